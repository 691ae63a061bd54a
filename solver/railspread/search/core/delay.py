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

from railspread.jit import kernel
from railspread.search.core.records import Ints
from railspread.search.core.state import FlatTimetable, Nearby, Network

OVERRUN, ARRIVAL = 0, 1
"""The rows of `delay_steps`."""


@kernel
def decayed(network: Network, margin: int) -> float:
    reach = network.rules.delay_range
    return network.delay_decay[min(max(margin, -reach), reach) + reach]


@kernel
def trace_delay(network: Network, timetable: FlatTimetable, nearby: Nearby, index: int, times: Ints) -> float:
    """Fills `lateness` and `exposure` along a run. Returns its own delay, summed over its arrivals."""
    run = timetable.runs[index]
    train, reach = network.trains[run.train], network.rules.delay_range
    least, stops, steps = timetable.least[run.first :], timetable.stops[run.first :], network.delay_steps
    lateness, exposure, last = nearby.lateness, nearby.exposure, len(times) - 1
    for position in range(run.origin):
        lateness[position] = -reach
    own, level, learned = 0.0, network.rules.entry_lateness, train.lateness
    for position in range(run.origin, last):
        lateness[position] = level + learned
        if stops[position]:
            own += decayed(network, -level)
            level = steps[OVERRUN, min(level, reach) + reach]
        level = max(level - (times[position + 1] - times[position] - least[position]), -reach)
    lateness[last] = level + learned
    own += decayed(network, -level)
    level, learned = 0, train.exposure
    exposure[last] = learned
    for position in range(last - 1, -1, -1):
        level = max(level - (times[position + 1] - times[position] - least[position]), -reach)
        if stops[position]:
            level = steps[ARRIVAL, min(level, reach) + reach]
        exposure[position] = level + learned
    timetable.effort.work += last
    return own * network.weights[run.train]
