"""Which trains are one vehicle, or run coupled, and where."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from railspread.arrays import Index, components, ranges
from railspread.model import NONE, Flags
from railspread.stops.timetable import Bond, Calls, Tie
from railspread.stops.traffic import Pairs, Spans, Traffic

SAME_VEHICLE = (Bond.TURNAROUND, Bond.THROUGH)


class Vehicles:
    def __init__(self, traffic: Traffic, given: list[Tie]) -> None:
        self._traffic = traffic
        hops = self._equal_hops()
        self.ties = list(dict.fromkeys(self._coupling_ties(hops)))
        one, other, lag = hops.take(self._together_today(hops))
        length = self._next_call(one) - one
        visit, hop = ranges(one, length)
        self.runs = Pairs(visit, visit + (other - one)[hop], lag[hop])
        """The visits from which two trains leave coupled."""
        station = traffic.visits.station
        turns = {
            (tie.first // 2, tie.second // 2, tie.lag)
            for tie in given
            if tie.bond in SAME_VEHICLE and tie.today and station[tie.first // 2] == station[tie.second // 2]
        }
        every = Pairs(*np.array(sorted(turns), np.int64).reshape(-1, 3).T)
        self.turns = every.take(self._together_today(every))
        """The visit in which a vehicle arrives, and the one in which it leaves as another train."""
        joined = Pairs.joined(
            [self.turns, self.runs, Pairs(self.runs.one + 1, self.runs.other + 1, lag[hop])]
        )
        self.groups = _groups(joined)
        """The visits of each stay that several trains make as one."""
        pairs = [pair for group in self.groups for pair in combinations(group, 2)]
        self.stays: Index = np.array(pairs, np.int64).reshape(-1, 2).T

    def _together_today(self, pairs: Pairs) -> Flags:
        today = self._traffic.today
        return (
            today[pairs.one] & today[pairs.other] & ((pairs.lag == 0) | bool(self._traffic.timetable.period))
        )

    def _next_call(self, visit: Index) -> Index:
        calls = self._traffic.of_call
        return calls[np.searchsorted(calls, visit, "right")]

    def _equal_hops(self) -> Pairs:
        """The calls from which two trains run to the same next call at the same times, on no other tracks."""
        traffic, visits = self._traffic, self._traffic.visits
        here = np.flatnonzero(traffic.on_rails & (traffic.skipped == 0) & ~traffic.is_last)
        there = self._next_call(here)
        hop = visits.station[here] * len(traffic.timetable.stations.name) + visits.station[there]
        spans = Spans(np.unique(hop, return_inverse=True)[1], 2 * here + 1, 2 * here + 1)
        elsewhen = traffic.pairs_on_any_date(spans, np.flatnonzero(traffic.today[here]), 1, but_today=True)
        one, other, lag = Pairs.joined([traffic.pairs_today(spans, 1), *elsewhen])
        equal = visits.arrival[there[one]] == visits.arrival[there[other]] + lag
        for known in (visits.track[here], visits.platform[here], visits.platform[there]):
            equal &= (known[one] == known[other]) | (known[one] == NONE) | (known[other] == NONE)
        hops = Pairs(here[one], here[other], lag).take(equal)
        if not traffic.timetable.tracks_given:
            return hops
        one, other = np.searchsorted(traffic.of_call, [hops.one, hops.other])
        return hops.take(~_collide(traffic.timetable.calls, Pairs(one, other, hops.lag)))

    def _coupling_ties(self, hops: Pairs) -> Iterator[Tie]:
        """On a metro, equal times are more often two tracks than one train, so they pass on no delay."""
        there = self._next_call(hops.one).tolist(), self._next_call(hops.other).tolist()
        on_metro = (self._traffic.metro[hops.one] | self._traffic.metro[hops.other]).tolist()
        for one, other, lag, end, other_end, metro in zip(
            *(each.tolist() for each in hops), *there, on_metro, strict=True
        ):
            bond = Bond.SIDE_BY_SIDE if metro else Bond.COUPLED
            yield Tie(bond, 2 * one + 1, 2 * other + 1, 0, 0, lag)
            yield Tie(bond, 2 * end, 2 * other_end, 0, 0, lag)
            if not metro:
                yield Tie(bond, 2 * other + 1, 2 * one + 1, 0, 0, -lag)


def _collide(calls: Calls, hops: Pairs) -> Flags:
    """For hops at equal times, by their calls: whether the two trains conflict on that same track.

    They do if, next to their equal hops, they are level at just one end of a hop, or pass on it.
    One train cannot do that, while portions that divide or join follow each other.
    """
    track = np.where(calls.is_last, NONE, calls.track)
    target, arrival = np.roll(calls.station, -1), np.roll(calls.arrival, -1)
    found = np.zeros(len(hops.one), np.bool_)
    for step in (-1, 1):
        rows, distance = np.arange(len(found)), 0
        while len(rows):
            one, other, lag = hops.one[rows] + distance, hops.other[rows] + distance, hops.lag[rows]
            shared = track[one] != NONE
            for column in (track, calls.station, target):
                shared &= column[one] == column[other]
            first, last = (np.sign(times[other] + lag - times[one]) for times in (calls.departure, arrival))
            found[rows[shared & (first != last)]] = True
            rows, distance = rows[shared & (first == 0) & (last == 0)], distance + step
    return found


def _groups(pairs: Pairs) -> list[list[int]]:
    members, ends = np.unique(np.append(pairs.one, pairs.other), return_inverse=True)
    groups = defaultdict(list)
    for member, root in zip(
        members.tolist(), components(len(members), *np.split(ends, 2)).tolist(), strict=True
    ):
        groups[root].append(member)
    return list(groups.values())
