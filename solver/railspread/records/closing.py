"""Scales a fit until a replay of its own records has their mean delay.

Each part is fitted on its own, but in a simulation a train is held by the worst of several headways, with
running times that vary independently. So the parts together come out too slow. And recorded entries
are already spaced by the queue before the area, which drawn ones would meet a second time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railspread.model import NO_LIMIT, NONE, Fit, Flags, Instance, Reals
from railspread.records.matching import Observed
from railspread.records.replaying import compared_arrivals, days_of, simulated_sums
from railspread.settings.scenario import Scenario
from railspread.simulation.primary import EntryStress
from railspread.simulation.simulator import Simulator

MOST_EVENTS = 2_000_000
"""Of the days that are replayed for each trial."""
SAMPLES, TRIALS, CLOSE_ENOUGH = 4, 3, 0.005
HEADWAY_FACTORS, OVERRUN_FACTORS, ENTRY_FACTORS = (0.85, 1.1), (0.7, 1.3), (0.85, 1.0)
MOST_SPACED = 0.2
"""With a higher share a search clings to the present plan, and its results replay worse."""


class Closed(NamedTuple):
    fit: Fit
    headway_factor: float
    overrun_factor: float
    entry_factor: float
    observed: float
    simulated: float
    """Mean seconds late on the days that were replayed."""


def close(instance: Instance, observed: Observed) -> Closed:
    """The headways give way first, as running and dwell times were measured directly."""
    fit, start = instance.fit, instance.start
    assert fit and start
    skipped = np.arange(len(observed.entry)) % -(-observed.time.size // MOST_EVENTS) > 0
    everything, observed = observed, replace(observed, entry=np.where(skipped[:, None], NONE, observed.entry))
    counts = compared_arrivals(instance, observed)
    if not counts.any():
        return Closed(fit, 1.0, 1.0, 1.0, 0.0, 0.0)

    def delay(headways: float, overruns: float) -> float:
        days = days_of(replace(instance, fit=_scaled(fit, headways, overruns)), start, Scenario(), observed)
        return float(simulated_sums(days, counts, SAMPLES, 0)[0].sum() / counts.sum())

    wanted, headways, found = float(observed.delay[counts].clip(0).mean()), 1.0, delay(1, 1)
    if (fit.headway != NO_LIMIT).any():
        headways, found = _solve(lambda factor: delay(factor, 1), found, wanted, HEADWAY_FACTORS)
    overruns, found = _solve(lambda factor: delay(headways, factor), found, wanted, OVERRUN_FACTORS)
    closed = _scaled(fit, headways, overruns)
    spaced = _spaced_share(replace(instance, fit=closed), observed)
    closed = replace(closed, spaced=np.full(instance.train_count, spaced))
    entries = _entry_factor(replace(instance, fit=closed), everything)
    closed = replace(closed, entry_delay=(closed.entry_delay * entries).round(1))
    return Closed(closed, headways, overruns, entries, wanted, found)


def _drawn(instance: Instance, counts: Flags) -> Callable[[float], Reals]:
    """The mean total and knock-on delay of these arrivals, with entries drawn at a factor of the fitted."""
    assert instance.start
    simulator = Simulator(instance, instance.start, Scenario())
    weight = counts.sum(axis=0)[simulator.arrival] / counts.sum()
    samples = int(np.clip(MOST_EVENTS // len(simulator.time), 32, 256))

    def delays(factor: float) -> Reals:
        simulator.primary.stress(EntryStress(factor))
        sums = [
            [weight @ each.sum(axis=1) for each in (block.late, block.late - block.alone)]
            for block in simulator.blocks(samples, 0)
        ]
        return np.asarray(np.sum(sums, axis=0) / samples)

    return delays


def _entry_factor(instance: Instance, observed: Observed) -> float:
    """With which drawn entries give the recorded arrivals their mean delay."""
    counts = compared_arrivals(instance, observed)
    drawn, wanted = _drawn(instance, counts), float(observed.delay[counts].clip(0).mean())
    return _solve(lambda factor: drawn(factor)[0], drawn(1)[0], wanted, ENTRY_FACTORS)[0]


def _spaced_share(instance: Instance, observed: Observed) -> float:
    """By how much less trains hinder each other with their recorded entries than with drawn ones."""
    assert instance.start
    counts = compared_arrivals(instance, observed)
    drawn, days = _drawn(instance, counts)(1)[1], days_of(instance, instance.start, Scenario(), observed)
    replayed = simulated_sums(days, counts, SAMPLES, 0)[-1].sum() / counts.sum()
    return round(float(np.clip(1 - replayed / drawn, 0, MOST_SPACED)), 2) if drawn > 0 else 0.0


def _scaled(fit: Fit, headways: float, overruns: float) -> Fit:
    return replace(
        fit,
        headway=np.where(fit.headway == NO_LIMIT, NO_LIMIT, np.rint(fit.headway * headways)).astype(np.int64),
        usual=np.where(
            fit.overrun_law == NONE, fit.usual, (fit.least + (fit.usual - fit.least) * overruns).round(1)
        ),
    )


def _solve(
    delay: Callable[[float], float], at_one: float, wanted: float, bounds: tuple[float, float]
) -> tuple[float, float]:
    """The factor within the bounds that comes nearest, and its delay. Delay rises with the factor."""
    tried = {1.0: at_one}
    for _ in range(TRIALS):
        if min(abs(found - wanted) for found in tried.values()) <= CLOSE_ENOUGH * wanted:
            break
        factors = sorted(tried)
        factor = float(np.interp(wanted, [tried[each] for each in factors], factors, *bounds))
        if factor in tried:
            break
        tried[factor] = delay(factor)
    return min(tried.items(), key=lambda trial: abs(trial[1] - wanted))
