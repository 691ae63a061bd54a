"""The stop timetable: trains, each with calls, each call with a station and times.

An *event* is the arrival or the departure of a call: 2 * call, or 2 * call + 1.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pyarrow as pa

from railspread.arrays import Index, begins_group, ends_group
from railspread.model import NO_LIMIT, Flags, Reals, Seconds
from railspread.stops.calendar import Calendar

ARRIVAL, DEPARTURE = 0, 1
UNITS = (60, 30, 15, 10, 6, 5, 1)
ON_THE_UNIT = 0.95
"""A few odd times do not make a timetable one of seconds."""


class Trains(NamedTuple):
    name: pa.StringArray
    line: pa.StringArray
    route: pa.StringArray
    """Trains of one route are evidence for each other. Where it is empty, their stopping pattern counts."""
    service: Index
    """The row of the calendar."""
    fixed: Flags
    """Keeps its times and platforms."""
    on_rails: Flags
    """A bus is here only for the trains that are tied to it."""
    metro: Flags

    @staticmethod
    def of_railway(
        name: Sequence[str], line: Sequence[str], route: Sequence[str], service: Index, fixed: Flags
    ) -> Trains:
        """For a source that has neither buses nor metros."""
        names, on_rails = (
            (pa.array(each, pa.string()) for each in (name, line, route)),
            np.ones(len(name), np.bool_),
        )
        return Trains._make([*names, service, fixed, on_rails, ~on_rails])


class Calls(NamedTuple):
    """Sorted by train, in running order. Every train has one at least, and its times never go back."""

    train: Index
    number: Index
    """What the source calls it, within its train."""
    station: Index
    arrival: Seconds
    departure: Seconds
    times_given: Index
    """How many of the two times the source states. With 0 they are estimates."""
    passes: Flags
    """Nobody gets on or off."""
    platform: Index
    track: Index
    """The one on which the train leaves. Both are NONE where they are not known."""

    @property
    def is_first(self) -> Flags:
        return begins_group(self.train)

    @property
    def is_last(self) -> Flags:
        return ends_group(self.train)

    @property
    def times(self) -> Seconds:
        """Of each event."""
        return np.column_stack([self.arrival, self.departure]).ravel()

    def take(self, rows: Index | Flags) -> Calls:
        return Calls._make(column[rows] for column in self)


class Stations(NamedTuple):
    name: list[str]
    """No two are the same."""
    position: Reals | None = None
    """Three coordinates in metres, or NaN."""


class Platforms(NamedTuple):
    station: Index
    name: list[str]
    """No two of a station are the same."""
    given: bool
    """The user wrote them down: two trains at one are a conflict, and a train may be sent to a new one."""


class Bond(Enum):
    """Why two events are tied. The value is what messages call it."""

    TURNAROUND = "turnaround"
    EMPTY_RUN = "empty run"
    THROUGH = "through service"
    """One vehicle goes on as another train, with its passengers. It may split or join."""
    RIDE = "through ride"
    JOURNEY = "journey time"
    CONNECTION = "connection"
    MEET = "planned meet"
    INTERVAL = "interval"
    COUPLED = "coupled run"
    SIDE_BY_SIDE = "run at equal times"
    CROSSING = "crossing"
    ROOM = "wait for a free platform"
    SHARED_STAY = "shared stay"


class Tie(NamedTuple):
    """least <= the time of event `second` + lag - the time of event `first` <= most."""

    bond: Bond
    first: int
    second: int
    least: int
    most: int = NO_LIMIT
    lag: int = 0
    """Whole periods, or the time between the beginnings of the two trains' days."""
    today: bool = True
    """It holds on the chosen day, and not only on others."""
    queue: int = 0
    """Unless this is 0, the ties that have it may exchange their second events."""


class Headways(NamedTuple):
    """The seconds that a train keeps from others. Of two trains, the larger value counts."""

    stop: int
    passing: int
    stretch: int


@dataclass(frozen=True)
class Rules:
    """What the user, or the format, asks beyond the calls. Keys are trains and events."""

    weight: Mapping[int, float] = field(default_factory=dict)
    max_shift: Mapping[int, int] = field(default_factory=dict)
    series: Mapping[int, str] = field(default_factory=dict)
    mirrored: frozenset[int] = frozenset()
    """Trains that move against the others of their series."""
    rigid: frozenset[int] = frozenset()
    """Trains whose running and dwell times the format cannot change."""
    earliest: Mapping[int, int] = field(default_factory=dict)
    latest: Mapping[int, int] = field(default_factory=dict)
    headways: Mapping[int, Headways] = field(default_factory=dict)
    """In place of the usual headway. They yield to the start's evidence as that does, and to facts."""
    kept_platforms: frozenset[int] = frozenset()
    """Calls."""
    closures: Sequence[tuple[str, int, int]] = ()
    """The name of a station, a platform or a stretch, with a start and an end."""
    floor: int | None = None
    """The earliest time that the format can write."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StopTimetable:
    trains: Trains
    calls: Calls
    stations: Stations
    platforms: Platforms
    tracks: Sequence[str] = ()
    """The names of line tracks. Each means the same track at both ends of a stretch."""
    tracks_given: bool = True
    """Or else a name only tells apart trains of one direction, and one name may stand for several tracks."""
    least: Seconds | None = None
    """For each event, the least time until its train's next one, or NONE where the source does not say."""
    ties: Sequence[Tie] = ()
    rules: Rules = field(default_factory=Rules)
    calendar: Calendar = field(default_factory=Calendar.of_one_day)
    day: int = 0
    """The chosen day of the calendar. Trains of other days never move."""
    period: int | None = None
    lists_passes: bool = False
    """Every station on a train's way is among its calls, so a run that skips some is a line of its own."""
    notes: tuple[str, ...] = ()
    """What the reader guessed or left out."""

    @cached_property
    def today(self) -> Flags:
        """The trains that the instance holds."""
        return self.trains.on_rails & self.calendar.runs[self.trains.service, self.day]

    @cached_property
    def resolution(self) -> int:
        """The largest usual unit of nearly all times that the source states for the chosen day."""
        stated = self.today[self.calls.train] & (self.calls.times_given > 0)
        times = self.calls.times[np.repeat(stated, 2)]
        return next(unit for unit in UNITS if (times % unit == 0).sum() >= ON_THE_UNIT * len(times))

    @cached_property
    def routes(self) -> tuple[Index, list[str]]:
        """The route of each train, and the routes' names. A stopping pattern is named after its ends."""
        names = self.trains.route.to_pylist()
        first = np.append(np.flatnonzero(self.calls.is_first), len(self.calls.train))
        for train in (train for train, name in enumerate(names) if not name):
            stops = [self.stations.name[row] for row in self.calls.station[first[train] : first[train + 1]]]
            names[train] = f"{stops[0][:200]} to {stops[-1][:200]} ({crc32(repr(stops).encode()):08x})"
        encoded = pa.array(names, pa.string()).dictionary_encode()
        return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()

    def headways(self, visits: Calls, usual: int) -> tuple[Seconds, Seconds]:
        """What the train of each call or pass keeps in its station, and on the stretch after it."""
        own = np.full((len(self.trains.name), len(Headways._fields)), usual, np.int64)
        for train, headways in self.rules.headways.items():
            own[train] = headways
        stop, passing, stretch = (column[visits.train] for column in own.T)
        return np.where(visits.passes, passing, stop), stretch


def event(call: int, end: int) -> int:
    return 2 * call + end
