"""What the passengers' rides ask of a polish, and what they cost."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, ranges, sum_by
from railspread.model import NO_LIMIT, Flags, Instance, Reals, Seconds, Timetable
from railspread.publishing.rides import Hops, hop_shifts
from railspread.results.limits import Limits
from railspread.search.polish.contacts import Gaps
from railspread.simulation.events import Events


class Rides:
    def __init__(
        self, instance: Instance, timetable: Timetable, limits: Limits, events: Events, moving: Flags
    ) -> None:
        self._limits, self._count = limits, len(events.time) + 1
        shifts = hop_shifts(instance, limits.start, timetable)
        self._hops = hops = Hops._make(column[moving[shifts.train]] for column in shifts)
        first = events.first[np.searchsorted(events.train[events.first[:-1]], hops.train)]
        self._departure: Index = first + hops.first_event
        self._arrival: Index = first + hops.last_event
        self._weight = instance.trains.weight[hops.train]

    def gaps(self) -> Gaps:
        """One for each ride, if their growth has a limit."""
        hops, limit = self._hops, self._limits.longer_ride
        on, off = ranges(np.arange(len(hops.train)) - hops.place, (hops.place + 1) * (limit != NO_LIMIT))
        return Gaps(self._arrival[off], self._departure[on], limit - hops.reaches[off] + hops.leaves[on])

    def earliest(self) -> Seconds:
        """The least shift of each event."""
        earliest = np.full(self._count, -NO_LIMIT)
        if self._limits.no_earlier:
            earliest[self._departure] = -self._hops.leaves
        return earliest

    def slope(self) -> Reals:
        """The seconds that all passengers ride for longer, for each second that an event moves later."""
        train, share = self._hops.train, self._weight / (self._hops.place + 1)
        summed = np.cumsum(share)
        boarding = summed[np.searchsorted(train, train, "right") - 1] - summed + share
        slope = sum_by(self._arrival, self._weight, self._count)
        return slope - sum_by(self._departure, boarding, self._count)
