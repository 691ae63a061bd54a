"""Estimates for small groups that borrow from the larger groups around them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railspread.arrays import Index, numbered
from railspread.model import Reals

LAW_VALUES = 256


def nested(*keys: Index) -> list[Index]:
    """Groups that are ever finer: by the first key, by the first two, and so on."""
    levels = [numbered(keys[0])[0]]
    for key in keys[1:]:
        levels.append(numbered(levels[-1], key)[0])
    return levels


def shrunk_means(levels: Sequence[Index], member: Index, values: Reals) -> Reals:
    """The mean of each member, from `values` that each belong to one. Each level puts members in groups.

    Level by level, a group moves from the estimate so far towards its own mean, by as much as groups at
    that level are seen to differ beyond chance. A level that only shows noise changes nothing.
    """
    means = np.full(len(levels[0]), values.mean() if len(values) else 0.0)
    for level in levels:
        group, rest, size = level[member], values - means[member], int(level.max()) + 1
        count = np.bincount(group, minlength=size)
        offset = np.bincount(group, rest, size) / np.maximum(count, 1)
        if (freedom := len(values) - np.count_nonzero(count)) < 1:
            continue
        within = ((rest - offset[group]) ** 2).sum() / freedom
        between = ((count * offset**2).sum() - within * np.count_nonzero(count)) / len(values)
        if between > 0:
            means += (offset * count * between / np.maximum(count * between + within, 1e-12))[level]
    return means


def finest_with(levels: Sequence[Index], member: Index, least: int) -> tuple[Index, list[Index]]:
    """For each member, the finest of its groups that has so many values, or else the coarsest.

    Also gives the rows of the values that each of those groups has.
    """
    depth = np.zeros(len(levels[0]), np.int64)
    for number, level in enumerate(levels):
        depth[np.bincount(level[member], minlength=level.max() + 1)[level] >= least] = number
    group = np.array(levels)[depth, np.arange(len(depth))]
    chosen, example = numbered(depth, group)
    orders = [np.argsort(level[member], kind="stable") for level in levels]
    keys = [level[member][order] for level, order in zip(levels, orders, strict=True)]
    bounds = (
        (depth[one], np.searchsorted(keys[depth[one]], [group[one], group[one] + 1])) for one in example
    )
    return chosen, [orders[level][start:end] for level, (start, end) in bounds]


def law_of(values: Reals, weights: Reals | None = None) -> Reals:
    """The means of equally likely slices, which keep the mean of a heavy tail."""
    order = np.argsort(values, kind="stable")
    weights = np.ones(len(values)) if weights is None else weights[order]
    chance, amount = (
        np.append(0, np.cumsum(each)) / weights.sum() for each in (weights, weights * values[order])
    )
    size = min(len(values), LAW_VALUES)
    return np.sort(np.round(np.diff(np.interp(np.linspace(0, 1, size + 1), chance, amount)) * size, 1)) + 0.0
