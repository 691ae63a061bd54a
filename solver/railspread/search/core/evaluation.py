"""What one run adds to the cost of the timetable, given all the others."""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NO_LIMIT
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.records import ANCHOR, BLOCK, FAR, ORDERED, Ints
from railspread.search.core.rides import lead_over, longer_rides, mean_shift, wait_cost
from railspread.search.core.runs import matches, objective_of, position_of, waits_of
from railspread.search.core.state import FlatTimetable, Nearby, Network
from railspread.search.core.timeline import gaps_at, shares
from railspread.search.tuning.costs import DEPTH_SHARE


@kernel
def pair_weight(network: Network, train: int, other: int) -> float:
    return 0.5 * (network.weights[train] + network.weights[other])


@kernel
def pair_cost(network: Network, buffer: int) -> float:
    """`objective.buffer_cost`, with a penalty for a conflict."""
    if buffer < 0:
        return network.buffer_cost[0] + network.rules.conflict_cost * (1 - DEPTH_SHARE * buffer)
    return network.buffer_cost[min(buffer, network.rules.horizon)]


@kernel
def conflict_key(timetable: FlatTimetable, train: int, other: int, resource: int) -> int:
    return (min(train, other) * len(timetable.runs) + max(train, other)) * len(timetable.timelines) + resource


@kernel
def tolerated_gap(network: Network, key: int) -> int:
    keys, low, high = network.tolerated[0], 0, network.tolerated.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return network.tolerated[1, low] if low < len(keys) and keys[low] == key else 0


@kernel
def measure_buffers(
    network: Network, timetable: FlatTimetable, nearby: Nearby, index: int, times: Ints
) -> None:
    """Reduces the gathered contacts to a buffer with each neighbour."""
    neighbours, contacts, train = nearby.neighbours, nearby.contacts, timetable.runs[index].train
    for number in range(nearby.used.neighbours):
        neighbour = neighbours[number]
        neighbour.buffer, neighbour.closest, neighbour.illegal = FAR, FAR, False
    for number in range(nearby.used.contacts):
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
            key = conflict_key(timetable, train, neighbour.train, contact.resource)
            neighbour.illegal |= gap < tolerated_gap(network, key)
        elif gap == 0 and contact.kind != ORDERED:
            timetable.totals.simultaneous = True
    timetable.effort.work += nearby.used.contacts


@kernel
def measure_flows(network: Network, timetable: FlatTimetable, nearby: Nearby, times: Ints) -> None:
    """The margin that delay meets on its way from and to each neighbour. Needs `trace_delay` first."""
    neighbours, contacts, horizon = nearby.neighbours, nearby.contacts, network.rules.horizon
    lateness, exposure = nearby.lateness, nearby.exposure
    for number in range(nearby.used.neighbours):
        neighbours[number].inflow, neighbours[number].outflow = FAR, FAR
    for number in range(nearby.used.contacts):
        contact = contacts[number]
        neighbour = neighbours[contact.neighbour]
        following, preceding = times[contact.entry] - contact.after, contact.before - times[contact.exit]
        if contact.kind != BLOCK or max(following, preceding) >= horizon:
            continue
        inflow = following - contact.lateness - exposure[contact.entry]
        outflow = preceding - lateness[contact.exit] - contact.exposure
        neighbour.inflow = min(neighbour.inflow, inflow if following >= preceding else FAR)
        neighbour.outflow = min(neighbour.outflow, outflow if preceding >= following else FAR)
    timetable.effort.work += nearby.used.contacts


@kernel
def flow_with(network: Network, neighbour: Any) -> float:
    """The delay that a run and its neighbour pass to each other. Needs `measure_flows` first."""
    flow = decayed(network, neighbour.inflow) if neighbour.inflow != FAR else 0.0
    return flow + (decayed(network, neighbour.outflow) if neighbour.outflow != FAR else 0.0)


@kernel
def neighbour_cost(network: Network, train: int, neighbour: Any) -> float:
    buffer = neighbour.closest if neighbour.closest < 0 else neighbour.buffer
    cost = pair_weight(network, train, neighbour.train) * pair_cost(network, buffer)
    return cost + (network.rules.conflict_cost if buffer < 0 else 0.0)


