"""One train's gaps to its closest neighbours, as a table of positions by neighbours.

Laid out once, it scores any nearby times for that train in a few vector passes.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.evaluation import pair_cost
from railspread.search.core.intrinsics import LANES, least_sums
from railspread.search.core.runs import advance, part, position_of, postpone
from railspread.search.core.state import BLOCK, ORDERED, Ints, Search
from railspread.search.core.timeline import gaps_at

FOLLOWING, PRECEDING, INFLOW, OUTFLOW = range(4)
"""The rows of `gaps` and `least_gaps`."""

_NO_GAP = 16000
"""Leaves room in 16 bits for any offset."""


@kernel
def tabulate(s: Search, train: int) -> int:
    """Fills `gaps` from the measured contacts. Returns the number of lanes in use."""
    times, gaps, robust = part(s, s.times, train), s.gaps, s.rules.robust
    lanes = _assign_lanes(s, train)
    for row in range(4 if robust else 2):
        table = gaps[row]
        for cell in range(len(times) * LANES):
            table[cell] = _NO_GAP
    for contact in s.contacts[: s.totals.contacts]:
        following, preceding = gaps_at(contact, times)
        behind, gap = following >= preceding, max(following, preceding, -_NO_GAP // 2)
        lane = s.neighbours[contact.neighbour].target
        if lane != NONE and contact.kind != ORDERED and (contact.kind == BLOCK or gap < 0):
            cell = (contact.entry if behind else contact.exit) * LANES + lane
            row, flow_row = (FOLLOWING, INFLOW) if behind else (PRECEDING, OUTFLOW)
            gaps[row, cell] = min(gaps[row, cell], gap)
            if robust:
                flow = gap - (contact.lateness if behind else contact.exposure)
                gaps[flow_row, cell] = min(gaps[flow_row, cell], flow)
    s.totals.work += s.totals.contacts + 2 * len(times)
    return lanes


@kernel
def _assign_lanes(s: Search, train: int) -> int:
    """Gives the closest neighbours a lane each, as their `target`."""
    radius = s.rules.horizon + 60
    while True:
        lanes = 0
        for neighbour in s.neighbours[: s.totals.neighbours]:
            neighbour.target = NONE
            if neighbour.closest < radius:
                if lanes < LANES:
                    neighbour.target = lanes
                    s.lanes[lanes].weight = 0.5 * (s.weights[train] + s.weights[neighbour.train])
                lanes += 1
        if lanes <= LANES or radius == 0:
            return min(lanes, LANES)
        radius = radius * 7 // 8


@kernel
def find_corridor(s: Search, train: int, reach: int) -> None:
    """Sets `floor` and `ceiling` to the times between which no order changes and no rule breaks."""
    times, floor, ceiling = part(s, s.times, train), s.floor, s.ceiling
    earliest, latest = part(s, s.earliest, train), part(s, s.latest, train)
    for position in range(len(times)):
        floor[position] = max(earliest[position], times[position] - reach)
        ceiling[position] = min(latest[position], times[position] + reach)
    for contact in s.contacts[: s.totals.contacts]:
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
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        if link.other != train and s.runs[link.other].length:
            position, partner = position_of(s, train, link.point), s.links[link.mate].time
            floor[position] = max(floor[position], min(partner + link.least, link.time))
            ceiling[position] = min(ceiling[position], max(partner + link.most, link.time))
    postpone(s, train, floor[: len(times)])
    advance(s, train, ceiling[: len(times)])
    s.totals.work += s.totals.contacts + 2 * len(times)


@kernel
def score(s: Search, train: int, trial: Ints, lanes: int) -> float:
    """The cost of the train's buffers and delays at trial times. Leaves each lane's gaps in `least_gaps`."""
    times, rules, count, least = part(s, s.times, train), s.rules, len(trial), s.least_gaps
    later, earlier = s.offsets[FOLLOWING][:count], s.offsets[PRECEDING][:count]
    for position in range(count):
        later[position] = trial[position] - times[position]
        earlier[position] = times[position] - trial[position]
    least_sums(s.gaps[FOLLOWING], later, least[FOLLOWING])
    least_sums(s.gaps[PRECEDING], earlier, least[PRECEDING])
    cost = 0.0
    for lane in range(lanes):
        cost += s.lanes[lane].weight * pair_cost(s, min(least[FOLLOWING, lane], least[PRECEDING, lane]))
    if rules.robust:
        cost += rules.primary_price * trace_delay(s, train, trial)
        lateness, exposure = s.lateness, s.exposure
        for position in range(count):
            later[position] -= exposure[position]
            earlier[position] -= lateness[position]
        least_sums(s.gaps[INFLOW], later, least[INFLOW])
        least_sums(s.gaps[OUTFLOW], earlier, least[OUTFLOW])
        for lane in range(lanes):
            cost += rules.knock_on_price * (
                decayed(s, least[INFLOW, lane]) + decayed(s, least[OUTFLOW, lane])
            )
    s.totals.evaluations += 1
    s.totals.work += count + lanes
    return cost
