"""Times for which trains are at places, and the pairs of them that are close on some date."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index, least_by, numbered, ranges
from railspread.model import NO_LIMIT, Flags, Seconds

OLD, NEW = 0, 1
"""The start and the exported timetable, as rows of the arrays that hold both."""
PAIRS_AT_ONCE = 250_000


class Lag(NamedTuple):
    """One day, or period, begins so many seconds after another."""

    seconds: int
    days_later: int
    days: Index
    """The days from which it holds."""


class Pairs(NamedTuple):
    """Two spans at one place. The second begins no sooner, once `lag` is added to its times."""

    first: Index
    second: Index
    lag: Seconds

    def take(self, rows: Index | Flags) -> Pairs:
        return Pairs(self.first[rows], self.second[rows], self.lag[rows])

    def equal(self, column: Index) -> Flags:
        return column[self.first] == column[self.second]

    def larger(self, column: Seconds) -> Seconds:
        return np.maximum(column[self.first], column[self.second])

    def either(self, column: Flags) -> Flags:
        return column[self.first] | column[self.second]


@dataclass(frozen=True, eq=False, kw_only=True)
class Spans:
    place: Index
    head: Index
    """The visit with which it begins."""
    tail: Index
    """The visit with which it ends."""
    begin: Seconds
    end: Seconds
    """Both have a row for OLD and one for NEW."""
    train: Index
    moved: Flags
    service: Index
    """The row of `runs`."""
    runs: Flags
    lags: list[Lag]

    def close(self, version: int, reach: int) -> Pairs:
        """Pairs with a gap of at most `reach`. In NEW, only those with a train that has moved."""
        begin, end = self.begin[version], self.end[version]
        low = int(begin.min(initial=0))
        width = int(begin.max(initial=0)) - low + 1
        order = np.argsort(self.place * width + begin - low, kind="stable")
        base, begin, end = self.place[order] * width, begin[order] - low, end[order] - low + reach
        keys, found = base + begin, [Pairs(*np.zeros((3, 0), np.int64))]
        for lag in self.lags:
            rows = np.flatnonzero((end >= lag.seconds) & (begin - lag.seconds < width))
            first = np.searchsorted(keys, base[rows] + np.maximum(begin[rows] - lag.seconds, 0))
            last = np.searchsorted(keys, base[rows] + np.minimum(end[rows] - lag.seconds + 1, width))
            own, others = _packed(self.runs[:, lag.days]), _packed(self.runs[:, lag.days + lag.days_later])
            for one, other in _in_parts(order, rows, first, last - first):
                kept = (own[self.service[one]] & others[self.service[other]]).any(axis=1)
                kept &= (self.train[one] != self.train[other]) | (lag.seconds != 0)
                kept &= self.moved[one] | self.moved[other] | (version == OLD)
                found.append(Pairs(one[kept], other[kept], np.full(kept.sum(), lag.seconds)))
        return Pairs._make(np.concatenate(column) for column in zip(*found, strict=True))

    def including(self, wanted: Flags) -> Spans:
        """With these spans, and no others, taken to have moved."""
        return replace(self, moved=wanted)

    def gap(self, pairs: Pairs, version: int) -> Seconds:
        """From the end of one to the beginning of the other. Below 0, they overlap."""
        begin, end, (first, second, lag) = self.begin[version], self.end[version], pairs
        return np.maximum(begin[second] + lag - end[first], begin[first] - end[second] - lag)

    def lead(self, pairs: Pairs, version: int) -> Seconds:
        """By how much one is ahead at both ends. Below 0, one passes the other."""
        begin, end, (first, second, lag) = self.begin[version], self.end[version], pairs
        ends = begin[second] + lag - begin[first], end[second] + lag - end[first]
        return np.maximum(np.minimum(*ends), -np.maximum(*ends))

    def at_once(self, pairs: Pairs, version: int) -> Flags:
        """They overlap, or begin or end in the same second. One may begin as the other ends."""
        return (self.gap(pairs, version) < 0) | (self.lead(pairs, version) == 0)

    def days(self, first: int, second: int, lag: int) -> Flags:
        """The days of the second span on which the first is there too."""
        together = np.zeros(self.runs.shape[1], np.bool_)
        for _, later, days in (each for each in self.lags if each.seconds == lag):
            together[days + later] |= self.runs[self.service[first], days]
        return together & self.runs[self.service[second]]


def least_like(keys: list[Index], known_keys: list[Index], known: Seconds) -> Seconds:
    """For each row of the keys, the least known value with the same keys, or NO_LIMIT."""
    group, examples = numbered(*(np.concatenate(both) for both in zip(known_keys, keys, strict=True)))
    return least_by(group[: len(known)], known, np.full(len(examples), NO_LIMIT))[group[len(known) :]]


def unordered(one: Index, other: Index) -> list[Index]:
    return [np.minimum(one, other), np.maximum(one, other)]


def _packed(runs: Flags) -> NDArray[np.uint64]:
    return np.ascontiguousarray(np.packbits(np.pad(runs, ((0, 0), (0, -runs.shape[1] % 64))), axis=1)).view(
        np.uint64
    )


def _in_parts(order: Index, rows: Index, first: Index, count: Index) -> Iterator[tuple[Index, Index]]:
    """A feed with a copy of each trip for each date has far more pairs than ever run together."""
    cuts = np.searchsorted(np.cumsum(count), np.arange(PAIRS_AT_ONCE, count.sum(), PAIRS_AT_ONCE))
    for part in np.split(np.arange(len(rows)), cuts):
        other, owner = ranges(first[part], count[part])
        yield order[rows[part][owner]], order[other]
