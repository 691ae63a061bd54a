"""The tables behind the estimate of delay in `core/delay.py`."""

from __future__ import annotations

import numpy as np

from railspread.search.core.records import Floats, Ints
from railspread.search.tuning.costs import LONGEST_TAIL, OVERRUN_TAIL, SHORTEST_TAIL, TAILS_IN_TABLE
from railspread.settings import Scenario


def tail_scale(scenario: Scenario) -> float:
    """tau: the seconds over which the chance of a longer delay falls by a factor of e."""
    enters_late = scenario.entry_share * scenario.entry_mean > 0
    return float(
        np.clip(scenario.entry_mean if enters_late else scenario.stop_mean, SHORTEST_TAIL, LONGEST_TAIL)
    )


def delay_tables(scenario: Scenario) -> tuple[Ints, Floats, int]:
    """What a stop does to lateness and an arrival to exposure; exp(-x / tau); the lateness on entry."""
    tau = tail_scale(scenario)
    seconds = np.arange(-int(TAILS_IN_TABLE * tau), int(TAILS_IN_TABLE * tau) + 1)
    amount = np.exp(seconds / tau)
    overrun = scenario.stop_share * scenario.stop_mean
    # An overrun lengthens the tail of a train that is already late, and has a shorter one of its own.
    after_stop = amount * (1 + overrun / tau) + overrun * min(1.0, OVERRUN_TAIL * scenario.stop_mean / tau)
    steps = np.rint(tau * np.log([after_stop, amount + 1])).clip(seconds[0], seconds[-1])
    on_entry = tau * np.log(max(scenario.entry_share * scenario.entry_mean, 1.0))
    return steps.astype(np.int32), (1 / amount).astype(np.float32), round(on_entry)
