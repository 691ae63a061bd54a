"""Changes to the timetable. Each keeps the totals up to date and can be undone."""

from __future__ import annotations

from typing import NamedTuple

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.deadlock import starts_ring
from railspread.search.core.evaluation import evaluate
from railspread.search.core.records import BEST, Ints
from railspread.search.core.runs import copy, lay_out, route_of, store, times_of
from railspread.search.core.state import FlatTimetable, Nearby, Network, Search, Trail
from railspread.search.core.timeline import gather, post, withdraw

EPSILON = 1e-7
"""Differences in cost below this are rounding."""


class Mark(NamedTuple):
    changes: int
    cost: float
    illegal: int
    objective: float


@kernel
def mark(timetable: FlatTimetable, trail: Trail) -> Mark:
    totals = timetable.totals
    return Mark(trail.used.changes, totals.cost, totals.illegal, totals.objective)


@kernel
def has_room(trail: Trail, changes: int) -> bool:
    return trail.used.changes + changes <= len(trail.changes)


@kernel
def _remember(timetable: FlatTimetable, trail: Trail, train: int, rerouted: bool) -> None:
    run = timetable.runs[train]
    change = trail.changes[trail.used.changes]
    change.train, change.offset = train, trail.used.old_runs
    change.length, change.rerouted = run.length, rerouted
    change.previous = trail.last_change[train]
    trail.last_change[train] = trail.used.changes
    copy(times_of(timetable, train), trail.old_runs[trail.used.old_runs :])
    copy(route_of(timetable, train), trail.old_runs[trail.used.old_runs + run.length + 1 :])
    trail.used.changes += 1
    trail.used.old_runs += 2 * (run.length + 1)


@kernel
def remembered(trail: Trail, number: int) -> tuple[Ints, Ints]:
    """The route and times that a train had before a change."""
    change = trail.changes[number]
    middle = change.offset + change.length + 1
    return trail.old_runs[middle : middle + change.length], trail.old_runs[change.offset : middle]


@kernel
def _count(
    network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, times: Ints, sign: int
) -> None:
    shared, own, illegal, objective = evaluate(network, timetable, nearby, train, times)
    timetable.totals.cost += sign * (shared + own)
    timetable.totals.illegal += sign * illegal
    timetable.totals.objective += sign * objective


@kernel
def largest_move(old: Ints, new: Ints) -> int:
    largest = 0
    for position in range(len(old)):
        largest = max(largest, abs(new[position] - old[position]))
    return largest


@kernel
def set_times(s: Search, train: int, times: Ints) -> None:
    """Moves a train to times that fit."""
    current = times_of(s.timetable, train)
    reach = largest_move(current, times)
    gather(s.network, s.timetable, s.nearby, train, current, s.network.rules.horizon, reach)
    set_gathered_times(s, train, times)


@kernel
def set_gathered_times(s: Search, train: int, times: Ints) -> None:
    """As `set_times`, when the contacts for both the old and the new times are at hand."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    current = times_of(timetable, train)
    _count(network, timetable, nearby, train, current, -1)
    _count(network, timetable, nearby, train, times, 1)
    _remember(timetable, s.trail, train, False)
    copy(times, current)
    post(network, timetable, nearby, train, False)


@kernel
def lift(s: Search, train: int) -> None:
    """Takes a train out of the timetable."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    if timetable.runs[train].length:
        times = times_of(timetable, train)
        gather(network, timetable, nearby, train, times, network.rules.horizon, 0)
        _count(network, timetable, nearby, train, times, -1)
        _remember(timetable, s.trail, train, True)
        put(network, timetable, nearby, train, times[:0], times[:0])


@kernel
def place(s: Search, train: int, route: Ints, times: Ints) -> None:
    """Gives a train a new run, whether it has one or not."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    lift(s, train)
    _remember(timetable, s.trail, train, True)
    put(network, timetable, nearby, train, route, times)
    gather(network, timetable, nearby, train, times, network.rules.horizon, 0)
    _count(network, timetable, nearby, train, times, 1)


@kernel
def put(
    network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, route: Ints, times: Ints
) -> None:
    """Replaces a run with no regard to the totals or the trail."""
    withdraw(timetable, train)
    lay_out(network, timetable, train, route)
    if len(route):
        copy(times, times_of(timetable, train))
        post(network, timetable, nearby, train, True)


@kernel
def undo(s: Search, to: Mark) -> None:
    timetable, trail = s.timetable, s.trail
    for number in range(trail.used.changes - 1, to.changes - 1, -1):
        change = trail.changes[number]
        trail.last_change[change.train] = change.previous
        route, times = remembered(trail, number)
        if change.previous >= to.changes:  # an earlier change restores this train
            trail.changes[change.previous].rerouted |= change.rerouted
        elif change.rerouted:
            put(s.network, timetable, s.nearby, change.train, route, times)
        else:
            copy(times, times_of(timetable, change.train))
            post(s.network, timetable, s.nearby, change.train, False)
        trail.used.old_runs = change.offset
    trail.used.changes, timetable.totals.cost, timetable.totals.illegal, timetable.totals.objective = to


@kernel
def is_legal(s: Search, since: Mark) -> bool:
    """Whether the changes since a mark keep every rule and promise."""
    totals = s.timetable.totals
    if totals.illegal > since.illegal:
        return False
    if totals.objective > max(s.network.rules.objective_cap, since.objective + 1e-12):
        return False
    if totals.simultaneous:
        for number in range(since.changes, s.trail.used.changes):
            if _closes_ring(s, number):
                return False
    return True


@kernel
def _closes_ring(s: Search, number: int) -> bool:
    timetable, change = s.timetable, s.trail.changes[number]
    run, times = timetable.runs[change.train], times_of(timetable, change.train)
    before = remembered(s.trail, number)[1]
    rerouted = change.rerouted or change.length != run.length
    for hold in timetable.holds[run.first_hold : run.first_hold + run.holds]:
        moved = rerouted or before[hold.exit] != times[hold.exit]
        if moved and starts_ring(s.network, timetable, s.nearby, change.train, hold, True):
            return True
    return False


@kernel
def commit(timetable: FlatTimetable, trail: Trail) -> None:
    """Makes all changes final, and keeps the best plan up to date."""
    totals = timetable.totals
    for number in range(trail.used.changes):
        train = trail.changes[number].train
        trail.last_change[train] = NONE
        if not trail.is_unsaved[train]:
            trail.is_unsaved[train] = True
            trail.unsaved[trail.used.unsaved] = train
            trail.used.unsaved += 1
    trail.used.changes, trail.used.old_runs, totals.simultaneous = 0, 0, False
    if totals.cost < totals.best_cost - EPSILON:
        totals.best_cost = totals.cost
        for number in range(trail.used.unsaved):
            store(timetable, BEST, trail.unsaved[number])
            trail.is_unsaved[trail.unsaved[number]] = False
        trail.used.unsaved = 0
