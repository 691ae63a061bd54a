"""Retime: better times for one train, on its route and in its order among the others.

The gaps to the closest neighbours are laid out once as a table of positions by neighbours. Each trial is
then scored in one vector pass over that table, and only the winner is evaluated in full.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.candidates import pick_train
from railspread.search.chance import below, either_way, shift_size, uniform
from railspread.search.delay import decayed, trace_delay
from railspread.search.evaluation import measure_buffers, pair_cost
from railspread.search.intrinsics import LANES, least_sums
from railspread.search.runs import (
    advance,
    copy,
    fits,
    follow_through,
    objective_of,
    part,
    position_of,
    postpone,
)
from railspread.search.state import BLOCK, EARLIER, LATER, ORDERED, Ints, Search
from railspread.search.timeline import gaps_at, gather
from railspread.search.trail import (
    EPSILON,
    Mark,
    has_room,
    is_legal,
    mark,
    set_gathered_times,
    undo,
)

FOLLOWING, PRECEDING, INFLOW, OUTFLOW = range(4)
"""The rows of `gaps`, `offsets` and `lanes`."""

_REACH = 120
"""How far one call may move a time."""
_NO_GAP = 16000
"""Leaves room in 16 bits for any offset."""


@kernel
def retime(s: Search, start: Mark) -> bool:
    improve_times(s, pick_train(s), 16)
    return s.totals.cost < start.cost + EPSILON and is_legal(s, start)


@kernel
def improve_times(s: Search, train: int, trials: int) -> None:
    """A short descent. It leaves the train's neighbours gathered."""
    if not s.trains[train].movable or not has_room(s, 8):
        s.totals.neighbours = 0
        return
    times = part(s, s.times, train)
    reach = max(_REACH, s.rules.step)
    gather(s, train, times, s.rules.horizon, reach)
    measure_buffers(s, train, times)
    lanes = _tabulate(s, train, reach)
    best, trial = part(s, s.wanted, train), s.trial[: len(times)]
    copy(times, best)
    spare = max(s.rules.objective_cap - s.totals.objective, 0.0) + objective_of(s, train, times)
    least = _score(s, train, best, lanes, spare)
    _keep_lanes(s, train, lanes)
    moved = False
    for _ in range(trials):
        if _propose(s, train, best, trial, lanes):
            score = _score(s, train, trial, lanes, spare)
            if score <= least and (s.rules.step == 1 or fits(s, train, trial)):
                least, moved = score, True
                copy(trial, best)
                _keep_lanes(s, train, lanes)
    if moved:
        before = mark(s)
        set_gathered_times(s, train, best)
        if s.totals.cost > before.cost + EPSILON or s.totals.illegal > before.illegal:
            undo(s, before)


