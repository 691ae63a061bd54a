"""How many scenarios a result is judged on."""

from __future__ import annotations

import numpy as np

from railspread.model import Timetable
from railspread.search.tuning.costs import (
    CHECKING_SECTIONS,
    LEAST_CHECKING_BLOCKS,
    MOST_CHECKING_BLOCKS,
    SCENARIOS_PER_BLOCK,
)


def checking_samples(timetable: Timetable) -> int:
    """A large timetable averages over enough trains with fewer."""
    blocks = np.clip(CHECKING_SECTIONS // len(timetable.section), LEAST_CHECKING_BLOCKS, MOST_CHECKING_BLOCKS)
    return SCENARIOS_PER_BLOCK * int(blocks)
