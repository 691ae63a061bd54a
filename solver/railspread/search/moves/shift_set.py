"""The set of trains that move along with a shift.

The set is built on `wanted` times while the timetable stands still, and then applied at once. In a whole
shift every member moves by the same amount. In a partial one a member moves only where it must, and its
dwell and running-time slack take up the rest.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import BLOCK, LATER, ORDERED, Ints
from railspread.search.core.runs import (
    copy,
    fits,
    follow_through,
    links_of,
    part,
    position_of,
    room,
    times_of,
)
from railspread.search.core.state import FlatTimetable, Network, Search, ShiftSet
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.core.trail import has_room, largest_move, set_times
from railspread.search.tuning.moves import SPARE_CHANGES, VISITS_PER_MEMBER

PARTIAL = 0
"""In place of the amount of a whole shift."""


@kernel
def open_set(shift_set: ShiftSet) -> None:
    shift_set.status.stamp += 1
    shift_set.used.members = 0


@kernel
def is_member(shift_set: ShiftSet, train: int) -> bool:
    return shift_set.joined[train] == shift_set.status.stamp


@kernel
def _join(network: Network, timetable: FlatTimetable, shift_set: ShiftSet, train: int) -> bool:
    if not is_member(shift_set, train):
        if shift_set.used.members == len(shift_set.members) or not network.trains[train].movable:
            return False
        shift_set.joined[train] = shift_set.status.stamp
        shift_set.members[shift_set.used.members] = train
        shift_set.used.members += 1
        copy(times_of(timetable, train), part(timetable, shift_set.wanted, train))
    shift_set.pending[train] = True
    return True


@kernel
def ask_whole(
    network: Network, timetable: FlatTimetable, shift_set: ShiftSet, train: int, direction: int, amount: int
) -> bool:
    """Has a whole train move along, if its windows allow."""
    if is_member(shift_set, train):
        return True
    times = times_of(timetable, train)
    if not network.trains[train].movable or room(network, timetable, train, times, direction) < amount:
        return False
    if not _join(network, timetable, shift_set, train):
        return False
    wanted = part(timetable, shift_set.wanted, train)
    for position in range(len(wanted)):
        wanted[position] += direction * amount
    return True


@kernel
def room_at(network: Network, timetable: FlatTimetable, train: int, position: int, direction: int) -> int:
    if not network.trains[train].movable:
        return 0
    at = timetable.runs[train].first + position
    time = timetable.times[at]
    return timetable.latest[at] - time if direction == LATER else time - timetable.earliest[at]


@kernel
def ask(
    network: Network,
    timetable: FlatTimetable,
    shift_set: ShiftSet,
    train: int,
    position: int,
    direction: int,
    amount: int,
) -> int:
    """Has one time of a train move by up to `amount`. Returns how much its windows allow."""
    amount = min(amount, room_at(network, timetable, train, position, direction))
    at = timetable.runs[train].first + position
    asked = direction * (shift_set.wanted[at] - timetable.times[at]) if is_member(shift_set, train) else 0
    if amount > asked and amount > 0:
        if not _join(network, timetable, shift_set, train):
            return 0
        shift_set.wanted[at] = timetable.times[at] + direction * amount
    return amount


@kernel
def ask_other(s: Search, contact: Any, direction: int, amount: int) -> int:
    """As `ask`, for the other train of a contact."""
    network, timetable = s.network, s.timetable
    other = s.nearby.neighbours[contact.neighbour].train
    if not network.trains[other].movable:
        return min(amount, 0)
    hold = timetable.holds[contact.hold]
    near, far = (hold.entry, hold.exit) if direction == LATER else (hold.exit, hold.entry)
    if contact.kind == ORDERED:
        ask(network, timetable, s.shift_set, other, far, direction, amount)
    return ask(network, timetable, s.shift_set, other, near, direction, amount)


@kernel
def build_shift_set(s: Search, direction: int, whole: int, buffer: int, aim: int) -> bool:
    """Adds the trains that the members push, and theirs in turn. Fails if one cannot give way.

    `buffer` is the one that the shift sets out to widen, and `aim` what it should become.
    """
    network, timetable, shift_set = s.network, s.timetable, s.shift_set
    for _ in range(VISITS_PER_MEMBER * len(shift_set.members)):
        train = _next_pending(shift_set)
        if train == NONE:
            return shift_set.used.members > 0
        times, wanted = times_of(timetable, train), part(timetable, shift_set.wanted, train)
        follow_through(network, timetable, train, wanted, direction)
        if not fits(network, timetable, train, wanted):
            return False
        if not _pull_links(network, timetable, shift_set, train, direction, whole):
            return False
        gather(network, timetable, s.nearby, train, times, max(buffer, 0), largest_move(times, wanted))
        _choose_joiners(s, train, buffer, aim)
        if not (_push_whole(s, direction, whole) if whole else _push_partly(s, times, wanted, direction)):
            return False
    return False


@kernel
def _next_pending(shift_set: ShiftSet) -> int:
    for train in shift_set.members[: shift_set.used.members]:
        if shift_set.pending[train]:
            shift_set.pending[train] = False
            return train
    return NONE


@kernel
def _choose_joiners(s: Search, train: int, buffer: int, aim: int) -> None:
    """A train joins if it would be in conflict, and by chance if its buffer shrinks to below `buffer`."""
    timetable, nearby = s.timetable, s.nearby
    neighbours = nearby.neighbours[: nearby.used.neighbours]
    measure_buffers(s.network, timetable, nearby, train, times_of(timetable, train))
    for neighbour in neighbours:
        neighbour.previous = neighbour.buffer
    measure_buffers(s.network, timetable, nearby, train, part(timetable, s.shift_set.wanted, train))
    for neighbour in neighbours:
        squeezed = neighbour.buffer < min(neighbour.previous, buffer)
        joins = neighbour.illegal or (squeezed and uniform(s.chance) < s.parameters.join_probability)
        neighbour.target = max(min(neighbour.previous, aim), 0) if joins else NONE


@kernel
def _push_whole(s: Search, direction: int, amount: int) -> bool:
    for neighbour in s.nearby.neighbours[: s.nearby.used.neighbours]:
        joins = neighbour.target != NONE
        moves = joins and ask_whole(s.network, s.timetable, s.shift_set, neighbour.train, direction, amount)
        if neighbour.illegal and not moves:
            return False
    return True


@kernel
def _push_partly(s: Search, times: Ints, wanted: Ints, direction: int) -> bool:
    nearby, side = s.nearby, 1 if direction == LATER else 0
    for contact in nearby.contacts[: nearby.used.contacts]:
        target = nearby.neighbours[contact.neighbour].target
        if target == NONE:
            continue
        before = gaps_at(contact, times)
        if before[side] >= before[1 - side]:
            gap = gaps_at(contact, wanted)[side]
            needed = min(before[side], target if contact.kind == BLOCK else 0) - gap
            if needed > 0 and gap + ask_other(s, contact, direction, needed) < min(before[side], 0):
                return False
    return True


@kernel
def _pull_links(
    network: Network, timetable: FlatTimetable, shift_set: ShiftSet, train: int, direction: int, whole: int
) -> bool:
    wanted = part(timetable, shift_set.wanted, train)
    for link in links_of(network, train):
        if link.other == train or timetable.runs[link.other].length == 0:
            continue
        mate = network.links[link.mate]
        gap = wanted[position_of(network, timetable, train, link.point)] - mate.time
        needed = (gap - link.most if direction == LATER else link.least - gap) - link.tolerated
        if needed <= 0:
            continue
        if whole:
            if not ask_whole(network, timetable, shift_set, link.other, direction, whole):
                return False
        else:
            position = position_of(network, timetable, link.other, mate.point)
            if ask(network, timetable, shift_set, link.other, position, direction, needed) < needed:
                return False
    return True


@kernel
def apply_shift_set(s: Search) -> bool:
    shift_set = s.shift_set
    if not has_room(s.trail, shift_set.used.members + SPARE_CHANGES):
        return False
    for number in range(shift_set.used.members - 1, -1, -1):
        train = shift_set.members[number]
        set_times(s, train, part(s.timetable, shift_set.wanted, train))
    return True
