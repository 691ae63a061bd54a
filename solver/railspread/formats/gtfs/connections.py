"""The connections and planned meets that work in the feed, on every date."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.formats.gtfs.feed import BLANK
from railspread.formats.gtfs.running import LONGEST_WAIT, Lag, Running
from railspread.formats.gtfs.transfers import NEEDS_TIME, USUAL_TRANSFER, Rules, Transfer, rules_by_stops
from railspread.model import Flags
from railspread.stops.timetable import ARRIVAL, DEPARTURE, Bond, Tie, event
from railspread.stops.traffic import MOST_SHIFT

LONG_INTERVAL = 1200
"""A mere walking time binds only if the onward line's next train is later than this."""
REACH = 2 * MOST_SHIFT
"""A transfer with more time to spare cannot be lost."""


class Departure(NamedTuple):
    time: int
    call: int
    lag: Lag
    days: int
    """The days of an arrival that it can follow."""


class Onward:
    """The departures of one route from one stop towards one next station, with those of the days around."""

    def __init__(self, departures: list[Departure]) -> None:
        self.departures = sorted(departures)
        self.times = [departure.time for departure in self.departures]
        self.alone = [self._days_alone(place) for place in range(len(departures))]
        """The days on which no other follows each one soon."""

    def _days_alone(self, place: int) -> int:
        time, days = self.times[place], self.departures[place].days
        for later in range(place + 1, len(self.times)):
            if not days or self.times[later] > time + LONG_INTERVAL:
                break
            days &= ~self.departures[later].days
        return days


