"""Retime: better times for one train, on its route and in its order among the others."""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import below, either_way, shift_size, uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.intrinsics import LANES
from railspread.search.core.runs import copy, fits, follow_through, objective_of, part
from railspread.search.core.state import EARLIER, LATER, Ints, Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import EPSILON, Mark, has_room, is_legal, mark, set_gathered_times, undo
from railspread.search.moves.candidates import pick_train
from railspread.search.moves.gap_table import FOLLOWING, PRECEDING, find_corridor, score, tabulate

_REACH = 120
"""How far one descent may move a time."""


@kernel
def retime(s: Search, start: Mark) -> bool:
    descend(s, pick_train(s), 16)
    return s.totals.cost < start.cost + EPSILON and is_legal(s, start)


@kernel
def descend(s: Search, train: int, trials: int) -> None:
    """Scores trials on the gap table, and evaluates only the winner in full. Leaves the neighbours gathered.

    A trial that costs the same is kept: where a pair is closest in two places, each train may have to
    widen one of them before the buffer grows.
    """
    if not s.trains[train].movable or not has_room(s, 8):
        s.totals.neighbours = 0
        return
    times, reach = part(s, s.times, train), max(_REACH, s.rules.step)
    gather(s, train, times, s.rules.horizon, reach)
    measure_buffers(s, train, times)
    lanes = tabulate(s, train)
    find_corridor(s, train, reach)
    best, trial = part(s, s.wanted, train), s.trial[: len(times)]
    copy(times, best)
    spare = max(s.rules.objective_cap - s.totals.objective, 0.0) + objective_of(s, train, times)
    least, moved = score(s, train, best, lanes), False
    _note_buffers(s, lanes)
    for _ in range(trials):
        if _propose(s, train, best, trial, lanes) and objective_of(s, train, trial) <= spare:
            cost = score(s, train, trial, lanes)
            if cost <= least and (s.rules.step == 1 or fits(s, train, trial)):
                least, moved = cost, True
                copy(trial, best)
                _note_buffers(s, lanes)
    if moved:
        before = mark(s)
        set_gathered_times(s, train, best)
        if s.totals.cost > before.cost + EPSILON or s.totals.illegal > before.illegal:
            undo(s, before)


@kernel
def _note_buffers(s: Search, lanes: int) -> None:
    """Keeps the buffers of the trial just scored, and a running sum of how urgent each is to widen."""
    urge = 0.0
    for number in range(lanes):
        lane, following, preceding = (
            s.lanes[number],
            s.least_gaps[FOLLOWING, number],
            s.least_gaps[PRECEDING, number],
        )
        lane.buffer, lane.follows = min(following, preceding), following < preceding
        urge += 1.0 / (max(lane.buffer, 0) + 30.0)
        lane.urge = urge


@kernel
def _propose(s: Search, train: int, best: Ints, trial: Ints, lanes: int) -> bool:
    """Fills `trial` with a small change of `best`, inside the corridor. Returns whether anything moves."""
    amount, flexible = shift_size(s, 60), not s.trains[train].rigid
    if lanes and flexible and uniform(s) < (0.5 if s.rules.robust else 0.85):
        direction = _widen(s, train, trial, lanes, amount)
    else:
        direction = either_way(s)
        first, end = _random_stretch(s, train) if flexible and uniform(s) < 0.75 else (0, len(best))
        copy(best, trial)
        for position in range(first, end):
            trial[position] += direction * amount
    low, high = (best, s.ceiling) if direction == LATER else (s.floor, best)
    changed = False
    for position in range(len(best)):
        trial[position] = max(low[position], min(trial[position], high[position]))
        changed |= trial[position] != best[position]
    s.totals.work += len(best) // 2
    if changed:
        follow_through(s, train, trial, direction)
    return changed


@kernel
def _random_stretch(s: Search, train: int) -> tuple[int, int]:
    """One position, or all up to it or from it. It is most often at a stop, where slack counts."""
    run = s.runs[train]
    position, kind = below(s, run.length + 1), uniform(s)
    if uniform(s) < 0.7:
        while position < run.length and not s.stops[run.first + position]:
            position += 1
        position = min(max(position + below(s, 3) - 1, 0), run.length)
    return 0 if kind < 0.2 else position, run.length + 1 if kind > 0.8 else position + 1


@kernel
def _widen(s: Search, train: int, trial: Ints, lanes: int, amount: int) -> int:
    """The times that would widen the buffer to one close neighbour by `amount`."""
    times, lane, drawn = part(s, s.times, train), 0, uniform(s) * s.lanes[lanes - 1].urge
    while lane < lanes - 1 and s.lanes[lane].urge < drawn:
        lane += 1
    direction = LATER if s.lanes[lane].follows else EARLIER
    gaps, aim = s.gaps[FOLLOWING if direction == LATER else PRECEDING], s.lanes[lane].buffer + amount
    for position in range(len(trial)):
        trial[position] = times[position] + direction * (aim - gaps[position * LANES + lane])
    return direction


@kernel
def settle(s: Search, start: Mark, limit: float) -> bool:
    """Retimes the trains that a move has changed, and those now tight with them.

    A new order or route rarely pays until its buffers are evened out. Returns whether the cost came down
    to `limit`, and gives up early when that is out of sight.
    """
    if s.totals.illegal > start.illegal:
        return False
    for sweep in range(4):
        before, end = s.totals.cost, s.totals.changes
        for number in range(start.changes, end):
            if s.changes[number].previous < start.changes:
                descend(s, s.changes[number].train, 12)
                if sweep == 0:
                    _retime_tightest(s, start)
        in_sight = (before - s.totals.cost) * (0.25 if sweep == 0 else 1.0)
        if not limit < s.totals.cost <= limit + in_sight:
            break
    return s.totals.cost <= limit and is_legal(s, start)


@kernel
def _retime_tightest(s: Search, start: Mark) -> None:
    tightest, least = NONE, 60
    for neighbour in s.neighbours[: s.totals.neighbours]:
        other = s.trains[neighbour.train]
        if neighbour.buffer < least and other.movable and other.last_change < start.changes:
            tightest, least = neighbour.train, neighbour.buffer
    if tightest != NONE:
        descend(s, tightest, 8)
