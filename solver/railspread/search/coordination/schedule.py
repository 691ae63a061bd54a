"""How a search's time, or its iterations, are divided into rounds, and how it cools."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railspread.model import Instance
from railspread.search.objective import scaled
from railspread.search.rounds import Outcome, Phase
from railspread.search.tuning.coordination import (
    BUILD_COLD,
    BUILD_HOT,
    BUILD_SHARE,
    COLD,
    FIRST_PACE,
    FROZEN_AT,
    HOT,
    IMPROVING_OVERHEAD,
    LAST_ROUND_OVERHEADS,
    LAST_ROUND_SECONDS,
    LAST_ROUND_STRETCH,
    LATEST_BEGINNING,
    LEAST_COLD_SHARE,
    LEAST_MOVES_PER_TRAIN,
    LONGEST_ROUND,
    MOVE_SECONDS,
    MOVES_TO_ANNEAL,
    POLISH_EARLY,
    POLISH_PASSES,
    POLISH_RESERVE,
    POLISH_SECONDS,
    POLISH_SHARE,
    RIGID_ROUND_OVER_OVERHEAD,
    ROUND_OVER_OVERHEAD,
    ROUNDS,
    ROUNDS_PER_SIMULATION,
    SHORTEST_ROUND,
    TIME_PER_SIMULATION,
    WARM_SHARE,
)
from railspread.search.tuning.few_changes import LEAST_EXCHANGES, LONGEST_EXCHANGE, MOVES_PER_EXCHANGE
from railspread.settings import Settings


class Budget(NamedTuple):
    seconds: float | None
    iterations: int | None
    hot: float
    cold: float


class Schedule:
    def __init__(self, instance: Instance, settings: Settings, regions: int, *, is_warm: bool) -> None:
        self._settings, self._trains, self._is_warm = settings, instance.train_count, is_warm
        self._unit = scaled(float(instance.trains.weight.mean()), settings.cost)
        weights = instance.points.lateness_weight
        self._minute = 60 * float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0
        self._lateness = 0.0
        self.elapsed, self.iterations, self.rounds = 0.0, 0, 0
        self._overhead, self._began, self._idle = 0.0, 0.0, False
        moving = WARM_SHARE if is_warm and settings.change_cost else 1.0
        if settings.max_changes is not None:
            moving = min(moving, max(settings.max_changes, 1) / instance.train_count)
        self.exchanges = False
        self._polish_share, self.polish_passes = _plan_polish(instance, settings, moving / regions)
        self._has_polished, self._over_overhead = False, ROUND_OVER_OVERHEAD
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
            self._overhead = IMPROVING_OVERHEAD * max(outcome.overhead for outcome in outcomes)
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
            return self.rounds - round >= ROUNDS_PER_SIMULATION
        since, left = self.elapsed - elapsed, self._settings.time_limit - self.elapsed
        return min(since, left) > TIME_PER_SIMULATION * self._simulating

    def building_is_over(self, complete: bool) -> bool:
        return self.spent + self._round_share() >= (BUILD_SHARE if complete else 1.0)

    def begin_improving(self, *, is_rigid: bool) -> None:
        self.exchanges = self._settings.max_changes is not None and not is_rigid
        if is_rigid:
            self._polish_share, self.polish_passes, self._over_overhead = 0.0, 0, RIGID_ROUND_OVER_OVERHEAD
        self._began = min(self.spent, LATEST_BEGINNING)

    def next_phase(self) -> Phase | None:
        left, by_time = self._settings.time_limit - self.elapsed, self._settings.iterations is None
        too_late = by_time and left < LAST_ROUND_OVERHEADS * self._overhead + LAST_ROUND_SECONDS
        if self._idle or self.spent >= 1 or too_late:
            return None
        if self._has_polished:  # moves follow only an estimate of delay, and would undo its gain
            return None
        is_cool = self.spent >= self._cooled_at() - POLISH_EARLY
        return "polish" if self.polish_passes and is_cool else "improve"

    def _cooled_at(self) -> float:
        return 1 - max(self._polish_share, LEAST_COLD_SHARE)

    def _round_share(self) -> float:
        iterations, limit = self._settings.iterations, max(self._settings.time_limit, 1e-9)
        if self.exchanges and iterations is not None:
            return min(MOVES_PER_EXCHANGE / max(iterations, 1), 1 / LEAST_EXCHANGES)
        if self.exchanges:
            return max(LONGEST_EXCHANGE, ROUND_OVER_OVERHEAD * self._overhead) / limit
        if iterations is not None:
            moves = min(iterations / ROUNDS, LONGEST_ROUND / MOVE_SECONDS)
            return max(moves, LEAST_MOVES_PER_TRAIN * self._trains) / max(iterations, 1)
        shortest = max(SHORTEST_ROUND, self._over_overhead * self._overhead)
        return max(min(limit / ROUNDS, LONGEST_ROUND), shortest) / limit

    def budget(self, phase: Phase) -> Budget:
        spent, share = self.spent, self._round_share()
        end = self._cooled_at() if self.polish_passes and phase == "improve" else 1.0
        if phase == "polish" or end - spent < LAST_ROUND_STRETCH * share:
            share = end - spent
        share = max(min(share, 1 - spent), 0.0)
        hot, cold = self._temperature(phase, spent), self._temperature(phase, spent + share)
        if self._settings.iterations is not None:
            return Budget(None, math.ceil(share * self._settings.iterations), hot, cold)
        seconds = max(share * self._settings.time_limit - self._overhead / 2, 0.0)
        if self.exchanges and phase == "improve":
            return Budget(seconds, max(MOVES_PER_EXCHANGE, LEAST_MOVES_PER_TRAIN * self._trains), hot, hot)
        return Budget(seconds, None, hot, cold)

    def _temperature(self, phase: Phase, spent: float) -> float:
        if phase == "build":
            cooled = min(spent / BUILD_SHARE, 1.0)
            return max(self._minute, self._lateness) * BUILD_HOT * (BUILD_COLD / BUILD_HOT) ** cooled
        pace = self._moves / self._moving_seconds if self._moving_seconds > 0 else FIRST_PACE
        moves = (
            self._settings.time_limit * pace
            if self._settings.iterations is None
            else self._settings.iterations
        )
        hot = COLD if self._is_warm else max(HOT * min(1.0, moves / self._trains / MOVES_TO_ANNEAL), COLD)
        cooled = (spent - self._began) / max(self._cooled_at() - self._began, 1e-9)
        return self._unit * hot * (COLD / hot) ** cooled if cooled < FROZEN_AT else 0.0


def _plan_polish(instance: Instance, settings: Settings, moving: float) -> tuple[float, int]:
    """The budget's share and the passes to polish a share of the trains; none if too few passes would fit."""
    least_share, most_share = POLISH_SHARE[settings.objective]
    least, most = POLISH_PASSES[settings.objective]
    seconds = settings.time_limit if settings.iterations is None else settings.iterations * MOVE_SECONDS
    sections = len((instance.start or instance.sections).train)
    one_pass = POLISH_SECONDS * max(sections, 1) * moving / max(seconds, 1e-9)
    share = min(max(POLISH_RESERVE * least * one_pass, least_share), most_share)
    passes = min(int(share / one_pass), most)
    return (share, passes) if settings.method.polish and passes >= least else (0.0, 0)
