"""The best run for one lifted train, by dynamic programming over its route graph.

A label says that a node can be reached at any time in an interval, at some cost. Each leg splits time into
the windows between other trains, so one pass chooses route, platform and order together, and never lists
paths. The result is left in the draft, with the corridor of its times in `floor` and `ceiling`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.chance import uniform
from railspread.search.core.records import BLOCK, FAR, LATER, ORDERED, Ints
from railspread.search.core.runs import (
    advance,
    follow_through,
    lateness_cost,
    lay_out,
    links_of,
    part,
    postpone,
)
from railspread.search.core.state import FlatTimetable, Network, Routing, Search
from railspread.search.core.timeline import add_contacts
from railspread.search.tuning.moves import (
    BUILD_LEG_PRICE,
    BUILD_SHIFT_PRICE,
    CROWDING_OFFSET,
    CROWDING_SCALE,
    LABELS_PER_NODE,
    LABELS_PER_NODE_IN_BUILDING,
    LATENESS_PRICE,
    LEG_PRICE,
    OVERLAP_PRICE,
    ROUTING_LOOK,
)

IGNORING_OTHERS = -FAR
"""The margin of a run on an empty network."""

_FIRST_LABEL, _OLD_TIME = 0, 1
"""The rows of `at_node`."""


Between = tuple[int, int]
"""The entry that just follows the train ahead, and the exit that just precedes the one behind."""


class Wishes(NamedTuple):
    margin: int
    """The gap to keep. Below zero, others may be overlapped by that much, to be pushed away afterwards."""
    patience: int
    """How much later than its earliest time a node may be passed."""
    offset: int
    """The preferred times are the old ones, moved by this."""
    spare: float
    """The most lateness and route penalty that the run may have."""
    noise: float


@kernel
def find_run(s: Search, train: int, old_route: Ints, old_times: Ints, wishes: Wishes) -> bool:
    network, routing = s.network, s.routing
    owner, at_node = network.trains[train], routing.at_node
    for node in range(owner.end_node - owner.first_node):
        at_node[_FIRST_LABEL, node], at_node[_OLD_TIME, node] = NONE, FAR
    for position in range(len(old_route)):
        node = network.legs[old_route[position]].head - owner.first_node
        at_node[_OLD_TIME, node] = old_times[position + 1] + wishes.offset
    root = routing.labels[0]
    root.low, root.high, root.next, root.least, root.origin_latest = -NO_LIMIT, NO_LIMIT, NONE, 0, FAR
    root.time = old_times[0] + wishes.offset if len(old_route) else -NO_LIMIT
    root.cost, root.objective, routing.used.labels = 0.0, 0.0, 1
    for leg in range(owner.first_leg, owner.end_leg):
        tail = network.legs[leg].tail - owner.first_node
        first = 0 if network.legs[leg].source else at_node[_FIRST_LABEL, tail]
        if first != NONE:
            _cross_leg(s, train, leg, first, wishes)
    best, least = NONE, 1e300
    for leg in network.legs[owner.first_leg : owner.end_leg]:
        label = at_node[_FIRST_LABEL, leg.head - owner.first_node] if leg.sink else NONE
        while label != NONE:
            cost = _rank(routing.labels[label])
            best, least = (label, cost) if cost < least else (best, least)
            label = routing.labels[label].next
    return best != NONE and _draft(s, train, best)


@kernel
def _rank(label: Any) -> float:
    return label.cost + 1e-9 * label.low


@kernel
def _narrowed(
    network: Network, timetable: FlatTimetable, train: int, point: int, low: int, high: int
) -> tuple[int, int]:
    """A window, narrowed by the links of its point to trains that have a run."""
    if point != NONE:
        for link in links_of(network, train):
            if link.point == point and timetable.runs[link.other].length:
                other = network.links[link.mate].time
                low = max(low, other + link.least - link.tolerated)
                high = min(high, other + link.most + link.tolerated)
    return low, high


@kernel
def _cross_leg(s: Search, train: int, number: int, first: int, wishes: Wishes) -> None:
    network, timetable, routing = s.network, s.timetable, s.routing
    leg = network.legs[number]
    patience = min(wishes.patience, 2 * network.rules.period) if network.rules.period else wishes.patience
    latest = min(leg.entry_latest, leg.entry_earliest + patience)
    entry_low, entry_high = _narrowed(network, timetable, train, leg.entry_point, leg.entry_earliest, latest)
    latest = min(leg.exit_latest, leg.exit_earliest + patience)
    exit_low, exit_high = _narrowed(network, timetable, train, leg.exit_point, leg.exit_earliest, latest)
    occupants = _list_occupants(s, train, leg, entry_low, exit_high, wishes.margin)
    noise = 1.0 + wishes.noise * (2 * uniform(s.chance) - 1)
    ahead = -FAR
    for window in range(occupants + 1):
        behind = routing.occupants[window].latest_exit if window < occupants else FAR
        opens = max(entry_low, ahead)
        closes = min(entry_high, routing.occupants[window].after - 1 if window < occupants else FAR)
        label = first if opens <= closes and min(exit_high, behind) >= opens + leg.least else NONE
        while label != NONE and routing.used.labels < len(routing.labels):
            parent, new = routing.labels[label], routing.labels[routing.used.labels]
            new.entry_low, new.entry_high = max(parent.low, opens), min(parent.high, closes)
            new.low = max(new.entry_low + leg.least, exit_low)
            new.high = min(new.entry_high + leg.most, exit_high, behind)
            if new.entry_low <= new.entry_high and new.low <= new.high:
                new.leg, new.parent = number, label
                others = ahead - wishes.margin, behind + wishes.margin
                if _price(network, routing, train, new, others, noise, wishes):
                    _keep_if_useful(network, timetable, routing, leg.head - network.trains[train].first_node)
            label = parent.next
            timetable.effort.work += 2
        if window < occupants:
            ahead = routing.occupants[window].after
            if routing.occupants[window].kind == ORDERED:
                exit_low = max(exit_low, routing.occupants[window].before)


@kernel
def _list_occupants(s: Search, train: int, leg: Any, low: int, high: int, margin: int) -> int:
    """The other trains on a leg, margin included, sorted by the earliest entry that follows them."""
    network, nearby = s.network, s.nearby
    nearby.used.contacts, nearby.used.neighbours = 0, 0
    if margin == IGNORING_OTHERS or low > high:
        return 0
    look = max(margin, 0) + min(network.rules.horizon, ROUTING_LOOK)
    for use in network.uses[leg.first_use : leg.end_use]:
        add_contacts(network, s.timetable, nearby, train, use, low + use.start - look, high + use.end + look)
    occupants = s.routing.occupants[: nearby.used.contacts]
    for number in range(len(occupants)):
        contact, place = nearby.contacts[number], number
        kept = margin if contact.kind == BLOCK else min(margin, 1)
        movable = network.trains[nearby.neighbours[contact.neighbour].train].movable
        if contact.kind == ORDERED or (margin < 0 and not movable):
            kept = 0
        while place and occupants[place - 1].after > contact.after + kept:
            moved, freed = occupants[place - 1], occupants[place]
            freed.after, freed.before, freed.kind = moved.after, moved.before, moved.kind
            place -= 1
        occupant = occupants[place]
        occupant.after, occupant.before = contact.after + kept, contact.before - kept
        occupant.kind = contact.kind
    latest = FAR
    for number in range(len(occupants) - 1, -1, -1):
        latest = occupants[number].latest_exit = min(latest, occupants[number].before)
    s.timetable.effort.work += 4 * (leg.end_use - leg.first_use) + 2 * len(occupants) + 4
    return len(occupants)


@kernel
def _price(
    network: Network, routing: Routing, train: int, label: Any, others: Between, noise: float, wishes: Wishes
) -> bool:
    """Completes a label. Returns whether it keeps to the longest trip and the spare objective."""
    parent, leg, owner = routing.labels[label.parent], network.legs[label.leg], network.trains[train]
    label.least, label.origin_latest = parent.least, parent.origin_latest
    if not leg.before_trip:
        label.origin_latest = min(parent.origin_latest, label.entry_high - parent.least)
        label.least += leg.least
        if max(label.least, label.low - label.origin_latest) > owner.longest_trip:
            return False
    added = leg.penalty + lateness_cost(network, leg.entry_point, label.entry_low)
    added += lateness_cost(network, leg.exit_point, label.low)
    label.objective = parent.objective + added
    entry = min(max(parent.time, label.entry_low), label.entry_high)
    old = routing.at_node[_OLD_TIME, leg.head - owner.first_node]
    label.time = min(max(old if old != FAR else -FAR, entry + leg.least, label.low), label.high)
    ahead, behind = others
    crowding = _crowding(entry - ahead) + _crowding(behind - label.time)
    if network.rules.building:
        shift = abs(label.time - old) if old != FAR else 0
        label.cost = parent.cost + added + BUILD_LEG_PRICE * noise + BUILD_SHIFT_PRICE * shift
    else:
        price = network.rules.objective_price + LATENESS_PRICE
        label.cost = parent.cost + price * added + noise * (crowding + LEG_PRICE)
    return label.objective <= wishes.spare


@kernel
def _crowding(gap: int) -> float:
    return CROWDING_SCALE / (max(gap, 0) + CROWDING_OFFSET) + OVERLAP_PRICE * max(-gap, 0)


@kernel
def _keep_if_useful(network: Network, timetable: FlatTimetable, routing: Routing, node: int) -> None:
    """Adds the newest label to a node's list, unless another reaches all of its times as cheaply."""
    labels, new = routing.labels, routing.labels[routing.used.labels]
    label = routing.at_node[_FIRST_LABEL, node]
    while label != NONE:
        other = labels[label]
        if other.low <= new.low and other.high >= new.high and other.cost <= new.cost:
            return
        label = other.next
    new.next, routing.at_node[_FIRST_LABEL, node] = routing.at_node[_FIRST_LABEL, node], routing.used.labels
    previous, before_worst, count = routing.used.labels, NONE, 0
    routing.used.labels += 1
    while labels[previous].next != NONE:
        other = labels[labels[previous].next]
        if new.low <= other.low and new.high >= other.high and new.cost <= other.cost:
            labels[previous].next = other.next
            continue
        if before_worst == NONE or _rank(other) > _rank(labels[labels[before_worst].next]):
            before_worst = previous
        previous, count = labels[previous].next, count + 1
    if count >= (LABELS_PER_NODE_IN_BUILDING if network.rules.building else LABELS_PER_NODE):
        labels[before_worst].next = labels[labels[before_worst].next].next
    timetable.effort.work += count


