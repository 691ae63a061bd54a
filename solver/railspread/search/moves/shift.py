"""Shift: widen a candidate pair's buffer by advancing its first train or postponing its second."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import either_way, shift_size, uniform
from railspread.search.core.records import EARLIER, LATER, ORDERED
from railspread.search.core.runs import room, times_of
from railspread.search.core.state import Search
from railspread.search.core.timeline import gaps_at, neighbour_number
from railspread.search.core.trail import Mark, is_legal
from railspread.search.moves.candidates import follows, pick_candidate, survey
from railspread.search.moves.shift_set import (
    PARTIAL,
    apply_shift_set,
    ask,
    ask_whole,
    build_shift_set,
    open_set,
)
from railspread.search.moves.tabu import accepts_shift
from railspread.search.tuning.moves import CLEAR_CONFLICT_CHANCE


@kernel
def plan_shift(s: Search, train: int, other: int, amount: int, whole: bool) -> int:
    """Builds the set that moves `train` away from `other`. Returns the signed shift, or 0 if none works."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    if not network.trains[train].movable:
        return 0
    survey(network, timetable, nearby, train, s.candidates.status.bound)
    number, times = neighbour_number(nearby, other), times_of(timetable, train)
    if number < 0 or nearby.neighbours[number].closest >= s.candidates.status.bound:
        return 0
    buffer = nearby.neighbours[number].closest
    direction = LATER if follows(nearby, nearby.neighbours[number], times) else EARLIER
    if buffer < 0 and uniform(s.chance) < CLEAR_CONFLICT_CHANCE:
        amount -= buffer // network.rules.step * network.rules.step
    open_set(s.shift_set)
    if whole:
        amount = min(amount, room(network, timetable, train, times, direction))
        if amount <= 0 or not ask_whole(network, timetable, s.shift_set, train, direction, amount):
            return 0
    else:
        _ask_for_buffer(s, train, number, direction, buffer + amount)
    built = build_shift_set(s, direction, amount if whole else PARTIAL, buffer, buffer + amount)
    return direction * amount if built else 0


@kernel
def _ask_for_buffer(s: Search, train: int, neighbour: int, direction: int, aim: int) -> None:
    times, side = times_of(s.timetable, train), 0 if direction == LATER else 1
    for contact in s.nearby.contacts[: s.nearby.used.contacts]:
        gaps = gaps_at(contact, times)
        if contact.neighbour == neighbour and gaps[side] >= gaps[1 - side]:
            needed = (min(aim, 0) if contact.kind == ORDERED else aim) - gaps[side]
            position = contact.entry if direction == LATER else contact.exit
            ask(s.network, s.timetable, s.shift_set, train, position, direction, needed)


@kernel
def plan_random_shift(s: Search, first: int, second: int) -> int:
    """Tries one train of the pair, and then the other."""
    chance = s.chance
    train, other = (first, second) if either_way(chance) > 0 else (second, first)
    amount = shift_size(s.network, chance, s.parameters.shift_size)
    whole = uniform(chance) < s.parameters.whole_share
    return plan_shift(s, train, other, amount, whole) or plan_shift(s, other, train, amount, whole)


@kernel
def shift(s: Search, start: Mark) -> bool:
    if s.candidates.used.pairs == 0:
        return False
    pair = pick_candidate(s.chance, s.candidates)
    if not (plan_random_shift(s, pair.first, pair.second) and apply_shift_set(s)):
        return False
    return s.timetable.totals.cost < start.cost and is_legal(s, start) and accepts_shift(s, start)
