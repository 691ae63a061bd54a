"""The stations that an express skips, found from the chains of stopping trains."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, numbered, ranges
from railspread.model import NONE, Flags, Reals
from railspread.stops.timetable import Calls, StopTimetable

LEEWAY = 60
"""Seconds by which rounded times may mislead."""
LIKELY, POSSIBLE = 1.5, 3.0
"""How many times as long the stopping trains may take: wherever they go, and if they go nearly straight."""
DETOUR, STRAIGHT = 1.5, 1.2
"""The length of a chain, and of a turn that no train makes, over the direct distance."""

Hop = tuple[int, int]
"""Two stations, the lower first."""


class Visits(NamedTuple):
    """The calls, and between them a call for each station that is passed without one."""

    calls: Calls
    skipped: Index
    """0 for a call of the source; else 1, 2, ... along the run from the last such call."""
    of_call: Index
    """The visit of each call of the source."""


def with_passes(timetable: StopTimetable) -> Visits:
    """A pass is timed in proportion to the usual running times of the stopping trains."""
    calls, count = timetable.calls, len(timetable.stations.name)
    following = np.roll(calls.station, -1)
    leaves = timetable.trains.on_rails[calls.train] & ~calls.is_last & (following != calls.station)
    leaves &= not timetable.lists_passes
    running = np.roll(calls.arrival, -1) - calls.departure
    network = _Network(calls, leaves, running, timetable.stations.position)
    hop, example = numbered(keys := np.where(leaves, calls.station * count + following, NONE))
    hops = keys[example]
    paths = [network.path(*divmod(key, count)) if key != NONE else [(NONE, 0.0)] for key in hops.tolist()]
    lengths = np.array([len(path) for path in paths])
    station, share = (np.array([step[side] for path in paths for step in path]) for side in (0, 1))
    step, call = ranges((np.cumsum(lengths) - lengths)[hop], lengths[hop])
    of_call = np.cumsum(lengths[hop]) - lengths[hop]
    skipped, listed = np.arange(len(call)) - of_call[call], calls.take(call)
    passing = listed.departure + np.rint(running[call] * share[step]).astype(np.int64)
    is_pass = skipped > 0
    visits = listed._replace(
        station=np.where(is_pass, station[step], listed.station),
        arrival=np.where(is_pass, passing, listed.arrival),
        departure=np.where(is_pass, passing, listed.departure),
        times_given=np.where(is_pass, 0, listed.times_given),
        passes=is_pass | listed.passes,
        platform=np.where(is_pass, NONE, listed.platform),
    )
    return Visits(visits, skipped, of_call)


def _hop(one: int, other: int) -> Hop:
    return (one, other) if one < other else (other, one)


class _Network:
    """The hops that trains make, each either a stretch or a chain of other hops."""

    def __init__(self, calls: Calls, leaves: Flags, running: Index, position: Reals | None) -> None:
        self._position = None if position is None else position.tolist()
        self._time = _usual_times(calls.station, leaves, running)
        self._next: dict[int, set[int]] = defaultdict(set)
        for one, other in self._time:
            self._next[one].add(other)
            self._next[other].add(one)
        self._turns = _turns(calls.station, leaves)
        self._chains: dict[Hop, list[int]] = {}
        for hop in sorted(self._time, key=lambda hop: (-self._time[hop], hop)):
            if chain := self._chain(*hop):
                self._replace(chain)

    def path(self, origin: int, target: int) -> list[tuple[int, float]]:
        """The origin and each station passed, with the share of the running time that lies before it."""
        stations = self._stations(origin, target)
        times = np.cumsum([0, *(max(self._time[_hop(*pair)], 1) for pair in pairwise(stations))])
        return list(zip(stations[:-1], (times[:-1] / times[-1]).tolist(), strict=True))

    def _stations(self, origin: int, target: int) -> list[int]:
        stations, ahead = [origin], [target]
        while ahead:
            if chain := self._chains.get(_hop(stations[-1], ahead[-1])):
                ahead += chain[1:-1][:: -1 if chain[0] == stations[-1] else 1]
            else:
                stations.append(ahead.pop())
        return stations

    def _chain(self, origin: int, target: int) -> list[int] | None:
        """The quickest other way from one to the other, if the hop is likely to run over it."""
        own = self._time[origin, target]
        waiting, seen = [(0, [origin])], set[tuple[int, ...]]()
        while waiting:
            time, chain = heapq.heappop(waiting)
            if chain[-1] == target:
                return chain if self._is_likely(chain, time) else None
            if tuple(chain[-2:]) in seen:
                continue
            seen.add(tuple(chain[-2:]))
            for station in self._next[chain[-1]].difference(chain if chain[1:] else (target,)):
                step = self._time[_hop(chain[-1], station)]
                in_time = step <= own + LEEWAY and time + step <= POSSIBLE * (own + LEEWAY)
                if in_time and (not chain[1:] or self._may_turn(chain[-2], chain[-1], station)):
                    heapq.heappush(waiting, (time + step, [*chain, station]))
        return None

    def _is_likely(self, chain: list[int], time: int) -> bool:
        detour, origin, target = self._detour(chain), chain[0], chain[-1]
        quick = LIKELY * self._time[_hop(origin, target)]
        # A train that makes the hop and goes on into the chain has reversed, or else the two form a ring.
        if chain[-2] in self._turns[origin, target] or chain[1] in self._turns[target, origin]:
            return detour <= STRAIGHT or (time <= quick and not detour > DETOUR)
        return time <= quick + LEEWAY or not detour > DETOUR

    def _may_turn(self, before: int, at: int, after: int) -> bool:
        """No train need have made the turn where the line plainly goes straight on."""
        if after in self._turns[before, at]:
            return True
        detour = self._detour([before, at, after])
        return len(self._next[at]) == 2 if math.isnan(detour) else detour <= STRAIGHT

    def _detour(self, chain: list[int]) -> float:
        if self._position is None:
            return math.nan
        points = [self._position[station] for station in chain]
        direct = math.dist(points[0], points[-1])
        return sum(math.dist(*pair) for pair in pairwise(points)) / direct if direct else math.nan

    def _replace(self, chain: list[int]) -> None:
        """A train that makes the hop makes all the turns of its chain."""
        self._chains[_hop(chain[0], chain[-1])] = chain
        for way in (chain, chain[::-1]):
            self._next[way[0]].discard(way[-1])
            turns = list(zip(way, way[1:], way[2:], strict=False))
            turns += [(way[-2], way[-1], beyond) for beyond in self._turns[way[0], way[-1]]]
            for before, at, after in turns:
                self._turns[before, at].add(after)
                self._turns[after, at].add(before)


def _usual_times(station: Index, leaves: Flags, running: Index) -> dict[Hop, int]:
    """The median, which one edited train hardly ever changes."""
    ends = np.sort(np.stack([station, np.roll(station, -1)])[:, leaves], axis=0)
    order = np.argsort((numbered(*ends)[0] << 32) + running[leaves])
    first = np.flatnonzero(np.diff(ends[:, order], prepend=NONE).any(axis=0))
    middle = order[first + np.diff(first, append=len(order)) // 2]
    return dict(
        zip(zip(*ends[:, middle].tolist(), strict=True), running[leaves][middle].tolist(), strict=True)
    )


def _turns(station: Index, leaves: Flags) -> dict[tuple[int, int], set[int]]:
    """Where trains go on to, by the station they came from and the one they are at, in either direction."""
    at = np.flatnonzero(leaves & np.roll(leaves, 1))
    at, turns = at[numbered(*(station[at + step] for step in (-1, 0, 1)))[1]], defaultdict(set)
    for before, here, after in zip(*(station[at + step].tolist() for step in (-1, 0, 1)), strict=True):
        turns[before, here].add(after)
        turns[after, here].add(before)
    return turns
