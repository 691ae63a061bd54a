"""Finds the routes in a drawing: sections end in ports, and a node's transitions pair its ports."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from railspread.errors import InputError
from railspread.formats.netzgrafik.schema import Document, Node, PortPair, Section, Time

End = tuple[int, int]
"""The ids of a section and of a node at which it ends."""


class _HasId(Protocol):
    id: int


Listed = TypeVar("Listed", bound=_HasId)


class Leg(NamedTuple):
    """A section, in one of its two directions."""

    section: Section
    outward: bool

    @property
    def back(self) -> Leg:
        return Leg(self.section, not self.outward)

    @property
    def origin(self) -> int:
        return self.section.source_node_id if self.outward else self.section.target_node_id

    @property
    def target(self) -> int:
        return self.back.origin

    @property
    def departure(self) -> Time:
        return self.section.source_departure if self.outward else self.section.target_departure

    @property
    def arrival(self) -> Time:
        return self.section.target_arrival if self.outward else self.section.source_arrival

    @property
    def travel(self) -> Time:
        return (None if self.outward else self.section.backward_travel_time) or self.section.travel_time

    @property
    def keys(self) -> tuple[str, str, str]:
        """Those of the departure, the arrival and the travel time in the file."""
        if self.outward:
            return "sourceDeparture", "targetArrival", "travelTime"
        travel = "backwardTravelTime" if self.section.backward_travel_time else "travelTime"
        return "targetDeparture", "sourceArrival", travel


class Chain(NamedTuple):
    """A trainrun from one terminus to the other. One with gaps has several."""

    legs: list[Leg]
    is_ring: bool


def by_id(records: Iterable[Listed], what: str) -> dict[int, Listed]:
    found: dict[int, Listed] = {}
    for record in records:
        if found.setdefault(record.id, record) is not record:
            raise InputError(f"two {what} have the id {record.id}")
    return found


def distinct(names: dict[int, str]) -> dict[int, str]:
    """Names that several things have get their ids."""
    while repeated := {name for name, count in Counter(names.values()).items() if count > 1}:
        names = {key: f"{name} ({key})" if name in repeated else name for key, name in names.items()}
    return names


def tidy(name: str | None) -> str:
    return " ".join((name or "").split())[:200]


class Drawing:
    def __init__(self, document: Document) -> None:
        self.nodes = by_id(document.nodes, "nodes")
        self.trainruns = by_id(document.trainruns, "trainruns")
        self.sections = by_id(document.trainrun_sections, "trainrunSections")
        self.names = distinct({key: _name(node) for key, node in self.nodes.items()})
        self._require_known_ids()
        self.loops = [key for key, each in self.sections.items() if len(set(_nodes_of(each))) == 1]
        """Sections from a node to itself, which the editor drops on loading."""
        self._drawn = [each for each in self.sections.values() if len(set(_nodes_of(each))) == 2]
        self._next: dict[End, int] = {}
        self.non_stop: set[End] = set()
        self.has_ports = any(node.ports for node in document.nodes)
        if self.has_ports:
            for node in document.nodes:
                self._add_transitions(node)
        else:
            self._join_in_order()

    def chains(self) -> Iterator[Chain]:
        """Each runs the way that most of its sections point."""
        seen: set[int] = set()
        for section in (section for section in self._drawn if section.id not in seen):
            legs = self._walk(Leg(section, True))
            if not (is_ring := (legs[-1].section.id, legs[-1].target) in self._next):
                legs = self._walk(legs[-1].back)
                if sum(leg.outward for leg in legs) <= len(legs) / 2:
                    legs = way_back(legs)
            seen.update(leg.section.id for leg in legs)
            yield Chain(legs, is_ring)

    def paired(self, node: Node, pairs: list[PortPair] | None) -> Iterator[tuple[PortPair, list[int | None]]]:
        """The two sections of each pair, with None for a port or a section that the node does not have."""
        ports = {
            port.id: section.id
            for port in node.ports or ()
            if (section := self.sections.get(port.trainrun_section_id)) and node.id in _nodes_of(section)
        }
        return ((pair, [ports.get(pair.port1_id), ports.get(pair.port2_id)]) for pair in pairs or ())

    def _require_known_ids(self) -> None:
        for section in self.sections.values():
            if section.trainrun_id not in self.trainruns:
                raise InputError(f"section {section.id}: there is no trainrun {section.trainrun_id}")
            for node in (node for node in _nodes_of(section) if node not in self.nodes):
                raise InputError(f"section {section.id}: there is no node {node}")

    def _add_transitions(self, node: Node) -> None:
        for pair, (one, other) in self.paired(node, node.transitions):
            place = f"node {self.names[node.id]}, transition from port {pair.port1_id} to {pair.port2_id}"
            if one is None or other is None:
                raise InputError(f"{place}: one of the two is no port of a section that ends at this node")
            if one in self.loops or other in self.loops:
                continue
            if one == other or self.sections[one].trainrun_id != self.sections[other].trainrun_id:
                raise InputError(f"{place}: it must join two sections of one trainrun")
            for own, following in ((one, other), (other, one)):
                if self._next.setdefault((own, node.id), following) != following:
                    raise InputError(f"{place}: section {own} has another transition there")
                if pair.is_non_stop_transit:
                    self.non_stop.add((own, node.id))

    def _join_in_order(self) -> None:
        """Other programs may leave ports out. Sections then join as if drawn one by one, never to a ring."""
        loose: dict[tuple[int, int], list[int]] = defaultdict(list)
        far_end: dict[End, End] = {}
        for section in self._drawn:
            source, target = ends = [(section.id, node) for node in _nodes_of(section)]
            far_end[source], far_end[target] = target, source
            for end in ends:
                waiting = loose[section.trainrun_id, end[1]]
                if not waiting or far_end[end] == (waiting[-1], end[1]):
                    waiting.append(section.id)
                    continue
                other = waiting.pop(), end[1]
                self._next[end], self._next[other] = other[0], end[0]
                first, last = far_end[end], far_end[other]
                far_end[first], far_end[last] = last, first

    def _walk(self, first: Leg) -> list[Leg]:
        legs = [first]
        while True:
            node = legs[-1].target
            following = self._next.get((legs[-1].section.id, node))
            if following is None or following == first.section.id:
                return legs
            legs.append(Leg(self.sections[following], self.sections[following].source_node_id == node))


def way_back(legs: list[Leg]) -> list[Leg]:
    return [leg.back for leg in reversed(legs)]


def _nodes_of(section: Section) -> tuple[int, int]:
    return section.source_node_id, section.target_node_id


def _name(node: Node) -> str:
    return tidy(node.betriebspunkt_name) or tidy(node.full_name) or f"node {node.id}"
