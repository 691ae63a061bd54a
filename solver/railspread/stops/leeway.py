"""How far each time may move without harm to the trains that the instance does not hold.

A train also runs on other dates, and beside the trains of the day before and after. It keeps its order with
those, and comes no closer than the headway or than it is. Where both can move, each gets half of the room.
"""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, Flags, ResourceKind, Seconds
from railspread.stops.places import Places
from railspread.stops.traffic import MOST_SHIFT, Traffic


class Leeway:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.earlier, self.later = np.full((2, len(traffic.time)), NO_LIMIT, np.int32)
        """Seconds, for each event. They are negative where the start itself is out of bounds."""
        rules, time = traffic.timetable.rules, traffic.time
        if rules.floor is not None:
            first = 2 * np.flatnonzero(traffic.is_first)
            room = time[first] - rules.floor
            self.earlier[first] = np.where(
                room < MOST_SHIFT if traffic.has_other_dates else True, room, NO_LIMIT
            )
        for side, bounds, sign in ((self.earlier, rules.earliest, 1), (self.later, rules.latest, -1)):
            for event, bound in ((traffic.event_of(event), bound) for event, bound in bounds.items()):
                side[event] = min(side[event], sign * (time[event] - bound))

    def keep_clear(self, places: Places, *, in_order: bool = False) -> None:
        """With `in_order`, trains that overlap at a place that is no ordered one keep their order too."""
        traffic, spans = self._traffic, places.spans
        own = np.flatnonzero(traffic.movable[places.visit])
        reach = int(places.headway.max(initial=0)) + 2 * MOST_SHIFT
        for pairs in map(places.binding, traffic.pairs_on_any_date(spans, own, reach, but_today=True)):
            one, other, _ = pairs
            if places.kind == ResourceKind.BLOCK:
                behind, ahead = traffic.gaps(spans, pairs)
                room = np.maximum(np.maximum(behind, ahead) - places.headway[spans.place[one]], 0)
                self._narrow(spans.last[one], spans.first[other], room, behind >= ahead)
                self._narrow(spans.last[other], spans.first[one], room, ahead >= behind)
            if places.kind == ResourceKind.ORDERED or in_order:
                leads = traffic.leads(spans, pairs)
                for end, lead in zip((spans.first, spans.last), leads, strict=True):
                    self._narrow(end[one], end[other], lead, np.minimum(*leads) >= 0)
                    self._narrow(end[other], end[one], -lead, np.maximum(*leads) <= 0)

    def keep_gaps(self, first: Index, second: Index, shrink: Seconds, grow: Seconds) -> None:
        """For ties with a train that the instance does not hold."""
        every = np.ones(len(first), np.bool_)
        self._narrow(first, second, np.maximum(shrink, 0), every)
        self._narrow(second, first, np.maximum(grow, 0), every)

    def _narrow(self, leading: Index, following: Index, room: Seconds, where: Flags) -> None:
        movable = self._traffic.movable
        leading, following = leading[where], following[where]
        share = room[where] // (1 + (movable[leading // 2] & movable[following // 2]))
        binds = share < MOST_SHIFT
        share = share[binds].astype(np.int32)
        np.minimum.at(self.later, leading[binds], share)
        np.minimum.at(self.earlier, following[binds], share)
