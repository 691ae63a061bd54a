"""The shift of a series: it takes along those that it would run into, and by chance those that it squeezes.

Where that makes one change too many, another series goes back to its start in the same move.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.jit import by_reference, entry, inlined, kernel
from railspread.model import NONE, Flags, Reals
from railspread.search.core.chance import allowance, below, either_way, uniform
from railspread.search.core.records import CHANCE, Records, record
from railspread.search.core.state import Record
from railspread.search.core.trail import EPSILON
from railspread.search.series.problem import UNREACHABLE, Problem
from railspread.search.series.room import has_room
from railspread.search.tuning.series import (
    AMONG_CHANGED_CHANCE,
    GRIP_CHANCE,
    GRIP_RANGE,
    HOME_CHANCE,
    LARGEST_SERIES_SET,
    OTHER_WAY_CHANCE,
    TRIES_TO_MAKE_ROOM,
    WHOLE_CHANCE,
)


class Walk(NamedTuple):
    """Where a search of a problem stands. Between two moves, `wanted` equals `choice`."""

    chance: Record
    used: Record
    choice: Index
    wanted: Index
    members: Index
    is_member: Flags
    changed: Index
    place: Index
    """Of each series in `changed`, or NONE."""


def walk_from(problem: Problem, choice: Index, seed: int) -> Walk:
    chance, used = np.zeros(1, CHANCE)[0], np.zeros(1, record(longs="members changed pushed"))[0]
    changed, place = np.zeros(len(choice), np.int64), np.full(len(choice), NONE)
    found = np.flatnonzero(choice != problem.unchanged)
    changed[: len(found)], place[found] = found, np.arange(len(found))
    chance["state"], used["changed"] = seed, len(found)
    members, is_member = np.zeros(LARGEST_SERIES_SET, np.int64), np.zeros(len(choice), np.bool_)
    return Walk(chance, used, choice.copy(), choice.copy(), members, is_member, changed, place)


@entry
def make_shifts(problem: Problem, walk: Walk, moves: int, scale: float, changes: Reals) -> None:
    """Tries so many. Writes what the first ones would have cost into `changes`. With none, it descends."""
    _make_shifts(by_reference(problem), by_reference(walk), moves, scale, changes)


@kernel
def _make_shifts(problem: Problem, walk: Walk, moves: int, scale: float, changes: Reals) -> None:
    for move in range(moves):
        change = _change_of_cost(problem, walk) if _plan(problem, walk, scale) else np.inf
        if move < len(changes):
            changes[move] = change
        _close(problem, walk, change < allowance(walk.chance) and _keeps_counts(problem, walk))
    while moves == 0 and _descend(problem, walk):
        pass


@inlined
def _edges(problem: Problem, series: int) -> Records:
    return problem.edges[problem.first_edge[series] : problem.first_edge[series + 1]]


@kernel
def _cost(problem: Problem, edge: Any, own: int, other: int) -> float:
    return problem.costs[edge.zero + edge.mine * own + edge.theirs * other]


@kernel
def _plan(problem: Problem, walk: Walk, scale: float) -> bool:
    chance, used = walk.chance, walk.used
    series = problem.movable[below(chance, len(problem.movable))]
    if 0 < used.changed >= problem.most_changes and uniform(chance) < AMONG_CHANGED_CHANCE:
        series = walk.changed[below(chance, used.changed)]
    grip = scale * GRIP_RANGE ** (2 * uniform(chance) - 1) if uniform(chance) < GRIP_CHANCE else np.inf
    if not (_join(problem, walk, series, _new_choice(problem, walk, series)) and _push(problem, walk, grip)):
        return False
    for _ in range(TRIES_TO_MAKE_ROOM):
        if _changes(problem, walk) <= problem.most_changes or used.changed == 0:
            break
        other = walk.changed[below(chance, used.changed)]
        if _join(problem, walk, other, problem.unchanged[other]) and not _push(problem, walk, np.inf):
            return False
    return _changes(problem, walk) <= max(problem.most_changes, used.changed)


@kernel
def _new_choice(problem: Problem, walk: Walk, series: int) -> int:
    """Near ones are the more likely."""
    chance, now, low, high = walk.chance, walk.choice[series], problem.low[series], problem.high[series]
    if problem.home[series] not in (now, UNREACHABLE) and uniform(chance) < HOME_CHANCE:
        return problem.home[series]
    way = 1 if now == low else -1 if now == high else either_way(chance)
    return now + way * (1 + int(uniform(chance) ** 2 * (high - now if way > 0 else now - low)))


@kernel
def _join(problem: Problem, walk: Walk, series: int, choice: int) -> bool:
    if walk.is_member[series] or walk.used.members == len(walk.members):
        return False
    if not problem.low[series] <= choice <= problem.high[series]:
        return False
    if problem.costs[problem.own[series] + choice] == np.inf:
        return False
    walk.members[walk.used.members], walk.is_member[series], walk.wanted[series] = series, True, choice
    walk.used.members += 1
    return True


@kernel
def _push(problem: Problem, walk: Walk, grip: float) -> bool:
    """The more a series is squeezed beside `grip`, the likelier it moves along. Fails if one cannot yield."""
    chance, wanted, is_whole = walk.chance, walk.wanted, uniform(walk.chance) < WHOLE_CHANCE
    while walk.used.pushed < walk.used.members:
        series = walk.members[walk.used.pushed]
        walk.used.pushed += 1
        for edge in _edges(problem, series):
            cost = _cost(problem, edge, wanted[series], wanted[edge.other])
            if cost < np.inf and grip == np.inf:
                continue
            along = -edge.mine * edge.theirs * (wanted[series] - walk.choice[series])
            if cost == np.inf:
                if not _give_way(problem, walk, edge, wanted[series], along, is_whole):
                    return False
            else:
                rise = cost - _cost(problem, edge, walk.choice[series], wanted[edge.other])
                if rise > 0 and uniform(chance) * (rise + grip) < rise:
                    _join(problem, walk, edge.other, wanted[edge.other] + along)
    return True


@kernel
def _give_way(problem: Problem, walk: Walk, edge: Any, pusher: int, along: int, is_whole: bool) -> bool:
    """The other keeps its distance, or goes just far enough: mostly ahead of the push, or else past it."""
    other, choice = edge.other, walk.wanted[edge.other]
    if is_whole and _join(problem, walk, other, choice + along):
        return True
    way = (1 if along > 0 else -1) * (-1 if uniform(walk.chance) < OTHER_WAY_CHANCE else 1)
    while problem.low[other] <= choice + way <= problem.high[other]:
        choice += way
        if _cost(problem, edge, pusher, choice) < np.inf:
            return _join(problem, walk, other, choice)
    return False


@kernel
def _changes(problem: Problem, walk: Walk) -> int:
    count = walk.used.changed
    for series in walk.members[: walk.used.members]:
        count += np.int64(walk.wanted[series] != problem.unchanged[series]) - (walk.place[series] != NONE)
    return count


@kernel
def _change_of_cost(problem: Problem, walk: Walk) -> float:
    change, choice, wanted = 0.0, walk.choice, walk.wanted
    for series in walk.members[: walk.used.members]:
        own, new, old = problem.own[series], wanted[series], choice[series]
        change += problem.costs[own + new] - problem.costs[own + old]
        for edge in _edges(problem, series):
            rise = _cost(problem, edge, new, wanted[edge.other]) - _cost(
                problem, edge, old, choice[edge.other]
            )
            change += 0.5 * rise if walk.is_member[edge.other] else rise
    return change


@kernel
def _keeps_counts(problem: Problem, walk: Walk) -> bool:
    keeps = True
    for series in walk.members[: walk.used.members]:
        keeps = keeps and has_room(problem.turns, series, walk.choice[series], walk.wanted)
    return keeps


@kernel
def _close(problem: Problem, walk: Walk, keep: bool) -> None:
    used = walk.used
    for series in walk.members[: used.members]:
        walk.is_member[series] = False
        if not keep:
            walk.wanted[series] = walk.choice[series]
            continue
        walk.choice[series], place = walk.wanted[series], walk.place[series]
        if place == NONE and walk.choice[series] != problem.unchanged[series]:
            walk.changed[used.changed], walk.place[series] = series, used.changed
            used.changed += 1
        elif place != NONE and walk.choice[series] == problem.unchanged[series]:
            used.changed -= 1
            last = walk.changed[used.changed]
            walk.changed[place], walk.place[last] = last, place
            walk.place[series] = NONE
    used.members, used.pushed = 0, 0


@kernel
def _descend(problem: Problem, walk: Walk) -> bool:
    """Gives each series in turn its best choice. Returns whether any has gained."""
    gained = False
    for series in problem.movable:
        for choice in range(problem.low[series], problem.high[series] + 1):
            gains = _join(problem, walk, series, choice) and _change_of_cost(problem, walk) < -EPSILON
            gains = gains and _changes(problem, walk) <= max(problem.most_changes, walk.used.changed)
            gains = gains and _keeps_counts(problem, walk)
            _close(problem, walk, gains)
            gained |= gains
    return gained
