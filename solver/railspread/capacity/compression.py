"""Pushes the trains of one place together, in their order, until no buffer is left between them.

The time that a sequence takes is that from its first train to a repeat of that train behind its last.
Where some trains do not hold each other, it is the longest such chain of trains that do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, least_by, numbered
from railspread.capacity.places import Uses
from railspread.model import NO_LIMIT, NONE, Instance, Reals, ResourceKind

HOUR = 3600
LEAST_REACH = 8
"""The trains ahead that may hold one up are those of an hour, but at least so many."""
MOST_KINDS = 150
FIRST_TRAINS = 16
"""The day's longest chain begins with one of them."""


class Compressed(NamedTuple):
    peak: float
    """The seconds that the trains of the busiest hour take, or those of a shorter period."""
    peak_start: int
    peak_passages: int
    total: float
    """The seconds that all trains take."""
    parallel: bool
    """Some trains do not hold each other."""


class _Passages:
    """In order of entry, with a column for each resource. Times count from each one's entry."""

    def __init__(self, instance: Instance, uses: Uses) -> None:
        self._grid, count = instance.grid, int(uses.passage.max()) + 1
        entry = least_by(uses.passage, uses.entry, np.full(count, NO_LIMIT))
        entry = entry % instance.period if instance.period else entry
        order = np.argsort(entry, kind="stable")
        self.entry = entry[order]
        resources, column = np.unique(uses.resource, return_inverse=True)
        self._keeps_order = instance.resources.kind[resources] == ResourceKind.ORDERED
        cell, shape = (np.argsort(order)[uses.passage], column), (count, len(resources))
        self._start, self._end = np.full(shape, np.inf), np.full(shape, -np.inf)
        np.minimum.at(self._start, cell, uses.start - uses.entry)
        np.maximum.at(self._end, cell, uses.end - uses.entry)
        self._first, self._last = np.full((2, *shape), NONE)
        rising = np.argsort(uses.start, kind="stable")
        for occupation, rows in ((self._last, rising), (self._first, rising[::-1])):
            occupation[cell[0][rows], cell[1][rows]] = uses.occupation[rows]
        self._kind, self._among_kinds = self._kinds()

    def _kinds(self) -> tuple[Index, Reals | None]:
        """Passages are mostly of a few kinds, and a table of their headways then saves most of the work."""
        times = np.nan_to_num([self._start, self._end], posinf=NO_LIMIT, neginf=NO_LIMIT)
        ways = self._grid.row[self._last], self._grid.column[self._first]
        kind, example = numbered(*np.concatenate([*times, *ways], axis=1).T)
        return kind, self._measured(example[:, None], example) if len(example) <= MOST_KINDS else None

    def headway(self, ahead: Index, behind: Index) -> Reals:
        """The least time from one entry to the other, or -inf if the two do not hold each other."""
        ahead, behind = ahead % len(self.entry), behind % len(self.entry)
        if self._among_kinds is None:
            return self._measured(ahead, behind)
        return self._among_kinds[self._kind[ahead], self._kind[behind]]

    def _measured(self, ahead: Index, behind: Index) -> Reals:
        ahead, behind = np.broadcast_arrays(ahead, behind)
        least = np.full(ahead.shape, -np.inf)
        for column, keeps_order in enumerate(self._keeps_order.tolist()):
            one, other = self._last[:, column][ahead], self._first[:, column][behind]
            relief, plan_only = self._grid.between(one, other)
            binds = (one != NONE) & (other != NONE) & (relief != NO_LIMIT) & ~plan_only
            start, end, first, second = (
                self._start[:, column],
                self._end[:, column],
                ahead[binds],
                behind[binds],
            )
            if keeps_order:
                needed = np.maximum(start[first] - start[second], end[first] - end[second])
            else:
                needed = end[first] - start[second] - relief[binds]
            least[binds] = np.maximum(least[binds], needed)
        return least


def compress(instance: Instance, uses: Uses) -> Compressed:
    passages, period = _Passages(instance, uses), instance.period
    entry, own = passages.entry, np.arange(len(passages.entry))
    later = np.append(entry, entry + period) if period else entry
    within = np.searchsorted(later, entry + min(period or HOUR, HOUR)) - own
    onward = own[:, None] + np.arange(max(within.max(), LEAST_REACH))
    headway = passages.headway(own[:, None], onward)
    in_hour = onward < (own + within)[:, None]
    closed = np.where(in_hour, _chains(headway) + passages.headway(onward, own[:, None]), -np.inf).max(axis=1)
    busiest = int(closed.argmax())
    peak = max(float(closed[busiest]), 0.0)
    total = peak if period and period <= HOUR else max(_whole(passages, headway), peak)
    parallel = bool(np.isinf(headway[:, 1:][in_hour[:, 1:]]).any())
    return Compressed(peak, int(entry[busiest]), int(within[busiest]), total, parallel)


def _chains(headway: Reals) -> Reals:
    """Both have a row for each passage, and a column for each step from it to a later one."""
    count, reach = headway.shape
    around, longest = headway[np.arange(count + reach) % count], np.full(headway.shape, -np.inf)
    longest[:, 0] = 0
    for step in range(reach - 1):
        onward = longest[:, step + 1 :]
        np.maximum(onward, longest[:, step, None] + around[step : step + count, 1 : reach - step], out=onward)
    return longest


def _whole(passages: _Passages, headway: Reals) -> float:
    (count, reach), first = headway.shape, np.arange(min(len(headway), FIRST_TRAINS))
    longest = np.full((count + reach, len(first)), -np.inf)
    longest[first, first] = 0
    for passage in range(count - 1):
        behind = longest[passage + 1 : passage + reach]
        np.maximum(behind, longest[passage] + headway[passage, 1:, None], out=behind)
    return float((longest[:count] + passages.headway(np.arange(count)[:, None], first)).max())
