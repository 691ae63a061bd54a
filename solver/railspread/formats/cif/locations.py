"""The LO, LI and LT records of the schedules, as calls."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, numbered
from railspread.clock import DAY
from railspread.formats.cif.records import (
    BLANK,
    Field,
    Letters,
    Records,
    allowance,
    coded,
    numbers,
    working_times,
)
from railspread.model import NONE, Flags, Seconds
from railspread.stops.timetable import Calls, Platforms

SUFFIX = (10, 10)
KNOWN_KINDS = b"HD TI TA TD AA BS BX TN LO LI CR LT LN ZZ".split()
FOR_PASSENGERS = np.frombuffer(b"T TBTFU D R ", np.uint16)
"""Activities have two letters each: a call, the beginning, the end, boarding, alighting, a request stop."""
LONGEST_STEP, LONGEST_RUN = 18 * 3600, 4 * DAY
"""A longer time from one record to the next is a time that runs backwards."""


class Layout(NamedTuple):
    platform: Field
    activity: Field
    place: Field = (3, 9)
    arrival: Field | None = None
    departure: Field | None = None
    passing: Field | None = None
    public_arrival: Field | None = None
    public_departure: Field | None = None
    line: Field | None = None
    path: Field | None = None
    engineering: Field | None = None
    pathing: Field | None = None
    performance: Field | None = None


ALLOWANCES = ("pathing", "performance", "engineering")
"""In the order in which a shorter run gives them up."""
LAYOUTS = {
    b"LO": Layout(
        departure=(11, 15),
        public_departure=(16, 19),
        platform=(20, 22),
        line=(23, 25),
        engineering=(26, 27),
        pathing=(28, 29),
        activity=(30, 41),
        performance=(42, 43),
    ),
    b"LI": Layout(
        arrival=(11, 15),
        departure=(16, 20),
        passing=(21, 25),
        public_arrival=(26, 29),
        public_departure=(30, 33),
        platform=(34, 36),
        line=(37, 39),
        path=(40, 42),
        activity=(43, 54),
        engineering=(55, 56),
        pathing=(57, 58),
        performance=(59, 60),
    ),
    b"LT": Layout(
        arrival=(11, 15), public_arrival=(16, 19), platform=(20, 22), path=(23, 25), activity=(26, 37)
    ),
}


class Locations:
    """Of the schedules whose BS records are the `heads`. Each time that can be read is a call."""

    def __init__(self, records: Records, heads: Index) -> None:
        self._records = records
        self.rows, schedule, self.strays = _members(records, heads)
        """The record of each call, and the number of those that belong to no schedule."""
        self._letters = _as_intermediate(records, self.rows)
        self.faulty = self._is_cut(schedule, heads)
        """For each schedule: some of it is missing, or cannot be read."""
        arrival, departure, is_sound = self._clock_times()
        self.faulty[schedule[~is_sound]] = True
        kept = (arrival != NONE) & (self.field("place") != BLANK).any(axis=1)
        arrival[kept], departure[kept], kept[kept.copy()] = _past_midnight(
            schedule[kept], arrival[kept], departure[kept]
        )
        self.faulty[schedule[~kept]] = True
        self.rows, self.schedule = self.rows[kept], schedule[kept]
        self._letters = self._letters if kept.all() else self._letters[kept]
        self.arrival, self.departure = arrival[kept], departure[kept]

    def field(self, name: str) -> Letters:
        """Blank for a kind of record that lacks it."""
        first, last = getattr(LAYOUTS[b"LI"], name)
        return self._letters[:, first - 1 : last]

    def calls(self, train: Index) -> tuple[Calls, list[str], Platforms, list[str]]:
        """With the `train` of each schedule. Also gives the stations, platforms and line tracks."""
        train = train[self.schedule]
        station, stations = coded(self.field("place"))
        is_pass = self.field("passing")[:, 0] != BLANK
        is_stop = (self._records.kind[self.rows] == b"LI") & ~is_pass
        (platform, platforms), (track, tracks) = self._platforms(station), self._tracks()
        calls = Calls(
            train=train,
            number=np.arange(len(train)) - np.searchsorted(train, train) + 1,
            station=station,
            arrival=self.arrival,
            departure=self.departure,
            times_given=1 + is_stop.astype(np.int64),
            passes=is_pass | ~self._serves_passengers(),
            platform=platform,
            track=track,
        )
        return calls, stations, platforms, tracks

    @cached_property
    def allowances(self) -> Seconds:
        """They are inside the times, and belong to the run after their record."""
        spare = np.zeros(len(self.rows), np.int64)
        for name in ALLOWANCES:
            code, texts = coded(self.field(name))
            spare += np.array([*(allowance(text.encode()) for text in texts), 0])[code]
        return spare

    def least_times(self) -> Seconds | None:
        spare, running = self.allowances, np.roll(self.arrival, -1) - self.departure
        least = np.where((spare > 0) & (running > 0), np.maximum(running - spare, 30), NONE)
        return np.column_stack([np.full(len(least), NONE), least]).ravel() if spare.any() else None

    def _is_cut(self, schedule: Index, heads: Index) -> Flags:
        records, count = self._records, len(heads)
        kind = records.kind[self.rows]
        end = np.zeros(count, np.int64)
        end[schedule[kind == b"LT"]] = self.rows[kind == b"LT"]
        strange = strange_records(records)
        has_strange = np.searchsorted(strange, heads) < np.searchsorted(strange, end)
        return ~any_by(schedule[kind == b"LO"], count) | (end == 0) | has_strange

    def _clock_times(self) -> tuple[Seconds, Seconds, Flags]:
        """Also tells whether each record has just the times that its kind has."""
        fields = [self.field(name) for name in ("arrival", "departure", "passing")]
        arrival, departure, passing = map(working_times, fields)
        has_arrival, has_departure, has_passing = ((letters != BLANK).any(axis=1) for letters in fields)
        is_end = self._records.kind[self.rows] != b"LI"
        is_stop = (arrival != NONE) & (departure != NONE) & ~has_passing
        is_sound = is_end | is_stop | (~has_arrival & ~has_departure)
        some = np.maximum(np.maximum(arrival, departure), passing)
        return np.where(is_stop, arrival, some), np.where(is_stop, departure, some), is_sound

    def _serves_passengers(self) -> Flags:
        by_activity = np.isin(self.field("activity").view(np.uint16), FOR_PASSENGERS).any(axis=1)
        return (
            by_activity
            | (numbers(self.field("public_arrival")) > 0)
            | (numbers(self.field("public_departure")) > 0)
        )

    def _platforms(self, station: Index) -> tuple[Index, Platforms]:
        """Trains join, divide and stand in a row at one, so sharing it is no conflict."""
        platform, names = coded(self.field("platform"))
        known = np.flatnonzero(platform != NONE)
        number, example = numbered(station[known], platform[known])
        platforms = Platforms(
            station[known[example]], [names[row] for row in platform[known[example]]], False
        )
        platform[known] = number
        return platform, platforms

    def _tracks(self) -> tuple[Index, list[str]]:
        """A train that leaves on one line and comes in on another changes track at an unknown place."""
        code, names = coded(np.vstack([self.field("line"), self.field("path")]))
        line, path = code[: len(self.rows)], np.roll(code[len(self.rows) :], -1)
        track = np.where((line == NONE) | (path == NONE) | (line == path), np.maximum(line, path), NONE)
        return np.where(np.diff(self.schedule, append=NONE) == 0, track, NONE), names


def strange_records(records: Records) -> Index:
    """Neither of a known kind, nor blank, nor a comment."""
    rows = np.delete(np.arange(len(records.kind)), records.of_kind(*KNOWN_KINDS))
    return rows[~np.isin(records.letters(rows, (1, 1))[:, 0], list(b"/\x1a")) & (records.kind[rows] != b"  ")]


def _as_intermediate(records: Records, rows: Index) -> Letters:
    """The records, each with its fields where an LI has them."""
    letters = records.letters(rows, (1, 60))
    for kind in (b"LO", b"LT"):
        own = np.flatnonzero(records.kind[rows] == kind)
        moved = np.full((len(own), letters.shape[1]), BLANK, np.uint8)
        for field, target in zip(LAYOUTS[kind], LAYOUTS[b"LI"], strict=True):
            if field and target:
                moved[:, target[0] - 1 : target[1]] = records.letters(rows[own], field)
        letters[own] = moved
    return letters


def _members(records: Records, heads: Index) -> tuple[Index, Index, int]:
    """The location records of these schedules, and the schedule of each. It ends at an LT or a second LO."""
    rows, every_head = records.of_kind(*LAYOUTS), records.of_kind(b"BS")
    owner = np.searchsorted(every_head, rows)
    kind, first = records.kind[rows], np.searchsorted(owner, owner)
    is_break = ((kind == b"LO") | np.roll(kind == b"LT", 1)) & (first != np.arange(len(rows)))
    breaks = np.cumsum(is_break)
    belongs = (owner > 0) & (breaks == breaks[first])
    schedule = np.full(len(every_head) + 1, NONE)
    schedule[np.searchsorted(every_head, heads) + 1] = np.arange(len(heads))
    kept = belongs & (schedule[owner] != NONE)
    return rows[kept], schedule[owner[kept]], int((~belongs).sum())


def _past_midnight(schedule: Index, arrival: Seconds, departure: Seconds) -> tuple[Seconds, Seconds, Flags]:
    """A time that falls is on the next day. Also tells which calls come before any that makes no sense."""
    clock, first = (
        np.column_stack([arrival, departure]).ravel(),
        2 * np.searchsorted(schedule, schedule).repeat(2),
    )
    step = np.diff(clock, prepend=0) % DAY
    elapsed, leaps = np.cumsum(step), np.cumsum(step > LONGEST_STEP)
    times = clock[first] + elapsed - elapsed[first]
    return times[::2], times[1::2], ((leaps == leaps[first]) & (times < LONGEST_RUN))[1::2]
