"""No train is moved for nothing: each change that gains nothing is taken back."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.records import ANCHOR, EARLIER, LATER
from railspread.search.core.runs import (
    copy,
    fits,
    follow_through,
    lay_out,
    route_of,
    stored,
    times_of,
)
from railspread.search.core.state import FlatTimetable, Search
from railspread.search.core.trail import EPSILON, Mark, commit, is_legal, mark, place, set_times, undo
from railspread.search.moves.recombine import differs, take_run


@kernel
def take_back(s: Search) -> None:
    network, timetable = s.network, s.timetable
    taken = True
    while taken:
        taken = False
        for train in range(network.rules.draft):
            if differs(network, timetable, train, ANCHOR):
                before = mark(timetable, s.trail)
                taken |= _keep_if_free(s, before, take_run(s, train, ANCHOR)) or _restore_route(s, train)
    if not network.rules.robust:  # with delay in the cost, hardly a second of a run is without effect
        for train in range(network.rules.draft):
            if network.trains[train].movable and _on_anchor_route(timetable, train):
                _restore_times(s, train)


@kernel
def _keep_if_free(s: Search, before: Mark, made: bool) -> bool:
    free = made and s.timetable.totals.cost <= before.cost + EPSILON and is_legal(s, before)
    if not free:
        undo(s, before)
    commit(s.timetable, s.trail)
    return free


@kernel
def _on_anchor_route(timetable: FlatTimetable, train: int) -> bool:
    route, own = stored(timetable, ANCHOR, train)[0], route_of(timetable, train)
    same = len(route) == len(own)
    for position in range(len(route) if same else 0):
        same &= route[position] == own[position]
    return same


@kernel
def _restore_route(s: Search, train: int) -> bool:
    """The old route, at the present times if it has as many legs, or else at the present shift."""
    network, timetable = s.network, s.timetable
    route, old = stored(timetable, ANCHOR, train)
    if len(route) == 0 or _on_anchor_route(timetable, train):
        return False
    times, trial = times_of(timetable, train), s.scratch.trial[: len(old)]
    draft, before = network.rules.draft, mark(timetable, s.trail)
    for position in range(len(old)):
        trial[position] = times[position] if len(times) == len(old) else old[position] + times[0] - old[0]
    timetable.runs[draft].train = train
    lay_out(network, timetable, draft, route)
    if not fits(network, timetable, draft, trial):
        return False
    place(s, train, route, trial)
    return _keep_if_free(s, before, True)


@kernel
def _restore_times(s: Search, train: int) -> None:
    """Moves each time towards its old one as far as that is free, halving the step when it is not."""
    timetable = s.timetable
    old, times = stored(timetable, ANCHOR, train)[1], times_of(timetable, train)
    trial = s.scratch.trial[: len(times)]
    for position in range(len(times)):
        is_end = position in (0, len(times) - 1)
        if not (is_end or timetable.stops[timetable.runs[train].first + position - 1]):
            continue
        step = abs(old[position] - times[position])
        while step and times[position] != old[position]:
            direction = LATER if old[position] > times[position] else EARLIER
            copy(times, trial)
            trial[position] += direction * min(step, abs(old[position] - times[position]))
            follow_through(s.network, timetable, train, trial, direction)
            nearer = 0
            for other in range(len(times)):
                nearer += abs(times[other] - old[other]) - abs(trial[other] - old[other])
            before = mark(timetable, s.trail)
            worth_trying = nearer > 0 and fits(s.network, timetable, train, trial)
            if worth_trying:
                set_times(s, train, trial)
            if not _keep_if_free(s, before, worth_trying):
                step //= 2
