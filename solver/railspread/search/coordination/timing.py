"""How much of the time limit is left for the search, if reading, checking and writing are to fit too."""

from __future__ import annotations

import math
from dataclasses import dataclass

from railspread.model import Instance
from railspread.search.tuning.regions import (
    EXPORT_SECONDS,
    FIRST_COME_FACTOR,
    LARGE,
    LEAST_OVERRUN,
    LEAST_PASSES,
    OVERRUN_SHARE,
    PASS_SECONDS,
    SERIAL_SECONDS,
    SHARED_SECONDS,
)
from railspread.settings import Settings
from railspread.simulation import dispatch_of
from railspread.stops.fact_tables import is_inferred


def size_of(instance: Instance) -> int:
    return len((instance.start or instance.sections).train)


def is_large(instance: Instance) -> bool:
    return size_of(instance) >= LARGE


@dataclass(frozen=True)
class Timing:
    """All in seconds, as estimated from the size. A small instance has the whole limit for its search."""

    limit: float
    one_pass: float = 0.0
    """What a round takes without any moves."""
    before: float = 0.0
    after: float = 0.0

    @staticmethod
    def of(instance: Instance, settings: Settings, cpus: int, before: float = 0.0) -> Timing:
        """`cpus` work on it at once. `before` has been spent already, as on reading."""
        size = size_of(instance)
        if settings.iterations is not None or size < LARGE:
            return Timing(settings.time_limit)
        each = (
            size / cpus * (FIRST_COME_FACTOR if dispatch_of(instance, settings.delays) == "first_come" else 1)
        )
        serial = size * (SERIAL_SECONDS + EXPORT_SECONDS * is_inferred(instance))
        return Timing(settings.time_limit, PASS_SECONDS * each, before, SHARED_SECONDS * each + serial)

    @property
    def is_too_short(self) -> bool:
        return self.limit < LEAST_PASSES * self.one_pass

    def for_search(self, slowness: float = 1.0) -> float:
        """A limit that allows a search, but not the rest as well, gets the shortest search."""
        overrun = max(OVERRUN_SHARE * self.limit, LEAST_OVERRUN)
        left = self.limit + overrun - self.before - slowness * self.after
        return min(max(left, slowness * LEAST_PASSES * self.one_pass), self.limit)

    @property
    def warning(self) -> str | None:
        least = LEAST_PASSES * self.one_pass
        needed = self.before + least + self.after
        enough = max(min(needed - LEAST_OVERRUN, needed / (1 + OVERRUN_SHARE)), least)
        if self.limit >= enough:
            return None
        return (
            f"The time limit of {self.limit:g} s is too short for this instance, and will be passed. "
            f"With these workers it needs at least {math.ceil(enough)} s, and gains from several times that."
        )
