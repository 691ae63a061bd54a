"""A breach, in a planner's words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from railspread.clock import clock
from railspread.stops.timetable import StopTimetable


class Finding(NamedTuple):
    rule: str
    trains: tuple[str, ...]
    place: str
    date: str | None
    """A date on which it happens, if the timetable has dates."""
    time: int
    """Seconds from the beginning of that date."""
    detail: str
    """What the trains do: a sentence without its subject."""

    def __str__(self) -> str:
        *others, last = self.trains
        who = f"trains {', '.join(others)} and {last}" if others else f"train {last}"
        when = f"{self.date} at {clock(self.time)}" if self.date else clock(self.time)
        return f"{self.place}, {when}: {who} {self.detail}"


def finding(
    timetable: StopTimetable, rule: str, trains: Iterable[int], place: str, day: int, time: int, detail: str
) -> Finding:
    names = tuple(dict.fromkeys(timetable.trains.name[train].as_py() for train in trains))
    has_dates = timetable.calendar.dates[day] > 1
    date = str(timetable.calendar.date(day)) if has_dates else None
    return Finding(rule, names, place, date, int(time), detail)


def day_of(timetable: StopTimetable, train: int) -> int:
    """The chosen day if the train runs on it, or else its first."""
    runs = timetable.calendar.runs[timetable.trains.service[train]]
    return timetable.day if runs[timetable.day] or not runs.any() else int(runs.argmax())
