"""How a search's time, or its iterations, are divided into rounds, and how it cools."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railspread.model import Instance
from railspread.search.rounds import Outcome, Phase
from railspread.settings import Settings

ROUNDS = 30
HOT, COLD = 0.5, 0.01
"""Temperatures, in the spreading cost of the default shape."""
BUILD_HOT, BUILD_COLD = 0.3, 0.01
"""In the cost of a minute's lateness, or of an average train's if that is more."""
_POLISH_SHARE = {"spread": (0.04, 0.04), "robust": (0.12, 0.35)}
"""The least and the most. Moves alone come close to the best spreading cost, but not to the least delay."""
_POLISH_STEPS = {"spread": (2, 3), "robust": (4, 30)}
_STEP_SECONDS, _MOVE_SECONDS = 8e-6, 4e-5
"""Roughly what a step of polish takes for each section, and what a move takes."""
_MOVES_TO_ANNEAL = 200
"""With fewer moves for each train, a search starts cooler: it could not win back what heat loses."""
_SHORTEST_ROUND, _LONGEST_ROUND = 0.04, 30.0
_BUILD_SHARE = 0.7
_WARM_SHARE = 0.2
"""Of the trains: about as many as a night changes and so has to polish."""


class Budget(NamedTuple):
    seconds: float | None
    iterations: int | None
    hot: float
    cold: float


class Schedule:
    def __init__(self, instance: Instance, settings: Settings, regions: int, *, is_warm: bool) -> None:
        self._settings, self._trains, self._is_warm = settings, instance.train_count, is_warm
        self._unit = float(instance.trains.weight.mean()) * settings.cost.scale / 60
        weights = instance.points.lateness_weight
        self._minute = 60 * float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0
        self._lateness = 0.0
        self.elapsed, self.iterations, self.rounds = 0.0, 0, 0
        self._overhead, self._began, self._idle = 0.0, 0.0, False
        moving = _WARM_SHARE if is_warm and settings.change_cost else 1.0
        self._polish_share, self.polish_steps = _plan_polish(instance, settings, moving / regions)
        self._has_polished = False
        self._moves, self._moving_seconds = 0, 0.0
        self._simulating, self._simulated_at = 0.0, (0, 0.0)

    @property
    def spent(self) -> float:
        """The share of the budget that is used."""
        iterations, seconds = self._settings.iterations, self._settings.time_limit
        used, limit = (self.elapsed, seconds) if iterations is None else (self.iterations, iterations)
        return used / limit if limit else 1.0

    def advance(self, elapsed: float, iterations: int) -> None:
        self.elapsed, self.iterations = elapsed, self.iterations + iterations

    def record(self, phase: Phase, outcomes: list[Outcome], elapsed: float) -> None:
        iterations = max(outcome.effort.iterations for outcome in outcomes)
        if phase == "improve":
            self._overhead = max(outcome.overhead for outcome in outcomes)
            self._moves += iterations
            self._moving_seconds += elapsed - self.elapsed
            self._idle = all(outcome.idle for outcome in outcomes)
        elif phase == "build":
            self._overhead = 2 * max(outcome.overhead for outcome in outcomes)
            self._lateness = min(outcome.assessment.objective for outcome in outcomes) / self._trains
        self._has_polished |= phase == "polish"
        if simulated := [o.opening for o in outcomes if o.opening and o.opening.delays]:
            self._simulating, self._simulated_at = simulated[0].simulating, (self.rounds, elapsed)
        self.rounds += 1
        self.advance(elapsed, iterations)

    def may_simulate(self) -> bool:
        """Whether regions, which need no ranking, can afford to learn from a new simulation."""
        round, elapsed = self._simulated_at
        if self._settings.iterations is not None:
            return self.rounds - round >= 5
        return min(self.elapsed - elapsed, self._settings.time_limit - self.elapsed) > 10 * self._simulating

    def building_is_over(self, complete: bool) -> bool:
        return self.spent + self._round_share() >= (_BUILD_SHARE if complete else 1.0)

    def begin_improving(self) -> None:
        self._began = min(self.spent, 0.99)

    def next_phase(self) -> Phase | None:
        limit = self._settings.time_limit
        by_time = self._settings.iterations is None
        if self._idle or self.spent >= 1 or (by_time and limit - self.elapsed < 1.5 * self._overhead + 0.005):
            return None
        if self._has_polished:  # moves follow only an estimate of delay, and would undo its gain
            return None
        return "polish" if self.polish_steps and self.spent >= self._cooled_at() - 0.01 else "improve"

    def _cooled_at(self) -> float:
        return 1 - max(self._polish_share, 0.03)

    def _round_share(self) -> float:
        iterations, limit = self._settings.iterations, max(self._settings.time_limit, 1e-9)
        if iterations is not None:
            moves = min(iterations / ROUNDS, _LONGEST_ROUND / _MOVE_SECONDS)
            return max(moves, 10 * self._trains) / max(iterations, 1)
        return max(min(limit / ROUNDS, _LONGEST_ROUND), _SHORTEST_ROUND, 8 * self._overhead) / limit

    def budget(self, phase: Phase) -> Budget:
        spent, share = self.spent, self._round_share()
        end = self._cooled_at() if self.polish_steps and phase == "improve" else 1.0
        share = 1 - spent if phase == "polish" else end - spent if end - spent < 1.4 * share else share
        share = max(min(share, 1 - spent), 0.0)
        hot, cold = self._temperature(phase, spent), self._temperature(phase, spent + share)
        if self._settings.iterations is not None:
            return Budget(None, math.ceil(share * self._settings.iterations), hot, cold)
        return Budget(max(share * self._settings.time_limit - self._overhead / 2, 0.0), None, hot, cold)

    def _temperature(self, phase: Phase, spent: float) -> float:
        if phase == "build":
            cooled = min(spent / _BUILD_SHARE, 1.0)
            return max(self._minute, self._lateness) * BUILD_HOT * (BUILD_COLD / BUILD_HOT) ** cooled
        pace = self._moves / self._moving_seconds if self._moving_seconds > 0 else 2e4
        moves = (
            self._settings.time_limit * pace
            if self._settings.iterations is None
            else self._settings.iterations
        )
        hot = COLD if self._is_warm else max(HOT * min(1.0, moves / self._trains / _MOVES_TO_ANNEAL), COLD)
        cooled = (spent - self._began) / max(self._cooled_at() - self._began, 1e-9)
        return self._unit * hot * (COLD / hot) ** cooled if cooled < 0.999 else 0.0


def _plan_polish(instance: Instance, settings: Settings, moving: float) -> tuple[float, int]:
    """The budget's share and the steps to polish a share of the trains; none if too few steps would fit."""
    least_share, most_share = _POLISH_SHARE[settings.objective]
    least, most = _POLISH_STEPS[settings.objective]
    seconds = settings.time_limit if settings.iterations is None else settings.iterations * _MOVE_SECONDS
    sections = len((instance.start or instance.sections).train)
    step = _STEP_SECONDS * max(sections, 1) * moving / max(seconds, 1e-9)
    share = min(max(2 * least * step, least_share), most_share)
    steps = min(int(share / step), most)
    return (share, steps) if settings.method.polish and steps >= least else (0.0, 0)
