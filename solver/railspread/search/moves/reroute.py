"""Reroute: a random detour through the route graph, at the best of all shifts of the whole train."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import allowance, below
from railspread.search.core.evaluation import evaluate
from railspread.search.core.runs import copy, fits, lay_out, part, postpone, route_of, times_of
from railspread.search.core.state import FlatTimetable, Network, Record, Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import Mark, is_legal, place
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.scan import shift_to_best
from railspread.search.tuning.moves import DETOURS, REROUTE_IF_FLEXIBLE, REROUTE_PER_RIGID


def suitability(rigid: float) -> float:
    """Scales this move's share of the work, given the share of trains that are rigid."""
    return REROUTE_IF_FLEXIBLE + REROUTE_PER_RIGID * rigid


@kernel
def reroute(s: Search, start: Mark) -> bool:
    network, timetable, nearby = s.network, s.timetable, s.nearby
    train, draft = pick_train(s.chance, s.candidates), network.rules.draft
    times = times_of(timetable, train)
    gather(network, timetable, nearby, train, times, network.rules.horizon, 0)
    shared, own, _, _ = evaluate(network, timetable, nearby, train, times)
    limit = start.cost + allowance(s.chance)
    affordable = limit - start.cost + shared + own
    for _ in range(DETOURS if network.trains[train].has_choice else 1):
        if not draft_detour(s, train):
            continue
        drafted = times_of(timetable, draft)
        if not shift_to_best(s, drafted, affordable):
            continue
        shared, own, illegal, _ = evaluate(network, timetable, nearby, draft, drafted)
        if illegal == 0 and shared + own <= affordable and fits(network, timetable, draft, drafted):
            place(s, train, route_of(timetable, draft), drafted)
            return is_legal(s, start)
    return False


@kernel
def draft_detour(s: Search, train: int) -> bool:
    """Leaves the current route at a random branch, and walks at random until it meets the route again."""
    network, timetable = s.network, s.timetable
    run, draft = timetable.runs[train], network.rules.draft
    old, old_times = route_of(timetable, train), times_of(timetable, train)
    route, times = s.scratch.floor, s.scratch.trial
    has_choice, legs = network.trains[train].has_choice, network.legs
    position = _random_branch(network, timetable, s.chance, train) if has_choice else run.length
    copy(old[:position], route)
    copy(old_times[: position + 1], times)
    length = position
    while position < run.length and (length == 0 or not legs[route[length - 1]].sink):
        node = legs[route[length - 1]].head if length else NONE
        route[length] = _random_leg(network, s.chance, train, node)
        leg = legs[route[length]]
        stay = old_times[position + 1] - old_times[position] if leg.stop else 0
        times[length + 1] = times[length] + min(max(leg.least, stay), leg.most)
        length += 1
        while position < run.length - 1 and legs[old[position]].head < leg.head:
            position += 1
        if legs[old[position]].head == leg.head:
            copy(old[position + 1 :], route[length:])
            copy(old_times[position + 1 :], times[length:])
            length += run.length - position - 1
            break
    timetable.runs[draft].train = train
    lay_out(network, timetable, draft, route[:length])
    drafted, earliest = times_of(timetable, draft), part(timetable, timetable.earliest, draft)
    latest = part(timetable, timetable.latest, draft)
    for position in range(length + 1):
        if earliest[position] > latest[position]:
            return False
        drafted[position] = min(max(times[position], earliest[position]), latest[position])
    postpone(network, timetable, draft, drafted)
    return True


@kernel
def _random_branch(network: Network, timetable: FlatTimetable, chance: Record, train: int) -> int:
    run, legs = timetable.runs[train], network.legs
    chosen, seen = 0, 0
    for position in range(run.length):
        leg = timetable.route[run.first + position]
        branches = leg + 1 < len(legs) and legs[leg + 1].tail == legs[leg].tail
        if position == 0 or branches or legs[leg - 1].tail == legs[leg].tail:
            seen += 1
            chosen = position if below(chance, seen) == 0 else chosen
    return chosen


@kernel
def _random_leg(network: Network, chance: Record, train: int, node: int) -> int:
    """One that leaves the node, or any source if there is none."""
    low, high, legs = network.trains[train].first_leg, network.trains[train].end_leg, network.legs
    if node == NONE:
        chosen = low + below(chance, high - low)
        while not legs[chosen].source:
            chosen = low + below(chance, high - low)
        return chosen
    end = high
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if legs[middle].tail < node else (low, middle)
    while high < end and legs[high].tail == node:
        high += 1
    return low + below(chance, high - low)
