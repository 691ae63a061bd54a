"""Makes a route's graph explicit, and cuts it down to the ways that meet a train's requirements."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from railspread.errors import InputError, quoted
from railspread.formats.sbb.documents import Id, Route, by_name, duration, listed, markers


class Arc(NamedTuple):
    name: str
    """The route_section_id."""
    path: Id
    tail: str
    head: str
    running_time: int
    penalty: float
    markers: list[str]
    resources: list[str]


@dataclass(frozen=True)
class RouteGraph:
    arcs: list[Arc]
    """In running order."""
    sources: set[str]
    sinks: set[str]


def route_graph(route: Route) -> RouteGraph:
    paths = listed(route.route_paths)
    sections = [(path.id, section) for path in paths for section in listed(path.route_sections)]
    by_name(((section.sequence_number, section) for _, section in sections), "sequence_number")
    nodes = _Nodes()
    for path in paths:
        for before, after in pairwise(sorted(each.sequence_number for each in listed(path.route_sections))):
            nodes.join(f"exit {before}", f"entry {after}")
    for _, section in sections:
        for end in ("entry", "exit"):
            for marker in markers(getattr(section, f"route_alternative_marker_at_{end}")):
                nodes.join(f"{end} {section.sequence_number}", f"marker {marker}")
    arcs = [
        Arc(
            name=f"{route.id}#{section.sequence_number}",
            path=path_id,
            tail=nodes.find(f"entry {section.sequence_number}"),
            head=nodes.find(f"exit {section.sequence_number}"),
            running_time=math.ceil(duration(section.minimum_running_time)),
            penalty=section.penalty or 0.0,
            markers=markers(section.section_marker),
            resources=list(dict.fromkeys(str(use.resource) for use in listed(section.resource_occupations))),
        )
        for path_id, section in sections
    ]
    tails, heads = {arc.tail for arc in arcs}, {arc.head for arc in arcs}
    return RouteGraph(_in_running_order(arcs), tails - heads, heads - tails)


class _Nodes:
    """Ends of sections that are the same node."""

    def __init__(self) -> None:
        self._same_as: dict[str, str] = {}

    def find(self, end: str) -> str:
        while (other := self._same_as.get(end)) is not None:
            self._same_as[end] = self._same_as.get(other, other)
            end = other
        return end

    def join(self, end: str, other: str) -> None:
        if (root := self.find(end)) != (other_root := self.find(other)):
            self._same_as[root] = other_root


def _in_running_order(arcs: list[Arc]) -> list[Arc]:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for arc in arcs:
        sorter.add(arc.head, arc.tail)
    try:
        place = {node: index for index, node in enumerate(sorter.static_order())}
    except CycleError as error:
        name = next(arc.name for arc in arcs if [arc.tail, arc.head] == error.args[1][:2])
        raise InputError(f"the route graph has a cycle through section {quoted(name)}") from None
    return sorted(arcs, key=lambda arc: place[arc.tail])


def usable_arcs(graph: RouteGraph, required: list[str]) -> list[tuple[Arc, str | None]]:
    """The arcs of the ways that pass each required marker once and in order, with the marker met on each.

    Bit k of a node's number says that a way has met exactly k of the requirements there.
    """
    place = {marker: index for index, marker in enumerate(required)}
    met = [_marker_met(arc, place) for arc in graph.arcs]
    reached = defaultdict(int, dict.fromkeys(graph.sources, 1))
    for arc, marker in zip(graph.arcs, met, strict=True):
        before = reached[arc.tail]
        reached[arc.head] |= before if marker is None else (before & 1 << place[marker]) << 1
    can_finish = defaultdict(int, dict.fromkeys(graph.sinks, 1 << len(required)))
    usable = []
    for arc, marker in zip(reversed(graph.arcs), reversed(met), strict=True):
        after = can_finish[arc.head]
        before = reached[arc.tail] & (after if marker is None else after >> 1 & 1 << place[marker])
        can_finish[arc.tail] |= before
        if before:
            usable.append((arc, marker))
    if not usable:
        most = max(reached.values(), default=0).bit_length() - 1
        if not 0 <= most < len(required):
            raise InputError("its route has no sections, or passes a required marker twice")
        raise InputError(f"no way through its route meets requirement {quoted(required[most])} in its turn")
    return usable[::-1]


def _marker_met(arc: Arc, required: dict[str, int]) -> str | None:
    met = {marker for marker in arc.markers if marker in required}
    if len(met) > 1:
        raise InputError(f"section {quoted(arc.name)} meets {len(met)} requirements, but may meet only one")
    return met.pop() if met else None
