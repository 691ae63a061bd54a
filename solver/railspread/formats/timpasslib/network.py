"""A periodic event-activity network, in the time unit of its files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from railspread.errors import InputError, quoted
from railspread.formats.timpasslib.clock import Clock
from railspread.formats.timpasslib.files import File, Files
from railspread.formats.timpasslib.rows import Row, numbered_rows

DRIVE, WAIT, CHANGE, HEADWAY, SYNC, TURNAROUND = KINDS = (
    "drive",
    "wait",
    "change",
    "headway",
    "sync",
    "turnaround",
)
DIRECTIONS = (">", "<")
LONGEST = 1000
"""Periods, for a lower bound."""


class Event(NamedTuple):
    id: int
    departs: bool
    stop: int
    line: int
    direction: str
    repetition: int


class Activity(NamedTuple):
    id: int
    kind: str
    tail: int
    head: int
    """Rows of the events."""
    lower: int
    upper: int
    passengers: float


class Demand(NamedTuple):
    origin: int
    destination: int
    customers: float


@dataclass(frozen=True, eq=False)
class Network:
    clock: Clock
    events: list[Event]
    activities: list[Activity]
    demand: list[Demand]

    def duration(self, activity: Activity, times: list[int]) -> int:
        """The shortest that fits the two times and the lower bound."""
        beyond = times[activity.head] - times[activity.tail] - activity.lower
        return activity.lower + beyond % self.clock.period

    def binds(self, activity: Activity) -> bool:
        """Whether any timetable could break it."""
        return activity.upper - activity.lower < self.clock.period - 1


def network_in(files: Files, clock: Clock) -> Network:
    events = _events(files.by_role["events"])
    known = {event.id: row for row, event in enumerate(events)}
    if not (rows := numbered_rows(files.by_role["activities"], "from", "to", "lower", "upper")):
        raise InputError(f"{files.by_role['activities'].place}: it lists no activities")
    activities = [_activity(row, known, clock) for row in rows]
    demand = [
        Demand(row.whole(0, "origin"), row.whole(1, "destination"), row.amount(2, "number of customers"))
        for row in numbered_rows(files.by_role.get("od"), "origin", "destination", "customers")
    ]
    return Network(clock, events, activities, demand)


def timed_rows(network: Network, file: File | None) -> Iterator[tuple[int, Row]]:
    """Each row of a timetable, with its event."""
    known = {event.id: row for row, event in enumerate(network.events)}
    return ((_known_event(row, 0, known), row) for row in numbered_rows(file, "event", "time"))


def times_in(network: Network, file: File | None) -> list[int] | None:
    """The time of each event, or None if there is no timetable."""
    times: dict[int, int] = {}
    for event, row in timed_rows(network, file):
        time = row.whole(1, "time") % network.clock.period
        if times.setdefault(event, time) != time:
            raise row.fault(f"event {network.events[event].id} has another time above")
    if file is None or not times:
        return None
    for untimed in (each for row, each in enumerate(network.events) if row not in times):
        raise InputError(
            f"{file.place}: event {untimed.id} has no time; time all events, or leave the file out"
        )
    return [times[event] for event in range(len(network.events))]


def _events(file: File) -> list[Event]:
    events: dict[int, Event] = {}
    for row in numbered_rows(file, "event", "type", "stop"):
        if (kind := row.text(1, "type").lower()) not in ("departure", "arrival"):
            raise row.fault(f"the type {quoted(kind)} is neither departure nor arrival")
        # LinTim has a number of passengers before the direction, and its early files have nothing after that.
        at = next((at for at, cell in enumerate(row.cells[4:6], start=4) if cell in DIRECTIONS), None)
        run = ("", 1) if at is None else (row.cells[at], row.whole(at + 1, "repetition"))
        event = Event(
            row.whole(0, "id"), kind == "departure", row.whole(2, "stop"), row.whole(3, "line"), *run
        )
        if events.setdefault(event.id, event) is not event:
            raise row.fault(f"event {event.id} is listed twice")
    if not events:
        raise InputError(f"{file.place}: it lists no events")
    return list(events.values())


def _activity(row: Row, known: dict[int, int], clock: Clock) -> Activity:
    number, kind = row.whole(0, "id"), row.text(1, "type").lower()[:100]
    tail, head = _known_event(row, 2, known), _known_event(row, 3, known)
    lower, upper = row.whole(4, "lower bound"), row.whole(5, "upper bound")
    if lower > upper:
        raise row.fault(f"the lower bound {lower} is above the upper bound {upper}")
    if abs(lower) > LONGEST * clock.period:
        raise row.fault(f"the lower bound {lower} is over {LONGEST:,} periods long")
    passengers = row.amount(6, "number of passengers") if any(row.cells[6:7]) else 0.0
    return Activity(number, kind, tail, head, lower, upper, passengers)


def _known_event(row: Row, column: int, known: dict[int, int]) -> int:
    if (event := row.whole(column, "event")) not in known:
        raise row.fault(f"there is no event {event}")
    return known[event]
