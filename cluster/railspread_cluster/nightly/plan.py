"""A night's configuration: a manifest of instances with one more table, [nightly]."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from pathlib import Path

from railspread.errors import InputError
from railspread.settings import Settings
from railspread.settings.config import from_table, parse_duration, read_toml
from railspread_cluster.batch.planning import plan_despite_gaps
from railspread_cluster.batch.task import Task

NIGHTLY_SETTINGS = Settings(change_cost=0.05, replan="nearby")

_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?")


@dataclass(frozen=True, kw_only=True)
class Nightly:
    out: str
    """The folder that holds the published nights."""
    deadline: str | None = None
    """A local time of day such as "05:30", or a duration from the start such as "2h"."""
    keep: int = 7
    """How many nights are kept besides the current one."""
    skip_unchanged: bool = False
    allow_conflicts: bool = False
    """Whether to publish a result that still has some of the planner's own conflicts."""
    max_loss: float = 0.1
    """The share of its trains that an instance may lose without being held back. At 1, it may also go."""

    def __post_init__(self) -> None:
        if "://" in self.out or not self.out.strip():
            raise InputError(
                "setting out: a night needs a local or mounted folder, to lock it and to publish"
            )
        if self.keep < 0:
            raise InputError(f"setting keep: {self.keep} is below 0")
        if not 0 <= self.max_loss <= 1:
            raise InputError(f"setting max_loss: {self.max_loss:g} is no share from 0 to 1; 10 % is 0.1")
        self.ends_at(0.0)

    def ends_at(self, start: float) -> float | None:
        """The deadline of a night that begins at `start`, both as `time.time()`."""
        if self.deadline is None:
            return None
        if _TIME_OF_DAY.fullmatch(self.deadline):
            today, clock = datetime.date.fromtimestamp(start), datetime.time.fromisoformat(self.deadline)
            times = (datetime.datetime.combine(today + datetime.timedelta(days), clock) for days in (0, 1))
            return next(time.timestamp() for time in times if time.timestamp() > start)
        try:
            if ":" not in self.deadline:  # "5:30" would be five and a half minutes.
                return start + parse_duration(self.deadline)
        except InputError:
            pass
        raise InputError(f'setting deadline: write {self.deadline!r} as a time, "05:30", or a duration, "2h"')


def read_nightly(config: str | Path) -> tuple[Nightly, Path]:
    """The [nightly] table, and the folder to publish in."""
    if not str(config).lower().endswith(".toml"):
        raise InputError(f"{config}: a night's configuration is a .toml file")
    table = read_toml(config)
    own = next((value for key, value in table.items() if key.lower() == "nightly"), None)
    if not isinstance(own, dict):
        raise InputError(f'{config}: it has no [nightly] table; add one, with out = "FOLDER" in it')
    nightly = from_table(Nightly, own, where=f"{config}, [nightly]")
    return nightly, Path(config).parent / Path(nightly.out).expanduser()


def read_tasks(config: str | Path) -> list[Task]:
    return plan_despite_gaps(config, NIGHTLY_SETTINGS)
