"""Retime: better times for one train, on its route and in its order among the others."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.jit.vectors import LANES
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.chance import below, either_way, shift_size, uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import EARLIER, LATER, Ints
from railspread.search.core.runs import copy, fits, follow_through, objective_of, times_of
from railspread.search.core.state import FlatTimetable, GapTable, Record, Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import EPSILON, Mark, has_room, is_legal, mark, set_gathered_times, undo
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.gap_table import FOLLOWING, PRECEDING, find_corridor, score, tabulate
from railspread.search.tuning.moves import (
    AT_STOP_CHANCE,
    NEIGHBOUR_TRIALS,
    OPEN_END_CHANCE,
    RETIME_IF_FLEXIBLE,
    RETIME_REACH,
    RETIME_STEP,
    RETIME_TRIALS,
    SECOND_SWEEP_GAIN,
    SETTLE_SWEEPS,
    SETTLE_TIGHT,
    SETTLE_TRIALS,
    SPARE_CHANGES,
    STRETCH_CHANCE,
    URGE_OFFSET,
    WIDEN_CHANCE,
    WIDEN_CHANCE_IF_ROBUST,
)


def suitability(rigid: float) -> float:
    """Scales this move's share of the work, given the share of trains that are rigid."""
    return RETIME_IF_FLEXIBLE - rigid


@kernel
def retime(s: Search, start: Mark) -> bool:
    descend(s, pick_train(s.chance, s.candidates), RETIME_TRIALS)
    return s.timetable.totals.cost < start.cost + EPSILON and is_legal(s, start)


@kernel
def descend(s: Search, train: int, trials: int) -> None:
    """Scores trials on the gap table, and evaluates only the winner in full. Leaves the neighbours gathered.

    A trial that costs the same is kept: where a pair is closest in two places, each train may have to
    widen one of them before the buffer grows.
    """
    network, timetable, nearby, gap_table = s.network, s.timetable, s.nearby, s.gap_table
    if not network.trains[train].movable or not has_room(s.trail, SPARE_CHANGES):
        nearby.used.neighbours = 0
        return
    times, reach = times_of(timetable, train), max(RETIME_REACH, network.rules.step)
    gather(network, timetable, nearby, train, times, network.rules.horizon, reach)
    measure_buffers(network, timetable, nearby, train, times)
    lanes = tabulate(s, train)
    find_corridor(s, train, reach)
    best, trial = gap_table.best[: len(times)], s.scratch.trial[: len(times)]
    copy(times, best)
    spare = max(network.rules.objective_cap - timetable.totals.objective, 0.0)
    spare += objective_of(network, timetable, train, times)
    least, moved = score(s, train, best, lanes), False
    always_fits = network.rules.step == 1 and network.rules.ride_limit == NO_LIMIT
    _note_buffers(gap_table, lanes)
    for _ in range(trials):
        if _propose(s, train, best, trial, lanes) and objective_of(network, timetable, train, trial) <= spare:
            cost = score(s, train, trial, lanes)
            if cost <= least and (always_fits or fits(network, timetable, train, trial)):
                least, moved = cost, True
                copy(trial, best)
                _note_buffers(gap_table, lanes)
    if moved:
        before = mark(timetable, s.trail)
        set_gathered_times(s, train, best)
        if timetable.totals.cost > before.cost + EPSILON or timetable.totals.illegal > before.illegal:
            undo(s, before)


@kernel
def _note_buffers(gap_table: GapTable, lanes: int) -> None:
    """Keeps the buffers of the trial just scored, and a running sum of how urgent each is to widen."""
    urge = 0.0
    for number in range(lanes):
        lane, following = gap_table.lanes[number], gap_table.least_gaps[FOLLOWING, number]
        preceding = gap_table.least_gaps[PRECEDING, number]
        lane.buffer, lane.follows = min(following, preceding), following < preceding
        urge += 1.0 / (max(lane.buffer, 0) + URGE_OFFSET)
        lane.urge = urge


