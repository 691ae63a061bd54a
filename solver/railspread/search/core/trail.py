"""Changes to the timetable. Each keeps the totals up to date and can be undone."""

from __future__ import annotations

from typing import NamedTuple

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.deadlock import starts_ring
from railspread.search.core.evaluation import evaluate
from railspread.search.core.runs import copy, lay_out, part, store
from railspread.search.core.state import BEST, Ints, Search
from railspread.search.core.timeline import gather, post, withdraw

EPSILON = 1e-7
"""Differences in cost below this are rounding."""


class Mark(NamedTuple):
    changes: int
    cost: float
    illegal: int
    objective: float


@kernel
def mark(s: Search) -> Mark:
    totals = s.totals
    return Mark(totals.changes, totals.cost, totals.illegal, totals.objective)


@kernel
def has_room(s: Search, changes: int) -> bool:
    return s.totals.changes + changes <= len(s.changes)


@kernel
def _remember(s: Search, train: int, rerouted: bool) -> None:
    totals, run = s.totals, s.runs[train]
    change = s.changes[totals.changes]
    change.train, change.offset, change.length, change.rerouted = train, totals.pool, run.length, rerouted
    change.previous = s.trains[train].last_change
    s.trains[train].last_change = totals.changes
    copy(part(s, s.times, train), s.pool[totals.pool :])
    copy(part(s, s.route, train), s.pool[totals.pool + run.length + 1 :])
    totals.changes += 1
    totals.pool += 2 * (run.length + 1)


@kernel
def remembered(s: Search, number: int) -> tuple[Ints, Ints]:
    """The route and times that a train had before a change."""
    change = s.changes[number]
    middle = change.offset + change.length + 1
    return s.pool[middle : middle + change.length], s.pool[change.offset : middle]


@kernel
def _count(s: Search, train: int, times: Ints, sign: int) -> None:
    shared, own, illegal, objective = evaluate(s, train, times)
    s.totals.cost += sign * (shared + own)
    s.totals.illegal += sign * illegal
    s.totals.objective += sign * objective


@kernel
def largest_move(old: Ints, new: Ints) -> int:
    largest = 0
    for position in range(len(old)):
        largest = max(largest, abs(new[position] - old[position]))
    return largest


@kernel
def set_times(s: Search, train: int, times: Ints) -> None:
    """Moves a train to times that fit."""
    current = part(s, s.times, train)
    gather(s, train, current, s.rules.horizon, largest_move(current, times))
    set_gathered_times(s, train, times)


@kernel
def set_gathered_times(s: Search, train: int, times: Ints) -> None:
    """As `set_times`, when the contacts for both the old and the new times are at hand."""
    current = part(s, s.times, train)
    _count(s, train, current, -1)
    _count(s, train, times, 1)
    _remember(s, train, False)
    copy(times, current)
    post(s, train, False)


@kernel
def lift(s: Search, train: int) -> None:
    """Takes a train out of the timetable."""
    if s.runs[train].length:
        times = part(s, s.times, train)
        gather(s, train, times, s.rules.horizon, 0)
        _count(s, train, times, -1)
        _remember(s, train, True)
        put(s, train, times[:0], times[:0])


@kernel
def place(s: Search, train: int, route: Ints, times: Ints) -> None:
    """Gives a train a new run, whether it has one or not."""
    lift(s, train)
    _remember(s, train, True)
    put(s, train, route, times)
    gather(s, train, times, s.rules.horizon, 0)
    _count(s, train, times, 1)


@kernel
def put(s: Search, train: int, route: Ints, times: Ints) -> None:
    """Replaces a run with no regard to the totals or the trail."""
    withdraw(s, train)
    lay_out(s, train, route)
    if len(route):
        copy(times, part(s, s.times, train))
        post(s, train, True)


@kernel
def undo(s: Search, to: Mark) -> None:
    totals = s.totals
    for number in range(totals.changes - 1, to.changes - 1, -1):
        change = s.changes[number]
        s.trains[change.train].last_change = change.previous
        route, times = remembered(s, number)
        if change.previous >= to.changes:  # an earlier change restores this train
            s.changes[change.previous].rerouted |= change.rerouted
        elif change.rerouted:
            put(s, change.train, route, times)
        else:
            copy(times, part(s, s.times, change.train))
            post(s, change.train, False)
        totals.pool = change.offset
    totals.changes, totals.cost, totals.illegal, totals.objective = to


@kernel
def is_legal(s: Search, since: Mark) -> bool:
    """Whether the changes since a mark keep every rule and promise."""
    totals = s.totals
    if totals.illegal > since.illegal:
        return False
    if totals.objective > max(s.rules.objective_cap, since.objective + 1e-12):
        return False
    if totals.simultaneous:
        for number in range(since.changes, totals.changes):
            if _closes_ring(s, number):
                return False
    return True


@kernel
def _closes_ring(s: Search, number: int) -> bool:
    change = s.changes[number]
    run, times, before = s.runs[change.train], part(s, s.times, change.train), remembered(s, number)[1]
    rerouted = change.rerouted or change.length != run.length
    for hold in s.holds[run.first_hold : run.first_hold + run.holds]:
        if (rerouted or before[hold.exit] != times[hold.exit]) and starts_ring(s, change.train, hold):
            return True
    return False


@kernel
def commit(s: Search) -> None:
    """Makes all changes final, and keeps the best plan up to date."""
    totals = s.totals
    for number in range(totals.changes):
        train = s.trains[s.changes[number].train]
        train.last_change = NONE
        if not train.unsaved:
            train.unsaved = True
            s.unsaved[totals.unsaved] = s.changes[number].train
            totals.unsaved += 1
    totals.changes, totals.pool, totals.simultaneous = 0, 0, False
    if totals.cost < totals.best_cost - EPSILON:
        totals.best_cost = totals.cost
        for number in range(totals.unsaved):
            store(s, BEST, s.unsaved[number])
            s.trains[s.unsaved[number]].unsaved = False
        totals.unsaved = 0
