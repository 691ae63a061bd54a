"""All that the rail trains of a stop timetable do, on every date, and which of them come near each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from railspread import input_limits
from railspread.arrays import Index, any_by, ranges
from railspread.errors import InputError
from railspread.model import NONE, Flags, Seconds
from railspread.stops.calendar import share_a_day
from railspread.stops.passes import with_passes
from railspread.stops.timetable import StopTimetable, Tie

MOST_SHIFT = 900
"""In a timetable of several dates no train moves further, so that trains far apart need no comparing."""
BATCH = 1_000_000
"""Pairs measured at a time, which bounds the memory."""


class Spans(NamedTuple):
    """Each is a train at a place, from one event to another."""

    place: Index
    first: Index
    last: Index


class Pairs(NamedTuple):
    """Rows of some spans. `lag` is added to the times of the other one."""

    one: Index
    other: Index
    lag: Seconds

    def take(self, rows: Index | Flags) -> Pairs:
        return Pairs._make(column[rows] for column in self)

    @staticmethod
    def joined(parts: Iterator[Pairs] | list[Pairs]) -> Pairs:
        nothing = Pairs(*np.zeros((3, 0), np.int64))
        return Pairs._make(map(np.concatenate, zip(nothing, *parts, strict=True)))


class Traffic:
    """A *visit* is a call or a pass. Here, events are those of visits."""

    def __init__(self, timetable: StopTimetable) -> None:
        self.timetable = timetable
        self.visits, self.skipped, self.of_call = with_passes(timetable)
        visits, trains = self.visits, timetable.trains
        self.time, self.service = visits.times, trains.service[visits.train]
        self.on_rails, self.today = trains.on_rails[visits.train], timetable.today[visits.train]
        self.movable = self.today & ~trains.fixed[visits.train]
        self.metro, self.route = trains.metro[visits.train], timetable.routes[0][visits.train]
        self.is_first, self.is_last = visits.is_first, visits.is_last
        self.came_from = np.where(self.is_first, NONE, np.roll(visits.station, 1)).astype(np.int32)
        self.goes_to = np.where(self.is_last, NONE, np.roll(visits.station, -1)).astype(np.int32)
        for neighbour in (self.came_from, self.goes_to):
            neighbour[neighbour == visits.station] = NONE
        self.has_other_dates = len(timetable.calendar.dates) > 1

    def event_of(self, call_event: int) -> int:
        return 2 * int(self.of_call[call_event // 2]) + call_event % 2

    def given_ties(self) -> list[Tie]:
        ties = self.timetable.ties
        return [
            tie._replace(first=self.event_of(tie.first), second=self.event_of(tie.second)) for tie in ties
        ]

    def gaps(self, spans: Spans, pairs: Pairs) -> tuple[Seconds, Seconds]:
        """From the end of one to the start of the other, and the other way round. The larger is their gap."""
        time, (one, other, lag) = self.time, pairs
        return (
            time[spans.first[other]] + lag - time[spans.last[one]],
            time[spans.first[one]] - time[spans.last[other]] - lag,
        )

    def leads(self, spans: Spans, pairs: Pairs) -> tuple[Seconds, Seconds]:
        """By how much one starts before the other, and ends before it."""
        time, (one, other, lag) = self.time, pairs
        return (
            time[spans.first[other]] + lag - time[spans.first[one]],
            time[spans.last[other]] + lag - time[spans.last[one]],
        )

    def pairs_today(self, spans: Spans, reach: int) -> Pairs:
        """Each two spans of the day with a gap below `reach`, once. A train meets only its own next runs."""
        own, period = np.flatnonzero(self.today[spans.first // 2]), self.timetable.period
        if not period or not len(own):
            found = Pairs.joined(self._near(spans, own, own, 0 * own, reach))
        else:
            start, end = self.time[spans.first[own]], self.time[spans.last[own]]
            laps = (int((end - start).max()) + reach) // period + 1
            input_limits.require_count("period", "runs of a train at one place", laps, 100)
            home = -(start // period) * period
            lags = np.concatenate([home + lap * period for lap in range(-laps, laps + 1)])
            found = Pairs.joined(self._near(spans, own, np.tile(own, 2 * laps + 1), lags, reach, home))
        train = self.visits.train[spans.first // 2]
        same = train[found.one] == train[found.other]
        return found.take(np.where(same, found.lag > 0, found.one < found.other))

    def pairs_on_any_date(self, spans: Spans, own: Index, reach: int, *, but_today: bool) -> Iterator[Pairs]:
        """The own spans with all that come within `reach` on some date. A pair may come twice."""
        if not (self.has_other_dates and len(own)):
            return
        visit = spans.first // 2
        service, start, end = self.service[visit], self.time[spans.first], self.time[spans.last]
        begins, ends = start[own].min() - reach, end[own].max() + reach
        is_there = any_by(spans.place[own], spans.place.max() + 1)[spans.place]
        for lag, days, later_days in self.timetable.calendar.encounters(int(end.max() - start.min()) + reach):
            any_own = np.bitwise_or.reduce(days[:, any_by(service[own], days.shape[1])], axis=1)
            wanted = is_there & (later_days & any_own[:, None]).any(axis=0)[service]
            wanted &= (start < ends - lag) & (end > begins - lag)
            others = np.flatnonzero(wanted & ~self.today[visit] if but_today and not lag else wanted)
            if not len(others):
                continue
            close = own[
                (start[own] < end[others].max() + lag + reach)
                & (end[own] > start[others].min() + lag - reach)
            ]
            meet = partial(share_a_day, days, later_days, service)
            for pairs in self._near(spans, close, others, np.full(len(others), lag), reach, meet=meet):
                train, other_train = (self.visits.train[visit[rows]] for rows in pairs[:2])
                yield pairs if lag else pairs.take(train != other_train)

    def _near(
        self,
        spans: Spans,
        own: Index,
        others: Index,
        lag: Seconds,
        reach: int,
        own_lag: Seconds | None = None,
        meet: Callable[[Index, Index], Flags] | None = None,
    ) -> Iterator[Pairs]:
        if not (len(own) and len(others)):
            return
        own_lag = 0 * own if own_lag is None else own_lag
        start, end = self.time[spans.first], self.time[spans.last]
        longest = np.zeros(spans.place.max() + 1, np.int64)
        np.maximum.at(longest, spans.place[others], (end - start)[others])
        keys = (spans.place[others] << 34) + start[others] + lag
        order = np.argsort(keys, kind="stable")
        keys, others, lag = keys[order], others[order], lag[order]
        base = (spans.place[own] << 34) + own_lag
        first = np.searchsorted(keys, base + start[own] - longest[spans.place[own]] - reach, "right")
        count = np.maximum(np.searchsorted(keys, base + end[own] + reach) - first, 0)
        self._require_sane(spans, own, count)
        for batch in np.split(np.arange(len(own)), np.flatnonzero(np.diff(np.cumsum(count) // BATCH)) + 1):
            match, owner = ranges(first[batch], count[batch])
            if meet:
                kept = meet(own[batch][owner], others[match])
                match, owner = match[kept], owner[kept]
            pairs = Pairs(own[batch[owner]], others[match], lag[match] - own_lag[batch[owner]])
            yield pairs.take(np.maximum(*self.gaps(spans, pairs)) < reach)

    def _require_sane(self, spans: Spans, own: Index, count: Index) -> None:
        if count.sum() > input_limits.CLOSE_PAIRS:
            station = self.timetable.stations.name[self.visits.station[spans.first[own[count.argmax()]] // 2]]
            raise InputError(
                f"more than {input_limits.CLOSE_PAIRS:,} pairs of trains are close together, most of all at "
                f"{station}; are trains listed many times over?"
            )
