"""How long two trains are expected to wait for each other, from the distribution of their delays.

All delays are taken to have one shape, scaled to each train's mean at the place. The difference X of two of
them decides whether the trains meet. The table has the mean of max(X - x, 0), from which each wait follows.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from railspread.jit import kernel
from railspread.model import Reals
from railspread.search.core.delay import decayed
from railspread.search.core.records import record
from railspread.search.core.state import Network
from railspread.search.tuning.series import (
    DELAY_CLASS_RATIO,
    DELAY_CLASSES,
    DELAY_GRID,
    DELAY_REACH,
    LEAST_MEAN_DELAY,
)

MEETING = record(reals="low high level")
"""A train is in another's way if it runs between `low` and `high` seconds later than now, against that one.
At `level`, both come to the first place that they share at the same time."""
SIDE = record(reals="gap exposure", longs="margin leader follower")
"""The place of a meeting at which most delay passes in one order: the gap there now, the classes of the two
trains, and the arrivals that the follower's wait would reach."""

_CELLS = DELAY_REACH // DELAY_GRID


def excess_table(shape: Reals) -> Reals:
    """By the two classes, and by x from -DELAY_REACH on. `shape` is equally likely delays with mean 1."""
    means = LEAST_MEAN_DELAY * DELAY_CLASS_RATIO ** np.arange(DELAY_CLASSES)
    cell = np.minimum(means[:, None] * shape / DELAY_GRID, _CELLS - 1e-9)
    lower, upper_share = cell.astype(np.int64), cell % 1
    shares = [
        (np.bincount(cells, 1 - share, _CELLS + 1) + np.bincount(cells + 1, share, _CELLS + 1)) / len(shape)
        for cells, share in zip(lower, upper_share, strict=True)
    ]
    own, other = (np.fft.rfft(each, 4 * _CELLS) for each in (np.array(shares), np.array(shares)[:, ::-1]))
    density = np.fft.irfft(own[:, None] * other)[..., : 2 * _CELLS + 1]
    beyond = np.cumsum(density[..., ::-1], axis=2)[..., ::-1] - density
    return np.ascontiguousarray(DELAY_GRID * np.cumsum(beyond[..., ::-1], axis=2)[..., ::-1])


@kernel
def class_of(network: Network, lateness: int) -> int:
    steps = math.log(decayed(network, -lateness) / LEAST_MEAN_DELAY) / math.log(DELAY_CLASS_RATIO)
    return min(max(int(steps + 0.5), 0), DELAY_CLASSES - 1)


@kernel
def between(row: Reals, place: float) -> float:
    """A value between two cells. It stays level after the last, and keeps its slope before the first."""
    place = min(place, len(row) - 1.001)
    cell = max(int(place), 0)
    return row[cell] + (place - cell) * (row[cell + 1] - row[cell])


@kernel
def excess(row: Reals, seconds: float) -> float:
    return between(row, (seconds + DELAY_REACH) / DELAY_GRID)


@kernel
def passed_on(table: Reals, side: Any, gap: float, lead: float, first_come: bool) -> float:
    """The delay that one train passes to another, over all arrivals. It enters `lead` seconds before it."""
    row = table[side.leader, side.follower]
    if not first_come:
        return side.exposure * excess(row, gap) if lead > 0 else 0.0
    lead = max(lead, gap)
    overtaken = (excess(row, lead - DELAY_GRID) - excess(row, lead + DELAY_GRID)) / (2 * DELAY_GRID)
    return side.exposure * (excess(row, gap) - excess(row, lead) - (lead - gap) * overtaken)
