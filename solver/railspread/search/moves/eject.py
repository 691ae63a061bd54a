"""An ejection chain: a train takes the best run that it could have without a neighbour, which does the same.

With one link, two trains exchange their slots.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import allowance, below
from railspread.search.core.evaluation import evaluate
from railspread.search.core.runs import copy, fits, route_of, times_of
from railspread.search.core.state import Search
from railspread.search.core.timeline import post, withdraw
from railspread.search.core.trail import Mark, place
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.reinsert import grow_group
from railspread.search.moves.reroute import draft_detour
from railspread.search.moves.retime import settle
from railspread.search.moves.scan import shift_to_best
from railspread.search.tuning.moves import (
    EJECT_DETOURS,
    EJECT_HORIZON,
    EJECT_LINKS,
    EJECT_MOST_COST,
    EJECT_SETTLES,
)


@kernel
def eject(s: Search, start: Mark) -> bool:
    limit, train = start.cost + allowance(s.chance), pick_train(s.chance, s.candidates)
    for links_left in range(1 + below(s.chance, EJECT_LINKS), -1, -1):
        s.group.trains[0] = train
        goes_on = links_left > 0 and grow_group(s, 1, 2, EJECT_HORIZON) == 2
        ejected = s.group.trains[1]
        if goes_on:
            withdraw(s.timetable, ejected)
        length = _best_run(s, train)
        if goes_on:
            post(s.network, s.timetable, s.nearby, ejected, True)
        if length == 0:
            return False
        place(s, train, s.scratch.kept_route[:length], s.scratch.kept_times[: length + 1])
        if not goes_on:
            break
        train = ejected
    in_sight = EJECT_SETTLES * s.network.rules.conflict_cost
    return s.timetable.totals.cost < limit + in_sight and settle(s, start, limit)


@kernel
def _best_run(s: Search, train: int) -> int:
    """Keeps the best of a few detours, each at its best shift. Returns its length, or 0 if none fits."""
    network, timetable, draft = s.network, s.timetable, s.network.rules.draft
    least, length = EJECT_MOST_COST * network.rules.conflict_cost, 0
    for _ in range(EJECT_DETOURS if network.trains[train].has_choice else 1):
        if not (draft_detour(s, train) and shift_to_best(s, times_of(timetable, draft), least)):
            continue
        times = times_of(timetable, draft)
        shared, own, illegal, _ = evaluate(network, timetable, s.nearby, draft, times)
        if illegal == 0 and shared + own < least and fits(network, timetable, draft, times):
            least, length = shared + own, len(times) - 1
            copy(route_of(timetable, draft), s.scratch.kept_route)
            copy(times, s.scratch.kept_times)
    return length
