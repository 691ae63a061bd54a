"""Order swap: a close pair changes places, on all that it shares or on one stretch of it."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import allowance, below, either_way, uniform
from railspread.search.core.records import EARLIER, FAR, LATER
from railspread.search.core.runs import copy, follow_through, lay_out, route_of, times_of
from railspread.search.core.state import FlatTimetable, Nearby, Record, Search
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
from railspread.search.tuning.moves import SWAP_AIM_RANGE, SWAP_LEAST_AIM, SWAP_STRETCH_CHANCE


@kernel
def order_swap(s: Search, start: Mark) -> bool:
    timetable, chance = s.timetable, s.chance
    if s.candidates.used.pairs == 0:
        return False
    pair = pick_candidate(chance, s.candidates)
    first, second = pair.first, pair.second
    train, other = (first, second) if either_way(chance) > 0 else (second, first)
    limit = start.cost + allowance(chance)
    if not (swap(s, train, other) and settle(s, start, limit)):
        return False
    if swap_is_tabu(timetable, s.tabu, first, second) and not aspires(timetable):
        return False
    forbid_swap_back(timetable, s.parameters, s.tabu, first, second)
    return True


@kernel
def swap(s: Search, train: int, other: int) -> bool:
    """Moves `train` to the far side of `other`, which comes part of the way to meet it."""
    network, timetable, nearby, chance = s.network, s.timetable, s.nearby, s.chance
    if not network.trains[train].movable:
        return False
    survey(network, timetable, nearby, train, network.rules.horizon)
    number, times = neighbour_number(nearby, other), times_of(timetable, train)
    if number < 0 or nearby.neighbours[number].closest >= network.rules.horizon:
        return False
    direction = EARLIER if follows(nearby, nearby.neighbours[number], times) else LATER
    count = _keep_stretch(timetable, nearby, chance, train, number, direction)
    draft, aim, share = network.rules.draft, SWAP_LEAST_AIM + below(chance, SWAP_AIM_RANGE), uniform(chance)
    side, drafted = 0 if direction == LATER else 1, s.scratch.trial[: len(times)]
    copy(times, drafted)
    open_set(s.shift_set)
    for contact in nearby.contacts[:count]:
        position = contact.entry if direction == LATER else contact.exit
        needed = -gaps_at(contact, times)[side]
        own_room = room_at(network, timetable, train, position, direction)
        met = ask_other(s, contact, -direction, max(int(share * (needed + aim)), needed + aim - own_room))
        if met + own_room < needed:
            return False
        own = times[position] + direction * min(needed + aim - met, own_room)
        drafted[position] = max(drafted[position], own) if direction == LATER else min(drafted[position], own)
    timetable.runs[draft].train = train
    lay_out(network, timetable, draft, route_of(timetable, train))
    copy(drafted, times_of(timetable, draft))
    follow_through(network, timetable, draft, times_of(timetable, draft), direction)
    lift(s, train)
    if s.shift_set.used.members and not (
        build_shift_set(s, -direction, PARTIAL, aim // 2, aim) and apply_shift_set(s)
    ):
        return False
    return place_draft(s, aim)


@kernel
def _keep_stretch(
    timetable: FlatTimetable, nearby: Nearby, chance: Record, train: int, neighbour: int, direction: int
) -> int:
    """Moves the contacts to swap on to the front of `contacts`, and returns their count.

    Order cannot change along an unbroken stretch of shared track, so the stretch with the critical contact
    is always swapped. Those before it and those after it each are by chance.
    """
    times, critical = times_of(timetable, train), nearby.neighbours[neighbour].critical
    with_earlier, with_later = uniform(chance) < SWAP_STRETCH_CHANCE, uniform(chance) < SWAP_STRETCH_CHANCE
    side, count, reached = 1 if direction == LATER else 0, 0, -FAR
    for number in range(nearby.used.contacts):
        contact = nearby.contacts[number]
        gaps = gaps_at(contact, times)
        if contact.neighbour != neighbour or gaps[side] < gaps[1 - side]:
            continue
        if contact.entry > reached:
            if number > critical and not with_later:
                break
            if number <= critical and not with_earlier:
                count = 0
        reached = max(reached, contact.exit)
        kept = nearby.contacts[count]
        kept.neighbour, kept.hold, kept.kind = neighbour, contact.hold, contact.kind
        kept.entry, kept.exit = contact.entry, contact.exit
        kept.after, kept.before = contact.after, contact.before
        count += 1
    return count