@kernel
def _draft(s: Search, train: int, last: int) -> bool:
    network, timetable, routing, scratch = s.network, s.timetable, s.routing, s.scratch
    draft, length, label = network.rules.draft, 0, last
    while label:
        length, label = length + 1, routing.labels[label].parent
    floor, ceiling, route = scratch.floor[: length + 1], scratch.ceiling[: length + 1], scratch.trial[:length]
    times = timetable.times[timetable.runs[draft].first : timetable.runs[draft].first + length + 1]
    floor[length], ceiling[length], label = -FAR, FAR, last
    for position in range(length - 1, -1, -1):
        step = routing.labels[label]
        floor[position + 1] = max(floor[position + 1], step.low)
        ceiling[position + 1] = min(ceiling[position + 1], step.high)
        floor[position], ceiling[position] = step.entry_low, step.entry_high
        route[position], times[position + 1], label = step.leg, step.time, step.parent
    times[0] = routing.labels[0].time
    timetable.runs[draft].train = train
    lay_out(network, timetable, draft, route)
    earliest, latest = part(timetable, timetable.earliest, draft), part(timetable, timetable.latest, draft)
    for position in range(length + 1):
        floor[position] = max(floor[position], earliest[position])
        ceiling[position] = min(ceiling[position], latest[position])
    postpone(network, timetable, draft, floor)
    advance(network, timetable, draft, ceiling)
    for position in range(length + 1):
        if floor[position] > ceiling[position]:
            return False
        times[position] = min(max(times[position], floor[position]), ceiling[position])
    follow_through(network, timetable, draft, times, LATER)
    return True
