"""The tables behind the estimate of delay in `core/delay.py`, fitted to the simulated delays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread import simulation
from railspread.arrays import sum_by
from railspread.model import NO_LIMIT, Fit, Instance, Reals
from railspread.search.core.records import Floats, Ints
from railspread.search.tuning.costs import (
    FITTED_GAPS,
    LONGEST_TAIL,
    LONGEST_TAIL_IN_ORDER,
    OVERRUN_TAIL,
    SHORTEST_TAIL,
    TAILS_IN_TABLE,
    USUAL_BLOCKING,
)
from railspread.settings import Scenario


class DelayModel(NamedTuple):
    scale: float
    """tau: the seconds of buffer over which the delay passed between two trains falls by a factor e."""
    on_entry: float
    overrun: float
    """The mean delay on entering, and at a stop."""
    overrun_tail: float
    """The mean overrun of the stops that have one."""
    first_come: bool
    spaced: float
    """The share of knock-on delay that two trains are spared while they keep their planned distance."""
    longer_held: Reals
    """For each resource, how much longer it is held in operation than in the plan."""


def delay_model(instance: Instance, scenario: Scenario) -> DelayModel:
    entries, stops = simulation.primary_delays(instance, scenario)
    first_come = simulation.dispatch_of(instance, scenario) == "first_come"
    scale = _decay_scale(entries if entries.any() else stops, first_come)
    longest = LONGEST_TAIL if first_come else LONGEST_TAIL_IN_ORDER
    fit = instance.fit if scenario.use_fit else None
    return DelayModel(
        scale=float(np.clip(round(scale), SHORTEST_TAIL, longest)),
        on_entry=float(entries.mean()),
        overrun=float(stops.mean()),
        overrun_tail=float(stops.sum() / max((stops > 0).sum(), 1)),
        first_come=first_come,
        spaced=float(fit.spaced.mean()) if fit and instance.operated else 0.0,
        longer_held=_longer_held(instance, fit) if fit else np.zeros(len(instance.resources.kind)),
    )


def _longer_held(instance: Instance, fit: Fit) -> Reals:
    held, sections, count = instance.occupations, instance.sections, len(instance.resources.kind)
    longer_stop = np.where(sections.stop & (fit.least != NO_LIMIT), fit.usual - sections.min_duration, 0)
    extra = simulation.extra_headway(instance) + longer_stop[held.section].clip(0)
    return sum_by(held.resource, extra, count) / np.maximum(np.bincount(held.resource, minlength=count), 1)


def _decay_scale(delays: Reals, first_come: bool) -> float:
    """From the mean wait of two trains at two buffers. With `first_come`, a late one lets the other by."""
    lead = np.subtract.outer(delays, delays).ravel()
    waits = []
    for gap in FITTED_GAPS:
        overlap = np.minimum(lead - gap, gap + 2 * USUAL_BLOCKING - lead) if first_come else lead - gap
        waits.append(np.maximum(overlap, 0).mean() + 1e-9)
    return float(np.diff(FITTED_GAPS)[0] / max(np.log(waits[0] / waits[1]), 1e-3)) if delays.any() else 0.0


def delay_tables(model: DelayModel) -> tuple[Ints, Floats, int]:
    """What a stop does to lateness and an arrival to exposure; exp(-x / tau); the lateness on entry."""
    tau, overrun = model.scale, model.overrun
    seconds = np.arange(-int(TAILS_IN_TABLE * tau), int(TAILS_IN_TABLE * tau) + 1)
    amount = np.exp(seconds / tau)
    # An overrun lengthens the tail of a train that is already late, and has a shorter one of its own.
    after_stop = amount * (1 + overrun / tau) + overrun * min(1.0, OVERRUN_TAIL * model.overrun_tail / tau)
    steps = np.rint(tau * np.log([after_stop, amount + 1])).clip(seconds[0], seconds[-1])
    on_entry = tau * np.log(max(model.on_entry, 1.0))
    return steps.astype(np.int32), (1 / amount).astype(np.float32), round(on_entry)
