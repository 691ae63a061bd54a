"""Recombine: take over the runs that another timetable has for a connected group of trains.

The group grows from one train, always by the neighbour that suffers most from the runs taken so far, until
it is independent of the rest. The best prefix is the move.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import allowance, uniform
from railspread.search.core.evaluation import neighbour_cost
from railspread.search.core.records import ANCHOR, DONOR
from railspread.search.core.runs import copy, fits, lay_out, links_of, matches, stored, times_of
from railspread.search.core.state import FlatTimetable, Group, Network, Search
from railspread.search.core.trail import EPSILON, Mark, has_room, is_legal, lift, mark, place, undo
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.retime import settle
from railspread.search.tuning.moves import (
    GIVE_BACK_CHANCE,
    GIVE_BACK_PICKS,
    RECOMBINE_GROUP,
    RECOMBINE_LINK_COST,
    REINSERT_LEAST_AIM,
    SPARE_CHANGES,
)


@kernel
def recombine(s: Search, start: Mark) -> bool:
    """Takes runs from another trajectory's timetable."""
    return _take_group(s, start, DONOR)


@kernel
def restore(s: Search, start: Mark) -> bool:
    """Brings trains back to the runs that their changes are counted against."""
    return _give_back(s, start) if uniform(s.chance) < GIVE_BACK_CHANCE else _take_group(s, start, ANCHOR)


@kernel
def _give_back(s: Search, start: Mark) -> bool:
    """One train goes back, and the changed ones around it make room instead of following."""
    network, timetable, train = s.network, s.timetable, pick_train(s.chance, s.candidates)
    for _ in range(GIVE_BACK_PICKS):
        if not differs(network, timetable, train, ANCHOR):
            train = pick_train(s.chance, s.candidates)
    if not (differs(network, timetable, train, ANCHOR) and has_valid_run(network, timetable, ANCHOR, train)):
        return False
    limit = start.cost + allowance(s.chance)
    copy(stored(timetable, ANCHOR, train)[1], times_of(timetable, network.rules.draft))
    lift(s, train)
    if not place_draft(s, REINSERT_LEAST_AIM):
        return False
    network.trains[train].movable = False
    keeps = settle(s, start, limit)
    network.trains[train].movable = True
    return keeps


@kernel
def _take_group(s: Search, start: Mark, plan: int) -> bool:
    timetable = s.timetable
    best, waiting, train = start, 0, pick_train(s.chance, s.candidates)
    for _ in range(RECOMBINE_GROUP):
        worth_taking = has_room(s.trail, SPARE_CHANGES) and differs(s.network, timetable, train, plan)
        if not (worth_taking and take_run(s, train, plan)):
            break
        if timetable.totals.cost < best.cost - EPSILON and is_legal(s, start):
            best = mark(timetable, s.trail)
        waiting = _note_sufferers(s, train, plan, waiting)
        train = _worst_sufferer(s.group, waiting)
        if train == NONE:
            break
    undo(s, best)
    return best.changes > start.changes


@kernel
def differs(network: Network, timetable: FlatTimetable, train: int, plan: int) -> bool:
    """Whether the train can move, and has another run in a stored plan."""
    return network.trains[train].movable and not matches(timetable, train, times_of(timetable, train), plan)


@kernel
def has_valid_run(network: Network, timetable: FlatTimetable, plan: int, train: int) -> bool:
    route, times = stored(timetable, plan, train)
    timetable.runs[network.rules.draft].train = train
    lay_out(network, timetable, network.rules.draft, route)
    return len(route) > 0 and fits(network, timetable, network.rules.draft, times)


@kernel
def take_run(s: Search, train: int, plan: int) -> bool:
    if not has_valid_run(s.network, s.timetable, plan, train):
        return False
    route, times = stored(s.timetable, plan, train)
    place(s, train, route, times)
    return True


@kernel
def _note_sufferers(s: Search, train: int, plan: int, waiting: int) -> int:
    network = s.network
    for neighbour in s.nearby.neighbours[: s.nearby.used.neighbours]:
        if differs(network, s.timetable, neighbour.train, plan):
            waiting = _note(s.group, neighbour.train, neighbour_cost(network, train, neighbour), waiting)
    for link in links_of(network, train):
        if differs(network, s.timetable, link.other, plan):
            waiting = _note(s.group, link.other, RECOMBINE_LINK_COST, waiting)
    return waiting


@kernel
def _note(group: Group, train: int, cost: float, waiting: int) -> int:
    for number in range(waiting):
        if group.trains[number] == train:
            group.priority[number] += cost
            return waiting
    if waiting == len(group.trains):
        return waiting
    group.trains[waiting], group.priority[waiting] = train, cost
    return waiting + 1


@kernel
def _worst_sufferer(group: Group, waiting: int) -> int:
    worst = 0
    for number in range(waiting):
        worst = number if group.priority[number] > group.priority[worst] else worst
    if waiting == 0 or group.priority[worst] <= 0:
        return NONE
    group.priority[worst] = -1e30
    return group.trains[worst]
