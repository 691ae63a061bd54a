"""One train on its own: its route laid out, and the times that its durations and windows allow."""

from __future__ import annotations

from typing import Any

from railspread.jit import inlined, kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.records import ANCHOR, LATER, START, Ints, Records
from railspread.search.core.rides import advance_arrivals, note_planned_times, postpone_departures, rides_fit
from railspread.search.core.state import FlatTimetable, Network


@inlined
def part(timetable: FlatTimetable, values: Ints, index: int) -> Ints:
    """A run's positions in one of the arrays that hold all of them."""
    run = timetable.runs[index]
    return values[run.first : run.first + run.length + 1]


@inlined
def times_of(timetable: FlatTimetable, index: int) -> Ints:
    run = timetable.runs[index]
    return timetable.times[run.first : run.first + run.length + 1]


@inlined
def route_of(timetable: FlatTimetable, index: int) -> Ints:
    run = timetable.runs[index]
    return timetable.route[run.first : run.first + run.length]


@inlined
def links_of(network: Network, train: int) -> Records:
    owner = network.trains[train]
    return network.links[owner.first_link : owner.end_link]


@inlined
def waits_of(network: Network, train: int) -> Records:
    owner = network.trains[train]
    return network.waits[owner.first_wait : owner.end_wait]


@kernel
def copy(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def lay_out(network: Network, timetable: FlatTimetable, index: int, route: Ints) -> None:
    """Gives a run its route, with the holds, windows and deadlines along it."""
    run, legs = timetable.runs[index], network.legs
    train, first, length = network.trains[run.train], run.first, len(route)
    run.length, run.origin, run.penalty, run.holds, run.dues = length, 0, 0.0, 0, 0
    if length == 0:
        return
    earliest, latest = part(timetable, timetable.earliest, index), part(timetable, timetable.latest, index)
    earliest[0], latest[0] = -NO_LIMIT, NO_LIMIT
    for position in range(length):
        leg = legs[route[position]]
        timetable.route[first + position] = route[position]
        timetable.least[first + position], timetable.most[first + position] = leg.least, leg.most
        timetable.stops[first + position] = leg.stop
        earliest[position] = max(earliest[position], leg.entry_earliest)
        latest[position] = min(latest[position], leg.entry_latest)
        earliest[position + 1], latest[position + 1] = leg.exit_earliest, leg.exit_latest
        run.penalty += leg.penalty
        if leg.before_trip and run.origin == position:
            run.origin += 1
        _note_deadline(network, timetable, run, position, leg.entry_point)
        _note_deadline(network, timetable, run, position + 1, leg.exit_point)
        for use in range(leg.first_use, leg.end_use):
            _add_hold(timetable, run, position, network.uses[use])
    earliest[run.origin] = max(earliest[run.origin], train.origin_earliest)
    latest[run.origin] = min(latest[run.origin], train.origin_latest)
    if network.rules.follows_rides:
        note_planned_times(network, timetable, index)
    postpone(network, timetable, index, earliest)
    advance(network, timetable, index, latest)
    timetable.effort.work += length + run.holds


@kernel
def _note_deadline(network: Network, timetable: FlatTimetable, run: Any, position: int, point: int) -> None:
    if point != NONE and network.points[point].deadline <= network.points[point].latest:
        due = timetable.dues[2 * run.first + run.dues]
        due.position, due.point = position, point
        run.dues += 1


@kernel
def _add_hold(timetable: FlatTimetable, run: Any, position: int, use: Any) -> None:
    """Extends the previous leg's hold on the resource, where one interval covers both at any times."""
    last = timetable.last_hold[use.resource]
    if run.first_hold <= last < run.first_hold + run.holds:
        hold = timetable.holds[last]
        if (
            hold.resource == use.resource
            and hold.row == use.row
            and hold.exit == position
            and use.start <= hold.end <= use.end + timetable.least[run.first + position]
            and hold.start <= use.start + timetable.least[run.first + position - 1]
        ):
            hold.exit, hold.end, hold.freed_at = position + 1, use.end, use.freed_at
            return
    timetable.last_hold[use.resource] = run.first_hold + run.holds
    hold = timetable.holds[run.first_hold + run.holds]
    run.holds += 1
    hold.resource, hold.kind, hold.shared = use.resource, use.kind, use.shared
    hold.row, hold.column = use.row, use.column
    hold.entry, hold.start, hold.taken_at = position, use.start, use.taken_at
    hold.exit, hold.end, hold.freed_at = position + 1, use.end, use.freed_at


@kernel
def postpone(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> None:
    """Raises times as little as the durations, the longest trip and the longest rides require."""
    run = timetable.runs[index]
    least, most = timetable.least[run.first :], timetable.most[run.first :]
    longest = network.trains[run.train].longest_trip
    last, limits_rides = len(times) - 1, network.rules.ride_limit != NO_LIMIT
    for _ in range(4 if limits_rides else 2):
        time = times[0]
        for position in range(last):
            time = max(times[position + 1], time + least[position])
            times[position + 1] = time
        for position in range(last - 1, -1, -1):
            time = max(times[position], time - most[position])
            times[position] = time
        if limits_rides and postpone_departures(network, timetable, index, times):
            times[run.origin] = max(times[run.origin], times[last] - longest)
        elif times[last] - times[run.origin] <= longest:
            return
        else:
            times[run.origin] = times[last] - longest


@kernel
def advance(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> None:
    """Lowers times as little as the durations, the longest trip and the longest rides require."""
    run = timetable.runs[index]
    least, most = timetable.least[run.first :], timetable.most[run.first :]
    longest = network.trains[run.train].longest_trip
    last, limits_rides = len(times) - 1, network.rules.ride_limit != NO_LIMIT
    for _ in range(4 if limits_rides else 2):
        time = times[last]
        for position in range(last - 1, -1, -1):
            time = min(times[position], time - least[position])
            times[position] = time
        for position in range(last):
            time = min(times[position + 1], time + most[position])
            times[position + 1] = time
        if limits_rides and advance_arrivals(network, timetable, index, times):
            times[last] = min(times[last], times[run.origin] + longest)
        elif times[last] - times[run.origin] <= longest:
            return
        else:
            times[last] = times[run.origin] + longest


@kernel
def follow_through(
    network: Network, timetable: FlatTimetable, index: int, times: Ints, direction: int
) -> None:
    """Lets the rest of a run follow times that have moved one way, in whole steps."""
    for _ in range(len(times)):
        if direction == LATER:
            postpone(network, timetable, index, times)
        else:
            advance(network, timetable, index, times)
        if network.rules.step == 1 or not _round_to_steps(network, timetable, index, times, direction):
            break
    timetable.effort.work += len(times)


@kernel
def _round_to_steps(
    network: Network, timetable: FlatTimetable, index: int, times: Ints, direction: int
) -> bool:
    train = timetable.runs[index].train
    plan = START if timetable.plan_length[START, train] else ANCHOR
    if timetable.plan_length[plan, train] != len(times) - 1:
        return False
    planned = timetable.plan_times[plan, timetable.runs[train].first :]
    moved = False
    for position in range(len(times)):
        rest = (direction * (planned[position] - times[position])) % network.rules.step
        times[position] += direction * rest
        moved |= rest != 0
    return moved


@kernel
def fits(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> bool:
    """Whether the times obey everything that concerns this train alone."""
    run = timetable.runs[index]
    earliest, latest = timetable.earliest[run.first :], timetable.latest[run.first :]
    least, most = timetable.least[run.first :], timetable.most[run.first :]
    obeys = times[run.length] - times[run.origin] <= network.trains[run.train].longest_trip
    for position in range(len(times)):
        obeys &= (earliest[position] <= times[position]) & (times[position] <= latest[position])
    for position in range(len(times) - 1):
        duration = times[position + 1] - times[position]
        obeys &= (least[position] <= duration) & (duration <= most[position])
    if obeys and network.rules.step > 1:
        for position in range(run.length):
            leg = network.legs[timetable.route[run.first + position]]
            obeys &= _on_step(network, leg.entry_point, times[position])
            obeys &= _on_step(network, leg.exit_point, times[position + 1])
    return obeys and (network.rules.ride_limit == NO_LIMIT or rides_fit(network, timetable, index, times))


@kernel
def _on_step(network: Network, point: int, time: int) -> bool:
    if point == NONE or network.points[point].planned == NO_LIMIT:
        return True
    return (time - network.points[point].planned) % network.rules.step == 0


@kernel
def room(network: Network, timetable: FlatTimetable, index: int, times: Ints, direction: int) -> int:
    """How far the whole run can move one way."""
    bounds = part(timetable, timetable.latest if direction == LATER else timetable.earliest, index)
    least = 2 * NO_LIMIT
    for position in range(len(times)):
        least = min(least, direction * (bounds[position] - times[position]))
    return least - least % network.rules.step


@kernel
def position_of(network: Network, timetable: FlatTimetable, index: int, point: int) -> int:
    run = timetable.runs[index]
    for position in range(run.length):
        leg = network.legs[timetable.route[run.first + position]]
        if leg.entry_point == point:
            return position
        if leg.exit_point == point:
            return position + 1
    return 0


@kernel
def lateness_cost(network: Network, point: int, time: int) -> float:
    if point == NONE or time < network.points[point].deadline:
        return 0.0
    late = network.points[point]
    return late.weight * (time - late.deadline) + late.penalty


@kernel
def objective_of(network: Network, timetable: FlatTimetable, index: int, times: Ints) -> float:
    """The run's share of the source's objective: lateness and route penalties."""
    run = timetable.runs[index]
    objective = run.penalty
    for due in range(2 * run.first, 2 * run.first + run.dues):
        objective += lateness_cost(network, timetable.dues[due].point, times[timetable.dues[due].position])
    return objective


@kernel
def matches(timetable: FlatTimetable, index: int, times: Ints, plan: int) -> bool:
    """Whether a stored plan has this very run."""
    run = timetable.runs[index]
    if timetable.plan_length[plan, run.train] != run.length:
        return False
    first = timetable.runs[run.train].first
    for position in range(run.length):
        if timetable.plan_times[plan, first + position] != times[position]:
            return False
        if timetable.plan_route[plan, first + position] != timetable.route[run.first + position]:
            return False
    return run.length == 0 or timetable.plan_times[plan, first + run.length] == times[run.length]


@kernel
def stored(timetable: FlatTimetable, plan: int, train: int) -> tuple[Ints, Ints]:
    """A train's route and times in a stored plan."""
    first, length = timetable.runs[train].first, timetable.plan_length[plan, train]
    route, times = timetable.plan_route[plan], timetable.plan_times[plan]
    return route[first : first + length], times[first : first + length + 1]


@kernel
def store(timetable: FlatTimetable, plan: int, train: int) -> None:
    run = timetable.runs[train]
    timetable.plan_length[plan, train] = run.length
    copy(route_of(timetable, train), timetable.plan_route[plan][run.first :])
    copy(times_of(timetable, train), timetable.plan_times[plan][run.first :])
