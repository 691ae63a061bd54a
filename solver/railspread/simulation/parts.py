"""Simulates a large timetable part by part, on the draws that the whole would have.

A part runs with the trains near it. Without those that hold these up in turn, it misses a little delay.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from railspread.arrays import Index
from railspread.model import Flags, Instance, Reals, Timetable
from railspread.model.excerpts import Excerpt
from railspread.settings.scenario import Dispatch, Scenario
from railspread.simulation.api import compile_kernels
from railspread.simulation.results import Comparison, Delays, Tally
from railspread.simulation.simulator import Simulator
from railspread.simulation.stress import LOADS, StressTable, table_of
from railspread.simulation.study import BINS, Study, Totals, delays_of


class Studied(NamedTuple):
    trains: Index
    resources: Index
    arrivals: float
    figures: Reals
    widths: Index
    """Of each block."""
    totals: Totals


def study(
    excerpt: Excerpt, timetable: Timetable, counted: Flags, scenario: Scenario, samples: int, seed: int
) -> Studied:
    compile_kernels()
    simulator = Simulator(excerpt.instance, timetable, scenario, counted=counted)
    found = Study(simulator, samples, seed)
    figures, widths = map(np.array, zip(*found.run(), strict=True))
    return Studied(excerpt.trains, excerpt.resources, simulator.arrivals, figures, widths, found.totals())


def comparison_of(
    instance: Instance, before: Sequence[Studied], after: Sequence[Studied], seed: int
) -> Comparison:
    changes = _tally(_figures(after) - _figures(before), before[0].widths)
    old, new = (joined_delays(instance, parts, seed) for parts in (before, after))
    return Comparison(old, new, changes.estimates())


def _figures(parts: Sequence[Studied]) -> Reals:
    """All are means over arrivals, but the last, which is a count."""
    figures, weights = np.array([part.figures for part in parts]), [part.arrivals + 1e-300 for part in parts]
    return np.column_stack([np.average(figures[..., :-1], 0, weights), figures[..., -1].sum(axis=0)])


def _tally(figures: Reals, widths: Index) -> Tally:
    tally = Tally()
    for means, width in zip(figures, widths.tolist(), strict=True):
        tally.add(means, width)
    return tally


def joined_delays(instance: Instance, parts: Sequence[Studied], seed: int) -> Delays:
    by_train, by_resource = np.zeros((4, instance.train_count)), np.zeros(len(instance.resources.kind))
    bins, widths = np.zeros(BINS), parts[0].widths
    for part in parts:
        by_train[:, part.trains] += part.totals.by_train
        by_resource[part.resources] += part.totals.by_resource
        bins += part.totals.bins
    totals = Totals(by_train, by_resource, bins, sum(part.totals.connections for part in parts))
    return delays_of(instance, totals, _tally(_figures(parts), widths), int(widths.sum()), seed)


def extrapolated(samples: Sequence[tuple[Reals, float]], own: Dispatch, whole: Comparison) -> StressTable:
    """The stress table of some parts, scaled so that its own row has the figures of the whole."""
    means = np.average([found for found, _ in samples], 0, [arrivals + 1e-300 for _, arrivals in samples])
    sampled = means[get_args(Dispatch).index(own), :, list(LOADS).index("usual")].mean(axis=-1)
    wanted = np.array([[each.knock_on_delay, each.total_delay] for each in (whole.before, whole.after)])
    scale = np.divide(wanted, sampled, out=np.ones_like(wanted), where=sampled > 0)
    return table_of(means * scale[:, None, :, None], own)
