"""An order in which a result's changes can be adopted, each step free of conflicts, the best first."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, sum_by
from railspread.model import NONE, Flags, Reals
from railspread.results.room import Room

MOST_PASSED = 20
"""Better changes that are passed over for lack of room, before one is joined to the next step instead."""


class Costs(NamedTuple):
    """What changes add to a cost: each `alone`, and `together` on top where both of a pair are taken."""

    alone: Reals
    one: Index
    other: Index
    together: Reals

    def of(self, taken: Flags) -> float:
        return float(self.alone[taken].sum() + self.together[taken[self.one] & taken[self.other]].sum())


class Changes(NamedTuple):
    """A change is a train, or all the trains of a series, as a result has them."""

    of_train: Index
    """NONE for a train that is as in the start."""
    needs: Index
    """Rows of two changes: the first would make a conflict, or break a link, without the second."""
    cost: Costs
    """The search's, with its estimate of delay."""
    spreading: Costs

    @property
    def size(self) -> int:
        return len(self.cost.alone)

    def trains(self, taken: Flags) -> Flags:
        return np.append(taken, False)[self.of_train]


def steps_of(changes: Changes, room: Room) -> Index:
    """The step of each change, from 0. Changes that need each other share one, or that need room."""
    group = _mutual(changes.size, changes.needs)
    order, step, count = _Order(changes, group, room), np.zeros(group.max(initial=-1) + 1, np.int64), 0
    for taken in order:
        step[taken] = count
        count += not room.lacks
    return step[group]


def by_step(costs: Costs, step: Index) -> Reals:
    """What each step adds to a cost."""
    later = np.maximum(step[costs.one], step[costs.other])
    return sum_by(np.append(step, later), np.append(costs.alone, costs.together))


class _Order:
    """Takes the group that gains most for each change, or that opens the way to one which does."""

    def __init__(self, changes: Changes, group: Index, room: Room) -> None:
        cost, self._room, self._trains = changes.cost, room, defaultdict[int, list[int]](list)
        for train in np.flatnonzero(changes.of_train != NONE).tolist():
            self._trains[group[changes.of_train[train]]].append(train)
        self._size, inner = np.bincount(group).tolist(), group[cost.one] == group[cost.other]
        owners = np.append(group, group[cost.one[inner]])
        self._cost = np.bincount(owners, np.append(cost.alone, cost.together[inner])).tolist()
        self._beside: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for one, other, more in zip(
            *(x[~inner].tolist() for x in (group[cost.one], group[cost.other], cost.together)), strict=True
        ):
            self._beside[one].append((other, more))
            self._beside[other].append((one, more))
        self._needs: list[set[int]] = [set() for _ in self._size]
        self._opens: list[set[int]] = [set() for _ in self._size]
        for one, other in group[changes.needs].tolist():
            if one != other:
                self._needs[one].add(other)
                self._opens[other].add(one)

    def _rank(self, group: int) -> float:
        cost, size = self._cost[group], self._size[group]
        opened = (each for each in self._opens[group] if len(self._needs[each]) == 1)
        return float(
            min([cost / size, *((cost + self._cost[each]) / (size + self._size[each]) for each in opened)])
        )

    def _next(self, waiting: list[tuple[float, int]], ranks: dict[int, float]) -> int:
        """The best for which there is room, or else the best."""
        passed: list[tuple[float, int]] = []
        while waiting and len(passed) < MOST_PASSED:
            rank, group = heapq.heappop(waiting)
            if ranks.get(group) == rank:
                passed.append((rank, group))
                if self._room.allows(self._trains[group]):
                    passed.reverse()
                    break
        for other in passed[1:]:
            heapq.heappush(waiting, other)
        return passed[0][1]

    def __iter__(self) -> Iterator[int]:
        ranks = {group: self._rank(group) for group, needs in enumerate(self._needs) if not needs}
        waiting, taken = sorted((rank, group) for group, rank in ranks.items()), set[int]()
        while ranks:
            taken.add(group := self._next(waiting, ranks))
            del ranks[group]
            self._room.take(self._trains[group])
            yield group
            for other, more in self._beside[group]:
                self._cost[other] += more
            for other in self._opens[group]:
                self._needs[other].discard(group)
            for other in {each for each, _ in self._beside[group]} | self._opens[group]:
                if other not in taken and not self._needs[other]:
                    ranks[other] = self._rank(other)
                    heapq.heappush(waiting, (ranks[other], other))


def _mutual(count: int, needs: Index) -> Index:
    """Numbers the groups of changes that all need each other: the graph's strong components, by two walks."""
    forward, backward = ([list[int]() for _ in range(count)] for _ in range(2))
    for one, other in needs.tolist():
        forward[one].append(other)
        backward[other].append(one)
    seen, group, groups = set[int](), np.zeros(count, np.int64), 0
    finished = [node for root in range(count) for node in _walk(forward, root, seen)]
    seen.clear()
    for root in reversed(finished):
        members = list(_walk(backward, root, seen))
        group[members], groups = groups, groups + bool(members)
    return group


def _walk(edges: list[list[int]], root: int, seen: set[int]) -> Iterator[int]:
    """The unseen nodes that can be reached, each after all that it leads to."""
    path = [] if root in seen else [(root, iter(edges[root]))]
    seen.add(root)
    while path:
        if (node := next((each for each in path[-1][1] if each not in seen), None)) is None:
            yield path.pop()[0]
        else:
            seen.add(node)
            path.append((node, iter(edges[node])))
