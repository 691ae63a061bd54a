"""Shift: widen a candidate pair's buffer by advancing its first train or postponing its second."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import either_way, shift_size, uniform
from railspread.search.core.runs import part, room
from railspread.search.core.state import EARLIER, LATER, ORDERED, Search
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


@kernel
def plan_shift(s: Search, train: int, other: int, amount: int, whole: bool) -> int:
    """Builds the set that moves `train` away from `other`. Returns the signed shift, or 0 if none works."""
    if not s.trains[train].movable:
        return 0
    survey(s, train, s.totals.bound)
    number, times = neighbour_number(s, other), part(s, s.times, train)
    if number < 0 or s.neighbours[number].closest >= s.totals.bound:
        return 0
    buffer = s.neighbours[number].closest
    direction = LATER if follows(s, s.neighbours[number], times) else EARLIER
    if buffer < 0 and uniform(s) < 0.7:
        amount -= buffer // s.rules.step * s.rules.step
    open_set(s)
    if whole:
        amount = min(amount, room(s, train, times, direction))
        if amount <= 0 or not ask_whole(s, train, direction, amount):
            return 0
    else:
        _ask_for_buffer(s, train, number, direction, buffer + amount)
    built = build_shift_set(s, direction, amount if whole else PARTIAL, buffer, buffer + amount)
    return direction * amount if built else 0


@kernel
def _ask_for_buffer(s: Search, train: int, neighbour: int, direction: int, aim: int) -> None:
    times, side = part(s, s.times, train), 0 if direction == LATER else 1
    for contact in s.contacts[: s.totals.contacts]:
        gaps = gaps_at(contact, times)
        if contact.neighbour == neighbour and gaps[side] >= gaps[1 - side]:
            needed = (min(aim, 0) if contact.kind == ORDERED else aim) - gaps[side]
            ask(s, train, contact.entry if direction == LATER else contact.exit, direction, needed)


@kernel
def plan_random_shift(s: Search, first: int, second: int) -> int:
    """Tries one train of the pair, and then the other."""
    train, other = (first, second) if either_way(s) > 0 else (second, first)
    amount, whole = shift_size(s, s.tuning.shift_size), uniform(s) < s.tuning.whole_share
    return plan_shift(s, train, other, amount, whole) or plan_shift(s, other, train, amount, whole)


@kernel
def shift(s: Search, start: Mark) -> bool:
    pair = pick_candidate(s)
    if not (plan_random_shift(s, pair.first, pair.second) and apply_shift_set(s)):
        return False
    return s.totals.cost < start.cost and is_legal(s, start) and accepts_shift(s, start)
