"""What a search returns."""

from __future__ import annotations

import platform
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from railspread.checker import Check
from railspread.model import Instance, Timetable
from railspread.model.tables import timetable_table
from railspread.publishing.passengers import Passengers
from railspread.publishing.series import series_of
from railspread.results.caveat import caveat
from railspread.results.steps import curve_of
from railspread.settings import Settings
from railspread.settings.config import to_table
from railspread.version import __version__

if TYPE_CHECKING:
    from railspread.simulation import Comparison, Delays, StressTable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A timetable that has passed the checker, beside the start that it improves on."""

    instance: Instance
    """The instance that was solved."""
    settings: Settings
    """The settings that it was solved with."""
    start: Timetable
    """The given timetable, with a run built for each train that had no valid one."""
    timetable: Timetable
    """The best timetable found."""
    before: Check
    """The check of `start`."""
    after: Check
    """The check of `timetable`."""
    delays: Comparison | None
    """Both timetables simulated, on draws that the search never saw."""
    history: pa.Table
    """A row for each trajectory in each round."""
    seconds: float
    """The time searched."""
    interrupted: bool
    """Whether the search was ended early, as by Ctrl-C."""
    notes: tuple[str, ...]
    """What the user should know about this result, a sentence each."""
    blockers: pa.Table
    """train, other_train, resource, cause: why conflicts remain."""
    steps: pa.Table | None = None
    """An order in which the changes can be adopted, each step free of conflicts, and the gain after each."""

    stress: StressTable | None = None
    """Both timetables under lighter and heavier delays, and under both dispatch rules."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "timetable", replace(self.timetable, names=self.instance.names))

    @property
    def net_gain(self) -> float | None:
        """The seconds of delay that the mean passenger is saved, less the longer rides and waits."""
        return self._passenger["net_gain"]

    @cached_property
    def _passenger(self) -> dict[str, float | None]:
        ride, wait = Passengers(self.instance, self.start).lost(self.timetable)
        saved = self.delays.before.total_delay - self.delays.after.total_delay if self.delays else None
        net = None if saved is None else saved - ride - wait
        return {"delay_saved": saved, "longer_ride": ride, "longer_wait": wait, "net_gain": net}

    @property
    def status(self) -> Literal["improved", "unchanged", "conflicts"]:
        """`conflicts` if any conflict or broken rule remains; else whether any train has changed."""
        if not self.after.valid:
            return "conflicts"
        given = self.instance.start
        return "improved" if given is None or self.timetable.differs_from(given).any() else "unchanged"

    def table(self) -> pa.Table:
        """The timetable as train, section, entry and exit."""
        return timetable_table(self.instance, self.timetable)

    def summary(self) -> dict[str, Any]:
        """The figures, in types that JSON can hold."""
        libraries = {name: version(name) for name in ("numba", "numpy", "pyarrow", "highspy")}
        changed = self.timetable.differs_from(self.start)
        return {
            "name": self.instance.name,
            "status": self.status,
            "caveat": caveat(self.instance),
            "trains": self.instance.train_count,
            "trains_changed": int(changed.sum()),
            "change_count": int(series_of(self.instance, self.settings).with_any(changed).sum()),
            "before": figures_of(self.before, self.delays.before if self.delays else None),
            "after": figures_of(self.after, self.delays.after if self.delays else None),
            "passenger": dict(self._passenger),
            "stress": self.stress.summary() if self.stress else None,
            "curve": curve_of(self.steps),
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "notes": list(self.notes),
            "seed": self.settings.seed,
            "settings": to_table(self.settings),
            "versions": {"railspread": __version__, "python": platform.python_version(), **libraries},
        }

    def __repr__(self) -> str:
        costs = f"{self.before.spreading_cost:.2f} -> {self.after.spreading_cost:.2f}"
        return f"Result({self.instance.name!r}, {self.status}, spreading cost {costs})"


def figures_of(check: Check, delays: Delays | None) -> dict[str, Any]:
    return {
        "spreading_cost": check.spreading_cost,
        "conflicts": check.conflict_count,
        "broken_rules": check.broken_rules.num_rows,
        "tight_pairs": check.tight_pairs,
        "smallest_buffer": check.smallest_buffer,
        "objective": check.objective,
        "knock_on_delay": delays.knock_on_delay if delays else None,
        "total_delay": delays.total_delay if delays else None,
    }
