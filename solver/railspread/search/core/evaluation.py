"""What one run adds to the cost of the timetable, given all the others."""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.runs import matches, objective_of, position_of
from railspread.search.core.state import ANCHOR, BLOCK, FAR, ORDERED, Ints, Search
from railspread.search.core.timeline import gaps_at

_DEPTH_SHARE = 2e-4
"""What each second of a conflict adds to its cost: enough to lead a train out of it."""


@kernel
def pair_cost(s: Search, buffer: int) -> float:
    if buffer < 0:
        return s.buffer_cost[0] + s.rules.conflict_cost * (1 - _DEPTH_SHARE * buffer)
    return s.buffer_cost[min(buffer, s.rules.horizon)]


@kernel
def conflict_key(s: Search, train: int, other: int, resource: int) -> int:
    return (min(train, other) * len(s.runs) + max(train, other)) * len(s.timelines) + resource


@kernel
def _tolerated_gap(s: Search, key: int) -> int:
    keys, low, high = s.tolerated[0], 0, s.tolerated.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return s.tolerated[1, low] if low < len(keys) and keys[low] == key else 0


@kernel
def measure_buffers(s: Search, index: int, times: Ints) -> None:
    """Reduces the gathered contacts to a buffer with each neighbour."""
    neighbours, contacts, train = s.neighbours, s.contacts, s.runs[index].train
    for number in range(s.totals.neighbours):
        neighbour = neighbours[number]
        neighbour.buffer, neighbour.closest, neighbour.illegal = FAR, FAR, False
    for number in range(s.totals.contacts):
        contact = contacts[number]
        neighbour = neighbours[contact.neighbour]
        following, preceding = gaps_at(contact, times)
        gap = max(following, preceding)
        if contact.kind == BLOCK:
            neighbour.buffer = min(neighbour.buffer, gap)
        elif gap > 0:
            continue
        neighbour.critical = number if gap < neighbour.closest else neighbour.critical
        neighbour.closest = min(neighbour.closest, gap)
        if gap < 0:
            key = conflict_key(s, train, neighbour.train, contact.resource)
            neighbour.illegal |= gap < _tolerated_gap(s, key)
        elif gap == 0 and contact.kind != ORDERED:
            s.totals.simultaneous = True
    s.totals.work += s.totals.contacts


@kernel
def measure_flows(s: Search, times: Ints) -> None:
    """The margin that delay meets on its way from and to each neighbour. Needs `trace_delay` first."""
    neighbours, contacts, horizon = s.neighbours, s.contacts, s.rules.horizon
    lateness, exposure = s.lateness, s.exposure
    for number in range(s.totals.neighbours):
        neighbours[number].inflow, neighbours[number].outflow = FAR, FAR
    for number in range(s.totals.contacts):
        contact = contacts[number]
        neighbour = neighbours[contact.neighbour]
        following, preceding = times[contact.entry] - contact.after, contact.before - times[contact.exit]
        if contact.kind != BLOCK or max(following, preceding) >= horizon:
            continue
        inflow = following - contact.lateness - exposure[contact.entry]
        outflow = preceding - lateness[contact.exit] - contact.exposure
        neighbour.inflow = min(neighbour.inflow, inflow if following >= preceding else FAR)
        neighbour.outflow = min(neighbour.outflow, outflow if preceding >= following else FAR)
    s.totals.work += s.totals.contacts


@kernel
def neighbour_cost(s: Search, train: int, neighbour: Any) -> float:
    buffer = neighbour.closest if neighbour.closest < 0 else neighbour.buffer
    return 0.5 * (s.weights[train] + s.weights[neighbour.train]) * pair_cost(s, buffer) + (
        s.rules.conflict_cost if buffer < 0 else 0.0
    )


@kernel
def evaluate(s: Search, index: int, times: Ints) -> tuple[float, float, int, float]:
    """For gathered contacts: the cost shared with others, the run's own, what is illegal, its objective."""
    train, rules = s.runs[index].train, s.rules
    measure_buffers(s, index, times)
    shared, illegal = _link_cost(s, index, times)
    for number in range(s.totals.neighbours):
        shared += neighbour_cost(s, train, s.neighbours[number])
        illegal += s.neighbours[number].illegal
    objective = objective_of(s, index, times)
    own = rules.objective_price * objective
    if rules.robust:
        own += rules.primary_price * trace_delay(s, index, times)
        measure_flows(s, times)
        for number in range(s.totals.neighbours):
            neighbour = s.neighbours[number]
            if neighbour.inflow != FAR:
                shared += rules.knock_on_price * decayed(s, neighbour.inflow)
            if neighbour.outflow != FAR:
                shared += rules.knock_on_price * decayed(s, neighbour.outflow)
    if rules.change_cost > 0 and not matches(s, index, times, ANCHOR):
        own += rules.change_cost
    if rules.period:
        gap, deeper = _gap_to_next_run(s, index, times)
        own += 2 * rules.conflict_cost * (gap < 0)
        illegal += deeper
    illegal += s.totals.contacts == len(s.contacts)  # some contacts were not seen
    s.totals.evaluations += 1
    return shared, own, illegal, objective


@kernel
def link_breach(s: Search, link: Any, time: int) -> int:
    gap = time - s.links[link.mate].time
    return max(link.least - gap, gap - link.most, 0)


@kernel
def _link_cost(s: Search, index: int, times: Ints) -> tuple[float, int]:
    train = s.runs[index].train
    cost, illegal = 0.0, 0
    for number in range(s.trains[train].first_link, s.trains[train].end_link):
        link = s.links[number]
        time = times[position_of(s, index, link.point)]
        if link.other == train:
            gap = time - times[position_of(s, index, s.links[link.mate].point)]
            illegal += max(link.least - gap, gap - link.most) > link.tolerated
        elif s.runs[link.other].length:
            breach = link_breach(s, link, time)
            cost += 2 * s.rules.conflict_cost * (1 + _DEPTH_SHARE * breach) * (breach > 0)
            illegal += breach > link.tolerated
    return cost, illegal


@kernel
def own_gap(s: Search, hold: Any, other: Any, times: Ints) -> int:
    """The least gap between a hold and another of the same run in any later period."""
    start, end = times[hold.entry] + hold.start, times[hold.exit] + hold.end
    other_start, other_end = times[other.entry] + other.start, times[other.exit] + other.end
    least = FAR
    for lap in range(s.rules.period, end - other_start + 1, s.rules.period):
        if hold.kind == ORDERED:
            entering, leaving = other_start + lap - start, other_end + lap - end
            least = min(least, max(min(entering, leaving), -max(entering, leaving)))
        else:
            least = min(least, max(other_start + lap - end, start - other_end - lap))
    return least


@kernel
def _gap_to_next_run(s: Search, index: int, times: Ints) -> tuple[int, bool]:
    run = s.runs[index]
    holds = s.holds[run.first_hold : run.first_hold + run.holds]
    first, last = FAR, -FAR
    for hold in holds:
        first, last = min(first, times[hold.entry] + hold.start), max(last, times[hold.exit] + hold.end)
    least, illegal = FAR, False
    if last - first > s.rules.period:
        for hold in holds:
            for other in holds:
                if other.resource == hold.resource:
                    gap = own_gap(s, hold, other, times)
                    key = conflict_key(s, run.train, run.train, hold.resource)
                    least, illegal = min(least, gap), illegal or gap < _tolerated_gap(s, key)
    return least, illegal
