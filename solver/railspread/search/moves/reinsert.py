"""Remove and reinsert: a few trains that are tight together each go back on their best route and times."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.chance import allowance, below, either_way, shift_size, uniform
from railspread.search.core.state import Search
from railspread.search.core.trail import Mark, lift, remembered
from railspread.search.moves.candidates import pick_candidate, pick_train, survey
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.retime import settle
from railspread.search.moves.routing import Wishes, find_run


@kernel
def reinsert(s: Search, start: Mark) -> bool:
    size = _choose_group(s)
    limit = start.cost + allowance(s)
    shuffle_group(s, 0, size)
    for train in s.group[:size]:
        lift(s, train)
    for number in range(size):
        if not _put_back(s, start.changes + number, number == 0):
            return False
    return size > 0 and settle(s, start, limit)


@kernel
def _choose_group(s: Search) -> int:
    train = pick_train(s)
    if s.totals.candidates and uniform(s) < 0.7:
        pair = pick_candidate(s)
        train = pair.first if either_way(s) > 0 else pair.second
    if not s.trains[train].movable:
        return 0
    s.group[0] = train
    return grow_group(s, 1, 1 + below(s, 3), 300)


@kernel
def grow_group(s: Search, size: int, wanted: int, horizon: int) -> int:
    """Adds close neighbours of the members of `group`, the closer the likelier."""
    for _ in range(wanted - size):
        member = s.group[below(s, size)]
        if s.runs[member].length:
            survey(s, member, horizon)
            size = add_neighbour(s, size, horizon)
    return size


@kernel
def add_neighbour(s: Search, size: int, horizon: int) -> int:
    chosen, total = NONE, 0.0
    for neighbour in s.neighbours[: s.totals.neighbours]:
        is_new = s.trains[neighbour.train].movable and neighbour.closest < horizon
        for member in s.group[:size]:
            is_new &= member != neighbour.train
        if is_new:
            weight = 1.0 / (max(neighbour.closest, 0) + 20.0)
            total += weight
            chosen = neighbour.train if uniform(s) * total < weight else chosen
    s.group[size] = chosen
    return size + (chosen != NONE)


@kernel
def shuffle_group(s: Search, first: int, end: int) -> None:
    for number in range(first, end - 1):
        other = number + below(s, end - number)
        s.group[number], s.group[other] = s.group[other], s.group[number]


@kernel
def _put_back(s: Search, change: int, leads: bool) -> bool:
    """The first of a group tries other times; the rest stay as near to theirs as they can."""
    route, times = remembered(s, change)
    offset = either_way(s) * shift_size(s, 300) if leads and uniform(s) < 0.7 else 0
    margin = below(s, 10) if uniform(s) < 0.5 else -below(s, 90)
    spare = s.rules.objective_cap - s.totals.objective + 1e-9
    for _ in range(2):
        if find_run(
            s, s.changes[change].train, route, times, Wishes(margin, 2 * NO_LIMIT, offset, spare, 0.9)
        ):
            return place_draft(s, 10 + below(s, 30))
        margin -= 60
    return False
