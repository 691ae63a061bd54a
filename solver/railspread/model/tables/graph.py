"""Orders and walks all route graphs at once, one layer of sections at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.arrays import ranges
from railspread.errors import quoted
from railspread.model import Flags, Rows
from railspread.model.tables.columns import Columns
from railspread.model.tables.names import TrainNames


class Graph(NamedTuple):
    tail: Rows
    head: Rows
    node_train: Rows
    node_name: pa.StringArray
    layers: list[Rows]
    """Sections, grouped so that each comes after all that lead to it."""

    @property
    def is_source(self) -> Flags:
        return np.bincount(self.head, minlength=len(self.node_train)) == 0

    @property
    def is_sink(self) -> Flags:
        return np.bincount(self.tail, minlength=len(self.node_train)) == 0

    def greatest_sum(self, values: np.ndarray) -> np.ndarray:
        """For each node, the most that the sections' values add up to on a way there."""
        total = np.zeros(len(self.node_train), np.int64)
        for layer in self.layers:
            np.maximum.at(total, self.head[layer], total[self.tail[layer]] + values[layer])
        return total


def order_graph(sections: Columns, train: Rows) -> tuple[Graph, Rows]:
    """The graph as the model numbers it, and the table's row for each of its sections.

    A table that is in this order already keeps it, so a stored instance is searched as the original is.
    """
    count = sections.rows
    end_train = np.concatenate([train, train])
    end_name = pa.concat_arrays([sections["from_node"], sections["to_node"]])
    node, first_end = TrainNames(end_train, end_name).numbered()
    tail, head, node_train = node[:count], node[count:], end_train[first_end]
    layers = _layers(sections, tail, head, len(first_end))

    by_layer = np.concatenate(layers)
    rows = by_layer[np.argsort(train[by_layer], kind="stable")]
    first_seen = np.full(len(first_end), 2 * count)
    np.minimum.at(first_seen, np.concatenate([tail[rows], head[rows]]), np.arange(2 * count))
    nodes = np.argsort(node_train.astype(np.int64) * 2 * count + first_seen)
    new_node, new_section = inverse(nodes), inverse(rows)
    names = end_name.take(first_end[nodes])
    layers = [new_section[layer] for layer in layers]
    return Graph(new_node[tail[rows]], new_node[head[rows]], node_train[nodes], names, layers), rows


def inverse(order: np.ndarray) -> Rows:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def _layers(sections: Columns, tail: Rows, head: Rows, nodes: int) -> list[Rows]:
    by_tail = np.argsort(tail, kind="stable").astype(np.int32)
    ways_out = np.bincount(tail, minlength=nodes)
    first_out = np.cumsum(ways_out) - ways_out
    waiting = np.bincount(head, minlength=nodes)
    ready = np.flatnonzero(waiting == 0)
    layers: list[Rows] = []
    while len(layer := by_tail[ranges(first_out[ready], ways_out[ready])[0]]):
        if len(layers) == input_limits.ROUTE_SECTIONS:
            cause = f"the route has more than the limit of {input_limits.ROUTE_SECTIONS:,} sections"
            raise sections.fault(int(layer[0]), cause)
        layers.append(layer)
        reached = head[layer]
        np.subtract.at(waiting, reached, 1)
        ready = np.unique(reached[waiting[reached] == 0])
    if waiting.any():
        row = _section_on_cycle(tail, head, waiting > 0)
        node = quoted(sections["from_node"][row])
        raise sections.fault(row, f"the route graph has a cycle, which leads back to node {node}")
    return layers


def _section_on_cycle(tail: Rows, head: Rows, stuck: Flags) -> int:
    """Every stuck node has a way in from another, so a walk backwards ends up on a cycle."""
    rows = np.flatnonzero(stuck[tail])
    way_in = np.zeros(len(stuck), np.int64)
    way_in[head[rows]] = rows
    back = tail[way_in]
    for _ in range(len(stuck).bit_length()):
        back = back[back]
    return int(way_in[back[stuck.argmax()]])
