"""A closed-form estimate of delay, cheap enough for every move.

Delays have a roughly exponential tail with scale tau, so a margin of x seconds leaves exp(-x / tau) of
one. Two amounts are kept for each position of a run, both as tau * log(amount), which turns every margin
into a subtraction of whole seconds:

- its *lateness*: the mean delay that the train has there;
- its *exposure*: how many of its arrivals a delay picked up there would reach.

A leader then passes exp((lateness + exposure - gap) / tau) seconds of delay to its follower. What this
leaves out, above all delay passed on a second time, is learned for each train from the simulation.
"""

from __future__ import annotations

import numpy as np

from railspread.jit import kernel
from railspread.search.core.state import Floats, Ints, Search
from railspread.settings.scenario import Scenario

OVERRUN, ARRIVAL = 0, 1
_RANGE = 12
"""The tables reach this many times tau to either side."""


def tail_scale(scenario: Scenario) -> float:
    enters_late = scenario.entry_share * scenario.entry_mean > 0
    return float(np.clip(scenario.entry_mean if enters_late else scenario.stop_mean, 10, 300))


def delay_tables(scenario: Scenario) -> tuple[Ints, Floats, int]:
    """What a stop does to lateness and an arrival to exposure; exp(-x / tau); the lateness on entry."""
    tau = tail_scale(scenario)
    seconds = np.arange(-int(_RANGE * tau), int(_RANGE * tau) + 1)
    amount = np.exp(seconds / tau)
    overrun = scenario.stop_share * scenario.stop_mean
    # An overrun lengthens the tail of a train that is already late, and has a shorter one of its own.
    after_stop = amount * (1 + overrun / tau) + overrun * min(1.0, 1.5 * scenario.stop_mean / tau)
    steps = np.rint(tau * np.log([after_stop, amount + 1])).clip(seconds[0], seconds[-1])
    on_entry = tau * np.log(max(scenario.entry_share * scenario.entry_mean, 1.0))
    return steps.astype(np.int32), (1 / amount).astype(np.float32), round(on_entry)


@kernel
def decayed(s: Search, margin: int) -> float:
    reach = s.rules.delay_range
    return s.delay_decay[min(max(margin, -reach), reach) + reach]


@kernel
def trace_delay(s: Search, index: int, times: Ints) -> float:
    """Fills `lateness` and `exposure` along a run. Returns its own delay, summed over its arrivals."""
    run = s.runs[index]
    train, reach = s.trains[run.train], s.rules.delay_range
    least, stops, steps = s.least[run.first :], s.stops[run.first :], s.delay_steps
    lateness, exposure, last = s.lateness, s.exposure, len(times) - 1
    for position in range(run.origin):
        lateness[position] = -reach
    own, level, learned = 0.0, s.rules.entry_lateness, train.lateness
    for position in range(run.origin, last):
        lateness[position] = level + learned
        if stops[position]:
            own += decayed(s, -level)
            level = steps[OVERRUN, min(level, reach) + reach]
        level = max(level - (times[position + 1] - times[position] - least[position]), -reach)
    lateness[last] = level + learned
    own += decayed(s, -level)
    level, learned = 0, train.exposure
    exposure[last] = learned
    for position in range(last - 1, -1, -1):
        level = max(level - (times[position + 1] - times[position] - least[position]), -reach)
        if stops[position]:
            level = steps[ARRIVAL, min(level, reach) + reach]
        exposure[position] = level + learned
    s.totals.work += last
    return own * s.weights[run.train]
