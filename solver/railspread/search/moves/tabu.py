"""The tabu list: a train may not be shifted back, nor a pair swapped back, for a tenure of iterations."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.runs import times_of
from railspread.search.core.state import FlatTimetable, Record, Search, Tabu, Trail
from railspread.search.core.trail import EPSILON, Mark, remembered


@kernel
def net_direction(timetable: FlatTimetable, trail: Trail, number: int) -> int:
    """Which way a train has moved on balance since this change, if it is the train's first in the move."""
    change = trail.changes[number]
    if change.previous != NONE or change.length != timetable.runs[change.train].length:
        return 0
    before, after = remembered(trail, number)[1], times_of(timetable, change.train)
    net = 0
    for position in range(len(after)):
        net += after[position] - before[position]
    return min(max(net, -1), 1)


@kernel
def is_tabu(timetable: FlatTimetable, trail: Trail, tabu: Tabu) -> bool:
    for number in range(trail.used.changes):
        shift = tabu.shifts[trail.changes[number].train]
        in_force = timetable.effort.iteration < shift.until
        if in_force and net_direction(timetable, trail, number) == shift.direction:
            return True
    return False


@kernel
def forbid_return(s: Search) -> None:
    trail = s.trail
    for number in range(trail.used.changes):
        direction = net_direction(s.timetable, trail, number)
        shift = s.tabu.shifts[trail.changes[number].train]
        if direction:
            shift.direction, shift.until = -direction, s.timetable.effort.iteration + 1 + s.parameters.tenure


@kernel
def aspires(timetable: FlatTimetable) -> bool:
    """A move that beats the best timetable so far is accepted even if it is tabu."""
    return timetable.totals.cost < timetable.totals.best_cost - EPSILON


@kernel
def accepts_shift(s: Search, start: Mark) -> bool:
    gains = s.timetable.totals.cost < start.cost - EPSILON
    accepted = aspires(s.timetable) or (gains and not is_tabu(s.timetable, s.trail, s.tabu))
    if accepted:
        forbid_return(s)
    return accepted


@kernel
def swap_is_tabu(timetable: FlatTimetable, tabu: Tabu, first: int, second: int) -> bool:
    found = False
    for swap in tabu.swaps:
        found |= swap.first == first and swap.second == second and timetable.effort.iteration < swap.until
    return found


@kernel
def forbid_swap_back(
    timetable: FlatTimetable, parameters: Record, tabu: Tabu, first: int, second: int
) -> None:
    swap = tabu.swaps[timetable.effort.iteration % len(tabu.swaps)]
    swap.first, swap.second, swap.until = second, first, timetable.effort.iteration + 1 + parameters.tenure
