"""Recombine: take over the runs that another timetable has for a connected group of trains.

The group grows from one train, always by the neighbour that suffers most from the runs taken so far, until
it is independent of the rest. The best prefix is the move.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.evaluation import neighbour_cost
from railspread.search.core.runs import fits, lay_out, matches, part, stored
from railspread.search.core.state import Search
from railspread.search.core.trail import EPSILON, Mark, has_room, is_legal, mark, place, undo
from railspread.search.moves.candidates import pick_train

_LARGEST_GROUP = 48


@kernel
def recombine(s: Search, start: Mark, plan: int) -> bool:
    best, waiting, train = start, 0, pick_train(s)
    for _ in range(_LARGEST_GROUP):
        if not (has_room(s, 8) and _differs(s, train, plan) and take_run(s, train, plan)):
            break
        if s.totals.cost < best.cost - EPSILON and is_legal(s, start):
            best = mark(s)
        waiting = _note_sufferers(s, train, plan, waiting)
        train = _worst_sufferer(s, waiting)
        if train == NONE:
            break
    undo(s, best)
    return best.changes > start.changes


@kernel
def _differs(s: Search, train: int, plan: int) -> bool:
    return s.trains[train].movable and not matches(s, train, part(s, s.times, train), plan)


@kernel
def has_valid_run(s: Search, plan: int, train: int) -> bool:
    route, times = stored(s, plan, train)
    s.runs[s.rules.draft].train = train
    lay_out(s, s.rules.draft, route)
    return len(route) > 0 and fits(s, s.rules.draft, times)


@kernel
def take_run(s: Search, train: int, plan: int) -> bool:
    if not has_valid_run(s, plan, train):
        return False
    route, times = stored(s, plan, train)
    place(s, train, route, times)
    return True


@kernel
def _note_sufferers(s: Search, train: int, plan: int, waiting: int) -> int:
    for neighbour in s.neighbours[: s.totals.neighbours]:
        if _differs(s, neighbour.train, plan):
            waiting = _note(s, neighbour.train, neighbour_cost(s, train, neighbour), waiting)
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        if _differs(s, link.other, plan):
            waiting = _note(s, link.other, 1.0, waiting)
    return waiting


@kernel
def _note(s: Search, train: int, cost: float, waiting: int) -> int:
    for number in range(waiting):
        if s.group[number] == train:
            s.priority[number] += cost
            return waiting
    if waiting == len(s.group):
        return waiting
    s.group[waiting], s.priority[waiting] = train, cost
    return waiting + 1


@kernel
def _worst_sufferer(s: Search, waiting: int) -> int:
    worst = 0
    for number in range(waiting):
        worst = number if s.priority[number] > s.priority[worst] else worst
    if waiting == 0 or s.priority[worst] <= 0:
        return NONE
    s.priority[worst] = -1e30
    return s.group[worst]
