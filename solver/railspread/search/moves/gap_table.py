"""One train's gaps to its closest neighbours, as a table of positions by neighbours.

Laid out once, it scores any nearby times for that train in a few vector passes.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.jit.vectors import LANES, least_sums
from railspread.model import NONE
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.evaluation import pair_cost, pair_weight
from railspread.search.core.records import BLOCK, ORDERED, Ints
from railspread.search.core.rides import longer_rides
from railspread.search.core.runs import advance, links_of, part, position_of, postpone, times_of
from railspread.search.core.state import GapTable, Nearby, Network, Search
from railspread.search.core.timeline import gaps_at
from railspread.search.tuning.moves import LANE_MARGIN, LANE_SHRINK

FOLLOWING, PRECEDING, INFLOW, OUTFLOW = range(4)
"""The rows of `gaps` and `least_gaps`."""

_NO_GAP = 16000
"""Leaves room in 16 bits for any offset."""


@kernel
def tabulate(s: Search, train: int) -> int:
    """Fills `gaps` from the measured contacts. Returns the number of lanes in use."""
    nearby = s.nearby
    times, gaps, robust = times_of(s.timetable, train), s.gap_table.gaps, s.network.rules.robust
    lanes = _assign_lanes(s.network, nearby, s.gap_table, train)
    for row in range(4 if robust else 2):
        table = gaps[row]
        for cell in range(len(times) * LANES):
            table[cell] = _NO_GAP
    for contact in nearby.contacts[: nearby.used.contacts]:
        following, preceding = gaps_at(contact, times)
        behind, gap = following >= preceding, max(following, preceding, -_NO_GAP // 2)
        lane = nearby.neighbours[contact.neighbour].target
        if lane != NONE and contact.kind != ORDERED and (contact.kind == BLOCK or gap < 0):
            cell = (contact.entry if behind else contact.exit) * LANES + lane
            row, flow_row = (FOLLOWING, INFLOW) if behind else (PRECEDING, OUTFLOW)
            gaps[row, cell] = min(gaps[row, cell], gap)
            if robust:
                flow = gap - (contact.lateness if behind else contact.exposure)
                gaps[flow_row, cell] = min(gaps[flow_row, cell], flow)
    s.timetable.effort.work += nearby.used.contacts + 2 * len(times)
    return lanes


@kernel
def _assign_lanes(network: Network, nearby: Nearby, gap_table: GapTable, train: int) -> int:
    """Gives the closest neighbours a lane each, as their `target`."""
    radius = network.rules.horizon + LANE_MARGIN
    while True:
        lanes = 0
        for neighbour in nearby.neighbours[: nearby.used.neighbours]:
            neighbour.target = NONE
            if neighbour.closest < radius:
                if lanes < LANES:
                    neighbour.target = lanes
                    gap_table.lanes[lanes].weight = pair_weight(network, train, neighbour.train)
                lanes += 1
        if lanes <= LANES or radius == 0:
            return min(lanes, LANES)
        radius = int(radius * LANE_SHRINK)


@kernel
def find_corridor(s: Search, train: int, reach: int) -> None:
    """Sets `floor` and `ceiling` to the times between which no order changes and no rule breaks."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    times, floor, ceiling = times_of(timetable, train), s.scratch.floor, s.scratch.ceiling
    earliest, latest = part(timetable, timetable.earliest, train), part(timetable, timetable.latest, train)
    for position in range(len(times)):
        floor[position] = max(earliest[position], times[position] - reach)
        ceiling[position] = min(latest[position], times[position] + reach)
    for contact in nearby.contacts[: nearby.used.contacts]:
        following, preceding = gaps_at(contact, times)
        give = max(following, preceding, 0)
        if following >= preceding:
            other = contact.exit if contact.kind == ORDERED else contact.entry
            floor[contact.entry] = max(floor[contact.entry], times[contact.entry] - give)
            floor[other] = max(floor[other], times[other] - give)
        else:
            other = contact.entry if contact.kind == ORDERED else contact.exit
            ceiling[contact.exit] = min(ceiling[contact.exit], times[contact.exit] + give)
            ceiling[other] = min(ceiling[other], times[other] + give)
    for link in links_of(network, train):
        if link.other != train and timetable.runs[link.other].length:
            position = position_of(network, timetable, train, link.point)
            partner = network.links[link.mate].time
            floor[position] = max(floor[position], min(partner + link.least, link.time))
            ceiling[position] = min(ceiling[position], max(partner + link.most, link.time))
    postpone(network, timetable, train, floor[: len(times)])
    advance(network, timetable, train, ceiling[: len(times)])
    timetable.effort.work += nearby.used.contacts + 2 * len(times)


@kernel
def score(s: Search, train: int, trial: Ints, lanes: int) -> float:
    """The cost of the train's buffers and delays at trial times. Leaves each lane's gaps in `least_gaps`."""
    network, timetable, nearby, gap_table = s.network, s.timetable, s.nearby, s.gap_table
    times, rules, count, least = times_of(timetable, train), network.rules, len(trial), gap_table.least_gaps
    later, earlier = gap_table.offsets[FOLLOWING][:count], gap_table.offsets[PRECEDING][:count]
    for position in range(count):
        later[position] = trial[position] - times[position]
        earlier[position] = times[position] - trial[position]
    least_sums(gap_table.gaps[FOLLOWING], later, least[FOLLOWING])
    least_sums(gap_table.gaps[PRECEDING], earlier, least[PRECEDING])
    cost = 0.0
    for lane in range(lanes):
        buffer = min(least[FOLLOWING, lane], least[PRECEDING, lane])
        cost += gap_table.lanes[lane].weight * pair_cost(network, buffer)
    if rules.robust:
        cost += rules.primary_price * trace_delay(network, timetable, nearby, train, trial)
        if rules.ride_price > 0:
            cost += rules.ride_price * longer_rides(network, timetable, train, trial)
        lateness, exposure = nearby.lateness, nearby.exposure
        for position in range(count):
            later[position] -= exposure[position]
            earlier[position] -= lateness[position]
        least_sums(gap_table.gaps[INFLOW], later, least[INFLOW])
        least_sums(gap_table.gaps[OUTFLOW], earlier, least[OUTFLOW])
        for lane in range(lanes):
            flow = decayed(network, least[INFLOW, lane]) + decayed(network, least[OUTFLOW, lane])
            cost += rules.knock_on_price * flow
    timetable.effort.evaluations += 1
    timetable.effort.work += count + lanes
    return cost
