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
from railspread.search.core.runs import advance, follow_through, lateness_cost, lay_out, part, postpone
from railspread.search.core.state import BLOCK, FAR, LATER, ORDERED, Ints, Search
from railspread.search.core.timeline import add_contacts

IGNORING_OTHERS = -FAR
"""The margin of a run on an empty network."""

_LABELS_PER_NODE = 12
_FIRST_LABEL, _OLD_TIME = 0, 1
"""The rows of `at_node`."""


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
    owner, at_node = s.trains[train], s.at_node
    for node in range(owner.end_node - owner.first_node):
        at_node[_FIRST_LABEL, node], at_node[_OLD_TIME, node] = NONE, FAR
    for position in range(len(old_route)):
        node = s.legs[old_route[position]].head - owner.first_node
        at_node[_OLD_TIME, node] = old_times[position + 1] + wishes.offset
    root = s.labels[0]
    root.low, root.high, root.next, root.least, root.origin_latest = -NO_LIMIT, NO_LIMIT, NONE, 0, FAR
    root.time = old_times[0] + wishes.offset if len(old_route) else -NO_LIMIT
    root.cost, root.objective, s.totals.labels = 0.0, 0.0, 1
    for leg in range(owner.first_leg, owner.end_leg):
        first = 0 if s.legs[leg].source else at_node[_FIRST_LABEL, s.legs[leg].tail - owner.first_node]
        if first != NONE:
            _cross_leg(s, train, leg, first, wishes)
    best, least = NONE, 1e300
    for leg in s.legs[owner.first_leg : owner.end_leg]:
        label = at_node[_FIRST_LABEL, leg.head - owner.first_node] if leg.sink else NONE
        while label != NONE:
            cost = _rank(s.labels[label])
            best, least = (label, cost) if cost < least else (best, least)
            label = s.labels[label].next
    return best != NONE and _draft(s, train, best)


@kernel
def _rank(label: Any) -> float:
    return label.cost + 1e-9 * label.low


@kernel
def _narrowed(s: Search, train: int, point: int, low: int, high: int) -> tuple[int, int]:
    """A window, narrowed by the links of its point to trains that have a run."""
    if point != NONE:
        for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
            if link.point == point and s.runs[link.other].length:
                other = s.links[link.mate].time
                low = max(low, other + link.least - link.tolerated)
                high = min(high, other + link.most + link.tolerated)
    return low, high


@kernel
def _cross_leg(s: Search, train: int, number: int, first: int, wishes: Wishes) -> None:
    leg = s.legs[number]
    patience = min(wishes.patience, 2 * s.rules.period) if s.rules.period else wishes.patience
    latest = min(leg.entry_latest, leg.entry_earliest + patience)
    entry_low, entry_high = _narrowed(s, train, leg.entry_point, leg.entry_earliest, latest)
    latest = min(leg.exit_latest, leg.exit_earliest + patience)
    exit_low, exit_high = _narrowed(s, train, leg.exit_point, leg.exit_earliest, latest)
    blockers = _list_blockers(s, train, leg, entry_low, exit_high, wishes.margin)
    noise = 1.0 + wishes.noise * (2 * uniform(s) - 1)
    ahead = -FAR
    for window in range(blockers + 1):
        behind = s.blockers[window].latest_exit if window < blockers else FAR
        opens = max(entry_low, ahead)
        closes = min(entry_high, s.blockers[window].after - 1 if window < blockers else FAR)
        label = first if opens <= closes and min(exit_high, behind) >= opens + leg.least else NONE
        while label != NONE and s.totals.labels < len(s.labels):
            parent, new = s.labels[label], s.labels[s.totals.labels]
            new.entry_low, new.entry_high = max(parent.low, opens), min(parent.high, closes)
            new.low = max(new.entry_low + leg.least, exit_low)
            new.high = min(new.entry_high + leg.most, exit_high, behind)
            if new.entry_low <= new.entry_high and new.low <= new.high:
                new.leg, new.parent = number, label
                if _price(s, train, new, ahead - wishes.margin, behind + wishes.margin, noise, wishes):
                    _keep_if_useful(s, leg.head - s.trains[train].first_node)
            label = parent.next
            s.totals.work += 2
        if window < blockers:
            ahead = s.blockers[window].after
            if s.blockers[window].kind == ORDERED:
                exit_low = max(exit_low, s.blockers[window].before)


