"""How many trajectories and how much time an instance gets when its turn comes."""

from __future__ import annotations

import dataclasses
import math
import time

from railspread.model import Instance
from railspread.settings import Settings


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

    def reserve(self, instance: Instance) -> float:
        """Seconds to check, simulate and write a result."""
        return 1.5 + max(2e-5, 1.5 * self._slowest) * len(instance.occupations.section)

    def learn(self, instance: Instance, seconds: float) -> None:
        self._slowest = max(self._slowest, (seconds - 1) / max(1, len(instance.occupations.section)))

    def ends_search_of(self, instance: Instance) -> bool:
        return time.time() + self.reserve(instance) >= self.at

    def has_passed(self) -> bool:
        return time.time() >= self.at

    def fit(self, settings: Settings, instance: Instance, waves: float, elapsed: float) -> Settings:
        """Cuts the time limit to an equal share of what is left for this and the later waves of instances."""
        share = max(0.0, (self.at - time.time()) / math.ceil(waves) - self.reserve(instance))
        return dataclasses.replace(settings, time_limit=min(settings.time_limit, round(elapsed + share, 2)))
