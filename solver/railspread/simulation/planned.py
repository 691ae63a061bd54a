"""The dispatch rule `planned`: trains keep their order, so all scenarios of a block share one graph."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index
from railspread.model import Reals, Seconds
from railspread.simulation.dispatcher import Arrivals, Causes
from railspread.simulation.draws import LANES, Lanes
from railspread.simulation.propagation import Graph, blame, propagate, trace_back
from railspread.simulation.waits import Waits


class Planned:
    def __init__(self, events: int, waits: Waits, arrivals: Arrivals) -> None:
        self._waits, self._arrivals, self._events = waits, arrivals, events
        self.causes, self.slacks = Causes(waits.source, waits.resource), len(waits.gap)
        self._delay, self._load, self._knock_on = (
            np.zeros((events + 1, LANES), np.float32) for _ in range(3)
        )

    def retime(self, graph: Graph, time: Seconds) -> None:
        self._graph = graph

    def delays(self, draws: Lanes, width: int, watched: Index) -> Lanes:
        propagate(self._graph, draws, self._delay)
        return self._delay[watched, :width]

    def blame(self, draws: Lanes, alone: Lanes, watched: Index, by_cause: Reals) -> Lanes:
        (arrival, weights), width = self._arrivals, alone.shape[1]
        found = self.delays(draws, width, watched)
        weight, extra = weights.astype(np.float32)[:, None], np.maximum(found[: len(arrival)], 0) - alone
        self._load[:] = self._knock_on[:] = 0
        self._load[arrival, :width], self._knock_on[arrival, :width] = weight * (extra > 0), weight * extra
        blame(self._graph, draws, self._delay, self._load, self._knock_on, by_cause)
        return found

    def trace(self, draws: Lanes, width: int, recovery: Reals, slack: Reals) -> None:
        arrival, weight = self._arrivals
        late = self.delays(draws, width, arrival) > 0
        scale = weight.max(initial=0) or 1.0  # keeps the kernel's whole-number sums in range
        self._load[:] = 0
        self._load[arrival, :width] = (weight / scale)[:, None] * late
        by_event, by_wait = np.zeros_like(recovery), np.zeros_like(slack)
        trace_back(self._graph, draws, self._delay, self._load, by_event, by_wait)
        recovery += scale * by_event
        slack += scale * by_wait

    def gradient(self, slack: Reals) -> Reals:
        source, target = (np.bincount(end, slack, self._events) for end in self._waits[:2])
        return np.asarray(source - target, np.float64)
