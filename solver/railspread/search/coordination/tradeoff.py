"""Ranks timetables by the objective, and learns from the simulation what delay should cost in the kernels."""

from __future__ import annotations

import numpy as np

from railspread.model import Reals
from railspread.search.objective import delay_prices, robust_score
from railspread.search.rounds import Assessment, Guidance
from railspread.search.tuning.costs import (
    ESTIMATE_ERROR,
    LEAST_LATENESS_FACTOR,
    LEAST_RISEN_WEIGHT,
    MOST_LATENESS_FACTOR,
    MOST_ONWARD,
    MOST_TOTAL_SHARE,
    MOST_WEIGHT,
    SMALL_DELAY_SHARE,
    TOTAL_SHARE,
    TOTAL_SHARE_RISE,
    WEIGHT_FALL,
    WEIGHT_RISE,
)
from railspread.settings import Settings
from railspread.simulation import Measurement


class Tradeoff:
    """Ranks timetables, and prices delay. It leans towards whichever figure is worse than the start's."""

    def __init__(self, settings: Settings, start: Assessment, least_cost: float) -> None:
        self._settings, self._start, self._least_cost = settings, start, least_cost
        self._weight, self._total_share = settings.delay_weight, TOTAL_SHARE
        self._delays: Measurement | None = None
        self._factors: tuple[Reals, Reals]
        self.guidance: Guidance | None = None
        self.learn(start)

    def rank(self, timetable: Assessment) -> tuple[int, bool, float]:
        """Lower is better: conflicts first, then whether any figure is worse than the start's."""
        return timetable.conflicts, any(self._worse(timetable)), self.score(timetable)

    def score(self, timetable: Assessment) -> float:
        cost = timetable.spreading_cost + self._settings.change_cost * timetable.changed
        if timetable.delays is None or self._start.delays is None:
            return cost
        weight, least = self._settings.delay_weight, self._least_cost
        return robust_score(cost + least, timetable.delays, self._start.delays, weight) - least

    def _worse(self, timetable: Assessment) -> tuple[bool, bool, bool]:
        new, old = timetable.delays, self._start.delays
        costlier = timetable.spreading_cost > self._start.spreading_cost + 1e-9
        if new is None or old is None:
            return costlier, False, False
        return costlier, new.knock_on_delay > old.knock_on_delay, new.total_delay > old.total_delay

    def learn(self, latest: Assessment) -> None:
        """Moves the prices to the tangent at a timetable, and the trains' weights too if it was simulated."""
        costlier, more_knock_on, more_total = self._worse(latest)
        if latest.delays is not None and latest.estimated is not None and latest.delays.arrivals > 0:
            if costlier:
                self._weight *= WEIGHT_FALL
            if more_knock_on or more_total:
                self._weight = max(WEIGHT_RISE * self._weight, LEAST_RISEN_WEIGHT)
            if more_total:
                self._total_share = min(TOTAL_SHARE_RISE * self._total_share, MOST_TOTAL_SHARE)
            self._learn_weights(latest.delays, latest.estimated)
        if self._delays is not None:
            cost, weight = latest.spreading_cost + self._least_cost, min(self._weight, MOST_WEIGHT)
            prices = delay_prices(cost, self._delays, weight, self._total_share)
            doubt = ESTIMATE_ERROR * weight * cost / len(self._delays.total)
            self.guidance = Guidance(*prices, self._delays.arrivals, *self._factors, doubt)

    def _learn_weights(self, delays: Measurement, estimated: Reals) -> None:
        small = SMALL_DELAY_SHARE * delays.total.mean() + 1e-9
        lateness = (delays.total + small) / (estimated + small)
        lateness = lateness.clip(LEAST_LATENESS_FACTOR, MOST_LATENESS_FACTOR)
        onward = 1 + (delays.caused / (delays.total + small)).clip(0, MOST_ONWARD)
        if self._delays is not None:
            lateness, onward = np.sqrt(lateness * self._factors[0]), np.sqrt(onward * self._factors[1])
        self._delays, self._factors = delays, (lateness, onward)
