"""Gathers the figures and tables of one timetable, block by block, in memory that does not grow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from railspread.model import NONE, Reals
from railspread.simulation.results import Delays, Tally
from railspread.simulation.simulator import Simulator

LEAST_BLOCKS = 8
BIN, BINS = 30, 61


class Study:
    def __init__(self, simulator: Simulator, samples: int, seed: int) -> None:
        self._simulator, self._samples, self._seed = simulator, samples, seed
        self._tally = Tally()
        self._late, self._alone = np.zeros((2, len(simulator.arrival)))
        self._by_cause = np.zeros(len(simulator.causes.event))
        self._bins = np.zeros(BINS)

    def run(self) -> Iterator[tuple[Reals, int]]:
        """Yields the figures of each block, and its number of scenarios."""
        simulator, weight = self._simulator, self._simulator.weight
        for block in simulator.blocks(self._samples, self._seed, LEAST_BLOCKS, self._by_cause):
            width = block.late.shape[1]
            late, alone = block.late.sum(axis=1), block.alone.sum(axis=1)
            bin_ = np.minimum(block.late / BIN, BINS - 1).astype(np.int64)
            bins = np.bincount(bin_.ravel(), np.repeat(weight, width), BINS)
            sums = [(weight * late).sum(), (weight * (late - alone)).sum()]
            unpunctual = [bins[180 // BIN :].sum(), bins[300 // BIN :].sum()]
            figures = [simulator.mean(value / width) for value in sums]
            figures += [1 - simulator.mean(value / width) for value in unpunctual]
            means = np.array([*figures, block.missed_connections / width])
            self._late += late
            self._alone += alone
            self._bins += bins
            self._tally.add(means, width)
            yield means, width

    def delays(self) -> Delays:
        estimates = self._tally.estimates()
        highest = {"punctuality_3min": 1.0, "punctuality_5min": 1.0}
        shares = self._bins / (self._bins.sum() or 1)
        return Delays(
            samples=self._samples,
            seed=self._seed,
            connections=len(self._simulator.connections.gap),
            intervals={
                name: (max(found.low, 0.0), min(found.high, highest.get(name, np.inf)))
                for name, found in estimates.items()
            },
            trains=self._trains(),
            resources=self._resources(),
            histogram=pa.table({"delay": np.arange(BINS) * BIN, "share": shares}),
            **{name: found.mean for name, found in estimates.items()},
        )

    def _trains(self) -> pa.Table:
        simulator, trains = self._simulator, self._simulator.instance.trains
        arrivals = simulator.by_train(np.ones(len(self._late)), simulator.arrival)
        draws = np.maximum(arrivals, 1) * self._samples
        columns = {
            "train": trains.name,
            "line": trains.line,
            "total_delay": simulator.by_train(self._late, simulator.arrival) / draws,
            "knock_on_delay": simulator.by_train(self._late - self._alone, simulator.arrival) / draws,
            "caused": simulator.by_train(self._by_cause, simulator.causes.event) / self._samples,
        }
        return pa.table(columns).filter(arrivals > 0).sort_by([("caused", "descending")])

    def _resources(self) -> pa.Table:
        names, resource = self._simulator.instance.resources.name, self._simulator.causes.resource
        known = resource != NONE
        caused = np.bincount(resource[known], self._by_cause[known], len(names)) / self._samples
        return (
            pa.table({"resource": names, "caused": caused})
            .filter(caused > 0)
            .sort_by([("caused", "descending")])
        )