@kernel
def _propose(s: Search, train: int, best: Ints, trial: Ints, lanes: int) -> bool:
    """Fills `trial` with a small change of `best`, inside the corridor. Returns whether anything moves."""
    network, timetable, chance = s.network, s.timetable, s.chance
    amount, flexible = shift_size(network, chance, RETIME_STEP), not network.trains[train].rigid
    widen_chance = WIDEN_CHANCE_IF_ROBUST if network.rules.robust else WIDEN_CHANCE
    if lanes and flexible and uniform(chance) < widen_chance:
        direction = _widen(chance, s.gap_table, times_of(timetable, train), trial, lanes, amount)
    else:
        direction = either_way(chance)
        partly = flexible and uniform(chance) < STRETCH_CHANCE
        first, end = _random_stretch(timetable, chance, train) if partly else (0, len(best))
        copy(best, trial)
        for position in range(first, end):
            trial[position] += direction * amount
    low, high = (best, s.scratch.ceiling) if direction == LATER else (s.scratch.floor, best)
    changed = False
    for position in range(len(best)):
        trial[position] = max(low[position], min(trial[position], high[position]))
        changed |= trial[position] != best[position]
    timetable.effort.work += len(best) // 2
    if changed:
        follow_through(network, timetable, train, trial, direction)
    return changed


@kernel
def _random_stretch(timetable: FlatTimetable, chance: Record, train: int) -> tuple[int, int]:
    """One position, or all up to it or from it. It is most often at a stop, where slack counts."""
    run = timetable.runs[train]
    position, kind = below(chance, run.length + 1), uniform(chance)
    if uniform(chance) < AT_STOP_CHANCE:
        while position < run.length and not timetable.stops[run.first + position]:
            position += 1
        position = min(max(position + below(chance, 3) - 1, 0), run.length)
    first = 0 if kind < OPEN_END_CHANCE else position
    return first, run.length + 1 if kind > 1 - OPEN_END_CHANCE else position + 1


@kernel
def _widen(chance: Record, gap_table: GapTable, times: Ints, trial: Ints, lanes: int, amount: int) -> int:
    """The times that would widen the buffer to one close neighbour by `amount`."""
    lane, drawn = 0, uniform(chance) * gap_table.lanes[lanes - 1].urge
    while lane < lanes - 1 and gap_table.lanes[lane].urge < drawn:
        lane += 1
    direction = LATER if gap_table.lanes[lane].follows else EARLIER
    gaps = gap_table.gaps[FOLLOWING if direction == LATER else PRECEDING]
    aim = gap_table.lanes[lane].buffer + amount
    for position in range(len(trial)):
        trial[position] = times[position] + direction * (aim - gaps[position * LANES + lane])
    return direction


@kernel
def settle(s: Search, start: Mark, limit: float) -> bool:
    """Retimes the trains that a move has changed, and those now tight with them.

    A new order or route rarely pays until its buffers are evened out. Returns whether the cost came down
    to `limit`, and gives up early when that is out of sight.
    """
    totals, trail = s.timetable.totals, s.trail
    if totals.illegal > start.illegal:
        return False
    for sweep in range(SETTLE_SWEEPS):
        before, end = totals.cost, trail.used.changes
        for number in range(start.changes, end):
            if trail.changes[number].previous < start.changes:
                descend(s, trail.changes[number].train, SETTLE_TRIALS)
                if sweep == 0:
                    _retime_tightest(s, start)
        in_sight = (before - totals.cost) * (SECOND_SWEEP_GAIN if sweep == 0 else 1.0)
        if not limit < totals.cost <= limit + in_sight:
            break
    return totals.cost <= limit and is_legal(s, start)


@kernel
def _retime_tightest(s: Search, start: Mark) -> None:
    tightest, least = NONE, SETTLE_TIGHT
    for neighbour in s.nearby.neighbours[: s.nearby.used.neighbours]:
        unchanged = s.trail.last_change[neighbour.train] < start.changes
        if neighbour.buffer < least and s.network.trains[neighbour.train].movable and unchanged:
            tightest, least = neighbour.train, neighbour.buffer
    if tightest != NONE:
        descend(s, tightest, NEIGHBOUR_TRIALS)
