"""Gathers the figures and tables of one timetable, block by block, in memory that does not grow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread.arrays import sum_by
from railspread.model import NONE, Instance, Reals
from railspread.simulation.results import Comparison, Delays, Tally
from railspread.simulation.simulator import Block, Simulator, count_of_blocks

LEAST_BLOCKS = 8
BIN, BINS = 30, 61


class Totals(NamedTuple):
    """Over all scenarios. Those of the parts of a timetable add up."""

    by_train: Reals
    """Its arrivals, their delay, their knock-on delay, and the delay that it causes."""
    by_resource: Reals
    bins: Reals
    connections: int


class Study:
    def __init__(self, simulator: Simulator, samples: int, seed: int) -> None:
        self._simulator, self._samples, self._seed = simulator, samples, seed
        self._tally = Tally()
        self._late, self._alone = np.zeros((2, len(simulator.arrival)))
        self._by_cause = np.zeros(len(simulator.causes.event))
        self._bins = np.zeros(BINS)

    def run(self) -> Iterator[tuple[Reals, int]]:
        """Yields the figures of each block, and its number of scenarios."""
        number, count = 0, count_of_blocks(self._samples, LEAST_BLOCKS)
        for abreast in self._simulator.blocks(self._samples, self._seed, LEAST_BLOCKS, self._by_cause):
            lane = 0
            while lane < abreast.late.shape[1]:
                width = (self._samples + number) // count
                lanes, (late, alone, missed) = slice(lane, lane + width), abreast
                yield self._add(Block(late[:, lanes], alone[:, lanes], missed[lanes])), width
                number, lane = number + 1, lane + width

    def _add(self, block: Block) -> Reals:
        simulator, weight, width = self._simulator, self._simulator.weight, block.late.shape[1]
        late, alone = block.late.sum(axis=1), block.alone.sum(axis=1)
        bin_ = np.minimum(block.late / BIN, BINS - 1).astype(np.int64)
        bins = np.bincount(bin_.ravel(), np.repeat(weight, width), BINS)
        sums = [(weight * late).sum(), (weight * (late - alone)).sum()]
        unpunctual = [bins[180 // BIN :].sum(), bins[300 // BIN :].sum()]
        figures = [simulator.mean(value / width) for value in sums]
        figures += [1 - simulator.mean(value / width) for value in unpunctual]
        means = np.array([*figures, block.missed_connections.sum() / width])
        self._late += late
        self._alone += alone
        self._bins += bins
        self._tally.add(means, width)
        return means

    def totals(self) -> Totals:
        simulator, (event, resource) = self._simulator, self._simulator.causes
        own = np.ones(len(self._late)), self._late, self._late - self._alone
        by_train = [simulator.by_train(values, simulator.arrival) for values in own]
        by_train.append(simulator.by_train(self._by_cause, event))
        known, resources = resource != NONE, len(simulator.instance.resources.kind)
        by_resource = sum_by(resource[known], self._by_cause[known], resources)
        return Totals(np.array(by_train), by_resource, self._bins, len(simulator.connections.gap))

    def delays(self) -> Delays:
        return delays_of(self._simulator.instance, self.totals(), self._tally, self._samples, self._seed)


def paired(before: Study, after: Study) -> Comparison:
    """Of two studies with the same samples and seed."""
    changes = Tally()
    for (old, width), (new, _) in zip(before.run(), after.run(), strict=True):
        changes.add(new - old, width)
    return Comparison(before.delays(), after.delays(), changes.estimates())


def delays_of(instance: Instance, totals: Totals, tally: Tally, samples: int, seed: int) -> Delays:
    estimates, highest = tally.estimates(), {"punctuality_3min": 1.0, "punctuality_5min": 1.0}
    arrivals, late, knock_on, caused = totals.by_train
    draws = np.maximum(arrivals, 1) * samples
    trains = {
        "train": instance.trains.name,
        "line": instance.trains.line,
        "total_delay": late / draws,
        "knock_on_delay": knock_on / draws,
        "caused": caused / samples,
    }
    resources = {"resource": instance.resources.name, "caused": totals.by_resource / samples}
    return Delays(
        samples=samples,
        seed=seed,
        connections=totals.connections,
        intervals={
            name: (max(found.low, 0.0), min(found.high, highest.get(name, np.inf)))
            for name, found in estimates.items()
        },
        trains=pa.table(trains).filter(arrivals > 0).sort_by([("caused", "descending")]),
        resources=pa.table(resources).filter(totals.by_resource > 0).sort_by([("caused", "descending")]),
        histogram=pa.table({"delay": np.arange(BINS) * BIN, "share": totals.bins / (totals.bins.sum() or 1)}),
        **{name: found.mean for name, found in estimates.items()},
    )
