"""Index arithmetic that NumPy lacks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.int64]


def ranges(first: NDArray[np.integer], count: NDArray[np.integer]) -> tuple[Index, Index]:
    """All of first[i]:first[i] + count[i], joined, and the i that each value came from."""
    owner = np.repeat(np.arange(len(first)), count)
    return np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner], owner


def numbered(*columns: NDArray[Any]) -> tuple[Index, Index]:
    """Numbers the distinct rows of some whole-number columns in sorted order. Also gives a row for each."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in (column.astype(np.int64) for column in columns if len(column)):
        width = int(column.max() - column.min()) + 1
        if (int(key.max()) + 1) * width >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
        key = key * width + column - column.min()
    ordered = np.sort(key)  # many times as fast as the argsort in np.unique
    distinct = ordered[begins_group(ordered)]
    number = np.searchsorted(distinct, key)
    return number, least_by(number, np.arange(len(key)), np.full(len(distinct), len(key)))


def least_by(group: Index, values: NDArray[Any], start: NDArray[Any]) -> Index:
    """For each group, the least of its start and its values."""
    least = start.astype(np.int64)
    np.minimum.at(least, group, values)
    return least


def sum_by(group: NDArray[np.integer], values: NDArray[Any], count: int = 0) -> NDArray[np.float64]:
    """For at least so many groups, the sum of their values."""
    return np.bincount(group, values, count).astype(np.float64)


def any_by(group: Index, count: int) -> NDArray[np.bool_]:
    """Whether each of so many groups occurs."""
    return np.bincount(group, minlength=count) > 0


def begins_group(group: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether each row is the first of those in a row that have its number. No number is negative."""
    return np.diff(group, prepend=-1) != 0


def ends_group(group: NDArray[np.integer]) -> NDArray[np.bool_]:
    return np.diff(group, append=-1) != 0


def components(count: int, one: Index, other: Index) -> Index:
    """For each of so many nodes, the lowest that some edges connect it to."""
    root = np.arange(count)
    while (apart := root[one] != root[other]).any():
        one, other = root[one[apart]], root[other[apart]]
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while (root != root[root]).any():
            root = root[root]
    return root
