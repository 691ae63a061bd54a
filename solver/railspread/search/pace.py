"""Spends a round's time or iterations, share by share, on moves of trains, shifts of series and polish."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from railspread.arrays import Index
from railspread.model import Flags
from railspread.search.flat.operations import MAKE_MOVES
from railspread.search.flat.workspace import Workspace
from railspread.search.polish import polish
from railspread.search.rounds import Round
from railspread.search.series.cooling import Coolings
from railspread.search.series.problem import Problem
from railspread.search.tuning.coordination import (
    FIRST_SLICE,
    LEAST_SHIFTING,
    LONGEST_SLICE,
    SLICE_SECONDS,
    SLICES_PER_ROUND,
)
from railspread.search.tuning.costs import POLISH_SEEDS
from railspread.search.tuning.few_changes import MOVING_SHARE
from railspread.search.tuning.series import SHIFTS_PER_ITERATION


class Pace:
    """`until` is a share of what was left of the round when this was made."""

    def __init__(self, space: Workspace, round: Round, began: float, cut_short: threading.Event) -> None:
        self._space, self._round, self.cut_short = space, round, cut_short
        self._opened = time.monotonic()
        self._seconds = max(began + (round.seconds or 0.0) - self._opened, 1e-9)
        self._moving = 0.0
        self.deadline = None if round.seconds is None else self._opened + self._seconds

    @property
    def overhead(self) -> float:
        """The seconds so far that were spent on neither."""
        return time.monotonic() - self._opened - self._moving

    @property
    def is_over(self) -> bool:
        out_of_time = self.deadline is not None and time.monotonic() > self.deadline
        return out_of_time or self.cut_short.is_set()

    def move_trains_of(self, trains: Flags, until: float) -> None:
        self._space.activate(trains)
        self._space.search.candidates.status.next_refresh = 0
        self.move_trains(until)

    def move_trains(self, until: float = 1.0, is_done: Callable[[], bool] = lambda: False) -> None:
        """Makes moves in slices, cooling as it goes. Of iterations and seconds, the first to end counts."""
        search, round, (hot, cold) = self._space.search, self._round, self._round.temperatures
        size, opened, iterations = FIRST_SLICE, time.monotonic(), round.iterations
        effort, any_active = search.timetable.effort, bool(search.candidates.used.active)
        last, seconds = (
            int(until * (iterations or 0)),
            self._seconds * (1 if iterations is None else MOVING_SHARE),
        )
        if not any_active:
            effort.iteration = max(last, effort.iteration)
        # In this loop, fields are read by key: from Python that is many times faster than as attributes.
        while any_active and not (is_done() or self.cut_short.is_set()):
            done = 0.0 if round.seconds is None else (time.monotonic() - self._opened) / seconds
            if iterations is not None:
                made, most = int(effort["iteration"]), min(1 + iterations // SLICES_PER_ROUND, LONGEST_SLICE)
                done = max(done, made / max(iterations, 1))
                size = min(last - made, most if round.seconds is None else min(size, most))
            if done >= until or size <= 0:
                break
            search.chance["temperature"] = hot + (cold - hot) * done
            before = time.monotonic()
            self._space.perform(MAKE_MOVES, size)
            size = max(1, min(2 * size, int(size * SLICE_SECONDS / (time.monotonic() - before + 1e-9))))
        self._moving += time.monotonic() - opened

    def shift_series(self, problem: Problem, until: float) -> Index:
        round, effort, opened = self._round, self._space.search.timetable.effort, time.monotonic()
        moves, deadline = None, None
        if round.seconds is not None:
            tabulating = opened - self._opened
            deadline = opened + max(until * (self._seconds - tabulating), LEAST_SHIFTING * tabulating)
        if round.iterations is not None:
            moves = SHIFTS_PER_ITERATION * int(until * round.iterations)
        coolings = Coolings(problem, round.seed, self.cut_short, moves, deadline)
        choice = coolings.best(round.parameters.heat)
        effort.iteration += (coolings.made if moves is None else moves) // SHIFTS_PER_ITERATION
        effort.evaluations += coolings.made
        self._moving += time.monotonic() - opened
        return choice

    def polish(self, free: Flags, passes: int) -> None:
        space, round, opened = self._space, self._round, time.monotonic()
        timetable, guidance, rules = space.timetable(), round.guidance, space.search.network.rules
        trains = free & ~space.limits.frozen & ~space.held
        if space.settings.max_changes is not None:
            trains &= timetable.differs_from(space.start)
        if space.change_cost:  # the programme does not know what a first change of a train costs
            trains &= timetable.differs_from(space.anchor)
        polished = polish(
            space.instance,
            timetable,
            space.limits._replace(objective=min(space.limits.objective, rules.objective_cap)),
            space.settings,
            trains=trains,
            knock_on_price=guidance.knock_on_price if guidance else 0.0,
            total_price=guidance.total_price if guidance else 0.0,
            ride_price=float(rules.ride_price),
            seed=round.seed | POLISH_SEEDS,
            passes=0 if self.cut_short.is_set() else passes,
            deadline=self.deadline,
        )
        space.load(polished)
        self._moving += time.monotonic() - opened
