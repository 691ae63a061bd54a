"""The tabu list: a train may not be shifted back, nor a pair swapped back, for a tenure of iterations."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.runs import part
from railspread.search.core.state import Search
from railspread.search.core.trail import EPSILON, Mark, remembered


@kernel
def net_direction(s: Search, number: int) -> int:
    """Which way a train has moved on balance since this change, if it is the train's first in the move."""
    change = s.changes[number]
    if change.previous != NONE or change.length != s.runs[change.train].length:
        return 0
    before, after = remembered(s, number)[1], part(s, s.times, change.train)
    net = 0
    for position in range(len(after)):
        net += after[position] - before[position]
    return (net > 0) - (net < 0)


@kernel
def is_tabu(s: Search) -> bool:
    for number in range(s.totals.changes):
        train = s.trains[s.changes[number].train]
        if s.totals.iteration < train.tabu_until and net_direction(s, number) == train.tabu_direction:
            return True
    return False


@kernel
def forbid_return(s: Search) -> None:
    for number in range(s.totals.changes):
        direction, train = net_direction(s, number), s.trains[s.changes[number].train]
        if direction:
            train.tabu_direction, train.tabu_until = -direction, s.totals.iteration + 1 + s.tuning.tenure


@kernel
def aspires(s: Search) -> bool:
    """A move that beats the best timetable so far is accepted even if it is tabu."""
    return s.totals.cost < s.totals.best_cost - EPSILON


@kernel
def accepts_shift(s: Search, start: Mark) -> bool:
    accepted = aspires(s) or (s.totals.cost < start.cost - EPSILON and not is_tabu(s))
    if accepted:
        forbid_return(s)
    return accepted


@kernel
def swap_is_tabu(s: Search, first: int, second: int) -> bool:
    tabu = False
    for swap in s.swapped:
        tabu |= swap.first == first and swap.second == second and s.totals.iteration < swap.until
    return tabu


@kernel
def forbid_swap_back(s: Search, first: int, second: int) -> None:
    """`swapped` has more places than any tenure has iterations."""
    swap = s.swapped[s.totals.iteration % len(s.swapped)]
    swap.first, swap.second, swap.until = second, first, s.totals.iteration + 1 + s.tuning.tenure
