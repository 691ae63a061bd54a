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
"""In the cost of a minute's lateness."""
POLISH_SHARE = 0.1
_MOST_TO_POLISH = 600
"""Trains. Beyond that, moves still gain more for the time than one programme over all of them."""
_MOVES_TO_ANNEAL = 200
"""With fewer moves for each train, a search starts cooler: it could not win back what heat loses."""
_SHORTEST_ROUND, _LONGEST_ROUND = 0.04, 30.0
_BUILD_SHARE = 0.7


class Budget(NamedTuple):
    seconds: float | None
    iterations: int | None
    hot: float
    cold: float


class Schedule:
    def __init__(self, instance: Instance, settings: Settings, *, is_warm: bool) -> None:
        self._settings, self._trains, self._is_warm = settings, instance.train_count, is_warm
        self._unit = float(instance.trains.weight.mean()) * settings.cost.scale / 60
        weights = instance.points.lateness_weight
        self._minute = 60 * float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0
        self.elapsed, self.iterations, self.rounds = 0.0, 0, 0
        self._overhead, self._began, self._idle = 0.0, 0.0, False
        self._polishes = settings.method.polish and self._trains < _MOST_TO_POLISH
        self._polished = not self._polishes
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
        iterations = max(outcome.iterations for outcome in outcomes)
        if phase == "improve":
            self._overhead = max(outcome.overhead for outcome in outcomes)
            self._moves += iterations
            self._moving_seconds += elapsed - self.elapsed
            self._idle = all(outcome.idle for outcome in outcomes)
        elif phase == "build":
            self._overhead = 2 * max(outcome.overhead for outcome in outcomes)
        self._polished |= phase == "polish"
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
        return "polish" if not self._polished and self.spent >= self._cooled_at() - 0.01 else "improve"

    def _cooled_at(self) -> float:
        return 1 - (POLISH_SHARE + 0.03 if self._polishes else 0.0)

    def _round_share(self) -> float:
        iterations, limit = self._settings.iterations, max(self._settings.time_limit, 1e-9)
        if iterations is not None:
            return max(1 / ROUNDS, 10 * self._trains / max(iterations, 1))
        return max(min(limit / ROUNDS, _LONGEST_ROUND), _SHORTEST_ROUND, 8 * self._overhead) / limit

    def budget(self, phase: Phase) -> Budget:
        spent, share = self.spent, self._round_share()
        end = 1.0 if self._polished or phase == "build" else self._cooled_at()
        share = POLISH_SHARE if phase == "polish" else end - spent if end - spent < 1.4 * share else share
        share = max(min(share, 1 - spent), 0.0)
        hot, cold = self._temperature(phase, spent), self._temperature(phase, spent + share)
        if self._settings.iterations is not None:
            return Budget(None, math.ceil(share * self._settings.iterations), hot, cold)
        return Budget(max(share * self._settings.time_limit - self._overhead / 2, 0.0), None, hot, cold)

    def _temperature(self, phase: Phase, spent: float) -> float:
        if phase == "build":
            return self._minute * BUILD_HOT * (BUILD_COLD / BUILD_HOT) ** min(spent / _BUILD_SHARE, 1.0)
        moves = self._settings.iterations
        if moves is None:
            moves = int(
                self._settings.time_limit * (self._moves / self._moving_seconds if self._moves else 2e4)
            )
        hot = COLD if self._is_warm else max(HOT * min(1.0, moves / self._trains / _MOVES_TO_ANNEAL), COLD)
        cooled = (spent - self._began) / max(self._cooled_at() - self._began, 1e-9)
        return self._unit * hot * (COLD / hot) ** cooled if cooled < 0.999 else 0.0
