"""Ranks timetables by the objective, and learns from the simulation what delay should cost in the kernels."""

from __future__ import annotations

import numpy as np

from railspread.model import Instance, Reals
from railspread.publishing.rules import rules_of
from railspread.search.objective import delay_prices, dilution, emphasis, robust_score, scaled
from railspread.search.rounds import Assessment, Guidance
from railspread.search.tuning.coordination import SURE_SHARE
from railspread.search.tuning.costs import (
    ESTIMATE_ERROR,
    FIRST_COME_SHARE,
    LEAST_COST_PER_TRAIN,
    LEAST_LATENESS_FACTOR,
    LEAST_LOST_WEIGHT,
    LEAST_RISEN_WEIGHT,
    MOST_LATENESS_FACTOR,
    MOST_LOST_WEIGHT,
    MOST_ONWARD,
    MOST_TOTAL_SHARE,
    MOST_WEIGHT,
    SMALL_DELAY_SHARE,
    TOTAL_SHARE,
    TOTAL_SHARE_RISE,
    UNHIDDEN_SHARE,
    WEIGHT_FALL,
    WEIGHT_RISE,
)
from railspread.settings import Settings
from railspread.simulation import Measurement, dispatch_of


class Tradeoff:
    """Ranks timetables, and prices delay. It leans towards whichever figure is worse than the start's."""

    def __init__(self, instance: Instance, settings: Settings, start: Assessment) -> None:
        self._start = start
        self._least_cost = scaled(LEAST_COST_PER_TRAIN * instance.trains.weight.sum(), settings.cost) + 1e-9
        self._change_cost = rules_of(instance, settings).change_cost
        self._operated, self._lost_weight = instance.operated, float(instance.operated)
        self._first_come = dispatch_of(instance, settings.delays) == "first_come"
        self._flow_share = FIRST_COME_SHARE if self._first_come else UNHIDDEN_SHARE
        self._emphasis = emphasis(instance, settings, start.delays)
        self._weight = self._exponent = settings.delay_weight * self._emphasis
        self._total_share, self._dilution = TOTAL_SHARE, dilution(start.delays)
        self._delays: Measurement | None = None
        self._factors: tuple[Reals, Reals]
        self.guidance: Guidance | None = None
        self.learn(start)

    def rank(self, timetable: Assessment) -> tuple[int, bool, bool, float]:
        """Lower is better: conflicts first, then whether any figure is worse than the start's.

        At block level a loss to passengers is avoided where it can be, but does not rule a timetable out.
        """
        may_lose = not self._operated and self._margin(timetable) <= 0
        return timetable.conflicts, self.is_worse(timetable), may_lose, self.score(timetable)

    def is_worse(self, timetable: Assessment) -> bool:
        return any(self._worse(timetable)) or (self._operated and self._margin(timetable) < 0)

    def score(self, timetable: Assessment) -> float:
        cost = timetable.spreading_cost + self._change_cost * timetable.changed
        if timetable.delays is None or self._start.delays is None:
            return cost
        lost, least = timetable.lost * self._operated, self._least_cost
        return robust_score(cost + least, timetable.delays, self._start.delays, self._exponent, lost) - least

    def _worse(self, timetable: Assessment) -> tuple[bool, bool, bool]:
        new, old = timetable.delays, self._start.delays
        costlier = timetable.spreading_cost > self._start.spreading_cost + 1e-9
        if new is None or old is None:
            return costlier, False, False
        return costlier, new.knock_on_delay > old.knock_on_delay, new.total_delay > old.total_delay

    def _margin(self, timetable: Assessment) -> float:
        """The net gain for a passenger that fresh draws should bear out."""
        new, old = timetable.delays, self._start.delays
        if new is None or old is None:
            return 0.0
        return SURE_SHARE * max(old.total_delay - new.total_delay, 0) - timetable.lost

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
            self._learn_lost_weight(latest)
            if self._first_come and latest.flow > 0:
                self._flow_share = max(latest.delays.knock_on_delay, 0.0) / self._dilution / latest.flow
        if self._delays is not None:
            cost, weight = latest.spreading_cost + self._least_cost, min(self._weight, MOST_WEIGHT)
            prices = delay_prices(cost, self._delays, weight, self._total_share)
            doubt = ESTIMATE_ERROR * weight * cost / len(self._delays.total)
            self.guidance = Guidance(
                *prices,
                self._delays.arrivals,
                *self._factors,
                doubt,
                flow_share=self._flow_share,
                lost_price=self._lost_weight * prices[0],
                knock_on_delay=max(self._delays.knock_on_delay, 0.0),
                shape=self._delays.shape,
            )

    def _learn_lost_weight(self, latest: Assessment) -> None:
        """It falls while the objective does not count the time: at block level, or where none is lost."""
        weight = self._lost_weight
        if self._margin(latest) < 0:
            self._lost_weight = min(max(TOTAL_SHARE_RISE * weight, 2 * LEAST_LOST_WEIGHT), MOST_LOST_WEIGHT)
        elif self._operated and latest.lost > 0:
            self._lost_weight = max(min(WEIGHT_RISE * weight, 1.0), weight)
        elif weight and latest.lost:
            self._lost_weight = max(WEIGHT_FALL * weight, LEAST_LOST_WEIGHT)

    def _learn_weights(self, delays: Measurement, estimated: Reals) -> None:
        """The estimate is of delay that wider margins remove, so it is set against that part alone."""
        total = delays.total - (delays.total - delays.primary) * (1 - 1 / self._dilution)
        small = SMALL_DELAY_SHARE * total.mean() + 1e-9
        lateness = (total + small) / (estimated + small)
        lateness = lateness.clip(LEAST_LATENESS_FACTOR, MOST_LATENESS_FACTOR)
        onward = 1 + (delays.caused / (delays.total + small)).clip(0, MOST_ONWARD * self._emphasis)
        if self._delays is not None:
            lateness, onward = np.sqrt(lateness * self._factors[0]), np.sqrt(onward * self._factors[1])
        self._delays, self._factors = delays, (lateness, onward)
