"""What a simulation reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from railspread.model import Reals

FIGURES = ("total_delay", "knock_on_delay", "punctuality_3min", "punctuality_5min", "missed_connections")


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95 % interval."""

    mean: float
    """The mean over the scenarios."""
    low: float
    """The interval's lower end."""
    high: float
    """The interval's upper end."""


@dataclass(frozen=True, eq=False)
class Delays:
    """Means over arrivals and scenarios. Each arrival counts with its train's weight."""

    samples: int
    """How many scenarios were drawn."""
    seed: int
    """The seed of the draws."""
    total_delay: float
    """Mean seconds late at an arrival."""
    knock_on_delay: float
    """The part of that which goes away when the trains do not hinder each other."""
    punctuality_3min: float
    """The share of arrivals that are less than three minutes late."""
    punctuality_5min: float
    """The share of arrivals that are less than five minutes late."""
    missed_connections: float
    """In a mean scenario, out of `connections`."""
    connections: int
    """How many connections the timetable has."""
    intervals: Mapping[str, tuple[float, float]]
    """The 95 % interval of each figure above, by its name."""
    trains: pa.Table
    """train, line, total_delay, knock_on_delay, caused; those that cause most come first."""
    resources: pa.Table
    """resource, caused; those on which most knock-on delay is passed on come first."""
    histogram: pa.Table
    """delay (the lower edge of a bin; the last has no upper edge), share."""

    def summary(self) -> dict[str, Any]:
        """All but the tables, as values that JSON can hold."""
        figures = {name: getattr(self, name) for name in ("samples", "seed", *FIGURES, "connections")}
        return figures | {"intervals": {name: list(bounds) for name, bounds in self.intervals.items()}}

    @staticmethod
    def from_summary(
        summary: Mapping[str, Any], *, trains: pa.Table, resources: pa.Table, histogram: pa.Table
    ) -> Delays:
        """The inverse of `summary`, given the three tables."""
        figures = {name: summary[name] for name in ("samples", "seed", *FIGURES, "connections")}
        intervals = {name: (low, high) for name, (low, high) in summary["intervals"].items()}
        return Delays(**figures, intervals=intervals, trains=trains, resources=resources, histogram=histogram)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two timetables under the same primary delays."""

    before: Delays
    """The delays of the first timetable."""
    after: Delays
    """The delays of the second."""
    changes: Mapping[str, Estimate]
    """After less before, for each figure by its name. The intervals are paired, and so are narrow."""

    @property
    def knock_on_ratio(self) -> float | None:
        """After over before; None if there was no knock-on delay before."""
        return self.after.knock_on_delay / self.before.knock_on_delay if self.before.knock_on_delay else None

    def summary(self) -> dict[str, Any]:
        """All but the tables, as values that JSON can hold."""
        return {
            "before": self.before.summary(),
            "after": self.after.summary(),
            "knock_on_ratio": self.knock_on_ratio,
            "changes": {name: asdict(change) for name, change in self.changes.items()},
        }

    @staticmethod
    def from_summary(summary: Mapping[str, Any], before: Delays, after: Delays) -> Comparison:
        """The inverse of `summary`, given the delays of both timetables."""
        return Comparison(before, after, {name: Estimate(**row) for name, row in summary["changes"].items()})


class Tally:
    """Running means and intervals of the figures. Blocks are independent; scenarios in one are not."""

    def __init__(self) -> None:
        self._blocks = self._samples = 0
        self._mean, self._squares = np.zeros((2, len(FIGURES)))

    def add(self, means: Reals, samples: int) -> None:
        self._blocks += 1
        self._samples += samples
        step = means - self._mean
        self._mean += step * samples / self._samples
        self._squares += samples * step * (means - self._mean)

    def estimates(self) -> dict[str, Estimate]:
        freedom = self._blocks - 1
        student = 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3  # within 0.001 from 7 up
        reach = student * np.sqrt(np.maximum(self._squares, 0) / freedom / self._samples)
        bounds = np.stack([self._mean, self._mean - reach, self._mean + reach], axis=1).tolist()
        return {name: Estimate(*row) for name, row in zip(FIGURES, bounds, strict=True)}
