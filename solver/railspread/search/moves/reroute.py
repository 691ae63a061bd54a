"""Reroute: a random detour through the route graph, at the best of all shifts of the whole train."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import allowance, below
from railspread.search.core.evaluation import evaluate
from railspread.search.core.runs import copy, fits, lay_out, part, postpone
from railspread.search.core.state import Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import Mark, is_legal, place
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.scan import shift_to_best

_DETOURS = 6
"""Tried in one move, so that they share the evaluation of the present run."""


@kernel
def reroute(s: Search, start: Mark) -> bool:
    train, draft = pick_train(s), s.rules.draft
    times = part(s, s.times, train)
    gather(s, train, times, s.rules.horizon, 0)
    shared, own, _, _ = evaluate(s, train, times)
    limit = start.cost + allowance(s)
    affordable = limit - start.cost + shared + own
    for _ in range(_DETOURS if s.trains[train].has_choice else 1):
        if not _draft_detour(s, train):
            continue
        drafted = part(s, s.times, draft)
        if not shift_to_best(s, drafted, affordable):
            continue
        shared, own, illegal, _ = evaluate(s, draft, drafted)
        if illegal == 0 and shared + own <= affordable and fits(s, draft, drafted):
            place(s, train, part(s, s.route, draft)[:-1], drafted)
            return is_legal(s, start)
    return False


@kernel
def _draft_detour(s: Search, train: int) -> bool:
    """Leaves the current route at a random branch, and walks at random until it meets the route again."""
    run, draft = s.runs[train], s.rules.draft
    old, old_times = part(s, s.route, train), part(s, s.times, train)
    route, times = s.floor, s.trial
    position = _random_branch(s, train) if s.trains[train].has_choice else run.length
    copy(old[:position], route)
    copy(old_times[: position + 1], times)
    length = position
    while position < run.length and (length == 0 or not s.legs[route[length - 1]].sink):
        route[length] = _random_leg(s, train, s.legs[route[length - 1]].head if length else NONE)
        leg = s.legs[route[length]]
        stay = old_times[position + 1] - old_times[position] if leg.stop else 0
        times[length + 1] = times[length] + min(max(leg.least, stay), leg.most)
        length += 1
        while position < run.length - 1 and s.legs[old[position]].head < leg.head:
            position += 1
        if s.legs[old[position]].head == leg.head:
            copy(old[position + 1 : run.length], route[length:])
            copy(old_times[position + 1 :], times[length:])
            length += run.length - position - 1
            break
    s.runs[draft].train = train
    lay_out(s, draft, route[:length])
    drafted, earliest, latest = part(s, s.times, draft), part(s, s.earliest, draft), part(s, s.latest, draft)
    for position in range(length + 1):
        if earliest[position] > latest[position]:
            return False
        drafted[position] = min(max(times[position], earliest[position]), latest[position])
    postpone(s, draft, drafted)
    return True


@kernel
def _random_branch(s: Search, train: int) -> int:
    run, legs = s.runs[train], s.legs
    chosen, seen = 0, 0
    for position in range(run.length):
        leg = s.route[run.first + position]
        branches = leg + 1 < len(legs) and legs[leg + 1].tail == legs[leg].tail
        if position == 0 or branches or legs[leg - 1].tail == legs[leg].tail:
            seen += 1
            chosen = position if below(s, seen) == 0 else chosen
    return chosen


@kernel
def _random_leg(s: Search, train: int, node: int) -> int:
    """One that leaves the node, or any source if there is none."""
    low, high, legs = s.trains[train].first_leg, s.trains[train].end_leg, s.legs
    if node == NONE:
        chosen = low + below(s, high - low)
        while not legs[chosen].source:
            chosen = low + below(s, high - low)
        return chosen
    end = high
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if legs[middle].tail < node else (low, middle)
    while high < end and legs[high].tail == node:
        high += 1
    return low + below(s, high - low)
