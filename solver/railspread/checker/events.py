"""The order of events within one second.

Where one train frees a resource in the very second that another takes it, the freeing comes first.
Trains that wait for each other in a circle would have to swap places in no time, which is not allowed.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from railspread.arrays import ranges
from railspread.checker.holds import Holds, Numbers, holds_of, may_share, resource_time
from railspread.model import NONE, Instance, ResourceKind, Seconds, Timetable

MOST_TRIALS = 2000
"""Orders tried for one knot of trains. If none of them works, the knot counts as a swap."""

Precedence = tuple[int, int]


class Events(NamedTuple):
    """Every passing of a node, train by train. The entry into a timetable row is event `row + train`."""

    time: Seconds
    moment: Numbers
    """Numbers the stretches of a train's events that fall in one second."""


class Handovers(NamedTuple):
    """Pairs of holds: the giver frees the resource in the second in which the taker takes it."""

    giver: Numbers
    taker: Numbers


def swaps(instance: Instance, timetable: Timetable, holds: Holds) -> Handovers:
    """The handovers among trains whose simultaneous events fit no order."""
    events = _events_of(timetable)
    handovers = _in_circles(events, holds, _handovers(instance, holds))
    stuck = [knot for knot, order in _ordered_knots(events, holds, handovers) if order is None]
    rows = np.array([row for knot in stuck for row in knot], np.int64)
    return Handovers(handovers.giver[rows], handovers.taker[rows])


def entry_order(instance: Instance, timetable: Timetable) -> Numbers:
    """The rows of a timetable by time of entry, with a resource freed before it is taken."""
    events, holds = _events_of(timetable), holds_of(instance, timetable)
    rank = np.zeros(len(events.time), np.int64)
    for _, order in _ordered_knots(events, holds, _handovers(instance, holds)):
        if order is not None:
            rank[order] = np.arange(len(order))
    return np.lexsort((rank[np.arange(len(timetable.section)) + timetable.train], timetable.entry))


def _events_of(timetable: Timetable) -> Events:
    entries = np.arange(len(timetable.section)) + timetable.train
    time = np.zeros(len(entries) + len(timetable.first) - 1, np.int64)
    time[entries + 1] = timetable.exit
    time[entries] = timetable.entry
    opens = np.ones(len(time), np.bool_)
    opens[entries + 1] = timetable.exit != timetable.entry
    return Events(time, np.cumsum(opens))


def _handovers(instance: Instance, holds: Holds) -> Handovers:
    exclusive = instance.resources.kind[holds.resource] != ResourceKind.ORDERED
    givers = np.flatnonzero(exclusive & (holds.freed_by != NONE))
    takers = np.flatnonzero(exclusive & (holds.taken_by != NONE))
    freed, taken = holds.end[givers], holds.start[takers]
    if instance.period:
        freed, taken = freed % instance.period, taken % instance.period
    freed, taken = resource_time(holds.resource[givers], freed), resource_time(holds.resource[takers], taken)
    order = np.argsort(taken)
    first = np.searchsorted(taken[order], freed)
    match, owner = ranges(first, np.searchsorted(taken[order], freed, side="right") - first)
    giver, taker = givers[owner], takers[order[match]]

    same_run = (holds.train[giver] == holds.train[taker]) & (holds.end[giver] == holds.start[taker])
    shared = may_share(instance, holds.train[giver], holds.train[taker], holds.resource[giver])
    shared |= instance.grid.between(holds.occupation[giver], holds.occupation[taker])[0] > 0
    # Two holds of no length may come in either order, and an order that involves no events is always open.
    instant = holds.start == holds.end
    open_order = instant[giver] & instant[taker]
    open_order &= (holds.taken_by[giver] == NONE) | (holds.freed_by[taker] == NONE)
    binding = ~(same_run | shared | open_order)
    return Handovers(giver[binding], taker[binding])


def _in_circles(events: Events, holds: Holds, handovers: Handovers) -> Handovers:
    """Leaves out the chains of handovers that have a free end."""
    giver, taker = handovers
    while True:
        giving, taking = events.moment[holds.freed_by[giver]], events.moment[holds.taken_by[taker]]
        inner = np.isin(giving, taking) & np.isin(taking, giving)
        if inner.all():
            return Handovers(giver, taker)
        giver, taker = giver[inner], taker[inner]


def _ordered_knots(
    events: Events, holds: Holds, handovers: Handovers
) -> Iterator[tuple[list[int], list[int] | None]]:
    """Each set of handovers that hang together, with an order of its trains' events if there is one."""
    giver, taker = handovers
    frees, takes = holds.freed_by[giver], holds.taken_by[taker]
    instant = holds.start == holds.end
    either_way = instant[giver] & instant[taker]
    for knot in _knots(events.moment[frees].tolist(), events.moment[takes].tolist()):
        fixed: list[Precedence] = []
        choices = []
        for moment in np.unique(events.moment[np.concatenate([frees[knot], takes[knot]])]):
            first, beyond = np.searchsorted(events.moment, [moment, moment + 1])
            fixed += [(event, event + 1) for event in range(first, beyond - 1)]
        for row in knot:
            precedence = (int(frees[row]), int(takes[row]))
            if not either_way[row]:
                fixed.append(precedence)
            elif giver[row] < taker[row]:
                reverse = (int(holds.freed_by[taker[row]]), int(holds.taken_by[giver[row]]))
                choices.append((precedence, reverse))
        yield knot, _find_order(fixed, choices)


def _knots(giving: list[int], taking: list[int]) -> list[list[int]]:
    leader = {moment: moment for moment in giving + taking}

    def root(moment: int) -> int:
        while leader[moment] != moment:
            leader[moment] = leader[leader[moment]]
            moment = leader[moment]
        return moment

    for one, other in zip(giving, taking, strict=True):
        leader[root(one)] = root(other)
    knots = defaultdict(list)
    for row, moment in enumerate(giving):
        knots[root(moment)].append(row)
    return list(knots.values())


def _find_order(fixed: list[Precedence], choices: list[tuple[Precedence, Precedence]]) -> list[int] | None:
    """An order of events that meets all the fixed precedences and one of each choice."""
    trials = [fixed]
    for _ in range(MOST_TRIALS):
        if not trials:
            break
        precedences = trials.pop()
        order = _sorted_events(precedences)
        if order is None:
            continue
        place = {event: index for index, event in enumerate(order)}
        unmet = next((pair for pair in choices if all(place[a] > place[b] for a, b in pair)), None)
        if unmet is None:
            return order
        trials += [[*precedences, precedence] for precedence in unmet]
    return None


def _sorted_events(precedences: list[Precedence]) -> list[int] | None:
    """Takes the lowest event that is ready, so that a train gets as far as it can before the next moves."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for before, after in precedences:
        sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError:
        return None
    order: list[int] = []
    ready: list[int] = []
    while sorter.is_active():
        for event in sorter.get_ready():
            heapq.heappush(ready, event)
        order.append(heapq.heappop(ready))
        sorter.done(order[-1])
    return order
