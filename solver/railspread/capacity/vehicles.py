"""Trains that pass a place as one, as they are coupled, or as one turns into the other there."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, components, least_by
from railspread.capacity.places import Uses
from railspread.model import NO_LIMIT, NONE, Flags, Instance, LinkKind, Seconds


class Vehicles:
    """They are the trains that a link lets share a resource."""

    def __init__(self, instance: Instance) -> None:
        links, sharing, train = instance.links, instance.sharing, instance.points.train
        self._period, self._count = instance.period or 0, instance.train_count
        one, other = train[links.from_point[sharing.link]], train[links.to_point[sharing.link]]
        onward, back = self._key(one, other, sharing.resource), self._key(other, one, sharing.resource)
        self._sharing = np.sort(np.append(onward, back))
        # Around a period, only the link's direction tells a turnaround from the wait for the next one.
        is_directed = links.kind[sharing.link] != LinkKind.INTERVAL
        self._turning = np.sort(onward[is_directed]) if self._period else self._sharing

    def joined(self, uses: Uses, *, at_platform: bool) -> Uses:
        """Of one place, with the passages numbered from 0. A turnaround holds a platform, but no stretch."""
        uses = uses._replace(passage=np.unique(uses.passage, return_inverse=True)[1])
        if self._period:
            uses = _moved(uses, -(uses.entry // self._period) * self._period)
        if not len(self._sharing):
            return uses
        one, other, lag = self._together(uses, at_platform)
        count = int(uses.passage.max()) + 1
        group = np.unique(components(count, one, other), return_inverse=True)[1]
        lags = np.zeros(count, np.int64)
        for _ in range(np.bincount(group).max() - 1 if lag.any() else 0):
            np.maximum.at(lags, other, lags[one] + lag)
        uses = _moved(uses, lags[uses.passage])._replace(passage=group[uses.passage])
        return uses._replace(entry=least_by(uses.passage, uses.entry, np.full(count, NO_LIMIT))[uses.passage])

    def _together(self, uses: Uses, at_platform: bool) -> tuple[Index, Index, Seconds]:
        """Passages that follow each other on a resource as one, and the period that lies between them."""
        one = np.lexsort((uses.end, uses.start, uses.resource))
        other, is_last = np.roll(one, -1), np.diff(uses.resource[one], append=NONE) != 0
        other[is_last], lag = one[np.roll(is_last, 1)], is_last * self._period
        keys = self._key(uses.train[one], uses.train[other], uses.resource[one])
        kept = _among(keys, self._sharing) & (uses.start[other] + lag < uses.end[one])
        kept |= _among(keys, self._turning) & at_platform
        kept &= bool(self._period) | ~is_last
        return uses.passage[one[kept]], uses.passage[other[kept]], lag[kept]

    def _key(self, one: np.ndarray, other: np.ndarray, resource: np.ndarray) -> Index:
        return (resource.astype(np.int64) * self._count + one) * self._count + other


def _moved(uses: Uses, lag: Seconds) -> Uses:
    return uses._replace(start=uses.start + lag, end=uses.end + lag, entry=uses.entry + lag)


def _among(keys: Index, ordered: Index) -> Flags:
    return np.searchsorted(ordered, keys, "right") > np.searchsorted(ordered, keys)