@kernel
def evaluate(
    network: Network, timetable: FlatTimetable, nearby: Nearby, index: int, times: Ints
) -> tuple[float, float, int, float]:
    """For gathered contacts: the cost shared with others, the run's own, what is illegal, its objective."""
    train, rules = timetable.runs[index].train, network.rules
    measure_buffers(network, timetable, nearby, index, times)
    shared, illegal = _link_cost(network, timetable, index, times)
    for number in range(nearby.used.neighbours):
        shared += neighbour_cost(network, train, nearby.neighbours[number])
        illegal += nearby.neighbours[number].illegal
    objective = objective_of(network, timetable, index, times)
    own = rules.objective_price * objective
    if rules.robust:
        own += rules.primary_price * trace_delay(network, timetable, nearby, index, times)
        measure_flows(network, timetable, nearby, times)
        for number in range(nearby.used.neighbours):
            shared += rules.knock_on_price * flow_with(network, nearby.neighbours[number])
    if rules.ride_price > 0:
        own += rules.ride_price * longer_rides(network, timetable, index, times)
    if rules.wait_price > 0:
        shift = mean_shift(timetable, index, times)
        for wait in waits_of(network, train):
            if timetable.runs[wait.other].length:
                shared += wait_cost(network, wait, lead_over(timetable, shift, wait.other))
    if network.trains[train].change_cost > 0 and not matches(timetable, index, times, ANCHOR):
        own += network.trains[train].change_cost
    if rules.period:
        gap, deeper = _gap_to_next_run(network, timetable, index, times)
        own += 2 * rules.conflict_cost * (gap < 0)
        illegal += deeper
    illegal += nearby.used.contacts == len(nearby.contacts)  # some contacts were not seen
    timetable.effort.evaluations += 1
    return shared, own, illegal, objective


@kernel
def link_breach(network: Network, link: Any, time: int) -> int:
    gap = time - network.links[link.mate].time
    return max(link.least - gap, gap - link.most, 0)


@kernel
def breach_cost(network: Network, breach: int) -> float:
    return 2 * network.rules.conflict_cost * (1 + DEPTH_SHARE * breach) * (breach > 0)


@kernel
def _link_cost(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> tuple[float, int]:
    train = timetable.runs[index].train
    cost, illegal = 0.0, 0
    for number in range(network.trains[train].first_link, network.trains[train].end_link):
        link = network.links[number]
        time = times[position_of(network, timetable, index, link.point)]
        if link.other == train:
            gap = time - times[position_of(network, timetable, index, network.links[link.mate].point)]
            illegal += max(link.least - gap, gap - link.most) > link.tolerated
        elif timetable.runs[link.other].length:
            breach = link_breach(network, link, time)
            cost += breach_cost(network, breach)
            illegal += breach > link.tolerated
    return cost, illegal


@kernel
def own_gap(network: Network, train: int, hold: Any, other: Any, times: Ints) -> int:
    """The least gap between a hold and another of the same run in any later period."""
    relief = network.relief[hold.row + other.column]
    if relief == NO_LIMIT or (hold.shared and shares(network, train, train, hold)):
        return FAR
    start, end = times[hold.entry] + hold.start, times[hold.exit] + hold.end
    other_start, other_end = times[other.entry] + other.start, times[other.exit] + other.end
    least = FAR
    for lap in range(network.rules.period, end - other_start + 1, network.rules.period):
        if hold.kind == ORDERED:
            entering, leaving = other_start + lap - start, other_end + lap - end
            least = min(least, max(min(entering, leaving), -max(entering, leaving)))
        else:
            least = min(least, max(other_start + lap - end, start - other_end - lap) + relief)
    return least


@kernel
def _gap_to_next_run(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> tuple[int, bool]:
    run = timetable.runs[index]
    holds = timetable.holds[run.first_hold : run.first_hold + run.holds]
    first, last = FAR, -FAR
    for hold in holds:
        first, last = min(first, times[hold.entry] + hold.start), max(last, times[hold.exit] + hold.end)
    least, illegal = FAR, False
    if last - first > network.rules.period:
        for hold in holds:
            for other in holds:
                if other.resource == hold.resource:
                    gap = own_gap(network, run.train, hold, other, times)
                    key = conflict_key(timetable, run.train, run.train, hold.resource)
                    least, illegal = min(least, gap), illegal or gap < tolerated_gap(network, key)
    return least, illegal