class Connections:
    def __init__(self, running: Running, transfers: list[Transfer], today: list[bool]) -> None:
        """`today` has the trips that the instance holds. Only their ties matter."""
        self._running, self._today, self._rules = running, today, rules_by_stops(running, transfers)
        calls = running.calls
        held_days = reduce(or_, {days for days, is_held in zip(running.days, today, strict=True) if is_held})
        self._lags = [self._seen_with(lag, held_days) for lag in running.lags]
        self._span = int(calls.arrival.min()), int(calls.arrival.max()) + 2 * REACH
        order = np.lexsort((calls.arrival, calls.stop))
        order = order[~calls.passes[order]]
        self._by_stop = np.split(
            order, np.searchsorted(calls.stop[order], np.arange(1, len(running.stops.ids)))
        )
        self._is_first, self._is_last = calls.is_first, calls.is_last
        self._onward, self._arrivals = cache(self._find_onward), cache(self._find_arrivals)

    def ties(self) -> list[Tie]:
        """Of several between two events, the strictest."""
        found: dict[tuple[int, int, int], Tie] = {}
        for (here, there), rules in self._rules.items():
            for tie in self._between(here, there, rules):
                known = found.setdefault((tie.first, tie.second, tie.lag), tie)
                bond = Bond.MEET if Bond.MEET in (known.bond, tie.bond) else tie.bond
                least, today = max(known.least, tie.least), known.today or tie.today
                found[tie.first, tie.second, tie.lag] = tie._replace(bond=bond, least=least, today=today)
        return list(found.values())

    def _between(self, here: int, there: int, rules: Rules) -> Iterator[Tie]:
        running, rows = self._running, rules.rows.values()
        arrivals, times = self._arrivals(here)
        longest = max(USUAL_TRANSFER, *(row.least for row in rows))
        promised = [row for row in rows if row.is_promised]
        standing = [call for call in arrivals if self._stands(call)]
        for row in (row for row in promised if row.to_trip_id):
            yield from self._to_named_trip(row, here, there, rules)
        for onward in self._onward(there):
            route = running.routes[running.trip[onward.departures[0].call]]
            sides = {
                row.sides[0] for row in promised if not row.to_trip_id and row.to_route_id in ("", route)
            }
            feeders = set(self._feeders(sides, here))
            if any(row.least != BLANK or row.kind == NEEDS_TIME for row in rows):
                for time, days in zip(onward.times, onward.alone, strict=True):
                    if days:
                        feeders.update(
                            arrivals[bisect_left(times, time - longest - REACH) : bisect_right(times, time)]
                        )
            if (there, here) in self._rules:
                feeders.update(standing)
            for arriving in sorted(feeders):
                yield from self._from_arrival(arriving, onward, rules, longest)

    def _feeders(self, sides: Iterable[tuple[str, str]], stop: int) -> Iterator[int]:
        running = self._running
        for trip_id, route in sides:
            if trip_id:
                calls = (
                    call for trip in running.by_id.get(trip_id, []) for call in running.calls_of(trip)[1:]
                )
                yield from (call for call in calls if running.stop[call] == stop)
            else:
                yield from (
                    call
                    for call in self._arrivals(stop)[0]
                    if route in ("", running.routes[running.trip[call]])
                )

    def _from_arrival(self, arriving: int, onward: Onward, rules: Rules, longest: int) -> Iterator[Tie]:
        """On each date, a passenger takes the first train that can be reached."""
        running = self._running
        time, open_days = running.arrival[arriving], running.days[running.trip[arriving]]
        for place in range(
            bisect_left(onward.times, time), bisect_right(onward.times, time + longest + REACH)
        ):
            departure = onward.departures[place]
            days = open_days & departure.days
            if not days or not (found := self._transfer(arriving, departure, rules)):
                continue
            row, least = found
            yield from self._meet(arriving, departure, row, least, days)
            if departure.time - time >= least:
                if not row.is_promised:
                    days &= onward.alone[place] * (least != BLANK or row.kind == NEEDS_TIME)
                yield from self._tie(Bond.CONNECTION, arriving, departure, least, days)
                open_days &= ~departure.days
            if not open_days:
                return

    def _to_named_trip(self, row: Transfer, here: int, there: int, rules: Rules) -> Iterator[Tie]:
        running = self._running
        calls = (
            call for trip in running.by_id.get(row.to_trip_id, []) for call in running.calls_of(trip)[:-1]
        )
        departures = self._departures(
            np.array([call for call in calls if running.stop[call] == there], np.int64), LONGEST_WAIT
        )
        longest = LONGEST_WAIT if row.from_trip_id else max(row.least, USUAL_TRANSFER) + REACH
        for arriving in self._feeders([row.sides[0]], here):
            for departure in departures:
                wait, days = departure.time - running.arrival[arriving], running.days[running.trip[arriving]]
                if (
                    0 <= wait <= longest
                    and (found := self._transfer(arriving, departure, rules))
                    and found[0] is row
                ):
                    yield from self._meet(arriving, departure, *found, days & departure.days)
                    if wait >= found[1]:
                        yield from self._tie(
                            Bond.CONNECTION, arriving, departure, found[1], days & departure.days
                        )

    def _transfer(self, arriving: int, departure: Departure, rules: Rules) -> tuple[Transfer, int] | None:
        """Unless a row asks for it, nobody changes to their own line, only to go on the same way or back."""
        running, call = self._running, departure.call
        trip, other = running.trip[arriving], running.trip[call]
        if trip == other or not (found := rules.find(arriving, call)):
            return None
        if running.routes[trip] == running.routes[other] and not any(found[0].sides[1]):
            goes_on = (
                not self._is_last[arriving] and running.station[arriving + 1] == running.station[call + 1]
            )
            if goes_on or running.station[arriving - 1] == running.station[call + 1]:
                return None
        return found

    def _meet(
        self, arriving: int, departure: Departure, row: Transfer, least: int, days: int
    ) -> Iterator[Tie]:
        """Two trains stand together with a transfer both ways. A promised one may be short of its time."""
        running, call, lag = self._running, departure.call, departure.lag.seconds
        wait_back = running.departure[arriving] - running.arrival[call] - lag
        if wait_back < 0 or self._is_first[call] or self._is_last[arriving]:
            return
        rules = self._rules.get((running.stop[call], running.stop[arriving]))
        if not (rules and (back := rules.find(call, arriving))):
            return
        works = departure.time - running.arrival[arriving] >= max(least, 1) and wait_back >= max(back[1], 1)
        if (row.is_promised and back[0].is_promised) or (
            works and self._stands(call) and self._stands(arriving)
        ):
            yield from self._tie(Bond.MEET, arriving, departure, least, days)

    def _stands(self, call: int) -> bool:
        return self._running.departure[call] > self._running.arrival[call]

    def _tie(self, bond: Bond, arriving: int, departure: Departure, least: int, days: int) -> Iterator[Tie]:
        running = self._running
        if days and (self._today[running.trip[arriving]] or self._today[running.trip[departure.call]]):
            least = min(
                departure.time - running.arrival[arriving], USUAL_TRANSFER if least == BLANK else least
            )
            ends = event(arriving, ARRIVAL), event(departure.call, DEPARTURE)
            yield Tie(
                bond, *ends, least, lag=departure.lag.seconds, today=running.holds_today(days, departure.lag)
            )

    def _find_arrivals(self, stop: int) -> tuple[list[int], list[int]]:
        calls = self._by_stop[stop][~self._is_first[self._by_stop[stop]]]
        return calls.tolist(), self._running.calls.arrival[calls].tolist()

    def _find_onward(self, stop: int) -> list[Onward]:
        running, lines = self._running, defaultdict(list)
        for departure in self._departures(self._by_stop[stop][~self._is_last[self._by_stop[stop]]], 0):
            call = departure.call
            lines[running.routes[running.trip[call]], running.station[call + 1]].append(departure)
        return [Onward(departures) for departures in lines.values()]

    def _departures(self, calls: Index, beyond: int) -> list[Departure]:
        running, found = self._running, []
        trips = running.calls.trip[calls]
        for lag, days, matters in self._lags:
            times = running.calls.departure[calls] + lag.seconds
            kept = matters[trips] & (self._span[0] <= times) & (times <= self._span[1] + beyond)
            columns = (column[kept].tolist() for column in (times, calls, trips))
            found += [
                Departure(time, call, lag, days[trip]) for time, call, trip in zip(*columns, strict=True)
            ]
        return found

    def _seen_with(self, lag: Lag, held_days: int) -> tuple[Lag, list[int], Flags]:
        """The days after which each trip runs with this lag, and whether that matters to the instance."""
        days = [self._running.days_before(trip, lag) for trip in range(len(self._today))]
        matters = [
            bool(own if is_held else own & held_days) for own, is_held in zip(days, self._today, strict=True)
        ]
        return lag, days, np.array(matters)