@kernel
def _list_blockers(s: Search, train: int, leg: Any, low: int, high: int, margin: int) -> int:
    """The other trains on a leg, margin included, sorted by the earliest entry that follows them."""
    s.totals.contacts, s.totals.neighbours = 0, 0
    if margin == IGNORING_OTHERS or low > high:
        return 0
    look = max(margin, 0) + min(s.rules.horizon, 120)
    for use in s.uses[leg.first_use : leg.end_use]:
        add_contacts(s, train, use, low + use.start - look, high + use.end + look)
    blockers = s.blockers[: s.totals.contacts]
    for number in range(len(blockers)):
        contact, place = s.contacts[number], number
        kept = margin if contact.kind == BLOCK else min(margin, 1)
        if contact.kind == ORDERED or (
            margin < 0 and not s.trains[s.neighbours[contact.neighbour].train].movable
        ):
            kept = 0
        while place and blockers[place - 1].after > contact.after + kept:
            moved, freed = blockers[place - 1], blockers[place]
            freed.after, freed.before, freed.kind = moved.after, moved.before, moved.kind
            place -= 1
        blocker = blockers[place]
        blocker.after, blocker.before, blocker.kind = (
            contact.after + kept,
            contact.before - kept,
            contact.kind,
        )
    latest = FAR
    for number in range(len(blockers) - 1, -1, -1):
        latest = blockers[number].latest_exit = min(latest, blockers[number].before)
    s.totals.work += 4 * (leg.end_use - leg.first_use) + 2 * len(blockers) + 4
    return len(blockers)


@kernel
def _price(s: Search, train: int, label: Any, ahead: int, behind: int, noise: float, wishes: Wishes) -> bool:
    """Completes a label. Returns whether it keeps to the longest trip and the spare objective."""
    parent, leg, owner = s.labels[label.parent], s.legs[label.leg], s.trains[train]
    label.least, label.origin_latest = parent.least, parent.origin_latest
    if not leg.before_trip:
        label.origin_latest = min(parent.origin_latest, label.entry_high - parent.least)
        label.least += leg.least
        if max(label.least, label.low - label.origin_latest) > owner.longest_trip:
            return False
    added = leg.penalty + lateness_cost(s, leg.entry_point, label.entry_low)
    added += lateness_cost(s, leg.exit_point, label.low)
    label.objective = parent.objective + added
    entry = min(max(parent.time, label.entry_low), label.entry_high)
    old = s.at_node[_OLD_TIME, leg.head - owner.first_node]
    label.time = min(max(old if old != FAR else -FAR, entry + leg.least, label.low), label.high)
    crowding = _crowding(entry - ahead) + _crowding(behind - label.time)
    if s.rules.building:
        label.cost = parent.cost + added + 1e-4 * noise + 1e-5 * (old != FAR) * abs(label.time - old)
    else:
        label.cost = parent.cost + (s.rules.objective_price + 0.05) * added + noise * (crowding + 0.02)
    return label.objective <= wishes.spare


@kernel
def _crowding(gap: int) -> float:
    """Gentler than the spreading cost, as the times are evened out afterwards."""
    return 20.0 / (max(gap, 0) + 40.0) + 0.01 * max(-gap, 0)


@kernel
def _keep_if_useful(s: Search, node: int) -> None:
    """Adds the newest label to a node's list, unless another reaches all of its times as cheaply."""
    labels, new = s.labels, s.labels[s.totals.labels]
    label = s.at_node[_FIRST_LABEL, node]
    while label != NONE:
        other = labels[label]
        if other.low <= new.low and other.high >= new.high and other.cost <= new.cost:
            return
        label = other.next
    new.next, s.at_node[_FIRST_LABEL, node] = s.at_node[_FIRST_LABEL, node], s.totals.labels
    previous, before_worst, count = s.totals.labels, NONE, 0
    s.totals.labels += 1
    while labels[previous].next != NONE:
        other = labels[labels[previous].next]
        if new.low <= other.low and new.high >= other.high and new.cost <= other.cost:
            labels[previous].next = other.next
            continue
        if before_worst == NONE or _rank(other) > _rank(labels[labels[before_worst].next]):
            before_worst = previous
        previous, count = labels[previous].next, count + 1
    if count >= _LABELS_PER_NODE * (3 if s.rules.building else 1):
        labels[before_worst].next = labels[labels[before_worst].next].next
    s.totals.work += count


@kernel
def _draft(s: Search, train: int, last: int) -> bool:
    draft, length, label = s.rules.draft, 0, last
    while label:
        length, label = length + 1, s.labels[label].parent
    floor, ceiling, route = s.floor[: length + 1], s.ceiling[: length + 1], s.trial[:length]
    times = s.times[s.runs[draft].first : s.runs[draft].first + length + 1]
    floor[length], ceiling[length], label = -FAR, FAR, last
    for position in range(length - 1, -1, -1):
        step = s.labels[label]
        floor[position + 1] = max(floor[position + 1], step.low)
        ceiling[position + 1] = min(ceiling[position + 1], step.high)
        floor[position], ceiling[position] = step.entry_low, step.entry_high
        route[position], times[position + 1], label = step.leg, step.time, step.parent
    times[0] = s.labels[0].time
    s.runs[draft].train = train
    lay_out(s, draft, route)
    earliest, latest = part(s, s.earliest, draft), part(s, s.latest, draft)
    for position in range(length + 1):
        floor[position] = max(floor[position], earliest[position])
        ceiling[position] = min(ceiling[position], latest[position])
    postpone(s, draft, floor)
    advance(s, draft, ceiling)
    for position in range(length + 1):
        if floor[position] > ceiling[position]:
            return False
        times[position] = min(max(times[position], floor[position]), ceiling[position])
    follow_through(s, draft, times, LATER)
    return True
