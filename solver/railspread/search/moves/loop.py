"""The search loop: pick a family of moves, try one, keep or undo it, and learn from what it gained."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import uniform
from railspread.search.core.state import ANCHOR, DONOR, Search
from railspread.search.core.trail import Mark, commit, mark, undo
from railspread.search.moves.candidates import refresh_candidates
from railspread.search.moves.combined_shift import combined_shift
from railspread.search.moves.construct import rebuild
from railspread.search.moves.order_swap import order_swap
from railspread.search.moves.recombine import recombine
from railspread.search.moves.reinsert import reinsert
from railspread.search.moves.reroute import reroute
from railspread.search.moves.retime import retime
from railspread.search.moves.shift import shift

SHIFT, COMBINED_SHIFT, ORDER_SWAP, RETIME, REROUTE, REINSERT, RECOMBINE, RESTORE = range(8)
"""The first six are `settings.MOVES`."""
FAMILIES = 8

_MOVES_PER_REFRESH = 4
"""For each train in the focus."""
_MEMORY = 0.9
"""How much of a family's record outlasts a refresh."""


@kernel
def make_moves(s: Search, iterations: int) -> None:
    for _ in range(iterations):
        if s.totals.iteration >= s.totals.next_refresh and not s.rules.building:
            refresh_candidates(s)
            _share_out_work(s)
            s.totals.next_refresh = s.totals.iteration + _MOVES_PER_REFRESH * s.totals.focus_size + 16
        number = _pick_family(s)
        start, work = mark(s), s.totals.work
        if not (rebuild(s, start) if s.rules.building else _try_move(s, number, start)):
            undo(s, start)
        commit(s)
        family = s.families[number]
        family.gain += max(start.cost - s.totals.cost, 0.0)
        family.work += s.totals.work - work + 20
        family.tries += 1
        s.totals.iteration += 1


@kernel
def _try_move(s: Search, family: int, start: Mark) -> bool:
    if family == RETIME:
        return retime(s, start)
    if family == REROUTE:
        return reroute(s, start)
    if family == REINSERT:
        return reinsert(s, start)
    if family >= RECOMBINE:
        return recombine(s, start, DONOR if family == RECOMBINE else ANCHOR)
    if s.totals.candidates == 0:
        return False
    if family == SHIFT:
        return shift(s, start)
    if family == COMBINED_SHIFT:
        return combined_shift(s, start)
    return order_swap(s, start)


@kernel
def _share_out_work(s: Search) -> None:
    """Each family gets its prior share of the work, scaled by its recent gain for the work it took."""
    best_rate = 1e-300
    for family in s.families:
        if family.prior > 0:
            best_rate = max(best_rate, family.gain / family.work)
    total = 0.0
    for family in s.families:
        merit = max(family.gain / family.work / best_rate, s.tuning.least_merit)
        total += family.prior * merit * family.tries / family.work
        family.share = total
        if family.tries > 8:
            family.gain, family.work = _MEMORY * family.gain, _MEMORY * family.work
            family.tries *= _MEMORY


@kernel
def _pick_family(s: Search) -> int:
    drawn, number = uniform(s) * s.families[FAMILIES - 1].share, 0
    while s.families[number].share < drawn:
        number += 1
    return number
