"""A run as its passengers meet it: no ride may grow by too much, and longer rides and waits have a price."""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NO_LIMIT
from railspread.search.core.records import FAR, Ints
from railspread.search.core.state import FlatTimetable, Network


@kernel
def note_planned_times(network: Network, timetable: FlatTimetable, index: int) -> None:
    """Stops are paired with the start's in their order. With another number of them, only the ends are."""
    run = timetable.runs[index]
    hops = network.hops[network.trains[run.train].first_hop : network.trains[run.train].end_hop]
    leaves, reaches = timetable.leaves[run.first :], timetable.reaches[run.first :]
    stops, count = timetable.stops[run.first :], 0
    for position in range(run.length + 1):
        leaves[position], reaches[position] = NO_LIMIT, NO_LIMIT
        count += run.origin <= position < run.length and stops[position]
    if len(hops) == 0:
        return
    leaves[run.origin], reaches[run.length], hop = hops[0].leaves, hops[len(hops) - 1].reaches, 0
    for position in range(run.origin, run.length if count + 1 == len(hops) else 0):
        if stops[position]:
            reaches[position], leaves[position + 1] = hops[hop].reaches, hops[hop + 1].leaves
            hop += 1
    for position in range(run.length + 1 if network.rules.no_earlier else 0):
        if leaves[position] != NO_LIMIT:
            at = run.first + position
            timetable.earliest[at] = max(timetable.earliest[at], leaves[position])


@kernel
def postpone_departures(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> bool:
    """Until no ride is too long. Returns whether any has moved."""
    first, needed, moved = timetable.runs[index].first, -FAR, False
    leaves, reaches = timetable.leaves[first:], timetable.reaches[first:]
    for position in range(len(times) - 1, -1, -1):
        if reaches[position] != NO_LIMIT:
            needed = max(needed, times[position] - reaches[position] - network.rules.ride_limit)
        if leaves[position] != NO_LIMIT and times[position] < leaves[position] + needed:
            times[position], moved = leaves[position] + needed, True
    return moved


@kernel
def advance_arrivals(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> bool:
    """The same, the other way."""
    first, allowed, moved = timetable.runs[index].first, FAR, False
    leaves, reaches = timetable.leaves[first:], timetable.reaches[first:]
    for position in range(len(times)):
        if leaves[position] != NO_LIMIT:
            allowed = min(allowed, times[position] - leaves[position] + network.rules.ride_limit)
        if reaches[position] != NO_LIMIT and times[position] > reaches[position] + allowed:
            times[position], moved = reaches[position] + allowed, True
    return moved


@kernel
def rides_fit(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> bool:
    first, least, fit = timetable.runs[index].first, FAR, True
    leaves, reaches = timetable.leaves[first:], timetable.reaches[first:]
    for position in range(len(times)):
        if leaves[position] != NO_LIMIT:
            least = min(least, times[position] - leaves[position])
        if reaches[position] != NO_LIMIT:
            fit &= times[position] - reaches[position] - least <= network.rules.ride_limit
    return fit


@kernel
def longer_rides(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> float:
    """Seconds for all the train's passengers together, as `publishing/passengers.py` counts them."""
    run, summed, count, longer = timetable.runs[index], 0, 0, 0.0
    leaves, reaches = timetable.leaves[run.first :], timetable.reaches[run.first :]
    for position in range(len(times)):
        if leaves[position] != NO_LIMIT:
            summed, count = summed + times[position] - leaves[position], count + 1
        if reaches[position] != NO_LIMIT:
            longer += times[position] - reaches[position] - summed / count
    return longer * network.weights[run.train]


@kernel
def mean_shift(timetable: FlatTimetable, index: int, times: Ints) -> float:
    """Of the trip's two ends."""
    run = timetable.runs[index]
    leaves, reaches = timetable.leaves[run.first + run.origin], timetable.reaches[run.first + run.length]
    return 0.5 * (times[run.origin] - leaves + times[run.length] - reaches) if leaves != NO_LIMIT else 0.0


@kernel
def lead_over(timetable: FlatTimetable, shift: float, other: int) -> float:
    """How much further than another train one with this shift has moved."""
    return shift - mean_shift(timetable, other, timetable.times[timetable.runs[other].first :])


@kernel
def wait_cost(network: Network, wait: Any, lead: float) -> float:
    return network.rules.wait_price * (wait.slope + wait.curve * lead) * lead
