"""Index arithmetic that NumPy lacks."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.int64]


def ranges(first: NDArray[np.integer], count: NDArray[np.integer]) -> tuple[Index, Index]:
    """All of first[i]:first[i] + count[i], joined, and the i that each value came from."""
    owner = np.repeat(np.arange(len(first)), count)
    return np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner], owner
