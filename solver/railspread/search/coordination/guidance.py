"""How simulated delay steers the search.

The robust objective is spreading cost x delay ** weight, so a share of one is worth a fixed share of
the other on any instance. Delay here is knock-on delay plus a part of total delay. The kernels follow the
tangent of that product, with a weight for each train that is learned from the simulation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railspread.model import Reals
from railspread.search.core.delay import tail_scale
from railspread.settings import Settings

if TYPE_CHECKING:
    from railspread.search.core.state import Search
    from railspread.search.rounds import Assessment
    from railspread.simulation import Measurement

TOTAL_SHARE = 0.15
_OVERLAP = 0.8
"""The share of a passed-on delay that is not hidden behind the follower's own."""
_ESTIMATE_ERROR = 0.3
"""Of a train's cost of delay: what a move may seem to gain on a polished run, and not gain."""


@dataclass(frozen=True)
class Guidance:
    knock_on_price: float
    total_price: float
    """In spreading cost, for one second of the mean over all arrivals."""
    arrivals: float
    lateness: Reals
    """How much later each train runs than the kernels estimate, as a factor."""
    onward: Reals
    """How much delay in all each second of a train's own delay brings about."""
    doubt: float = 0.0
    """What a move must seem to gain, beyond the cost of a change, to alter a published run."""

    def apply(self, search: Search, settings: Settings) -> None:
        tau, trains = tail_scale(settings.delays), search.trains[:-1]
        search.rules["knock_on_price"] = _OVERLAP * (self.knock_on_price + self.total_price) / self.arrivals
        search.rules["primary_price"] = self.total_price / self.arrivals
        trains["lateness"] = np.rint(tau * np.log(self.lateness))
        trains["exposure"] = np.rint(tau * np.log(self.onward * np.maximum(search.weights[:-1], 1e-3)))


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
        ratio = _delay(timetable.delays, TOTAL_SHARE) / _delay(self._start.delays, TOTAL_SHARE)
        return (cost + self._least_cost) * ratio ** min(self._settings.delay_weight, 50) - self._least_cost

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
            self._weight *= 0.8 if costlier else 1.0
            self._weight = max(1.3 * self._weight, 0.1) if more_knock_on or more_total else self._weight
            self._total_share = min(1.5 * self._total_share, 100) if more_total else self._total_share
            self._learn_weights(latest.delays, latest.estimated)
        if self._delays is not None:
            cost = latest.spreading_cost + self._least_cost
            price = min(self._weight, 1e3) * cost / _delay(self._delays, self._total_share)
            doubt = _ESTIMATE_ERROR * min(self._weight, 1e3) * cost / len(self._delays.total)
            self.guidance = Guidance(
                price, price * self._total_share, self._delays.arrivals, *self._factors, doubt
            )

    def _learn_weights(self, delays: Measurement, estimated: Reals) -> None:
        small = 1e-3 * delays.total.mean() + 1e-9
        lateness = ((delays.total + small) / (estimated + small)).clip(0.05, 20)
        onward = 1 + (delays.caused / (delays.total + small)).clip(0, 4)
        if self._delays is not None:
            lateness, onward = np.sqrt(lateness * self._factors[0]), np.sqrt(onward * self._factors[1])
        self._delays, self._factors = delays, (lateness, onward)


def _delay(delays: Measurement, total_share: float) -> float:
    return delays.knock_on_delay + total_share * delays.total_delay + 1e-3
