"""The search loop: pick a family of moves, try one, keep or undo it, and learn from what it gained."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import uniform
from railspread.search.core.records import Records
from railspread.search.core.state import Record, Search
from railspread.search.core.trail import commit, mark, undo
from railspread.search.moves.candidates import refresh_candidates
from railspread.search.moves.construct import rebuild
from railspread.search.moves.families import try_move
from railspread.search.tuning.moves import (
    EXTRA_MOVES_PER_REFRESH,
    FAMILY_MEMORY,
    MOVES_PER_REFRESH,
    TRIES_TO_FORGET,
    WORK_PER_TRY,
)


@kernel
def make_moves(s: Search, iterations: int) -> None:
    timetable, families, candidates = s.timetable, s.families, s.candidates
    for _ in range(iterations):
        if timetable.effort.iteration >= candidates.status.next_refresh and not s.network.rules.building:
            refresh_candidates(s)
            _share_out_work(s.parameters, families)
            moves = MOVES_PER_REFRESH * candidates.status.focus_size + EXTRA_MOVES_PER_REFRESH
            candidates.status.next_refresh = timetable.effort.iteration + moves
        # Construction has one move, but draws too: leaving that out would change every seed's timetable.
        number = _pick_family(s.chance, families)
        start, work = mark(timetable, s.trail), timetable.effort.work
        if not (rebuild(s, start) if s.network.rules.building else try_move(s, number, start)):
            undo(s, start)
        commit(timetable, s.trail)
        family = families[number]
        family.gain += max(start.cost - timetable.totals.cost, 0.0)
        family.work += timetable.effort.work - work + WORK_PER_TRY
        family.tries += 1
        timetable.effort.iteration += 1


@kernel
def _share_out_work(parameters: Record, families: Records) -> None:
    """Each family gets its prior share of the work, scaled by its recent gain for the work it took."""
    best_rate = 1e-300
    for family in families:
        if family.prior > 0:
            best_rate = max(best_rate, family.gain / family.work)
    total = 0.0
    for family in families:
        merit = max(family.gain / family.work / best_rate, parameters.least_merit)
        total += family.prior * merit * family.tries / family.work
        family.share = total
        if family.tries > TRIES_TO_FORGET:
            family.gain, family.work = FAMILY_MEMORY * family.gain, FAMILY_MEMORY * family.work
            family.tries *= FAMILY_MEMORY


@kernel
def _pick_family(chance: Record, families: Records) -> int:
    drawn, number = uniform(chance) * families[-1].share, 0
    while families[number].share < drawn:
        number += 1
    return number
