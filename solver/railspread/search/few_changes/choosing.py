"""Chooses the best of a timetable's changes."""

from __future__ import annotations

import time

import numpy as np

from railspread.arrays import Index
from railspread.model import Flags, Reals, Timetable
from railspread.results.adoption import Changes
from railspread.search.flat.workspace import Workspace
from railspread.search.pace import Pace
from railspread.search.rounds import Guidance, Round
from railspread.search.series.changes import changes_in, selection
from railspread.search.series.cooling import Coolings
from railspread.search.series.problem import Problem, cost_of
from railspread.search.tuning.few_changes import (
    JUDGING_SCENARIOS,
    LEAST_SELECTING_SECONDS,
    MOST_JUDGED_SECTIONS,
    MOST_SELECTING_SHIFTS,
    SELECTING_SHIFTS,
)
from railspread.simulation.simulator import Simulator


def best_changes(
    space: Workspace,
    timetable: Timetable,
    round: Round,
    pace: Pace,
    most: int | None,
    *,
    simulates: bool = False,
) -> Timetable:
    """With `simulates`, the estimate of what each change does to delay is put right, if time allows."""
    changes = changes_in(space, timetable)
    if not changes.size:
        return timetable
    is_affordable = changes.size * len(timetable.section) <= MOST_JUDGED_SECTIONS
    if simulates and round.guidance and is_affordable and not pace.is_over:
        errors = _errors(_Judge(space, timetable, changes, round.guidance, round.seed), changes, pace)
        changes = changes._replace(cost=changes.cost._replace(alone=changes.cost.alone + errors))
    taken = _choose(selection(space, timetable, changes, most), round.seed, pace)
    return space.start.with_runs_of(timetable, changes.trains(taken == 1))


def _choose(problem: Problem, seed: int, pace: Pace) -> Index:
    """It begins with no change, so when time is short it may end worse than taking all."""
    every = np.ones(len(problem.low), np.int64)
    shifts, deadline = min(SELECTING_SHIFTS * len(every), MOST_SELECTING_SHIFTS), pace.deadline
    if deadline is not None:
        deadline = max(deadline, time.monotonic() + LEAST_SELECTING_SECONDS)
    taken = Coolings(problem, seed, pace.cut_short, shifts, deadline).best()
    may_take_all = len(every) <= problem.most_changes
    return every if may_take_all and cost_of(problem, every) < cost_of(problem, taken) else taken


class _Judge:
    def __init__(
        self, space: Workspace, timetable: Timetable, changes: Changes, prices: Guidance, seed: int
    ) -> None:
        self._space, self._timetable, self._changes = space, timetable, changes
        self._prices, self._seed = prices, seed

    def error(self, taken: Flags) -> float:
        """What some changes cost by the simulation, less what they do by the estimate, but for a constant."""
        space, changes, prices = self._space, self._changes, self._prices
        trains = changes.trains(taken)
        partly = space.start.with_runs_of(self._timetable, trains)
        simulator = Simulator(space.instance, partly, space.settings.delays)
        delays = simulator.measure(JUDGING_SCENARIOS, self._seed, causes=False)
        cost = prices.knock_on_price * delays.knock_on_delay + prices.total_price * delays.total_delay
        cost += prices.lost_price * sum(space.passengers.lost(partly)) if prices.lost_price else 0.0
        cost += space.search.network.trains["change_cost"][:-1][partly.differs_from(space.anchor)].sum()
        return float(cost + changes.spreading.of(taken) - changes.cost.of(taken))


def _errors(judge: _Judge, changes: Changes, pace: Pace) -> Reals:
    """Each change is left out in turn, with those that need it. The error is shared out among them."""
    groups = np.unique(
        [_with_dependants(changes.needs, each) for each in np.eye(changes.size, dtype=bool)], axis=0
    )
    whole, errors = judge.error(np.ones(changes.size, np.bool_)), []
    for group in groups:
        if pace.is_over:
            return np.zeros(changes.size)
        errors.append(whole - judge.error(~group))
    return np.asarray(np.linalg.lstsq(groups.astype(np.float64), np.array(errors), rcond=None)[0], np.float64)


def _with_dependants(needs: Index, changes: Flags) -> Flags:
    while len(more := needs[changes[needs[:, 1]] & ~changes[needs[:, 0]], 0]):
        changes[more] = True
    return changes
