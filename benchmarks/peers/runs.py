"""The runs that a peer chooses from: each train's start run, and the other routes of a rigid train."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from railspread.arrays import Index
from railspread.model import NONE, Flags, Instance, Timetable

MOST_ROUTES = 64


def runs_of(instance: Instance, start: Timetable) -> tuple[Timetable, Index]:
    """A timetable with each run as a train, and the runs' real trains. A train's start run comes first."""
    sections, may_reroute = instance.sections, _may_reroute(instance)
    routes, entries, trains = [], [], []
    for train in range(instance.train_count):
        rows = slice(start.first[train], start.first[train + 1])
        own = start.section[rows].tolist()
        others = islice(_routes(instance, train), MOST_ROUTES) if may_reroute[train] else ()
        routes.append(own)
        entries.append(np.append(start.entry[rows], start.exit[rows][-1]))
        for route in (route for route in others if route != own):
            routes.append(route)
            entries.append(start.entry[rows][0] + np.cumsum([0, *sections.min_duration[route]]))
        trains += [train] * (len(routes) - len(trains))
    first = np.cumsum([0, *map(len, routes)]).astype(np.int32)
    times = (np.concatenate([times[part] for times in entries]) for part in (slice(-1), slice(1, None)))
    return Timetable(first, np.concatenate(routes).astype(np.int32), *times), np.array(trains)


def _may_reroute(instance: Instance) -> Flags:
    sections, points, links = instance.sections, instance.points, instance.links
    may = ~(instance.trains.pinned | instance.trains.route_pinned)
    flexible = sections.min_duration < sections.max_duration
    may[sections.train[flexible | sections.pinned | sections.before_trip]] = False
    may[points.train[points.pinned]] = False
    linked = np.concatenate([links.from_point, links.to_point])
    may[points.train[linked[linked != NONE]]] = False
    return may


def _routes(instance: Instance, train: int) -> Iterator[list[int]]:
    sections = instance.sections
    rows = range(*np.searchsorted(sections.train, [train, train + 1]))
    leaving = defaultdict(list)
    for section in rows:
        leaving[sections.tail[section]].append(section)
    heads = set(sections.head[rows])
    partial = [[section] for section in rows if sections.tail[section] not in heads]
    while partial:
        route = partial.pop()
        onward = leaving[sections.head[route[-1]]]
        partial += [[*route, section] for section in onward]
        if not onward:
            yield route
