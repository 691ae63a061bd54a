"""Whether a gain survives other delays, and the other dispatch rule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, get_args

import numpy as np

from railspread.model import Flags, Instance, Reals, Timetable
from railspread.settings.scenario import Dispatch, Scenario
from railspread.simulation.api import compile_kernels
from railspread.simulation.draws import LANES
from railspread.simulation.primary import EntryStress
from railspread.simulation.simulator import Simulator, dispatch_of

LOADS = {"light": EntryStress(0.5), "usual": EntryStress(), "heavy-tailed": EntryStress(2.0, "pareto")}
MOST_WORK = 2**24
"""Sections times scenarios. A large timetable needs few scenarios, as each one averages over many trains."""
FEWEST = 16
"""The scenarios of a timetable for which even one block is too much work."""
NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class StressRow:
    """Mean seconds at an arrival, under one kind of delays and one dispatch rule."""

    delays: str
    """`light`, `usual` or `heavy-tailed`."""
    dispatch: str
    """`planned` or `first_come`."""
    is_own: bool
    """This is the model that the instance and the scenario call for."""
    knock_on_before: float
    """Knock-on delay in the first timetable."""
    knock_on_after: float
    """And in the second."""
    total_before: float
    """Total delay in the first timetable."""
    total_after: float
    """And in the second."""
    is_worse: bool
    """Knock-on or total delay rose by more than the sampling error."""

    @property
    def knock_on_ratio(self) -> float | None:
        """After over before; None if there was no knock-on delay before."""
        return self.knock_on_after / self.knock_on_before if self.knock_on_before > NEGLIGIBLE else None


@dataclass(frozen=True)
class StressTable:
    """Two timetables with light, usual and heavy-tailed entry delays, under both dispatch rules."""

    samples: int
    """How many scenarios were drawn for each row."""
    rows: tuple[StressRow, ...]
    """The six rows."""

    def summary(self) -> dict[str, Any]:
        """As values that JSON can hold."""
        rows = [asdict(row) | {"knock_on_ratio": row.knock_on_ratio} for row in self.rows]
        return {"samples": self.samples, "rows": rows}

    @staticmethod
    def from_summary(summary: Mapping[str, Any]) -> StressTable:
        """The inverse of `summary`."""
        names = [field.name for field in fields(StressRow)]
        return StressTable(
            summary["samples"], tuple(StressRow(*(row[name] for name in names)) for row in summary["rows"])
        )


def stress_table(
    instance: Instance, before: Timetable, after: Timetable, scenario: Scenario, *, samples: int, seed: int
) -> StressTable:
    """Draws at most `samples` scenarios: fewer for a large timetable, but never fewer than `FEWEST`."""
    means, _ = stressed(instance, before, after, scenario, affordable(samples, len(before.section)), seed)
    return table_of(means, dispatch_of(instance, scenario))


def affordable(samples: int, sections: int) -> int:
    return max(min(samples, MOST_WORK // max(sections, 1) // LANES * LANES), FEWEST)


def stressed(
    instance: Instance,
    before: Timetable,
    after: Timetable,
    scenario: Scenario,
    samples: int,
    seed: int,
    counted: Flags | None = None,
) -> tuple[Reals, float]:
    """Mean delays by dispatch rule, timetable, load, figure and scenario; and their arrivals."""
    compile_kernels()
    means, is_changed = [], before.differs_from(after).any()
    for dispatch in get_args(Dispatch):
        found = []
        for timetable in (before, after) if is_changed else (before,):
            simulator = Simulator(instance, timetable, replace(scenario, dispatch=dispatch), counted=counted)
            found.append(_means(simulator, samples, seed))
        means.append([found[0], found[-1]])
    return np.array(means), simulator.arrivals


def table_of(means: Reals, own: Dispatch) -> StressTable:
    rows = []
    for dispatch, (olds, news) in zip(get_args(Dispatch), means, strict=True):
        for load, old, new in zip(LOADS, olds, news, strict=True):
            figures = np.column_stack([old.mean(axis=1), new.mean(axis=1)]).ravel().tolist()
            is_own = load == "usual" and dispatch == own
            rows.append(StressRow(load, dispatch, is_own, *figures, is_worse=_rose(new - old)))  # type: ignore[misc]
    return StressTable(means.shape[-1], tuple(rows))


def _means(simulator: Simulator, samples: int, seed: int) -> list[Reals]:
    """For each load, the knock-on and the total delay of each scenario."""
    share, found = (simulator.weight / (simulator.arrivals or 1)).astype(np.float32), []
    for stress in LOADS.values():
        simulator.primary.stress(stress)
        sums = [
            [
                np.einsum("a,as->s", share, delays, dtype=np.float64)
                for delays in (block.late - block.alone, block.late)
            ]
            for block in simulator.blocks(samples, seed)
        ]
        found.append(np.concatenate(sums, axis=1))
    return found


def _rose(changes: Reals) -> bool:
    """Takes the scenarios as independent, which errs on the wide side for stratified ones."""
    error = changes.std(axis=1, ddof=1) / np.sqrt(changes.shape[1])
    return bool((changes.mean(axis=1) > _errors(changes.shape[1] - 1) * error + NEGLIGIBLE).any())


def _errors(freedom: int) -> float:
    """Standard errors that make 95 % intervals for six rows together: Student's t, to 0.001 from 15 up."""
    return 2.638 + 5.25 / freedom + 9.8 / freedom**2 + 15 / freedom**3
