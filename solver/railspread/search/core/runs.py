"""One train on its own: its route laid out, and the times that its durations and windows allow."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.intrinsics import returning_view
from railspread.search.core.state import ANCHOR, LATER, START, Ints, Search


@kernel
def _part(s: Search, values: Ints, index: int) -> tuple[Ints]:
    run = s.runs[index]
    return (values[run.first : run.first + run.length + 1],)


part: Callable[[Search, Ints, int], Ints] = returning_view(_part)
"""A run's positions in one of the arrays that hold all of them."""


@kernel
def copy(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def lay_out(s: Search, index: int, route: Ints) -> None:
    """Gives a run its route, with the holds, windows and deadlines along it."""
    run, legs = s.runs[index], s.legs
    train, first, length = s.trains[run.train], run.first, len(route)
    run.length, run.origin, run.penalty, run.holds, run.dues = length, 0, 0.0, 0, 0
    if length == 0:
        return
    earliest, latest = part(s, s.earliest, index), part(s, s.latest, index)
    earliest[0], latest[0] = -NO_LIMIT, NO_LIMIT
    for position in range(length):
        leg = legs[route[position]]
        s.route[first + position] = route[position]
        s.least[first + position], s.most[first + position] = leg.least, leg.most
        s.stops[first + position] = leg.stop
        earliest[position] = max(earliest[position], leg.entry_earliest)
        latest[position] = min(latest[position], leg.entry_latest)
        earliest[position + 1], latest[position + 1] = leg.exit_earliest, leg.exit_latest
        run.penalty += leg.penalty
        if leg.before_trip and run.origin == position:
            run.origin += 1
        _note_deadline(s, run, position, leg.entry_point)
        _note_deadline(s, run, position + 1, leg.exit_point)
        for use in range(leg.first_use, leg.end_use):
            _add_hold(s, run, position, s.uses[use])
    earliest[run.origin] = max(earliest[run.origin], train.origin_earliest)
    latest[run.origin] = min(latest[run.origin], train.origin_latest)
    postpone(s, index, earliest)
    advance(s, index, latest)
    s.totals.work += length + run.holds


@kernel
def _note_deadline(s: Search, run: Any, position: int, point: int) -> None:
    if point != NONE and s.points[point].deadline <= s.points[point].latest:
        due = s.dues[2 * run.first + run.dues]
        due.position, due.point = position, point
        run.dues += 1


@kernel
def _add_hold(s: Search, run: Any, position: int, use: Any) -> None:
    """Extends the previous leg's hold on the resource, where one interval covers both at any times."""
    last = s.last_hold[use.resource]
    if run.first_hold <= last < run.first_hold + run.holds:
        hold = s.holds[last]
        if (
            hold.resource == use.resource
            and hold.exit == position
            and use.start <= hold.end <= use.end + s.least[run.first + position]
            and hold.start <= use.start + s.least[run.first + position - 1]
        ):
            hold.exit, hold.end, hold.freed_at = position + 1, use.end, use.freed_at
            return
    s.last_hold[use.resource] = run.first_hold + run.holds
    hold = s.holds[run.first_hold + run.holds]
    run.holds += 1
    hold.resource, hold.kind, hold.shared = use.resource, use.kind, use.shared
    hold.entry, hold.start, hold.taken_at = position, use.start, use.taken_at
    hold.exit, hold.end, hold.freed_at = position + 1, use.end, use.freed_at


@kernel
def postpone(s: Search, index: int, times: Ints) -> None:
    """Raises times as little as the durations and the longest trip require."""
    run = s.runs[index]
    least, most, longest = s.least[run.first :], s.most[run.first :], s.trains[run.train].longest_trip
    last = len(times) - 1
    for _ in range(2):
        time = times[0]
        for position in range(last):
            time = max(times[position + 1], time + least[position])
            times[position + 1] = time
        for position in range(last - 1, -1, -1):
            time = max(times[position], time - most[position])
            times[position] = time
        if times[last] - times[run.origin] <= longest:
            return
        times[run.origin] = times[last] - longest


@kernel
def advance(s: Search, index: int, times: Ints) -> None:
    """Lowers times as little as the durations and the longest trip require."""
    run = s.runs[index]
    least, most, longest = s.least[run.first :], s.most[run.first :], s.trains[run.train].longest_trip
    last = len(times) - 1
    for _ in range(2):
        time = times[last]
        for position in range(last - 1, -1, -1):
            time = min(times[position], time - least[position])
            times[position] = time
        for position in range(last):
            time = min(times[position + 1], time + most[position])
            times[position + 1] = time
        if times[last] - times[run.origin] <= longest:
            return
        times[last] = times[run.origin] + longest


@kernel
def follow_through(s: Search, index: int, times: Ints, direction: int) -> None:
    """Lets the rest of a run follow times that have moved one way, in whole steps."""
    for _ in range(len(times)):
        if direction == LATER:
            postpone(s, index, times)
        else:
            advance(s, index, times)
        if s.rules.step == 1 or not _round_to_steps(s, index, times, direction):
            break
    s.totals.work += len(times)


@kernel
def _round_to_steps(s: Search, index: int, times: Ints, direction: int) -> bool:
    train = s.runs[index].train
    plan = START if s.plan_length[START, train] else ANCHOR
    if s.plan_length[plan, train] != len(times) - 1:
        return False
    planned = s.plan_times[plan, s.runs[train].first :]
    moved = False
    for position in range(len(times)):
        rest = (direction * (planned[position] - times[position])) % s.rules.step
        times[position] += direction * rest
        moved |= rest != 0
    return moved


@kernel
def fits(s: Search, index: int, times: Ints) -> bool:
    """Whether the times obey everything that concerns this train alone."""
    run = s.runs[index]
    earliest, latest = s.earliest[run.first :], s.latest[run.first :]
    least, most = s.least[run.first :], s.most[run.first :]
    obeys = times[run.length] - times[run.origin] <= s.trains[run.train].longest_trip
    for position in range(len(times)):
        obeys &= (earliest[position] <= times[position]) & (times[position] <= latest[position])
    for position in range(len(times) - 1):
        duration = times[position + 1] - times[position]
        obeys &= (least[position] <= duration) & (duration <= most[position])
    if obeys and s.rules.step > 1:
        for position in range(run.length):
            leg = s.legs[s.route[run.first + position]]
            obeys &= _on_step(s, leg.entry_point, times[position])
            obeys &= _on_step(s, leg.exit_point, times[position + 1])
    return obeys


@kernel
def _on_step(s: Search, point: int, time: int) -> bool:
    if point == NONE or s.points[point].planned == NO_LIMIT:
        return True
    return (time - s.points[point].planned) % s.rules.step == 0


@kernel
def room(s: Search, index: int, times: Ints, direction: int) -> int:
    """How far the whole run can move one way."""
    bounds = part(s, s.latest if direction == LATER else s.earliest, index)
    least = 2 * NO_LIMIT
    for position in range(len(times)):
        least = min(least, direction * (bounds[position] - times[position]))
    return least - least % s.rules.step


@kernel
def position_of(s: Search, index: int, point: int) -> int:
    run = s.runs[index]
    for position in range(run.length):
        leg = s.legs[s.route[run.first + position]]
        if leg.entry_point == point:
            return position
        if leg.exit_point == point:
            return position + 1
    return 0


@kernel
def lateness_cost(s: Search, point: int, time: int) -> float:
    if point == NONE or time < s.points[point].deadline:
        return 0.0
    return s.points[point].weight * (time - s.points[point].deadline) + s.points[point].penalty


@kernel
def objective_of(s: Search, index: int, times: Ints) -> float:
    """The run's share of the source's objective: lateness and route penalties."""
    run = s.runs[index]
    objective = run.penalty
    for due in range(2 * run.first, 2 * run.first + run.dues):
        objective += lateness_cost(s, s.dues[due].point, times[s.dues[due].position])
    return objective


@kernel
def matches(s: Search, index: int, times: Ints, plan: int) -> bool:
    """Whether a stored plan has this very run."""
    run = s.runs[index]
    if s.plan_length[plan, run.train] != run.length:
        return False
    first = s.runs[run.train].first
    for position in range(run.length):
        if s.plan_times[plan, first + position] != times[position]:
            return False
        if s.plan_route[plan, first + position] != s.route[run.first + position]:
            return False
    return run.length == 0 or s.plan_times[plan, first + run.length] == times[run.length]


@kernel
def stored(s: Search, plan: int, train: int) -> tuple[Ints, Ints]:
    """A train's route and times in a stored plan."""
    first, length = s.runs[train].first, s.plan_length[plan, train]
    return s.plan_route[plan][first : first + length], s.plan_times[plan][first : first + length + 1]


@kernel
def store(s: Search, plan: int, train: int) -> None:
    run = s.runs[train]
    s.plan_length[plan, train] = run.length
    copy(part(s, s.route, train), s.plan_route[plan][run.first :])
    copy(part(s, s.times, train), s.plan_times[plan][run.first :])
