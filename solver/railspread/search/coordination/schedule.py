"""How a search's time, or its iterations, are divided into rounds, and how it cools."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railspread.model import Instance
from railspread.search.coordination.timing import Timing, size_of
from railspread.search.objective import scaled
from railspread.search.rounds import Outcome, Phase, Spent
from railspread.search.tuning.coordination import (
    BUILD_COLD,
    BUILD_HOT,
    BUILD_SHARE,
    COLD,
    FIRST_PACE,
    FROZEN_AT,
    HOT,
    HOT_IF_REROUTING,
    IMPROVING_OVERHEAD,
    LAST_ROUND_OVERHEADS,
    LAST_ROUND_SECONDS,
    LAST_ROUND_STRETCH,
    LATEST_BEGINNING,
    LEAST_COLD_SHARE,
    LEAST_MOVES_PER_TRAIN,
    LONGEST_ROUND,
    MOVE_SECONDS,
    MOVES_BEFORE_POLISH,
    MOVES_TO_ANNEAL,
    NETWORK_POLISH_SET_UP,
    NETWORK_POLISH_SHARE,
    POLISH_EARLY,
    POLISH_PASSES,
    POLISH_RESERVE,
    POLISH_SECONDS,
    POLISH_SHARE,
    RIGID_ROUND_OVER_OVERHEAD,
    ROUND_OVER_OVERHEAD,
    ROUNDS,
    SHORTEST_ROUND,
    WARM_SHARE,
)
from railspread.search.tuning.few_changes import LEAST_EXCHANGES, LONGEST_EXCHANGE, MOVES_PER_EXCHANGE
from railspread.search.tuning.regions import (
    FIRST_PASS,
    FIRST_ROUND_SHARE,
    LEAST_PASSES,
    MOVES_PER_OPERATED_TRAIN,
    MOVES_PER_TRAIN,
    NETWORK_TRAINS,
    PLANNED_SLOWNESS,
    REGION_ROUND_OVER_OVERHEAD,
    SLOWNESS,
)
from railspread.settings import Settings


class Budget(NamedTuple):
    seconds: float | None
    iterations: int | None
    hot: float
    cold: float
    is_last: bool = False


class Schedule:
    def __init__(self, instance: Instance, settings: Settings, timing: Timing, *, is_warm: bool) -> None:
        self._settings, self._trains, self._is_warm = settings, instance.train_count, is_warm
        self._timing, self.limit, self._size = timing, timing.for_search(PLANNED_SLOWNESS), size_of(instance)
        self._unit = scaled(float(instance.trains.weight.mean()), settings.cost)
        weights = instance.points.lateness_weight
        self._minute = 60 * float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0
        self._moves_per_train = MOVES_PER_OPERATED_TRAIN if instance.operated else MOVES_PER_TRAIN
        self._lateness, self._hottest = 0.0, HOT
        self.elapsed, self.iterations, self.rounds = 0.0, 0, 0
        self._overhead, self._began, self._idle = 0.0, 0.0, False
        moving = WARM_SHARE if is_warm and settings.change_cost else 1.0
        if settings.max_changes is not None:
            moving = min(moving, max(settings.max_changes, 1) / instance.train_count)
        self.exchanges, self._may_polish = False, settings.method.polish
        self._moving, self._side_by_side, self._in_regions, self._slowness = moving, 1, False, 1.0
        self._plan_polish()
        self._has_polished, self._over_overhead = False, ROUND_OVER_OVERHEAD
        self._moves, self._moving_seconds = 0, 0.0

    def divide(self, side_by_side: int) -> None:
        """From now on, so many trajectories have trains of their own."""
        self._side_by_side, self._in_regions = side_by_side, True
        self._over_overhead = min(self._over_overhead, REGION_ROUND_OVER_OVERHEAD)
        self._overhead = self._timing.one_pass
        self._plan_polish()

    def spend_before(self, seconds: float) -> None:
        """On work outside of all rounds."""
        if self._timing.one_pass:
            self._timing = replace(self._timing, before=self._timing.before + seconds)
            self.limit = self._timing.for_search(PLANNED_SLOWNESS)

    @property
    def spent(self) -> float:
        """The share of the budget that is used."""
        iterations, seconds = self._settings.iterations, self.limit
        used, limit = (self.elapsed, seconds) if iterations is None else (self.iterations, iterations)
        return used / limit if limit else 1.0

    def advance(self, elapsed: float, iterations: int) -> None:
        self.elapsed, self.iterations = elapsed, self.iterations + iterations

    def record(self, phase: Phase, outcomes: Sequence[Spent], elapsed: float) -> None:
        iterations = max(outcome.effort.iterations for outcome in outcomes)
        overhead = max(outcome.overhead for outcome in outcomes)
        if phase == "improve":
            if self._in_regions and self._timing.one_pass and not (self._is_warm and self._moving_seconds):
                overhead /= 1 if self._moving_seconds else FIRST_PASS
                self._slowness = float(np.clip(overhead / self._timing.one_pass, *SLOWNESS))
                self.limit = self._timing.for_search(self._slowness)
                if not self._moving_seconds:
                    self._plan_polish()
            self._overhead = overhead
            self._moves += iterations
            self._moving_seconds += elapsed - self.elapsed
            self._idle = all(outcome.idle for outcome in outcomes)
        elif phase == "build":
            self._overhead = IMPROVING_OVERHEAD * overhead
            built = [outcome.assessment.objective for outcome in outcomes if isinstance(outcome, Outcome)]
            self._lateness = min(built) / self._trains
        self._has_polished |= phase == "polish"
        self.rounds += 1
        self.advance(elapsed, iterations)

    def building_is_over(self, complete: bool) -> bool:
        return self.spent + self._round_share() >= (BUILD_SHARE if complete else 1.0)

    def begin_improving(self, *, is_rigid: bool, rerouting: float) -> None:
        self._hottest = HOT + (HOT_IF_REROUTING - HOT) * rerouting * (self._settings.max_changes is None)
        self.exchanges = self._settings.max_changes is not None and not is_rigid
        if is_rigid:
            self.do_without_polish()
        self._began = min(self.spent, LATEST_BEGINNING)

    def do_without_polish(self) -> None:
        """As trains can move only as a whole."""
        self._may_polish, self._over_overhead = False, RIGID_ROUND_OVER_OVERHEAD
        self._plan_polish()

    def next_phase(self) -> Phase | None:
        left, by_time = self.limit - self.elapsed, self._settings.iterations is None
        too_late = by_time and left < LAST_ROUND_OVERHEADS * self._overhead + LAST_ROUND_SECONDS
        if self._owes_a_round:
            return "improve"
        if self._idle or self.spent >= 1 or too_late:
            return None
        if self._has_polished:  # moves follow only an estimate of delay, and would undo its gain
            return None
        is_cool = self.spent >= self._cooled_at() - max(POLISH_EARLY, self._scrap())
        return "polish" if self.polish_passes and is_cool else "improve"

    @property
    def _owes_a_round(self) -> bool:
        """On a large instance, the start's simulation alone may use up what was planned for the search."""
        is_promised = self._timing.one_pass > 0 and not self._timing.is_too_short
        return is_promised and not (self._in_regions or self._moving_seconds or self.iterations)

    def _scrap(self) -> float:
        """The share of the budget below which a round of regions would be mostly their set-up."""
        by_time = self._in_regions and self._settings.iterations is None
        return LEAST_PASSES * self._overhead / max(self.limit, 1e-9) if by_time else 0.0

    def _cooled_at(self) -> float:
        return 1 - max(self._polish_share, LEAST_COLD_SHARE)

    def _round_share(self) -> float:
        iterations, limit = self._settings.iterations, max(self.limit, 1e-9)
        if self.exchanges and iterations is not None:
            return min(MOVES_PER_EXCHANGE / max(iterations, 1), 1 / LEAST_EXCHANGES)
        if self.exchanges:
            return max(LONGEST_EXCHANGE, ROUND_OVER_OVERHEAD * self._overhead) / limit
        if iterations is not None:
            moves = min(iterations / ROUNDS, LONGEST_ROUND / MOVE_SECONDS)
            each = self._moves_per_train / self._side_by_side if self._in_regions else LEAST_MOVES_PER_TRAIN
            share = max(moves, each * self._trains) / max(iterations, 1)
        else:
            shortest = max(SHORTEST_ROUND, self._over_overhead * self._overhead)
            share = max(min(limit / ROUNDS, LONGEST_ROUND), shortest) / limit
        if self._in_regions and not self._moves:
            return min(share, max(FIRST_ROUND_SHARE * self._cooled_at(), self._scrap()))
        return share

    def budget(self, phase: Phase) -> Budget:
        spent, share = self.spent, self._round_share()
        end = self._cooled_at() if self.polish_passes and phase == "improve" else 1.0
        ends = phase == "polish" or end - spent < max(LAST_ROUND_STRETCH * share, share + self._scrap())
        share, is_last = end - spent if ends else share, ends and end == 1.0
        share = max(min(share, 1 - spent), 0.0)
        hot, cold = self._temperature(phase, spent), self._temperature(phase, spent + share)
        if self._settings.iterations is not None:
            return Budget(None, math.ceil(share * self._settings.iterations), hot, cold, is_last)
        seconds = max(share * self.limit - self._overhead / 2 * (not self._in_regions), 0.0)
        if phase == "improve" and self._owes_a_round:
            seconds = max(seconds, self._timing.one_pass)
        if self.exchanges and phase == "improve":
            return Budget(seconds, max(MOVES_PER_EXCHANGE, LEAST_MOVES_PER_TRAIN * self._trains), hot, hot)
        return Budget(seconds, None, hot, cold, is_last)

    def _temperature(self, phase: Phase, spent: float) -> float:
        if phase == "build":
            cooled = min(spent / BUILD_SHARE, 1.0)
            return max(self._minute, self._lateness) * BUILD_HOT * (BUILD_COLD / BUILD_HOT) ** cooled
        pace = self._moves / self._moving_seconds if self._moving_seconds > 0 else FIRST_PACE
        moves = self.limit * pace if self._settings.iterations is None else self._settings.iterations
        moves *= self._side_by_side
        hot = (
            COLD
            if self._is_warm
            else max(self._hottest * min(1.0, moves / self._trains / MOVES_TO_ANNEAL), COLD)
        )
        cooled = (spent - self._began) / max(self._cooled_at() - self._began, 1e-9)
        return self._unit * hot * (COLD / hot) ** cooled if cooled < FROZEN_AT else 0.0

    def _plan_polish(self) -> None:
        """Its share of the budget and its passes, which are none if too few would fit."""
        settings, objective = self._settings, self._settings.objective
        seconds = (
            self.limit / min(self._slowness, PLANNED_SLOWNESS)
            if settings.iterations is None
            else settings.iterations * MOVE_SECONDS
        )
        work = self._moving / self._side_by_side / max(seconds, 1e-9)
        one_pass, (least, most) = POLISH_SECONDS * max(self._size, 1) * work, POLISH_PASSES[objective]
        share = float(np.clip(POLISH_RESERVE * least * one_pass, *POLISH_SHARE[objective]))
        passes = int(share / one_pass)
        if self._trains >= NETWORK_TRAINS and objective == "robust":
            for_moves = MOVES_BEFORE_POLISH * MOVE_SECONDS * self._trains * work
            share = min(
                float(np.clip(POLISH_RESERVE * least * one_pass, *NETWORK_POLISH_SHARE)), 1 - for_moves
            )
            least, passes = 1, int(share / one_pass - NETWORK_POLISH_SET_UP)
        is_made = self._may_polish and passes >= least
        self._polish_share, self.polish_passes = (share, min(passes, most)) if is_made else (0.0, 0)
