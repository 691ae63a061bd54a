"""Cuts the graph of trains into regions with METIS, and has enough trains sit out to keep them apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pymetis

from railspread.arrays import Index, begins_group, sum_by
from railspread.model import NONE, Flags, Reals
from railspread.regions.kernels import compile_kernels, grant_moves
from railspread.regions.meetings import Meetings

URGENCY_WEIGHT = 6
"""How many edges more it counts as to cut one at a train that has just sat out."""


class Partition(NamedTuple):
    region: Index
    """Of each train, or NONE if it was not wanted. The regions in use are numbered from 0."""
    moves: Flags
    """No train that moves is close to one that moves in another region."""

    @property
    def regions(self) -> int:
        return int(self.region.max(initial=NONE)) + 1


class Division:
    """The nodes are series, which stay whole. `size` is that of each train, and `series` numbers them."""

    def __init__(self, meetings: Meetings, series: Index, size: Index, can_move: Flags) -> None:
        self._series, count = series, int(series.max()) + 1
        self._size = sum_by(series, size).astype(np.int64)
        self._can_move = sum_by(series, can_move) > 0
        one = np.repeat(series, np.diff(meetings.first))[meetings.is_close]
        keys = np.sort(one * count + series[meetings.other[meetings.is_close]])
        opens = np.flatnonzero(begins_group(keys))
        one, other = np.divmod(keys[opens], count)
        edges = np.array([one, other, np.diff(opens, append=len(keys))], np.int32)
        self._edges = edges[:, one != other]
        """Two series, sorted by the first, and the pairs of trains that join them."""

    def draw(self, count: int, seed: int, urgency: Reals, wanted: Flags | None = None) -> Partition:
        """Up to `count` regions. Borders keep away from urgent trains, and those are the last to sit out."""
        compile_kernels()
        is_node = np.ones(len(self._size), np.bool_) if wanted is None else sum_by(self._series, wanted) > 0
        nodes, place = np.flatnonzero(is_node), np.cumsum(is_node) - 1
        one, other, weight = self._edges[:, is_node[self._edges[0]] & is_node[self._edges[1]]]
        one, other, urgent = place[one], place[other], np.zeros(len(is_node))
        np.maximum.at(urgent, self._series, urgency)
        urgent, first = urgent[nodes], np.searchsorted(one, np.arange(len(nodes) + 1))
        weight = weight * np.rint(1 + URGENCY_WEIGHT * (urgent[one] + urgent[other])).astype(np.int64)
        region = _cut(first, other, weight, self._size[nodes], count, seed)
        # Those that would keep the least out, for their own size, choose first.
        in_the_way = sum_by(one, self._size[nodes][other] * (region[one] != region[other]), len(nodes))
        order = np.lexsort((in_the_way / self._size[nodes], -np.floor(urgent)))
        moves = np.zeros(len(nodes), np.bool_)
        grant_moves(first, other, order[self._can_move[nodes][order]], region, moves)
        region = (np.cumsum(np.bincount(region) > 0) - 1)[region]
        node, is_wanted = place[self._series], is_node[self._series]
        return Partition(np.where(is_wanted, region[node], NONE), is_wanted & moves[node])


def _cut(first: Index, other: Index, weight: Index, size: Index, count: int, seed: int) -> Index:
    """METIS complains on standard output if a node is larger than a region, so there are fewer then."""
    count = min(count, max(int(size.sum() // size.max()), min(len(size), 2)))
    if count == 1:
        return np.zeros(len(size), np.int64)
    graph, options = pymetis.CSRAdjacency(first, other), pymetis.Options(seed=seed % 2**31)
    found = pymetis.part_graph(count, graph, vweights=size, eweights=weight, options=options)
    return np.array(found.vertex_part, np.int64)
