"""What a night remembers of an instance: its last result for each kind of day, and which of them to go by."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from railspread.errors import InputError
from railspread.model import Instance, Timetable
from railspread.results.folder import read_solution
from railspread_cluster.nightly.twins import difference

ALIKE_SHARE, ALIKE_TRAINS = 0.02, 10
"""Timetables that differ in no more trains than either of these are one timetable, edited."""
MOST_OF_A_KIND = 5
"""Each day from Monday to Friday may have a timetable of its own."""


def service_date(instance: Instance) -> datetime.date | None:
    """The day that the instance was cut from a feed for."""
    text = instance.source.options.get("date") if instance.source else None
    return datetime.date.fromisoformat(text) if text else None


def kind_of_day(instance: Instance) -> str:
    date = service_date(instance)
    return "undated" if date is None else {5: "saturday", 6: "sunday"}.get(date.weekday(), "weekday")


@dataclass(frozen=True)
class Day:
    """A published result."""

    folder: Path
    night: str
    """The last night that had it as the instance's current result."""
    known_kind: str | None = None

    def read(self) -> tuple[Instance, Timetable]:
        return read_solution(self.folder)

    @cached_property
    def kind(self) -> str:
        return self.known_kind or kind_of_day(self.read()[0])


@dataclass(frozen=True)
class Recollection:
    last: Day
    """The result that is published now."""
    usual: Day | None
    """The newest of tonight's kind of day."""
    closest: Day
    """The one to start from. On a holiday that runs Sunday's timetable, it is not the usual one."""
    difference: int
    """The trains in which tonight's plan differs from the closest's."""
    kept: list[Day]
    """What to remember beside tonight's result."""


def recall(days: list[Day], tonight: Instance) -> Recollection:
    """`days` are newest first. An edit that is taken back does not lead back to an older one of a kind."""
    kind, alike = kind_of_day(tonight), max(ALIKE_TRAINS, ALIKE_SHARE * tonight.train_count)
    differences = {}
    for day in days:
        try:
            differences[day] = difference(day.read()[0], tonight)
        except InputError:
            if day is days[0]:
                raise
    usual = next((day for day in differences if day.kind == kind), None)
    closest = min(
        differences, key=lambda day: differences[day] + alike * (day is not usual and day.kind == kind)
    )
    if usual and differences[usual] <= differences[closest]:
        closest = usual
    kept: list[Day] = []
    for day in (day for day in differences if day.kind != kind or differences[day] > alike):
        kept += [day] * (sum(other.kind == day.kind for other in kept) < MOST_OF_A_KIND)
    return Recollection(days[0], usual, closest, differences[closest], kept)
