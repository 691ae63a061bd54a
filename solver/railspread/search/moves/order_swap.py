"""Order swap: a close pair changes places, on all that it shares or on one stretch of it."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import allowance, below, either_way, uniform
from railspread.search.core.runs import copy, follow_through, lay_out, part
from railspread.search.core.state import EARLIER, FAR, LATER, Search
from railspread.search.core.timeline import gaps_at, neighbour_number
from railspread.search.core.trail import Mark, lift
from railspread.search.moves.candidates import follows, pick_candidate, survey
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.retime import settle
from railspread.search.moves.shift_set import (
    PARTIAL,
    apply_shift_set,
    ask_other,
    build_shift_set,
    open_set,
    room_at,
)
from railspread.search.moves.tabu import aspires, forbid_swap_back, swap_is_tabu


@kernel
def order_swap(s: Search, start: Mark) -> bool:
    pair = pick_candidate(s)
    first, second = pair.first, pair.second
    train, other = (first, second) if either_way(s) > 0 else (second, first)
    limit = start.cost + allowance(s)
    if not (swap(s, train, other) and settle(s, start, limit)):
        return False
    if swap_is_tabu(s, first, second) and not aspires(s):
        return False
    forbid_swap_back(s, first, second)
    return True


@kernel
def swap(s: Search, train: int, other: int) -> bool:
    """Moves `train` to the far side of `other`, which comes part of the way to meet it."""
    if not s.trains[train].movable:
        return False
    survey(s, train, s.rules.horizon)
    number, times = neighbour_number(s, other), part(s, s.times, train)
    if number < 0 or s.neighbours[number].closest >= s.rules.horizon:
        return False
    direction = EARLIER if follows(s, s.neighbours[number], times) else LATER
    count = _keep_stretch(s, train, number, direction)
    draft, aim, share = s.rules.draft, 5 + below(s, 40), uniform(s)
    side, drafted = 0 if direction == LATER else 1, s.trial[: len(times)]
    copy(times, drafted)
    open_set(s)
    for contact in s.contacts[:count]:
        position, needed = (
            contact.entry if direction == LATER else contact.exit,
            -gaps_at(contact, times)[side],
        )
        own_room = room_at(s, train, position, direction)
        met = ask_other(s, contact, -direction, max(int(share * (needed + aim)), needed + aim - own_room))
        if met + own_room < needed:
            return False
        own = times[position] + direction * min(needed + aim - met, own_room)
        drafted[position] = max(drafted[position], own) if direction == LATER else min(drafted[position], own)
    s.runs[draft].train = train
    lay_out(s, draft, part(s, s.route, train)[:-1])
    copy(drafted, part(s, s.times, draft))
    follow_through(s, draft, part(s, s.times, draft), direction)
    lift(s, train)
    if s.totals.members and not (
        build_shift_set(s, -direction, PARTIAL, aim // 2, aim) and apply_shift_set(s)
    ):
        return False
    return place_draft(s, aim)


@kernel
def _keep_stretch(s: Search, train: int, neighbour: int, direction: int) -> int:
    """Moves the contacts to swap on to the front of `contacts`, and returns their count.

    Order cannot change along an unbroken stretch of shared track, so the stretch with the critical contact
    is always swapped. Those before it and those after it each are by chance.
    """
    times, critical = part(s, s.times, train), s.neighbours[neighbour].critical
    with_earlier, with_later = uniform(s) < 0.6, uniform(s) < 0.6
    side, count, reached = 1 if direction == LATER else 0, 0, -FAR
    for number in range(s.totals.contacts):
        contact = s.contacts[number]
        gaps = gaps_at(contact, times)
        if contact.neighbour != neighbour or gaps[side] < gaps[1 - side]:
            continue
        if contact.entry > reached:
            if number > critical and not with_later:
                break
            if number <= critical and not with_earlier:
                count = 0
        reached = max(reached, contact.exit)
        kept = s.contacts[count]
        kept.neighbour, kept.hold, kept.kind = neighbour, contact.hold, contact.kind
        kept.entry, kept.exit = contact.entry, contact.exit
        kept.after, kept.before = contact.after, contact.before
        count += 1
    return count
