"""What a change of timetable costs the mean passenger, in longer rides and waits.

Delay is a mean over arrivals, each with its train's weight. So one passenger gets off at each arrival, having
got on at any stop before it. On a frequent line, passengers come to the station at random times.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, numbered, sum_by
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Reals, Seconds, Timetable
from railspread.publishing.rides import hop_shifts
from railspread.publishing.visits import has_no_line, in_turn, visits_of

FREQUENT = 1200
"""With longer intervals than this, passengers look at the timetable and come in time for their train."""


class Lost(NamedTuple):
    """Mean seconds for a passenger. They are negative where rides or waits get shorter."""

    ride: float
    wait: float


class WaitCosts(NamedTuple):
    """If `second` moves d seconds more than `first`, the waits grow by `slope` * d + `curve` * d² in all."""

    first: Index
    second: Index
    slope: Reals
    curve: Reals


class Passengers:
    def __init__(self, instance: Instance, start: Timetable) -> None:
        self._instance, self._start = instance, start
        visits = visits_of(instance)
        visits = visits.take(visits.boards & (visits.onward != NONE) & _is_a_service(instance)[visits.train])
        queue = numbered(visits.line, visits.station, visits.onward)[0]
        rows, time = in_turn(queue, visits.departure, instance.period, 1)
        counts = np.append(False, (np.diff(queue[rows]) == 0) & (np.diff(time) <= FREQUENT))[: len(rows)]
        kept = counts | np.roll(counts, -1)
        rows, self._time, self._counts = rows[kept], time[kept], counts[kept]
        self._train, self._point = visits.train[rows], visits.point[rows]
        self._spell = np.cumsum(~self._counts) - 1
        """Numbers each unbroken spell of short gaps."""
        later, self._gaps = np.flatnonzero(self._counts), np.bincount(self._spell) - 1
        self._span = sum_by(self._spell[later], self._time[later] - self._time[later - 1])
        boarding = sum_by(self._spell[later], instance.trains.weight[self._train[later]])
        self._rate = boarding / np.maximum(self._span, 1)
        self._before = self._uneven_waits(self._departures(start))

    def lost(self, timetable: Timetable) -> Lost:
        shifts = hop_shifts(self._instance, self._start, timetable)
        place, weight = shifts.place, self._instance.trains.weight[shifts.train]
        summed = np.cumsum(shifts.leaves)
        boarded = summed - (summed - shifts.leaves)[np.arange(len(place)) - place]
        ride = (weight * (shifts.reaches - boarded / (place + 1))).sum()
        wait = self._uneven_waits(self._departures(timetable)) - self._before
        return Lost(*(float(seconds / (weight.sum() or 1)) + 0.0 for seconds in (ride, wait)))

    def wait_costs(self) -> WaitCosts:
        """For trains that move as a whole, and keep their order."""
        later, begins = np.flatnonzero(self._counts), np.flatnonzero(~self._counts)
        earlier, later = np.append(later - 1, begins), np.append(later, begins + self._gaps)
        rate = np.append(self._rate[self._spell[self._counts]], -self._rate / self._gaps)
        first, second = self._train[earlier], self._train[later]
        pair, example = numbered(first, second)
        slope = sum_by(pair, rate * (self._time[later] - self._time[earlier]))
        costs = WaitCosts(first[example], second[example], slope, sum_by(pair, rate / 2))
        return WaitCosts._make(column[costs.first != costs.second] for column in costs)

    def _departures(self, timetable: Timetable) -> Seconds:
        """A train that misses a point moves there as it does at its origin."""
        instance, given = self._instance, self._instance.start or self._start
        old, new = (
            np.append(instance.point_times(each), NO_LIMIT)[self._point] for each in (given, timetable)
        )
        at_origin = (instance.trip_times(timetable)[0] - instance.trip_times(given)[0]) * timetable.has_run
        return self._time + np.where(new == NO_LIMIT, at_origin[self._train], new - old)

    def _uneven_waits(self, time: Seconds) -> float:
        """How much longer all passengers wait than if the gaps of each spell were equal."""
        gap = np.diff(time[np.lexsort((time, self._spell))], prepend=0)[self._counts].astype(np.float64)
        spell = self._spell[self._counts]
        return float(self._rate @ (sum_by(spell, gap**2) - sum_by(spell, gap) ** 2 / self._gaps) / 2)


def _is_a_service(instance: Instance) -> Flags:
    """Nobody waits for a train of which only the path is known, with neither a line nor a stop."""
    stops = any_by(instance.sections.train[instance.sections.stop].astype(np.int64), instance.train_count)
    return stops | ~has_no_line(instance) | instance.operated
