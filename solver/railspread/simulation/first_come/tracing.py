"""Follows the delay of one scenario's arrivals back along their critical paths."""

from __future__ import annotations

import numpy as np

from railspread.jit import kernel
from railspread.simulation.first_come.records import OWN, Network, Singles, State, Tracing
from railspread.simulation.propagation import ZERO


@kernel
def trace_scenario(net: Network, state: State, tracing: Tracing, draws: Singles, alone: Singles) -> None:
    """The sums are those of `propagation.blame` and `trace_back`, but `slack` is already by event."""
    load, owed, delay, causes = tracing.load, tracing.owed, state.delay, state.cause
    blames = len(tracing.by_cause) > 0
    for event in range(len(load)):
        load[event] = owed[event] = 0
    for place in range(len(tracing.arrival)):
        arrival, weight = np.uint64(tracing.arrival[place]), np.float32(tracing.weight[place])
        extra = max(delay[arrival], ZERO) - alone[place]
        load[arrival], owed[arrival] = weight * np.float32(extra > 0), weight * extra
    for number in range(state.counts[0]["bursts"] - 1, -1, -1):
        burst = state.bursts[number]
        carried = due = ZERO
        for event in range(burst["beyond"] - 1, burst["event"] - 1, -1):
            cause = causes[np.uint64(event)]
            carried, due = carried + load[np.uint64(event)], due + owed[np.uint64(event)]
            if cause >= 0 and carried > 0:
                source = net.source[np.uint32(cause)]
                load[np.uint64(source)] += carried
                owed[np.uint64(source)] += due
                if blames:
                    tracing.by_cause[cause] += min(due, carried * _lost(net, state, draws, event))
                else:
                    tracing.slack[source] += carried
                    tracing.slack[event] -= carried
            carried, due = carried * np.float32(cause == OWN), due * np.float32(cause == OWN)
            if not blames:
                tracing.recovery[np.uint64(event)] += carried
        load[burst["event"] - 1] += carried
        owed[burst["event"] - 1] += due


@kernel
def _lost(net: Network, state: State, draws: Singles, event: int) -> np.float32:
    step = net.steps[event]
    brought = state.delay[event - 1] + draws[step["overrun"]] - step["recovery"]
    return state.delay[event] - max(brought, draws[step["floor"]])
