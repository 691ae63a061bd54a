"""An order in which a result's changes can be adopted, each step free of conflicts, the best first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, ranges, sum_by
from railspread.model import NONE, Flags, Reals
from railspread.results.room import Room

MOST_PASSED = 20
"""Better changes that are passed over for lack of room, before one is joined to the next step instead."""
RANKINGS = 60
"""Of the changes that are left, one in so many is taken before all are ranked anew."""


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
        cost, self._room, self._size = changes.cost, room, np.bincount(group)
        trains, count = np.flatnonzero(changes.of_train != NONE), len(self._size)
        self._trains = _Lists(group[changes.of_train[trains]], trains, count)
        one, other = group[cost.one], group[cost.other]
        self._cost = sum_by(
            np.append(group, one[one == other]), np.append(cost.alone, cost.together[one == other])
        )
        self._ends, self._together = np.append(other, one), np.tile(cost.together, 2)
        self._beside = _Lists(np.append(one, other), np.arange(2 * len(one)), count)
        needs = np.unique(group[changes.needs[:, 0]] * count + group[changes.needs[:, 1]])
        self._needs = np.array(np.divmod(needs, max(count, 1)))
        self._needs = self._needs[:, self._needs[0] != self._needs[1]]

    def _best_first(self, is_left: Flags, most: int) -> Index:
        """Of those that need no other any more."""
        waiting, cost, size = self._needs[0], self._cost, self._size
        lacking, rank = np.bincount(waiting, minlength=len(size)), cost / size
        one, other = self._needs[:, lacking[waiting] == 1]
        np.minimum.at(rank, other, (cost[one] + cost[other]) / (size[one] + size[other]))
        ready = np.flatnonzero(is_left & (lacking == 0))
        if len(ready) > most:
            ready = ready[rank[ready] <= np.partition(rank[ready], most)[most]]
        return ready[np.argsort(rank[ready], kind="stable")]

    def _with_room(self, best_first: list[int], most: int) -> Iterator[int]:
        """The best for which there is room, or else the best."""
        allowed = (group for group in best_first if self._room.allows(self._trains.of(group)))
        yield next(allowed, best_first[0])
        yield from islice(allowed, 0 if self._room.lacks else most - 1)

    def __iter__(self) -> Iterator[int]:
        is_left = np.ones(len(self._size), np.bool_)
        while left := int(is_left.sum()):
            most, taken = max(left // RANKINGS, 1), []
            for group in self._with_room(self._best_first(is_left, most + MOST_PASSED).tolist(), most):
                self._room.take(self._trains.of(group))
                taken.append(group)
                yield group
            is_left[taken], pairs = False, self._beside.of_all(np.array(taken))
            np.add.at(self._cost, self._ends[pairs], self._together[pairs])
            self._needs = self._needs[:, is_left[self._needs[1]]]


class _Lists:
    def __init__(self, owner: Index, values: Index, count: int) -> None:
        order = np.argsort(owner, kind="stable")
        self._values, self._first = values[order], np.searchsorted(owner[order], np.arange(count + 1))

    def of(self, owner: int) -> list[int]:
        return list(self._values[self._first[owner] : self._first[owner + 1]].tolist())

    def of_all(self, owners: Index) -> Index:
        return self._values[ranges(self._first[owners], self._first[owners + 1] - self._first[owners])[0]]


def _mutual(count: int, needs: Index) -> Index:
    """Numbers the groups of changes that all need each other: the graph's strong components, by two walks."""
    forward, backward = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for one, other in needs[
        any_by(needs[:, 1], count)[needs[:, 0]] & any_by(needs[:, 0], count)[needs[:, 1]]
    ].tolist():
        forward[one].append(other)
        backward[other].append(one)
    seen, leader = set[int](), np.arange(count)
    finished = [node for root in list(forward) for node in _walk(forward, root, seen)]
    seen.clear()
    for root in reversed(finished):
        leader[list(_walk(backward, root, seen))] = root
    return np.unique(leader, return_inverse=True)[1]


def _walk(edges: dict[int, list[int]], root: int, seen: set[int]) -> Iterator[int]:
    """The unseen nodes that can be reached, each after all that it leads to."""
    path = [] if root in seen else [(root, iter(edges[root]))]
    seen.add(root)
    while path:
        if (node := next((each for each in path[-1][1] if each not in seen), None)) is None:
            yield path.pop()[0]
        else:
            seen.add(node)
            path.append((node, iter(edges[node])))
