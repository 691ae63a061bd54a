"""Random numbers from the search's own state (SplitMix64), so that a seed fixes a whole trajectory."""

from __future__ import annotations

import math

import numpy as np

from railspread.jit import kernel
from railspread.search.core.state import Network, Record


@kernel
def uniform(chance: Record) -> float:
    """In the open interval (0, 1)."""
    chance.state += 0x1E3779B97F4A7C15
    bits = np.uint64(chance.state)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def below(chance: Record, count: int) -> int:
    return int(uniform(chance) * count)


@kernel
def either_way(chance: Record) -> int:
    return 2 * below(chance, 2) - 1


@kernel
def shift_size(network: Network, chance: Record, largest: int) -> int:
    """A multiple of the instance's step, with small sizes the more likely."""
    step = network.rules.step
    share = uniform(chance)
    return (int(share * share * largest) // step + 1) * step


@kernel
def allowance(chance: Record) -> float:
    """How much a move may cost and still be accepted."""
    return -chance.temperature * math.log(uniform(chance))
