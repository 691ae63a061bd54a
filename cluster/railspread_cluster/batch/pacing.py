"""How many trajectories and how much time an instance gets when its turn comes."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Iterable

from railspread.model import Instance
from railspread.settings import Settings

LEAST_SEARCH = 1.0
"""Seconds. With less for each, it is better that some instances get no turn."""
CHANGEOVER = 0.3
"""Seconds from one search to the next on the same CPU, for a small instance."""
WINDING_UP = 1.0
"""Seconds to cut the last rounds short, and to write the batch's own files."""


def trajectories_for(settings: Settings, position: int, count: int, cpus: int) -> int:
    """By default the instances that run side by side share the CPUs, so one alone gets them all."""
    if settings.workers is not None:
        return settings.workers
    side_by_side = min(cpus, count - position // cpus * cpus)
    return cpus // side_by_side + (position % cpus < cpus % side_by_side)


class Deadline:
    """A time by which all is to be written."""

    def __init__(self, at: float) -> None:
        self.at = at
        self._slowest = 0.0
        """The most seconds for each occupation that an instance has needed after its search."""

    def learn(self, occupations: int, seconds: float) -> None:
        self._slowest = max(self._slowest, (seconds - WINDING_UP) / max(1, occupations))

    def ends_search_of(self, instance: Instance) -> bool:
        return self._left_for(instance) <= 0

    def has_passed(self) -> bool:
        return time.time() >= self.at

    def fit(
        self, settings: Settings, instance: Instance, elapsed: float, later: Iterable[tuple[float, float]]
    ) -> Settings | None:
        """Cuts the time limit to an equal share of what is left. None if that is no search at all.

        `later` has this instance and those behind it, each as its time limit and its part of the CPUs.
        What one of them does not need goes to the rest.
        """
        left, changeover = self._left_for(instance), self._finishing(instance)
        least = min(LEAST_SEARCH, settings.time_limit - elapsed) if settings.iterations is None else 0.0
        if left <= least:
            return None
        waiting = sorted(later)
        waves, left = sum(part for _, part in waiting), left + changeover
        for limit, part in waiting:
            if limit > (share := left / max(1, math.ceil(waves - 1e-6)) - changeover):
                limit = round(elapsed + max(least, min(share, self._left_for(instance))), 2)
                return dataclasses.replace(settings, time_limit=min(settings.time_limit, limit))
            waves, left = waves - part, left - part * (limit + changeover)
        return settings

    def _finishing(self, instance: Instance) -> float:
        """Seconds to check, simulate and write a result."""
        return CHANGEOVER + max(2e-5, 1.5 * self._slowest) * len(instance.occupations.section)

    def _left_for(self, instance: Instance) -> float:
        return self.at - time.time() - WINDING_UP - self._finishing(instance)
