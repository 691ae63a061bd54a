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
from railspread.search.core.runs import copy, fits, follow_through, part, position_of, room
from railspread.search.core.state import BLOCK, LATER, ORDERED, Ints, Search
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.core.trail import has_room, largest_move, set_times

PARTIAL = 0
"""In place of the amount of a whole shift."""


@kernel
def open_set(s: Search) -> None:
    s.totals.stamp += 1
    s.totals.members = 0


@kernel
def is_member(s: Search, train: int) -> bool:
    return s.trains[train].joined == s.totals.stamp


@kernel
def _join(s: Search, train: int) -> bool:
    if not is_member(s, train):
        if s.totals.members == len(s.members) or not s.trains[train].movable:
            return False
        s.trains[train].joined = s.totals.stamp
        s.members[s.totals.members] = train
        s.totals.members += 1
        copy(part(s, s.times, train), part(s, s.wanted, train))
    s.trains[train].pending = True
    return True


@kernel
def ask_whole(s: Search, train: int, direction: int, amount: int) -> bool:
    """Has a whole train move along, if its windows allow."""
    if is_member(s, train):
        return True
    if not s.trains[train].movable or room(s, train, part(s, s.times, train), direction) < amount:
        return False
    if not _join(s, train):
        return False
    wanted = part(s, s.wanted, train)
    for position in range(len(wanted)):
        wanted[position] += direction * amount
    return True


@kernel
def room_at(s: Search, train: int, position: int, direction: int) -> int:
    if not s.trains[train].movable:
        return 0
    at = s.runs[train].first + position
    return s.latest[at] - s.times[at] if direction == LATER else s.times[at] - s.earliest[at]


@kernel
def ask(s: Search, train: int, position: int, direction: int, amount: int) -> int:
    """Has one time of a train move by up to `amount`. Returns how much its windows allow."""
    amount = min(amount, room_at(s, train, position, direction))
    at = s.runs[train].first + position
    if amount > 0 and not (is_member(s, train) and direction * (s.wanted[at] - s.times[at]) >= amount):
        if not _join(s, train):
            return 0
        s.wanted[at] = s.times[at] + direction * amount
    return amount


@kernel
def ask_other(s: Search, contact: Any, direction: int, amount: int) -> int:
    """As `ask`, for the other train of a contact."""
    other = s.neighbours[contact.neighbour].train
    if not s.trains[other].movable:
        return min(amount, 0)
    hold = s.holds[contact.hold]
    if contact.kind == ORDERED:
        ask(s, other, hold.exit if direction == LATER else hold.entry, direction, amount)
    return ask(s, other, hold.entry if direction == LATER else hold.exit, direction, amount)


@kernel
def build_shift_set(s: Search, direction: int, whole: int, buffer: int, aim: int) -> bool:
    """Adds the trains that the members push, and theirs in turn. Fails if one cannot give way.

    `buffer` is the one that the shift sets out to widen, and `aim` what it should become.
    """
    for _ in range(3 * len(s.members)):
        train = _next_pending(s)
        if train == NONE:
            return s.totals.members > 0
        times, wanted = part(s, s.times, train), part(s, s.wanted, train)
        follow_through(s, train, wanted, direction)
        if not fits(s, train, wanted) or not _pull_links(s, train, direction, whole):
            return False
        gather(s, train, times, max(buffer, 0), largest_move(times, wanted))
        _choose_joiners(s, train, buffer, aim)
        if not (_push_whole(s, direction, whole) if whole else _push_partly(s, times, wanted, direction)):
            return False
    return False


@kernel
def _next_pending(s: Search) -> int:
    for train in s.members[: s.totals.members]:
        if s.trains[train].pending:
            s.trains[train].pending = False
            return train
    return NONE


@kernel
def _choose_joiners(s: Search, train: int, buffer: int, aim: int) -> None:
    """A train joins if it would be in conflict, and by chance if its buffer shrinks to below `buffer`."""
    neighbours = s.neighbours[: s.totals.neighbours]
    measure_buffers(s, train, part(s, s.times, train))
    for neighbour in neighbours:
        neighbour.previous = neighbour.buffer
    measure_buffers(s, train, part(s, s.wanted, train))
    for neighbour in neighbours:
        squeezed = neighbour.buffer < min(neighbour.previous, buffer)
        joins = neighbour.illegal or (squeezed and uniform(s) < s.tuning.join_probability)
        neighbour.target = max(min(neighbour.previous, aim), 0) if joins else NONE


@kernel
def _push_whole(s: Search, direction: int, amount: int) -> bool:
    for neighbour in s.neighbours[: s.totals.neighbours]:
        stays = neighbour.target == NONE or not ask_whole(s, neighbour.train, direction, amount)
        if stays and neighbour.illegal:
            return False
    return True


@kernel
def _push_partly(s: Search, times: Ints, wanted: Ints, direction: int) -> bool:
    side = 1 if direction == LATER else 0
    for contact in s.contacts[: s.totals.contacts]:
        target = s.neighbours[contact.neighbour].target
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
def _pull_links(s: Search, train: int, direction: int, whole: int) -> bool:
    wanted = part(s, s.wanted, train)
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        if link.other == train or s.runs[link.other].length == 0:
            continue
        mate = s.links[link.mate]
        gap = wanted[position_of(s, train, link.point)] - mate.time
        needed = (gap - link.most if direction == LATER else link.least - gap) - link.tolerated
        if needed <= 0:
            continue
        if whole:
            if not ask_whole(s, link.other, direction, whole):
                return False
        elif ask(s, link.other, position_of(s, link.other, mate.point), direction, needed) < needed:
            return False
    return True


@kernel
def apply_shift_set(s: Search) -> bool:
    if not has_room(s, s.totals.members + 8):
        return False
    for number in range(s.totals.members - 1, -1, -1):
        set_times(s, s.members[number], part(s, s.wanted, s.members[number]))
    return True
