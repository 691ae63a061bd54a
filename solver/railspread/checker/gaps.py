"""The gaps between trains: buffers and conflicts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railspread.arrays import ranges
from railspread.checker.holds import Holds, Numbers, may_share, pair_of, pair_on_resource, resource_time
from railspread.model import NO_LIMIT, NONE, Flags, Instance, ResourceKind, Seconds

BATCH = 500_000
"""Pairs of holds measured at a time, which bounds the memory."""


class Gaps(NamedTuple):
    first: Numbers
    second: Numbers
    """The train that comes later, or NONE for a closure."""
    resource: Numbers
    time: Seconds
    """When the later of the two starts to hold the resource."""
    gap: Seconds

    def take(self, rows: Numbers | Flags) -> Gaps:
        return Gaps(*(column[rows] for column in self))


def buffers_and_conflicts(instance: Instance, holds: Holds, reach: int) -> tuple[Gaps, Gaps]:
    """Each pair's least buffer below `reach`, and each pair's deepest conflict on each resource."""
    holds = _in_time_order(_with_closures(instance, holds), instance.period)
    is_block = instance.resources.kind == ResourceKind.BLOCK
    buffers, conflicts = [], []
    for one, other in _neighbours(holds, np.where(is_block[holds.resource], reach, 0), instance.period):
        gaps, plan_only = _binding(instance, holds, one, other)
        conflicts.append(gaps.take(gaps.gap < 0))
        two_trains = (gaps.second != NONE) & (gaps.second != gaps.first)
        gaps = gaps.take(two_trains & is_block[gaps.resource] & ~plan_only & (gaps.gap < reach))
        buffers.append(_least(gaps, pair_of(instance, gaps.first, gaps.second)))
    return merged(instance, buffers, conflicts)


def merged(instance: Instance, buffers: Sequence[Gaps], conflicts: Sequence[Gaps]) -> tuple[Gaps, Gaps]:
    close, deep = _joined(buffers), _joined(conflicts)
    return (
        _least(close, pair_of(instance, close.first, close.second)),
        _least(deep, pair_on_resource(instance, deep.first, deep.second, deep.resource)),
    )


def _with_closures(instance: Instance, holds: Holds) -> Holds:
    closures = instance.closures
    nobody = np.full(len(closures.resource), NONE, np.int64)
    closed = Holds(nobody, closures.resource.astype(np.int64), closures.start, closures.end, *[nobody] * 3)
    return Holds(*(np.concatenate(columns) for columns in zip(holds, closed, strict=True)))


def _in_time_order(holds: Holds, period: int | None) -> Holds:
    clock = holds.start % period if period else holds.start
    order = np.argsort(resource_time(holds.resource, clock), kind="stable")
    return Holds(*(column[order] for column in holds))


def _neighbours(holds: Holds, reach: Seconds, period: int | None) -> Iterator[tuple[Numbers, Numbers]]:
    """Batches of holds, each with the later ones on its resource that start within reach of its end."""
    clock = holds.start % period if period else holds.start
    keys, own = resource_time(holds.resource, clock), np.arange(len(clock))
    on_resource = np.bincount(holds.resource)
    size, base = on_resource[holds.resource], (np.cumsum(on_resource) - on_resource)[holds.resource]
    limit = clock + (holds.end - holds.start) + reach
    laps, limit = np.divmod(limit, period) if period else (0, limit)
    beyond = laps * size + np.searchsorted(keys, resource_time(holds.resource, limit))
    count = np.clip(beyond - own - 1, 0, size)  # one lap meets every hold, and ends with the hold itself
    for batch in np.split(own, np.flatnonzero(np.diff(np.cumsum(count) // BATCH)) + 1):
        place, owner = ranges(batch + 1 - base[batch], count[batch])
        one = batch[owner]
        yield one, base[one] + place % size[one]


def _binding(instance: Instance, holds: Holds, one: Numbers, other: Numbers) -> tuple[Gaps, Flags]:
    """The gaps of those pairs of holds that must keep apart, and which of them bind the plan only."""
    distinct = holds.train[one] != holds.train[other]
    matters = distinct | (holds.train[one] != NONE) if instance.period else distinct
    relief, plan_only = instance.grid.between(holds.occupation[one], holds.occupation[other])
    rows = np.flatnonzero(matters & (relief != NO_LIMIT))
    rows = rows[
        ~may_share(instance, holds.train[one[rows]], holds.train[other[rows]], holds.resource[one[rows]])
    ]
    gaps = _measure(instance, holds, one[rows], other[rows])
    return gaps._replace(gap=gaps.gap + relief[rows]), plan_only[rows]


def _measure(instance: Instance, holds: Holds, one: Numbers, other: Numbers) -> Gaps:
    closure_first = holds.train[one] == NONE
    one, other = np.where(closure_first, other, one), np.where(closure_first, one, other)
    train, other_train, resource = holds.train[one], holds.train[other], holds.resource[one]
    start, end, other_start, other_end = (
        holds.start[one],
        holds.end[one],
        holds.start[other],
        holds.end[other],
    )

    # The gap is the larger of two: with the other hold behind this one, and with it ahead.
    ordered = (instance.resources.kind[resource] == ResourceKind.ORDERED) & (other_train != NONE)
    behind = np.where(ordered, np.minimum(other_start - start, other_end - end), other_start - end)
    ahead = np.where(ordered, np.minimum(start - other_start, end - other_end), start - other_end)
    lag = _closest_lag(behind, ahead, instance.period, train == other_train) if instance.period else 0
    gap = np.maximum(behind + lag, ahead - lag)

    leads = (start <= other_start + lag) | (other_train == NONE)
    time = np.where(other_train == NONE, np.maximum(start, other_start + lag), other_start)
    first, second = np.where(leads, train, other_train), np.where(leads, other_train, train)
    return Gaps(first, second, resource, np.where(leads, time, start), gap)


def _closest_lag(behind: Seconds, ahead: Seconds, period: int, same_train: Flags) -> Seconds:
    """The whole periods to add to the other hold for the least gap. A train only meets its other runs."""
    low = (ahead - behind) // (2 * period) * period
    high = low + period
    low, high = low - period * (same_train & (low == 0)), high + period * (same_train & (high == 0))
    low_is_closer = np.maximum(behind + low, ahead - low) <= np.maximum(behind + high, ahead - high)
    return np.where(low_is_closer, low, high)


def _joined(parts: Sequence[Gaps]) -> Gaps:
    return Gaps(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def _least(gaps: Gaps, key: Numbers) -> Gaps:
    """The smallest gap for each key, in the order of the keys. The first row wins a tie."""
    order = np.argsort(key)
    opens = np.diff(key[order], prepend=-1) != 0
    first, gap = np.flatnonzero(opens), gaps.gap[order]
    is_least = gap == np.minimum.reduceat(gap, first)[np.cumsum(opens) - 1]
    return gaps.take(np.minimum.reduceat(np.where(is_least, order, len(order)), first))
