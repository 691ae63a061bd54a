"""One train's operations as a route graph.

Operations with the same successors end at the same node. An operation is a section from each node that
offers it. So no section lies between two operations, and one event ends the first and starts the second.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from railspread import input_limits
from railspread.errors import InputError
from railspread.formats.displib.schema import Component, Event, Operation

Row = dict[str, Any]
NEVER = input_limits.SECONDS
"""The release time of an exit operation's resources."""


class Piece(NamedTuple):
    """A section. A point has one deadline, so each further cost of an operation adds a piece of no length."""

    section: str
    from_node: str
    to_node: str
    entry_point: str | None
    lasts: bool


def is_logical(resource: str | int) -> bool:
    return str(resource).startswith("conn_")


def operation_of(section: str) -> int:
    return int(section.partition(" ")[0])


class RouteGraph:
    def __init__(
        self, train: int, operations: Sequence[Operation], costs: Mapping[int, Sequence[Component]]
    ) -> None:
        _require_one_entry_and_exit(train, operations)
        self._train, self._operations, self._costs = train, operations, costs
        self._points: dict[object, Row] = {}
        nodes: dict[frozenset[int], str] = {}
        self._end_node = [
            nodes.setdefault(frozenset(operation.successors), f"after {index}")
            for index, operation in enumerate(operations)
        ]
        start_nodes = defaultdict(list, {0: ["origin"]})
        for successors, node in nodes.items():
            for successor in successors:
                start_nodes[successor].append(node)
        self._pieces = {
            (index, node): self._cut(index, node, start_nodes[index])
            for index in range(len(operations))
            for node in start_nodes[index]
        }

    def _cut(self, index: int, node: str, start_nodes: list[str]) -> list[Piece]:
        name = str(index) if len(start_nodes) == 1 else f"{index} {node}"
        costs: Sequence[Component | None] = self._costs.get(index) or [None]
        pieces = []
        for number, cost in enumerate(costs, 1):
            lasts = number == len(costs)
            section = name if lasts else f"{name} cost {number}"
            end = self._end_node[index] if lasts else f"after {section}"
            pieces.append(Piece(section, node, end, self._point(index, number, cost, start_nodes), lasts))
            node = end
        return pieces

    def _point(self, index: int, number: int, cost: Component | None, start_nodes: list[str]) -> str | None:
        """Parallel operations with the same requirements share a point, which binds whichever is taken."""
        operation = self._operations[index]
        latest = operation.start_ub if operation.start_ub is None or operation.start_ub < NEVER else None
        if index and not operation.start_lb and latest is None and cost is None:
            return None
        rules = {
            "earliest": operation.start_lb,
            "latest": latest,
            "deadline": cost and cost.threshold,
            "lateness_weight": cost.coeff if cost else 0,
            "deadline_penalty": cost.increment if cost else 0,
        }
        name = f"operation {index}" if number == 1 else f"operation {index} cost {number}"
        key = (number, *start_nodes, *rules.values())
        return self._points.setdefault(key, {"train": self._train, "point": name, **rules})["point"]

    def points(self) -> Iterator[Row]:
        return iter(self._points.values())

    def occupation_count(self) -> int:
        return sum(len(self._operations[at].resources) * len(cut) for (at, _), cut in self._pieces.items())

    def sections(self) -> Iterator[Row]:
        for (index, _), pieces in self._pieces.items():
            operation = self._operations[index]
            for section, from_node, to_node, entry_point, lasts in pieces:
                takes_time = lasts and operation.successors
                yield {
                    "train": self._train,
                    "section": section,
                    "from_node": from_node,
                    "to_node": to_node,
                    "min_duration": operation.min_duration if takes_time else 0,
                    "max_duration": None if takes_time else 0,
                    "before_trip": index == 0 and _is_dummy(operation),
                    "entry_point": entry_point,
                }

    def occupations(self) -> Iterator[Row]:
        for (index, _), pieces in self._pieces.items():
            operation = self._operations[index]
            for usage in dict.fromkeys(operation.resources):
                release = usage.release_time if operation.successors else NEVER
                held = {"train": self._train, "resource": str(usage.resource), "release": release}
                yield from (held | {"section": piece.section} for piece in pieces)

    def run(self, events: Sequence[tuple[int, Event]]) -> Iterator[Row]:
        """The rows of the start timetable, from this train's events and their places in the solution."""
        node = "origin"
        for (place, event), (_, following) in zip(events, [*events[1:], *events[-1:]], strict=True):
            where = f"events[{place}]: train {self._train}"
            if (event.operation, node) not in self._pieces:
                cause = "begin with" if node == "origin" else "go on from its previous operation to"
                raise InputError(f"{where} cannot {cause} operation {event.operation}")
            if following.time < event.time:
                raise InputError(f"{where} has its next event at an earlier time, {following.time}")
            if following is event and self._operations[event.operation].successors:
                raise InputError(f"{where} ends with operation {event.operation}, which is not its exit")
            for piece in self._pieces[event.operation, node]:
                end = following.time if piece.lasts else event.time
                yield {"train": self._train, "section": piece.section, "entry": event.time, "exit": end}
            node = self._end_node[event.operation]


def _is_dummy(first: Operation) -> bool:
    """Whether the train only waits to enter the network."""
    on_no_track = all(is_logical(usage.resource) for usage in first.resources)
    only_waits = first.min_duration == 0 or first.start_lb == first.start_ub
    return on_no_track and only_waits and bool(first.successors)


def _require_one_entry_and_exit(train: int, operations: Sequence[Operation]) -> None:
    if not operations:
        raise InputError(f"train {train} has no operations")
    reached = {0}
    for index, operation in enumerate(operations):
        where = f"train {train}, operation {index}"
        if index not in reached:
            raise InputError(f"{where}: no operation leads to it, and only the first may be an entry")
        if not operation.successors and index != len(operations) - 1:
            raise InputError(f"{where}: it has no successors, and only the last may be an exit")
        if operation.start_ub is not None and operation.start_ub < operation.start_lb:
            raise InputError(f"{where}: start_ub {operation.start_ub} is less than start_lb")
        for successor in operation.successors:
            if not index < successor < len(operations):
                raise InputError(f"{where}: successor {successor} is not a later operation of the train")
        reached.update(operation.successors)
