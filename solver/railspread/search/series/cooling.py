"""Searches a problem by coolings, each from the best choice so far and from another heat."""

from __future__ import annotations

import math
import threading
import time

import numpy as np

from railspread.arrays import Index
from railspread.search.core.trail import EPSILON
from railspread.search.series.problem import Problem, cost_of
from railspread.search.series.shift import Walk, make_shifts, walk_from
from railspread.search.tuning.series import (
    LAST_HEAT,
    LEAST_HEAT,
    LONGEST_SHIFT_SLICE,
    MOST_HEAT,
    SAMPLED_SHIFTS,
    SHIFTS_PER_SERIES,
    SLICES_PER_COOLING,
)

_UNRECORDED = np.zeros(0)


class Coolings:
    """With `moves`, the outcome depends on the seed alone. `deadline` is a value of `time.monotonic()`."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        cut_short: threading.Event,
        moves: int | None,
        deadline: float | None,
    ) -> None:
        self._problem, self._random, self._cut_short = problem, np.random.default_rng(seed), cut_short
        self._moves = math.inf if moves is None else moves
        self._deadline = math.inf if deadline is None else deadline
        self.made = 0

    def best(self, heat: float = 1.0) -> Index:
        problem = self._problem
        best = np.zeros(len(problem.low), np.int64)
        least, scale = cost_of(problem, best), self._usual_cost(best)
        while len(problem.movable) and self._goes_on():
            walk = self._walk(best)
            self._cool(walk, scale, heat * LEAST_HEAT * (MOST_HEAT / LEAST_HEAT) ** self._random.random())
            if (cost := cost_of(problem, walk.choice)) < least - EPSILON:
                best, least = walk.choice, cost
        return best

    def _goes_on(self) -> bool:
        return self.made < self._moves and time.monotonic() < self._deadline and not self._cut_short.is_set()

    def _walk(self, choice: Index) -> Walk:
        return walk_from(self._problem, choice, int(self._random.integers(2**62)))

    def _usual_cost(self, choice: Index) -> float:
        changes = np.zeros(SAMPLED_SHIFTS if len(self._problem.movable) else 0)
        make_shifts(self._problem, self._walk(choice), len(changes), math.inf, changes)
        changes = np.abs(changes[np.isfinite(changes) & (np.abs(changes) > EPSILON)])
        return float(np.median(changes)) if len(changes) else 1.0

    def _cool(self, walk: Walk, scale: float, heat: float) -> None:
        """It goes by the moves or by the clock, whichever is further on."""
        length = int(min(SHIFTS_PER_SERIES * len(self._problem.movable), self._moves - self.made))
        first, began, done = self.made, time.monotonic(), 0.0
        while done < 1 and self._goes_on():
            walk.chance["temperature"] = scale * heat * (LAST_HEAT / max(heat, LAST_HEAT)) ** done
            size = min(1 + length // SLICES_PER_COOLING, LONGEST_SHIFT_SLICE, first + length - self.made)
            make_shifts(self._problem, walk, size, scale, _UNRECORDED)
            self.made += size
            by_clock = (time.monotonic() - began) / max(self._deadline - began, 1e-9)
            done = max((self.made - first) / length, by_clock)
        make_shifts(self._problem, walk, 0, scale, _UNRECORDED)
