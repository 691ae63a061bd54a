"""Headway activities as resources, so that they hold in either order and their gaps count as buffers.

With bounds [l, u] in a period T, the second event comes at least l after the first, and the first at least
T - u after the second. So each holds a resource for that long.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import combinations
from typing import Any

from railspread import input_limits
from railspread.formats.timpasslib.groups import Groups
from railspread.formats.timpasslib.network import DRIVE, HEADWAY, Activity, Network
from railspread.formats.timpasslib.runs import Runs

MOST_AT_ONE_PLACE = 200
"""Events. With more, listing the pairs that have no headway costs more than a resource for each pair."""

Pair = tuple[int, int]


class Headways:
    def __init__(self, network: Network, runs: Runs) -> None:
        self._network, self._runs = network, runs
        self._even: dict[Pair, int] = {}
        """Seconds, for the pairs of events whose headway is the same in both orders."""
        self._uneven: list[tuple[Pair, Pair]] = []
        self._next_stop = {
            step.tail: network.events[step.head].stop
            for run in runs.all
            for step in run.steps
            if step.kind == DRIVE
        }
        self.others = [activity for activity in runs.others if not self._add(activity)]
        """The activities that are neither steps of a run nor resources."""
        self.count = len(runs.others) - len(self.others)
        self._names: Counter[str] = Counter()
        self._occupations: list[dict[str, Any]] = []
        self._exemptions: list[dict[str, Any]] = []

    def assume(self, headway: int, times: list[int]) -> int:
        """Between departures for the same next stop that have none, as far as the start keeps it."""
        clock, leaving = self._network.clock, defaultdict(list)
        for event, stop in self._next_stop.items():
            leaving[self._network.events[event].stop, stop].append(event)
        pairs = sum(len(events) * (len(events) - 1) // 2 for events in leaving.values())
        input_limits.require_count("--headway", "pairs of departures", pairs, input_limits.ROWS)
        given, before = {tuple(sorted(pair)) for pair, _ in self._uneven}, len(self._even)
        for one, other in (pair for events in leaving.values() for pair in combinations(sorted(events), 2)):
            gap = min((times[one] - times[other]) % clock.period, (times[other] - times[one]) % clock.period)
            if gap and self._runs.of[one] != self._runs.of[other] and (one, other) not in given:
                self._even.setdefault((one, other), min(headway, gap * clock.unit))
        return len(self._even) - before

    def tables(self) -> tuple[dict[str, Any], set[int]]:
        """Also gives the events that need a section in which to hold their resources."""
        groups = Groups(len(self._network.events))
        for pair in self._even:
            groups.join(*pair)
        places: dict[int, dict[Pair, int]] = defaultdict(dict)
        for pair, headway in self._even.items():
            places[groups.of(pair[0])][pair] = headway
        for pairs in places.values():
            self._add_place(pairs)
        for pair, releases in self._uneven:
            self._hold(dict(zip(pair, releases, strict=True)))
        events = {event for pair in (*self._even, *(pair for pair, _ in self._uneven)) for event in pair}
        return {"occupations": self._occupations, "exemptions": self._exemptions}, events

    def _add(self, activity: Activity) -> bool:
        clock, tail, head = self._network.clock, activity.tail, activity.head
        ahead = activity.lower % clock.period
        behind = clock.period - ahead - (activity.upper - activity.lower)
        is_window = (
            activity.kind == HEADWAY and self._network.binds(activity) and activity.lower < activity.upper
        )
        if not is_window or behind < 0 or self._runs.of[tail] == self._runs.of[head]:
            return False
        if ahead == behind:
            pair = min(tail, head), max(tail, head)
            self._even[pair] = max(self._even.get(pair, 0), ahead * clock.unit)
        else:
            self._uneven.append(((tail, head), (ahead * clock.unit, behind * clock.unit)))
        return True

    def _add_place(self, pairs: dict[Pair, int]) -> None:
        """One resource with the longest headway, and an exemption for each pair that has less."""
        events, longest = sorted({event for pair in pairs for event in pair}), max(pairs.values())
        if len(events) > MOST_AT_ONE_PLACE or len({self._runs.of[event] for event in events}) < len(events):
            for pair, headway in pairs.items():
                self._hold(dict.fromkeys(pair, headway))
            return
        resource = self._hold(dict.fromkeys(events, longest))
        for one, other in (pair for pair in combinations(events, 2) if pairs.get(pair) != longest):
            ways = {"way": self._runs.train(one), "other_way": self._runs.train(other)}
            relief = longest - pairs[one, other] if (one, other) in pairs else None
            self._exemptions.append({"resource": resource, "relief": relief} | ways)

    def _hold(self, releases: dict[int, int]) -> str:
        name = self._place(min(releases))
        self._names[name] += 1
        resource = name if self._names[name] == 1 else f"{name} ({self._names[name]})"
        for event, release in releases.items():
            own = {"train": self._runs.train(event), "section": self._runs.point[event]}
            self._occupations.append(own | {"resource": resource, "release": release, "way": own["train"]})
        return resource

    def _place(self, event: int) -> str:
        stop = self._network.events[event].stop
        if event in self._next_stop:
            return f"leaving stop {stop} for {self._next_stop[event]}"
        return f"{'leaving' if self._network.events[event].departs else 'reaching'} stop {stop}"
