"""The trains of one period: a copy of each direction for each time that its frequency comes round."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railspread.formats.netzgrafik.concept import Concept, Direction, Line
from railspread.formats.netzgrafik.hours import dwells_of
from railspread.model import NONE
from railspread.stops.timetable import Calls, Platforms, Stations, StopTimetable, Trains


class Train(NamedTuple):
    name: str
    line: Line
    direction: Direction
    lag: int
    """Is added to the direction's times."""
    first_call: int

    def event(self, position: int) -> int:
        """That of the stop timetable, for a position in the direction's times."""
        return 2 * self.first_call + 1 + position

    def time(self, position: int) -> int:
        return self.direction.times[position] + self.lag


def trains_of(concept: Concept, near: Mapping[str, int] | None = None) -> list[Train]:
    """A direction's first copy is the period's first, or else the one that leaves nearest to `near`."""
    trains, calls = [], 0
    for line, direction in ((each, way) for each in concept.lines for way in each.directions):
        frequency, copies, leaves = line.frequency, concept.copies(line), direction.times[0]
        names = [direction.name] if copies == 1 else [f"{direction.name} #{k + 1}" for k in range(copies)]
        earliest = near[names[0]] - frequency // 2 if near and names[0] in near else 0
        for copy, name in enumerate(names):
            lag = (copy - (leaves - earliest) // frequency) * frequency
            trains.append(Train(name, line, direction, lag, calls))
            calls += len(direction.legs) + 1
    return trains


def stop_timetable(concept: Concept, trains: list[Train]) -> StopTimetable:
    """Without ties and rules."""
    count, runs = len(trains), [train.line.trainrun.id for train in trains]
    return StopTimetable(
        trains=Trains.of_railway(
            name=[train.name for train in trains],
            line=[concept.labels[run] for run in runs],
            route=[concept.routes[run] for run in runs],
            service=np.zeros(count, np.int64),
            fixed=np.array([train.line.is_ring for train in trains], np.bool_),
        ),
        calls=_calls(concept, trains),
        stations=Stations(list(concept.drawing.names.values())),
        platforms=Platforms(np.zeros(0, np.int64), [], given=False),
        period=concept.period,
        lists_passes=True,
    )


def _passes(concept: Concept, direction: Direction) -> list[bool]:
    """For each call. Where a file has no transitions, a call that takes no time is a pass."""
    drawing = concept.drawing
    if drawing.has_ports:
        inner = [(leg.section.id, leg.target) in drawing.non_stop for leg in direction.legs[:-1]]
    else:
        inner = [dwell == 0 for dwell in dwells_of(direction.times)]
    return [False, *inner, False]


def _calls(concept: Concept, trains: list[Train]) -> Calls:
    station = {node: row for row, node in enumerate(concept.drawing.names)}
    rows = []
    for row, train in enumerate(trains):
        legs, times = train.direction.legs, [time + train.lag for time in train.direction.times]
        nodes, times = [legs[0].origin, *(leg.target for leg in legs)], [times[0], *times, times[-1]]
        for call, (node, is_pass) in enumerate(zip(nodes, _passes(concept, train.direction), strict=True)):
            rows.append((row, call + 1, station[node], times[2 * call], times[2 * call + 1], is_pass))
    owner, number, at, arrival, departure, passing = np.array(rows, np.int64).T
    unknown = np.full(len(rows), NONE)
    # A pass counts as one time, so that it does not become a stop.
    return Calls(owner, number, at, arrival, departure, 2 - passing, passing > 0, unknown, unknown.copy())
