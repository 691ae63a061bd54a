"""Putting a train into the timetable where others are in its way."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import either_way, uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import BLOCK, EARLIER, FAR, LATER
from railspread.search.core.runs import fits, route_of, times_of
from railspread.search.core.state import FlatTimetable, Nearby, Network, Search
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.core.trail import has_room, place
from railspread.search.moves.shift_set import (
    PARTIAL,
    apply_shift_set,
    ask_other,
    build_shift_set,
    open_set,
    room_at,
)
from railspread.search.tuning.moves import PUSH_BIAS, SPARE_CHANGES


@kernel
def place_draft(s: Search, aim: int) -> bool:
    """Makes the draft the run of its lifted train. Those in conflict are pushed `aim` seconds away."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    draft = network.rules.draft
    times = times_of(timetable, draft)
    if not fits(network, timetable, draft, times):
        return False
    direction = either_way(s.chance)
    for last_chance in range(2):
        gather(network, timetable, nearby, draft, times, aim, 0)
        measure_buffers(network, timetable, nearby, draft, times)
        in_the_way = _choose_sides(network, timetable, nearby)
        if in_the_way == 0:
            break
        if in_the_way == FAR or not _push_aside(s, direction, aim, last_chance == 1):
            return False
        direction = -direction
    if not has_room(s.trail, SPARE_CHANGES):
        return False
    place(s, timetable.runs[draft].train, route_of(timetable, draft), times)
    return True


@kernel
def _choose_sides(network: Network, timetable: FlatTimetable, nearby: Nearby) -> int:
    """Notes how far each train in the way must move either way. Returns their count, or FAR if one cannot."""
    times, neighbours = times_of(timetable, network.rules.draft), nearby.neighbours[: nearby.used.neighbours]
    for neighbour in neighbours:
        neighbour.low, neighbour.high = 0, 0
    for contact in nearby.contacts[: nearby.used.contacts]:
        neighbour = nearby.neighbours[contact.neighbour]
        following, preceding = gaps_at(contact, times)
        if neighbour.illegal and max(following, preceding) < 0:
            if not network.trains[neighbour.train].movable:
                return FAR
            hold = timetable.holds[contact.hold]
            can_advance = room_at(network, timetable, neighbour.train, hold.exit, EARLIER) >= -following
            can_wait = room_at(network, timetable, neighbour.train, hold.entry, LATER) >= -preceding
            neighbour.low = max(neighbour.low, -following if can_advance else FAR)
            neighbour.high = max(neighbour.high, -preceding if can_wait else FAR)
    count = 0
    for neighbour in neighbours:
        if min(neighbour.low, neighbour.high) == FAR:
            return FAR
        count += neighbour.illegal
    return count


@kernel
def _push_aside(s: Search, direction: int, aim: int, last_chance: bool) -> bool:
    nearby = s.nearby
    times, side = times_of(s.timetable, s.network.rules.draft), 1 if direction == LATER else 0
    for neighbour in nearby.neighbours[: nearby.used.neighbours]:
        this_way, other_way = (neighbour.high, neighbour.low) if side else (neighbour.low, neighbour.high)
        neighbour.target = neighbour.illegal and (
            last_chance or this_way <= other_way * (PUSH_BIAS + uniform(s.chance))
        )
    open_set(s.shift_set)
    for contact in nearby.contacts[: nearby.used.contacts]:
        gaps = gaps_at(contact, times)
        if nearby.neighbours[contact.neighbour].target and (gaps[1 - side] < 0 or gaps[side] >= 0):
            ask_other(s, contact, direction, (aim if contact.kind == BLOCK else 0) - gaps[side])
    if s.shift_set.used.members == 0:
        return not last_chance
    return build_shift_set(s, direction, PARTIAL, aim // 2, aim) and apply_shift_set(s)
