"""What records showed of how the trains really run. It acts in the simulation only."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from railspread.arrays import Index
from railspread.model.columns import Flags, Reals, Rows, Seconds


@dataclass(frozen=True, eq=False)
class Laws:
    """A law is the equally likely values `seconds[first[law]:first[law + 1]]`, rising."""

    name: pa.StringArray
    first: Index
    seconds: Reals

    @cached_property
    def mean(self) -> Reals:
        """Of each law, with negative values as 0."""
        return np.add.reduceat(np.maximum(self.seconds, 0), self.first[:-1]) / np.diff(self.first)


@dataclass(frozen=True, eq=False)
class Fit:
    """A law gives a shape: its positive values are stretched to the mean of the train or the section."""

    laws: Laws

    entry_law: Rows
    """For each train, or NONE."""
    entry_delay: Reals
    """The mean, with early as 0."""
    spaced: Reals
    """The share of its knock-on delay that the present plan is spared, as trains come in already spaced."""

    least: Seconds
    """For each section: the shortest time that it takes, or NO_LIMIT where nothing was fitted."""
    usual: Reals
    """The mean time that it takes a train which neither others nor the plan hold back."""
    overrun_law: Rows
    """Of the time beyond the least, or NONE."""
    earliest: Seconds
    """It is left no sooner than this long after the planned time, or -NO_LIMIT."""

    headway: Seconds
    """For each resource: the time between any two trains that meet there, or NO_LIMIT to keep the plan's."""
    parallel: Flags
    """Trains do not hold each other there."""
