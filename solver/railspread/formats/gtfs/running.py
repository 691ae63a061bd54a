"""The trips of a feed as plain lists, with the days of each as the bits of one number."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railspread.formats.gtfs.stations import Stops
from railspread.formats.gtfs.trips import Calls, Trips
from railspread.stops.calendar import Calendar, days_before

LONGEST_WAIT = 12 * 3600
"""Between two trips that a row of transfers.txt names."""


class Lag(NamedTuple):
    """From one trip's day to another's."""

    seconds: int
    days_later: int
    days: int
    """The days of the first trip from which it holds."""


class Running:
    def __init__(self, trips: Trips, calls: Calls, stops: Stops, calendar: Calendar, day: int) -> None:
        self.trips, self.calls, self.stops, self.today = trips, calls, stops, 1 << day
        bits = calendar.as_bits()
        self.days = [bits[pattern] for pattern in trips.pattern.tolist()]
        self.trip_ids, self.routes = trips.trip_id.to_pylist(), trips.route_id.to_pylist()
        self.trip, self.stop = calls.trip.tolist(), calls.stop.tolist()
        self.station = stops.station[calls.stop].tolist()
        self.arrival, self.departure = calls.arrival.tolist(), calls.departure.tolist()
        self.first, self.last = (
            np.flatnonzero(calls.is_first).tolist(),
            np.flatnonzero(calls.is_last).tolist(),
        )
        self.by_id: dict[str, list[int]] = defaultdict(list)
        for trip, trip_id in enumerate(self.trip_ids):
            self.by_id[trip_id].append(trip)
        span = int(calls.departure.max() - calls.arrival.min()) + LONGEST_WAIT
        self.lags = [
            Lag(lag, later, sum(1 << day for day in days.tolist()))
            for lag, later, days in calendar.lags(span)
        ]

    def calls_of(self, trip: int) -> range:
        return range(self.first[trip], self.last[trip] + 1)

    def days_before(self, trip: int, lag: Lag) -> int:
        """The days after which the trip runs with that lag."""
        return lag.days & days_before(self.days[trip], lag.days_later)

    def holds_today(self, days: int, lag: Lag) -> bool:
        return not lag.seconds and bool(days & self.today)
