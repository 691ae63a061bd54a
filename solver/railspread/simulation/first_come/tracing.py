"""Follows the delay of one scenario's arrivals back along their critical paths."""

from __future__ import annotations

import numpy as np

from railspread.jit import kernel
from railspread.simulation.first_come.records import OWN, Network, Singles, State, Tracing


@kernel
def trace_scenario(net: Network, state: State, tracing: Tracing, draws: Singles, alone: Singles) -> None:
    """The sums are those of `propagation.blame` and `trace_back`, but `slack` is already by event."""
    load, owed, delay, blames = tracing.load, tracing.owed, state.delay, len(tracing.by_cause) > 0
    for event in range(len(load)):
        load[event] = owed[event] = 0
    for place in range(len(tracing.arrival)):
        event, weight = tracing.arrival[place], tracing.weight[place]
        extra = max(delay[event], np.float32(0)) - alone[place]
        load[event], owed[event] = weight * (extra > 0), weight * extra
    for number in range(state.counts[0]["bursts"] - 1, -1, -1):
        burst = state.bursts[number]
        for event in range(burst["beyond"] - 1, burst["event"] - 1, -1):
            carried = load[np.uint64(event)]
            if carried == 0:
                continue
            cause = state.cause[event]
            if cause == OWN:
                load[event - 1] += carried
                owed[event - 1] += owed[event]
                if not blames:
                    tracing.recovery[event] += carried
            elif cause >= 0:
                source = net.source[cause]
                load[source] += carried
                owed[source] += owed[event]
                if blames:
                    tracing.by_cause[cause] += min(owed[event], carried * _lost(net, state, draws, event))
                else:
                    tracing.slack[source] += carried
                    tracing.slack[event] -= carried


@kernel
def _lost(net: Network, state: State, draws: Singles, event: int) -> np.float32:
    step = net.steps[event]
    brought = state.delay[event - 1] + draws[step["overrun"]] - step["recovery"]
    return state.delay[event] - max(brought, draws[step["floor"]])
