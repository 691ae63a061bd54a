"""Pairs of trains that need less room on a resource than their occupations say, or none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railspread import input_limits
from railspread.arrays import Index, ranges
from railspread.model.columns import NO_LIMIT, NONE, Flags, Rows, Seconds


@dataclass(frozen=True, eq=False)
class Exemptions:
    """Each row is about two ways of using one resource, in either order, and perhaps two groups of trains.

    A row that names groups beats one that does not. Way 0 and group 0 are those without a name.
    """

    way_name: pa.StringArray
    group_name: pa.StringArray
    occupation_way: Rows
    train_group: Rows

    resource: Rows
    way: Rows
    other_way: Rows
    group: Rows
    other_group: Rows
    """Both groups are NONE in a row about all trains."""
    relief: Seconds
    """Is added to the gap. With NO_LIMIT the two never meet; an ordered resource knows only that and 0."""
    plan_only: Flags
    """The gap is no buffer, and neither train waits for the other in a simulation."""


class Grid(NamedTuple):
    """Two occupations of a resource meet as cell `row[one] + column[other]` says.

    On a resource without exemptions, that is cell 0: no relief, and not for the plan only.
    """

    row: Rows
    column: Rows
    idle: Flags
    """The occupation meets no other and no closure, so it can be left out."""
    relief: NDArray[np.int32]
    plan_only: Flags

    def between(self, one: NDArray[np.integer], other: NDArray[np.integer]) -> tuple[Seconds, Flags]:
        """The relief of each pair of occupations, and whether it binds the plan only. NONE is a closure."""
        cell = np.where((one == NONE) | (other == NONE), 0, self.row[one] + self.column[other])
        return self.relief[cell].astype(np.int64), self.plan_only[cell]


def grid_of(exemptions: Exemptions | None, train: Rows, resource: Rows, closed: Rows) -> Grid:
    """`train` and `resource` are those of each occupation."""
    row, column = np.zeros((2, len(resource) + 1), np.int32)  # NONE lands in the spare row
    idle = np.zeros(len(resource), np.bool_)
    if exemptions is None:
        return Grid(row, column, idle, np.zeros(1, np.int32), np.zeros(1, np.bool_))
    listed = np.flatnonzero(np.isin(resource, exemptions.resource))
    kinds = _Kinds(exemptions, train[listed], resource[listed], exemptions.occupation_way[listed])
    relief, plan_only = np.zeros(kinds.cells, np.int32), np.zeros(kinds.cells, np.bool_)
    for rows in (exemptions.group == NONE, exemptions.group != NONE):
        one, other, rule = kinds.pairs(np.flatnonzero(rows))
        for cell in (kinds.row[one] + kinds.column[other], kinds.row[other] + kinds.column[one]):
            relief[cell], plan_only[cell] = exemptions.relief[rule], exemptions.plan_only[rule]
    row[listed], column[listed] = kinds.row[kinds.of], kinds.column[kinds.of]
    meets_nothing = np.logical_and.reduceat(relief == NO_LIMIT, kinds.row)
    idle[listed] = meets_nothing[kinds.of] & ~np.isin(resource[listed], closed)
    return Grid(row, column, idle, relief, plan_only)


class _Kinds:
    """The occupations that the exemptions tell apart. A group counts only where some row names it."""

    def __init__(self, exemptions: Exemptions, train: Rows, resource: Rows, way: Rows) -> None:
        self._rules, self._ways = exemptions, len(exemptions.way_name)
        self._groups = len(exemptions.group_name) + 1
        named = [self._key(exemptions.resource, *side) for side in self._sides()]
        own = self._key(resource, way, exemptions.train_group[train])
        own = np.where(np.isin(own, named), own, self._key(resource, way, NONE))
        self._keys, self.of = np.unique(own, return_inverse=True)
        owner = self._keys // (self._ways * self._groups)
        first = np.searchsorted(owner, owner)
        size = np.searchsorted(owner, owner, "right") - first
        self.cells = 1 + int(size.sum())
        input_limits.require_count(
            "exemptions", "pairs of ways and groups", self.cells, input_limits.OCCUPATIONS
        )
        self.row, self.column = 1 + np.cumsum(size) - size, np.arange(len(owner)) - first

    def _sides(self) -> tuple[tuple[Rows, Rows], tuple[Rows, Rows]]:
        return (self._rules.way, self._rules.group), (self._rules.other_way, self._rules.other_group)

    def _key(self, resource: Rows, way: Rows, group: Rows | int) -> Index:
        return np.asarray((resource.astype(np.int64) * self._ways + way) * self._groups + group + 1, np.int64)

    def pairs(self, rules: Index) -> tuple[Index, Index, Index]:
        """All pairs of kinds that these rows are about, and the row of each."""
        spans = []
        for way, group in self._sides():
            key = self._key(self._rules.resource[rules], way[rules], group[rules])
            first = np.searchsorted(self._keys, key)
            beyond = np.searchsorted(self._keys, key + np.where(group[rules] == NONE, self._groups, 1))
            spans.append((first, beyond - first))
        one, rule = ranges(*spans[0])
        other, pair = ranges(spans[1][0][rule], spans[1][1][rule])
        return one[pair], other, rules[rule[pair]]
