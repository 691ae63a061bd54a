"""Follows the delay of one scenario's arrivals back along their critical paths."""

from __future__ import annotations

import numpy as np

from railspread.jit import inlined, kernel
from railspread.model import NONE
from railspread.simulation.first_come.records import OWN, Network, Singles, State, Tracing
from railspread.simulation.propagation import ZERO


@kernel
def trace_scenario(net: Network, state: State, tracing: Tracing, draws: Singles, alone: Singles) -> None:
    """The sums are those of `propagation.blame` and `trace_back`, but `slack` is already by event, and
    `recovery` has the steps from each event to the next. Only the events that held a train are visited."""
    load, owed, last_held = tracing.load, tracing.owed, tracing.last_held
    for event in range(len(load)):
        load[event] = owed[event] = 0
    _find_roots(state, tracing)
    for place in range(len(tracing.arrival)):
        arrival, weight = tracing.arrival[place], np.float32(tracing.weight[place])
        extra = max(state.delay[np.uint64(arrival)], ZERO) - alone[place]
        _pass_to_root(tracing, arrival, weight * np.float32(extra > 0), weight * extra)
    for number in range(state.counts[0]["bursts"] - 1, -1, -1):
        burst = state.bursts[np.uint64(number)]
        held = int(last_held[np.uint32(burst["beyond"])])
        while held >= burst["event"]:
            carried, cause = load[held], state.cause[held]
            if carried > 0:
                _pass_to_root(tracing, net.source[cause], carried, owed[held])
                if len(tracing.by_cause):
                    tracing.by_cause[cause] += min(owed[held], carried * _lost(net, state, draws, held))
                else:
                    tracing.slack[net.source[cause]] += carried
                    tracing.slack[held] -= carried
            held = int(last_held[held])


@kernel
def _find_roots(state: State, tracing: Tracing) -> None:
    causes, roots, last_held = state.cause, tracing.root, tracing.last_held
    root, held = 0, NONE
    last_held[0] = held
    for event in range(len(causes)):
        root = max(root, event * (causes[event] != OWN))
        held = max(held, (event + 1) * (causes[event] >= 0) - 1)
        roots[event], last_held[event + 1] = root, held


@inlined
def _pass_to_root(tracing: Tracing, event: int, carried: np.float32, due: np.float32) -> None:
    root = np.uint32(tracing.root[np.uint64(event)])
    tracing.load[root] += carried
    tracing.owed[root] += due
    if len(tracing.recovery):
        tracing.recovery[root + 1] += carried
        tracing.recovery[event + 1] -= carried


@kernel
def _lost(net: Network, state: State, draws: Singles, event: int) -> np.float32:
    step = net.steps[event]
    brought = state.delay[event - 1] + draws[step["overrun"]] - step["recovery"]
    return state.delay[event] - max(brought, draws[step["floor"]])
