"""Blocks and transfers, on every date, as least times from an arrival to a departure."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread.clock import DAY
from railspread.formats.gtfs.feed import BLANK, Feed, Table
from railspread.formats.gtfs.transfers import (
    IN_SEAT,
    NEEDS_TIME,
    SAME_VEHICLE,
    TIMED,
    Transfer,
    transfer_rows,
)
from railspread.formats.gtfs.trips import Calls, Trips
from railspread.stops.calendar import Calendar

TURNAROUND = 300
"""A layover may shrink to this, and a shorter one not at all."""
TRANSFER = 180
"""The same for a timed transfer with no min_transfer_time."""
LONGEST_WAIT = 1200
"""For a transfer that does not name the departing trip."""


class Link(NamedTuple):
    kind: str
    arriving: int
    departing: int
    """Rows of the calls."""
    slack: int
    """By how much the published time between them may shrink."""


class Departure(NamedTuple):
    time: int
    call: int
    days_later: int


def read_transfers(feed: Feed, notes: list[str]) -> list[Transfer]:
    """Those that tie trips together."""
    rows = transfer_rows(feed, needs_type=True)
    binding = [row for row in rows if _binds(row)]
    if unused := len(rows) - len(binding):
        notes.append(f"Transfers that are not timed and do not name two trips ({unused:,}) are no links.")
    return binding


def _binds(row: Transfer) -> bool:
    if row.from_trip_id and row.to_trip_id:
        return row.kind in (TIMED, NEEDS_TIME, IN_SEAT, SAME_VEHICLE)
    return (
        row.kind == TIMED
        and bool(row.from_stop_id or row.from_trip_id)
        and bool(row.to_stop_id or row.to_trip_id)
    )


class LinkFinder:
    """A link that applies on the chosen day has its own kind. One of other dates only is an interval."""

    def __init__(self, trips: Trips, calls: Calls, calendar: Calendar, day: int) -> None:
        self._trips, self._calls, self._today = trips, calls, 1 << day
        bits = calendar.as_bits()
        self._days = [bits[pattern] for pattern in trips.pattern.tolist()]
        self._first, self._last = np.flatnonzero(calls.is_first), np.flatnonzero(calls.is_last)

    def turnarounds(self) -> Iterator[Link]:
        blocks = defaultdict(list)
        for trip, block in enumerate(self._trips.block.to_pylist()):
            if block and self._trips.entry_start[trip] == BLANK:
                call = int(self._first[trip])
                blocks[block].append(Departure(int(self._calls.departure[call]), call, 0))
        for departures in map(sorted, blocks.values()):
            for place, departure in enumerate(departures):
                arriving = int(self._last[self._calls.trip[departure.call]])
                later = (departures[at] for at in range(place + 1, len(departures)))
                for following, today in self._next_on_each_date(arriving, later):
                    yield self._vehicle_link("turnaround", arriving, following, today)

    def transfers(self, transfers: list[Transfer], stop_ids: pa.StringArray, stops: Table) -> Iterator[Link]:
        parents = dict(zip(stops["stop_id"].to_pylist(), stops["parent_station"].to_pylist(), strict=True))
        platforms = defaultdict(set)
        for stop, stop_id in enumerate(stop_ids.to_pylist()):
            platforms[stop_id].add(stop)
            platforms[parents.get(stop_id)].add(stop)
        for row in transfers:
            arrivals = self._calls_of(
                row.from_trip_id,
                row.from_route_id,
                platforms[row.from_stop_id] if row.from_stop_id else None,
                arriving=True,
            )
            departures = self._calls_of(
                row.to_trip_id,
                row.to_route_id,
                platforms[row.to_stop_id] if row.to_stop_id else None,
                arriving=False,
            )
            for onward in self._by_direction(departures):
                for arriving in arrivals:
                    yield from self._transfer_links(row, arriving, onward)

    def _transfer_links(self, row: Transfer, arriving: int, onward: list[Departure]) -> Iterator[Link]:
        trip = self._calls.trip
        names_target = row.to_trip_id or row.to_route_id
        if not names_target and self._routes[trip[arriving]] == self._routes[trip[onward[0].call]]:
            return
        time = int(self._calls.arrival[arriving])
        ready = time + (0 if row.to_trip_id else max(row.least, 0))
        last = ready + (DAY // 2 if row.to_trip_id else LONGEST_WAIT)
        within = onward[bisect_left(onward, (ready,)) : bisect_left(onward, (last + 1,))]
        others = (each for each in within if trip[each.call] != trip[arriving])
        for departure, today in self._next_on_each_date(arriving, others):
            if row.kind == SAME_VEHICLE:
                yield self._vehicle_link("turnaround", arriving, departure, today)
            elif row.kind == IN_SEAT:
                yield Link("coupling" if today else "interval", arriving, departure.call, 0)
            else:
                slack = max(0, departure.time - time - (TRANSFER if row.least == BLANK else row.least))
                yield Link("connection" if today else "interval", arriving, departure.call, slack)

    def _vehicle_link(self, kind: str, arriving: int, departure: Departure, today: bool) -> Link:
        calls = self._calls
        layover = departure.time - int(calls.arrival[arriving])
        standing = sum(
            int(calls.departure[call] - calls.arrival[call]) for call in (arriving, departure.call)
        )
        slack = max(0, layover - max(TURNAROUND, standing))
        return Link(kind if today and layover >= 0 else "interval", arriving, departure.call, slack)

    def _next_on_each_date(
        self, arriving: int, later: Iterable[Departure]
    ) -> Iterator[tuple[Departure, bool]]:
        """The departures that come first on some date of the arrival, and whether that is the chosen day."""
        open_days = self._days[self._calls.trip[arriving]]
        for departure in later:
            days, shift = self._days[self._calls.trip[departure.call]], departure.days_later
            if common := open_days & (days >> shift if shift >= 0 else days << -shift):
                yield departure, shift == 0 and bool(common & self._today)
                open_days ^= common
            if not open_days:
                return

    def _calls_of(self, trip_id: str, route_id: str, stops: set[int] | None, *, arriving: bool) -> list[int]:
        """The arrivals or departures that one side of a transfer means. A trip alone means its end."""
        calls, own_end, other_end = self._calls, self._last, self._first
        if not arriving:
            own_end, other_end = other_end, own_end
        trips = self._trips_by_id.get(trip_id, [])
        if stops is None:
            return own_end[trips].tolist()
        if trip_id:
            on_trip = (call for trip in trips for call in range(self._first[trip], self._last[trip] + 1))
            found = [call for call in on_trip if calls.stop[call] in stops]
        else:
            found = [call for stop in stops for call in self._calls_by_stop[stop].tolist()]
            found = [call for call in found if route_id in ("", self._routes[calls.trip[call]])]
        return [call for call in found if call != other_end[calls.trip[call]]]

    def _by_direction(self, departing: list[int]) -> Iterator[list[Departure]]:
        """The departures of each route toward each next stop, with those of the day before and after."""
        calls, directions = self._calls, defaultdict[object, list[Departure]](list)
        for call in departing:
            time, direction = (
                int(calls.departure[call]),
                (self._routes[calls.trip[call]], calls.stop[call + 1]),
            )
            directions[direction] += [Departure(time + days * DAY, call, days) for days in (-1, 0, 1)]
        return map(sorted, directions.values())

    @cached_property
    def _routes(self) -> list[str]:
        return self._trips.route_id.to_pylist()

    @cached_property
    def _trips_by_id(self) -> dict[str, list[int]]:
        trips = defaultdict(list)
        for trip, trip_id in enumerate(self._trips.trip_id.to_pylist()):
            trips[trip_id].append(trip)
        return trips

    @cached_property
    def _calls_by_stop(self) -> dict[int, np.ndarray]:
        order = np.argsort(self._calls.stop, kind="stable")
        stops, first = np.unique(self._calls.stop[order], return_index=True)
        by_stop = zip(stops.tolist(), np.split(order, first[1:]), strict=True)
        return defaultdict(lambda: order[:0], by_stop)
