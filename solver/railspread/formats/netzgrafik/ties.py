"""Turnarounds, and the connections that are drawn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railspread.formats.netzgrafik.concept import Concept, Direction
from railspread.formats.netzgrafik.drawing import End
from railspread.formats.netzgrafik.schema import seconds
from railspread.formats.netzgrafik.trains import Train
from railspread.stops.timetable import Bond, Tie


class Moment(NamedTuple):
    direction: Direction
    event: int
    time: int


class Wait(NamedTuple):
    arrival: int
    departure: int
    gap: int
    lag: int


class Ties:
    def __init__(self, concept: Concept, trains: list[Train]) -> None:
        self._concept = concept
        self._arrivals: dict[End, list[Moment]] = defaultdict(list)
        self._departures: dict[End, list[Moment]] = defaultdict(list)
        for train in trains:
            for row, leg in enumerate(train.direction.legs):
                leaves, comes = (
                    Moment(train.direction, train.event(at), train.time(at)) for at in (2 * row, 2 * row + 1)
                )
                self._departures[leg.section.id, leg.origin].append(leaves)
                self._arrivals[leg.section.id, leg.target].append(comes)
        self.unusable: list[str] = []
        """The node of each connection that nobody can make."""
        self.too_short: list[str] = []
        """The node of each connection that is shorter than the node allows."""
        self.ties = list(dict.fromkeys([*self._turnarounds(), *self._connections()]))

    def _turnarounds(self) -> Iterator[Tie]:
        """Stock that cannot make the next departure waits for the one after.

        No turnaround grows so long that one more train of its line would stand at the terminus.
        """
        for line in (line for line in self._concept.lines if not line.is_ring):
            for direction in line.directions:
                end = direction.legs[-1].section.id, direction.legs[-1].target
                for arrival, departure, gap, lag in self._to_next(end, end, line.turnaround):
                    most = (gap // line.frequency + 1) * line.frequency - 1
                    yield Tie(Bond.TURNAROUND, arrival, departure, line.turnaround, most, lag)

    def _connections(self) -> Iterator[Tie]:
        drawing = self._concept.drawing
        for node in drawing.nodes.values():
            least, name = seconds(node.connection_time), drawing.names[node.id]
            for _, sections in drawing.paired(node, node.connections):
                ends = [(section, node.id) for section in sections if section is not None]
                if len(ends) < 2 or not drawing.non_stop.isdisjoint(ends):
                    self.unusable.append(name)
                    continue
                ways = (ends[0], ends[1]), (ends[1], ends[0])
                made = [wait for way in ways for wait in self._to_next(*way, least)]
                # The planner may count on a connection that is too short, so that gets no shorter.
                short = [wait for way in ways for wait in self._to_next(*way, 0) if wait.gap < least]
                self.too_short += [name] * bool(short)
                for arrival, departure, gap, lag in made + short:
                    yield Tie(Bond.CONNECTION, arrival, departure, min(least, gap), lag=lag)

    def _to_next(self, arriving: End, leaving: End, least: int) -> Iterator[Wait]:
        """From each arrival to the first departure of another direction that leaves enough time."""
        period = self._concept.period
        for arrival in self._arrivals[arriving]:
            waits = []
            for departure in self._departures[leaving]:
                if departure.direction is not arrival.direction:
                    gap = least + (departure.time - arrival.time - least) % period
                    waits.append(
                        Wait(arrival.event, departure.event, gap, arrival.time + gap - departure.time)
                    )
            yield from sorted(waits, key=lambda wait: wait.gap)[:1]
