"""Routes the customers of the OD table through a timetable, each on a shortest journey.

As in TimPassLib's objective, a journey lasts from its first departure to its last arrival, and each change
adds the penalty. Equally short journeys share their customers.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import NamedTuple

from railspread import input_limits
from railspread.formats.timpasslib.network import CHANGE, DRIVE, WAIT, Activity, Network

MOST_STEPS = 10**9
"""Origins times activities."""
_UNIT, _CHANGE = 2**24, 2**12
"""Costs are whole numbers that order by time, then by changes, then by steps. So every step costs."""


class Loads(NamedTuple):
    on: dict[Activity, float]
    """The passengers of each activity that has any."""
    routed: float
    stranded: float
    travel_time: float
    """The mean, in units."""


def loads_of(network: Network, times: list[int]) -> Loads:
    """LinTim's files state the loads themselves, and those stand."""
    if stated := {activity: activity.passengers for activity in network.activities if activity.passengers}:
        return Loads(stated, 0.0, 0.0, 0.0)
    return routed(network, times)


def routed(network: Network, times: list[int]) -> Loads:
    router, wanted = _Router(network, times), defaultdict[int, dict[int, float]](lambda: defaultdict(float))
    for origin, destination, customers in network.demand:
        if customers and origin != destination:
            wanted[origin][destination] += customers
    steps = len(wanted) * len(network.activities)
    input_limits.require_count("the OD table", "origins times activities", steps, MOST_STEPS)
    for origin, destinations in wanted.items():
        router.send(origin, destinations)
    on = {activity: load for activity, load in zip(network.activities, router.load, strict=True) if load}
    return Loads(on, router.routed, router.stranded, router.time / (router.routed or 1))


class _Router:
    def __init__(self, network: Network, times: list[int]) -> None:
        self.load, self.routed, self.stranded, self.time = [0.0] * len(network.activities), 0.0, 0.0, 0.0
        self._onward: list[list[tuple[int, int, int]]] = [[] for _ in network.events]
        self._tails = [activity.tail for activity in network.activities]
        for row, activity in enumerate(network.activities):
            if activity.kind in (DRIVE, WAIT, CHANGE):
                cost = max(network.duration(activity, times), 0) * _UNIT + 1
                cost += (round(network.clock.change_penalty * _UNIT) + _CHANGE) * (activity.kind == CHANGE)
                self._onward[activity.tail].append((activity.head, cost, row))
        self._at: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for row, event in enumerate(network.events):
            self._at[event.stop, event.departs].append(row)

    def send(self, origin: int, destinations: dict[int, float]) -> None:
        cost, ways, last_steps = self._shortest(self._at[origin, True])
        each_way = defaultdict[int, float](float)
        for destination, customers in destinations.items():
            reached = [event for event in self._at[destination, False] if event in cost]
            if not reached:
                self.stranded += customers
                continue
            least = min(cost[event] for event in reached)
            best = [event for event in reached if cost[event] == least]
            self.routed, self.time = self.routed + customers, self.time + customers * least / _UNIT
            for event in best:
                each_way[event] += customers / sum(ways[other] for other in best)
        for event in sorted(cost, key=cost.__getitem__, reverse=True):
            for step in last_steps[event] if event in each_way else ():
                self.load[step] += each_way[event] * ways[self._tails[step]]
                each_way[self._tails[step]] += each_way[event]

    def _shortest(self, sources: list[int]) -> tuple[dict[int, int], dict[int, float], dict[int, list[int]]]:
        """For each event that is reached: the cost, the number of shortest ways, and their last steps."""
        cost, ways = dict.fromkeys(sources, 0), dict.fromkeys(sources, 1.0)
        last_steps: dict[int, list[int]] = {event: [] for event in sources}
        waiting = sorted((0, event) for event in sources)
        while waiting:
            so_far, event = heapq.heappop(waiting)
            for head, more, step in self._onward[event] if so_far == cost[event] else ():
                total, known = so_far + more, cost.get(head)
                if known is None or total < known:
                    cost[head], ways[head], last_steps[head] = total, ways[event], [step]
                    heapq.heappush(waiting, (total, head))
                elif total == known:
                    ways[head] += ways[event]
                    last_steps[head].append(step)
        return cost, ways, last_steps
