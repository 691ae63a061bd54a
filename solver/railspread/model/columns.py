"""The types of the model's columns, and the two values that stand for nothing."""

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int32]
Seconds = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1
"""A row number that refers to nothing."""

NO_LIMIT = 2**28
"""An absent upper bound; -NO_LIMIT is an absent lower one. Real times lie well inside."""
