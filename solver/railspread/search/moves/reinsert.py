"""Remove and reinsert: a few trains that are tight together each go back on their best route and times."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.chance import allowance, below, either_way, shift_size, uniform
from railspread.search.core.state import Group, Record, Search
from railspread.search.core.trail import Mark, lift, remembered
from railspread.search.moves.candidates import pick_candidate, pick_train, survey
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.retime import settle
from railspread.search.moves.routing import Wishes, find_run
from railspread.search.tuning.moves import (
    JOIN_OFFSET,
    REINSERT_AIM_RANGE,
    REINSERT_CLEAR_CHANCE,
    REINSERT_GROUP,
    REINSERT_HORIZON,
    REINSERT_LEAST_AIM,
    REINSERT_MARGIN,
    REINSERT_MORE_OVERLAP,
    REINSERT_NOISE,
    REINSERT_OFFSET,
    REINSERT_OFFSET_CHANCE,
    REINSERT_OVERLAP,
    REINSERT_TIGHT_CHANCE,
    REINSERT_VEHICLE_CHANCE,
)


@kernel
def reinsert(s: Search, start: Mark) -> bool:
    size = _choose_group(s)
    limit = start.cost + allowance(s.chance)
    shuffle_group(s.chance, s.group, 0, size)
    for train in s.group.trains[:size]:
        lift(s, train)
    for number in range(size):
        if not _put_back(s, start.changes + number, number == 0):
            return False
    return size > 0 and settle(s, start, limit)


@kernel
def _choose_group(s: Search) -> int:
    chance, candidates = s.chance, s.candidates
    train = pick_train(chance, candidates)
    if candidates.used.pairs and uniform(chance) < REINSERT_TIGHT_CHANCE:
        pair = pick_candidate(chance, candidates)
        train = pair.first if either_way(chance) > 0 else pair.second
    if not s.network.trains[train].movable:
        return 0
    s.group.trains[0] = train
    size = _add_vehicle(s, train)
    return grow_group(s, size, 1 + below(chance, REINSERT_GROUP), REINSERT_HORIZON)


@kernel
def _add_vehicle(s: Search, train: int) -> int:
    """Trains that share a platform can change it only together. Returns the size of the group."""
    network, members, size = s.network, s.group.trains, 1
    owner = network.trains[train]
    for row in range(owner.first_share, owner.end_share if owner.has_choice else owner.first_share):
        other = network.shares[row, 0]
        is_new = network.trains[other].movable and network.trains[other].has_choice and size < len(members)
        for member in members[:size]:
            is_new &= member != other
        if is_new and uniform(s.chance) < REINSERT_VEHICLE_CHANCE:
            members[size] = other
            size += 1
    return size


@kernel
def grow_group(s: Search, size: int, wanted: int, horizon: int) -> int:
    """Adds close neighbours of the members of `group`, the closer the likelier."""
    for _ in range(wanted - size):
        member = s.group.trains[below(s.chance, size)]
        if s.timetable.runs[member].length:
            survey(s.network, s.timetable, s.nearby, member, horizon)
            size = add_neighbour(s, size, horizon)
    return size


@kernel
def add_neighbour(s: Search, size: int, horizon: int) -> int:
    chosen, total = NONE, 0.0
    for neighbour in s.nearby.neighbours[: s.nearby.used.neighbours]:
        is_new = s.network.trains[neighbour.train].movable and neighbour.closest < horizon
        for member in s.group.trains[:size]:
            is_new &= member != neighbour.train
        if is_new:
            weight = 1.0 / (max(neighbour.closest, 0) + JOIN_OFFSET)
            total += weight
            chosen = neighbour.train if uniform(s.chance) * total < weight else chosen
    s.group.trains[size] = chosen
    return size + (chosen != NONE)


@kernel
def shuffle_group(chance: Record, group: Group, first: int, end: int) -> None:
    for number in range(first, end - 1):
        other = number + below(chance, end - number)
        group.trains[number], group.trains[other] = group.trains[other], group.trains[number]


@kernel
def _put_back(s: Search, change: int, leads: bool) -> bool:
    """The first of a group tries other times; the rest stay as near to theirs as they can."""
    chance = s.chance
    route, times = remembered(s.trail, change)
    strays = leads and uniform(chance) < REINSERT_OFFSET_CHANCE
    offset = either_way(chance) * shift_size(s.network, chance, REINSERT_OFFSET) if strays else 0
    keeps_clear = uniform(chance) < REINSERT_CLEAR_CHANCE
    margin = below(chance, REINSERT_MARGIN) if keeps_clear else -below(chance, REINSERT_OVERLAP)
    spare = s.network.rules.objective_cap - s.timetable.totals.objective + 1e-9
    for _ in range(2):
        wishes = Wishes(margin, 2 * NO_LIMIT, offset, spare, REINSERT_NOISE)
        if find_run(s, s.trail.changes[change].train, route, times, wishes):
            return place_draft(s, REINSERT_LEAST_AIM + below(chance, REINSERT_AIM_RANGE))
        margin -= REINSERT_MORE_OVERLAP
    return False
