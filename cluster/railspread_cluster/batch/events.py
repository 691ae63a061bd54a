"""What a batch tells its caller while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from railspread_cluster.batch.results_table import Row


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Started:
    name: str
    trains: int
    trajectories: int
    time_limit: float | None
    """None if the search is bounded by iterations."""
    resumed: bool


@dataclass(frozen=True)
class Advanced:
    """A round has ended. The figures are those of the best timetable so far."""

    name: str
    spreading_cost: float | None
    conflicts: int
    elapsed: float
    seconds_left: float | None
    fraction: float


@dataclass(frozen=True)
class Ended:
    """The instance's result is written, was written by an earlier run, or will not come."""

    row: Row
    done: int
    total: int


Event = Notice | Started | Advanced | Ended
Tell = Callable[[Event], None]
