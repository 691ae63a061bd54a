"""No train is moved for nothing: each change that gains nothing is taken back."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.runs import copy, fits, follow_through, lay_out, matches, part, stored
from railspread.search.core.state import ANCHOR, EARLIER, LATER, Search
from railspread.search.core.trail import EPSILON, Mark, commit, is_legal, mark, place, set_times, undo
from railspread.search.moves.recombine import take_run


@kernel
def take_back(s: Search) -> None:
    taken = True
    while taken:
        taken = False
        for train in range(s.rules.draft):
            if s.trains[train].movable and not matches(s, train, part(s, s.times, train), ANCHOR):
                before = mark(s)
                taken |= _keep_if_free(s, before, take_run(s, train, ANCHOR)) or _restore_route(s, train)
    if not s.rules.robust:  # with delay in the cost, hardly a second of a run is without effect
        for train in range(s.rules.draft):
            if s.trains[train].movable and _on_anchor_route(s, train):
                _restore_times(s, train)


@kernel
def _keep_if_free(s: Search, before: Mark, made: bool) -> bool:
    free = made and s.totals.cost <= before.cost + EPSILON and is_legal(s, before)
    if not free:
        undo(s, before)
    commit(s)
    return free


@kernel
def _on_anchor_route(s: Search, train: int) -> bool:
    route, own = stored(s, ANCHOR, train)[0], part(s, s.route, train)
    same = len(route) == len(own) - 1
    for position in range(len(route) if same else 0):
        same &= route[position] == own[position]
    return same


@kernel
def _restore_route(s: Search, train: int) -> bool:
    """The old route, at the present times if it has as many legs, or else at the present shift."""
    route, old = stored(s, ANCHOR, train)
    if len(route) == 0 or _on_anchor_route(s, train):
        return False
    times, trial, draft, before = part(s, s.times, train), s.trial[: len(old)], s.rules.draft, mark(s)
    for position in range(len(old)):
        trial[position] = times[position] if len(times) == len(old) else old[position] + times[0] - old[0]
    s.runs[draft].train = train
    lay_out(s, draft, route)
    if not fits(s, draft, trial):
        return False
    place(s, train, route, trial)
    return _keep_if_free(s, before, True)


@kernel
def _restore_times(s: Search, train: int) -> None:
    """Moves each time towards its old one as far as that is free, halving the step when it is not."""
    old, times = stored(s, ANCHOR, train)[1], part(s, s.times, train)
    trial = s.trial[: len(times)]
    for position in range(len(times)):
        if position and position < len(times) - 1 and not s.stops[s.runs[train].first + position - 1]:
            continue
        step = abs(old[position] - times[position])
        while step and times[position] != old[position]:
            direction = LATER if old[position] > times[position] else EARLIER
            copy(times, trial)
            trial[position] += direction * min(step, abs(old[position] - times[position]))
            follow_through(s, train, trial, direction)
            nearer = 0
            for other in range(len(times)):
                nearer += abs(times[other] - old[other]) - abs(trial[other] - old[other])
            before, worth_trying = mark(s), nearer > 0 and fits(s, train, trial)
            if worth_trying:
                set_times(s, train, trial)
            if not _keep_if_free(s, before, worth_trying):
                step //= 2