@kernel
def _tabulate(s: Search, train: int, reach: int) -> int:
    """Fills `gaps`, and the corridor from `floor` to `ceiling` in which no order changes."""
    times, gaps, floor, ceiling = part(s, s.times, train), s.gaps, s.floor, s.ceiling
    lanes, robust = _assign_lanes(s), s.rules.robust
    earliest, latest = part(s, s.earliest, train), part(s, s.latest, train)
    for position in range(len(times)):
        floor[position] = max(earliest[position], times[position] - reach)
        ceiling[position] = min(latest[position], times[position] + reach)
    for row in range(4 if robust else 2):
        table = gaps[row]
        for cell in range(len(times) * LANES):
            table[cell] = _NO_GAP
    for contact in s.contacts[: s.totals.contacts]:
        following, preceding = gaps_at(contact, times)
        behind, gap = following >= preceding, max(following, preceding)
        position, give = contact.entry if behind else contact.exit, max(gap, 0)
        if behind:
            floor[position] = max(floor[position], times[position] - give)
        else:
            ceiling[position] = min(ceiling[position], times[position] + give)
        lane = s.neighbours[contact.neighbour].target
        if contact.kind == ORDERED and behind:
            floor[contact.exit] = max(floor[contact.exit], times[contact.exit] - give)
        elif contact.kind == ORDERED:
            ceiling[contact.entry] = min(ceiling[contact.entry], times[contact.entry] + give)
        elif lane != NONE and (contact.kind == BLOCK or gap < 0):
            cell, row = position * LANES + lane, FOLLOWING if behind else PRECEDING
            gaps[row, cell] = min(gaps[row, cell], max(gap, -_NO_GAP))
            if robust:
                flow = max(gap, -_NO_GAP // 2) - (contact.lateness if behind else contact.exposure)
                gaps[row + 2, cell] = min(gaps[row + 2, cell], flow)
    _respect_links(s, train)
    postpone(s, train, floor[: len(times)])
    advance(s, train, ceiling[: len(times)])
    s.totals.work += s.totals.contacts + 4 * len(times)
    return lanes


@kernel
def _assign_lanes(s: Search) -> int:
    """Gives the closest neighbours a lane each, as their `target`."""
    radius = s.rules.horizon + _REACH
    while True:
        lanes = 0
        for neighbour in s.neighbours[: s.totals.neighbours]:
            neighbour.target = NONE
            if neighbour.closest < radius:
                if lanes < LANES:
                    neighbour.target = lanes
                    s.priority[LANES + lanes] = s.weights[neighbour.train]
                lanes += 1
        if lanes <= LANES or radius == 0:
            return min(lanes, LANES)
        radius = radius * 7 // 8


@kernel
def _respect_links(s: Search, train: int) -> None:
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        if link.other != train and s.runs[link.other].length:
            position, other = position_of(s, train, link.point), s.links[link.mate].time
            s.floor[position] = max(s.floor[position], min(other + link.least, link.time))
            s.ceiling[position] = min(s.ceiling[position], max(other + link.most, link.time))


@kernel
def _score(s: Search, train: int, trial: Ints, lanes: int, spare: float) -> float:
    times, rules, count = part(s, s.times, train), s.rules, len(trial)
    objective = objective_of(s, train, trial)
    if objective > spare:
        return 1e300
    later, earlier = s.offsets[FOLLOWING][:count], s.offsets[PRECEDING][:count]
    for position in range(count):
        later[position] = trial[position] - times[position]
        earlier[position] = times[position] - trial[position]
    least_sums(s.gaps[FOLLOWING], later, s.lanes[FOLLOWING])
    least_sums(s.gaps[PRECEDING], earlier, s.lanes[PRECEDING])
    score, weight = rules.objective_price * objective, s.weights[train]
    for lane in range(lanes):
        buffer = min(s.lanes[FOLLOWING, lane], s.lanes[PRECEDING, lane])
        score += 0.5 * (weight + s.priority[LANES + lane]) * pair_cost(s, buffer)
    if rules.robust:
        score += rules.primary_price * trace_delay(s, train, trial)
        lateness, exposure = s.lateness, s.exposure
        for position in range(count):
            later[position] -= exposure[position]
            earlier[position] -= lateness[position]
        least_sums(s.gaps[INFLOW], later, s.lanes[INFLOW])
        least_sums(s.gaps[OUTFLOW], earlier, s.lanes[OUTFLOW])
        for lane in range(lanes):
            score += rules.knock_on_price * (
                decayed(s, s.lanes[INFLOW, lane]) + decayed(s, s.lanes[OUTFLOW, lane])
            )
    s.totals.evaluations += 1
    s.totals.work += count + lanes
    return score


@kernel
def _keep_lanes(s: Search, train: int, lanes: int) -> None:
    """Notes the buffers of the best trial so far, and sums up how much each would gain from widening."""
    total = 0.0
    for lane in range(lanes):
        following, preceding = s.lanes[FOLLOWING, lane], s.lanes[PRECEDING, lane]
        s.lanes[4, lane], s.lanes[5, lane] = min(following, preceding), following < preceding
        total += 1.0 / (max(s.lanes[4, lane], 0) + 30.0)
        s.priority[lane] = total


@kernel
def _propose(s: Search, train: int, best: Ints, trial: Ints, lanes: int) -> bool:
    """Fills `trial` with a small change of `best`, inside the corridor."""
    count, kind = len(best), uniform(s)
    amount, direction, first, end = shift_size(s, 60), either_way(s), 0, count
    if kind < (0.5 if s.rules.robust else 0.85) and lanes and not s.trains[train].rigid:
        direction = _widen(s, train, trial, lanes, amount)
        first, end = 0, 0
    else:
        if uniform(s) < 0.75 and not s.trains[train].rigid:
            first = _near_stop(s, train)
            first, end = (
                (first, first + 1)
                if uniform(s) < 0.6
                else (0, first + 1)
                if uniform(s) < 0.5
                else (first, count)
            )
        copy(best, trial)
    for position in range(first, end):
        trial[position] += direction * amount
    changed, bounds = False, s.ceiling if direction == LATER else s.floor
    for position in range(count):
        low, high = (
            (best[position], bounds[position]) if direction == LATER else (bounds[position], best[position])
        )
        trial[position] = max(low, min(trial[position], high))
        changed |= trial[position] != best[position]
    s.totals.work += count // 2
    if changed:
        follow_through(s, train, trial, direction)
    return changed


@kernel
def _near_stop(s: Search, train: int) -> int:
    """A random position, most often one at which slack meets an arrival or a departure."""
    run = s.runs[train]
    position = below(s, run.length + 1)
    if uniform(s) < 0.7:
        while position < run.length and not s.stops[run.first + position]:
            position += 1
        position = min(max(position + below(s, 3) - 1, 0), run.length)
    return position


@kernel
def _widen(s: Search, train: int, trial: Ints, lanes: int, amount: int) -> int:
    """The times that would widen the buffer to one close neighbour by `amount`."""
    times, lane, drawn = part(s, s.times, train), 0, uniform(s) * s.priority[lanes - 1]
    while lane < lanes - 1 and s.priority[lane] < drawn:
        lane += 1
    direction = LATER if s.lanes[5, lane] else EARLIER
    gaps, aim = s.gaps[FOLLOWING if direction == LATER else PRECEDING], s.lanes[4, lane] + amount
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
                improve_times(s, s.changes[number].train, 12)
                if sweep == 0:
                    _retime_tightest(s, start)
        if s.totals.cost - limit > (before - s.totals.cost) * (0.25 if sweep == 0 else 1.0):
            break
        if s.totals.cost <= limit:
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
        improve_times(s, tightest, 8)
