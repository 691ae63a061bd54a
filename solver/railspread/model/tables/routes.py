"""What must hold on every route of a train, checked without listing the routes."""

from __future__ import annotations

import numpy as np

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.model import NONE, Flags, Instance
from railspread.model.tables.graph import Graph

_BITS = 64


def train_fault(instance: Instance, train: int, cause: str) -> InputError:
    return InputError(f"train {quoted(instance.trains.name[train])}: {cause}")


def refuse_points(instance: Instance, wrong: Flags, cause: str) -> None:
    """Raises an error about the first point that is wrong. Its name takes the place of {} in the cause."""
    if wrong.any():
        points, point = instance.points, wrong.argmax()
        raise train_fault(instance, points.train[point], cause.format(quoted(points.name[point])))


def require_sound_routes(instance: Instance, graph: Graph) -> None:
    sections, points = instance.sections, instance.points
    longest = graph.greatest_sum(sections.min_duration)
    if longest.max() > input_limits.SECONDS:
        cause = f"a route lasts longer than the limit of {input_limits.SECONDS:,} s"
        raise train_fault(instance, graph.node_train[longest.argmax()], cause)

    linked = np.zeros(len(points.train), np.bool_)
    linked[instance.links.from_point] = linked[instance.links.to_point] = True
    carried = np.concatenate([sections.entry_point, sections.exit_point])
    carriers = np.bincount(carried[carried != NONE], minlength=len(points.train))
    doubtful = np.flatnonzero(linked | (carriers > 1))
    train = points.train[doubtful]
    rank = np.arange(len(doubtful)) - np.searchsorted(train, train)
    twice, missed = np.zeros_like(linked), np.zeros_like(linked)
    for word in range(0, rank.max(initial=-1) + 1, _BITS):
        chosen = (word <= rank) & (rank < word + _BITS)
        followed = doubtful[chosen]
        twice[followed], missed[followed] = _follow(instance, graph, followed, rank[chosen] - word)
    refuse_points(instance, twice, "a route passes point {} twice; give each passage its own name")
    refuse_points(instance, missed & linked, "point {} has a link, but one of the routes does not pass it")


def _follow(instance: Instance, graph: Graph, followed: np.ndarray, bit: np.ndarray) -> tuple[Flags, Flags]:
    """For up to 64 points of each train: whether some route passes it twice, and whether one misses it."""
    sections, train = instance.sections, instance.points.train[followed]
    mask = np.zeros(len(instance.points.train) + 1, np.uint64)  # NONE lands in the spare row
    mask[followed] = np.uint64(1) << bit.astype(np.uint64)
    entry, exit_ = mask[sections.entry_point], mask[sections.exit_point]
    here = entry | exit_
    involved = np.bincount(train, minlength=instance.train_count)[sections.train] > 0
    on_some_way = np.zeros(len(graph.node_train), np.uint64)
    off_some_way = np.where(graph.is_source, ~on_some_way, on_some_way)
    for whole_layer in graph.layers:
        layer = whole_layer[involved[whole_layer]]
        tail, head = graph.tail[layer], graph.head[layer]
        np.bitwise_or.at(on_some_way, head, on_some_way[tail] | here[layer])
        np.bitwise_or.at(off_some_way, head, off_some_way[tail] & ~here[layer])
    twice, missed = np.zeros((2, instance.train_count), np.uint64)
    np.bitwise_or.at(twice, sections.train, (on_some_way[graph.tail] & here) | (entry & exit_))
    sinks = graph.is_sink
    np.bitwise_or.at(missed, graph.node_train[sinks], off_some_way[sinks])
    return (twice[train] & mask[followed]) != 0, (missed[train] & mask[followed]) != 0
