"""Kernels that pass delay forward through a block of scenarios, and trace it back to its causes.

The innermost loops run over the scenarios of the block, so that the compiler vectorises them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.jit import entry
from railspread.model import Reals
from railspread.simulation.draws import Lanes
from railspread.simulation.events import Index

Singles = NDArray[np.float32]
ZERO = np.float32(0)


class Graph(NamedTuple):
    """An event is as late as the worst of: its entry delay; the previous event of its run plus an overrun,
    less `recovery`; and each event that it waits for, less that wait's `slack`."""

    order: Index
    recovery: Singles
    entry_draw: Index
    overrun_draw: Index
    """Rows of the draws. Row 0 is all zeros."""
    first_wait: Index
    source: Index
    slack: Singles


@entry
def propagate(graph: Graph, draws: Lanes, delay: Lanes) -> None:
    """Sets the delay of every event. The last row of `delay` is spare, and stays zero."""
    lanes = delay.shape[1]
    for event in graph.order:
        late, before, recovery = delay[event], delay[event - 1], graph.recovery[event]
        floor, overrun = draws[graph.entry_draw[event]], draws[graph.overrun_draw[event]]
        for lane in range(lanes):
            own = before[lane] + overrun[lane] - recovery
            late[lane] = own if own > floor[lane] else floor[lane]
        for wait in range(graph.first_wait[event], graph.first_wait[event + 1]):
            ahead, slack = delay[graph.source[wait]], graph.slack[wait]
            for lane in range(lanes):
                held = ahead[lane] - slack
                late[lane] = held if held > late[lane] else late[lane]


@entry
def trace_back(graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, by_event: Reals, by_wait: Reals) -> None:
    """Moves `load` from each event back along its critical path, and adds up what passes each step.

    With the arrivals' weights as load, that is the delay saved by a second more of recovery or slack.
    """
    lanes = delay.shape[1]
    for place in range(len(graph.order) - 1, -1, -1):
        event = graph.order[place]
        late, before, carried = delay[event], delay[event - 1], load[event]
        floor, overrun = draws[graph.entry_draw[event]], draws[graph.overrun_draw[event]]
        recovery, earlier = graph.recovery[event], load[event - 1]
        # Sums of whole numbers can be vectorised and stay the same on every processor.
        passed, held = np.int64(0), np.int32(0)
        for lane in range(lanes):
            is_late = late[lane] > floor[lane]
            is_own = before[lane] + overrun[lane] - recovery == late[lane]
            amount = carried[lane] if is_late else ZERO
            own = amount if is_own else ZERO
            earlier[lane] += own
            carried[lane] = amount - own
            passed += np.int32(own * np.float32(1024))
            held |= np.int32(amount > own)
        by_event[event] += passed / 1024
        if not held:
            continue
        for lane in range(lanes):
            if carried[lane] > 0:
                for wait in range(graph.first_wait[event], graph.first_wait[event + 1]):
                    if delay[graph.source[wait], lane] - graph.slack[wait] == late[lane]:
                        load[graph.source[wait], lane] += carried[lane]
                        by_wait[wait] += carried[lane]
                        break


@entry
def blame(graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, knock_on: Lanes, by_wait: Reals) -> None:
    """Adds to each wait the knock-on delay of the arrivals whose critical path it is on.

    An arrival counts for no more than the time lost in that wait. `load` and `knock_on` come in with the
    weight and the weighted knock-on delay of each arrival, where it has any, and are used up.
    """
    lanes = delay.shape[1]
    for place in range(len(graph.order) - 1, -1, -1):
        event = graph.order[place]
        late, before, carried, owed = delay[event], delay[event - 1], load[event], knock_on[event]
        floor, overrun = draws[graph.entry_draw[event]], draws[graph.overrun_draw[event]]
        recovery, earlier, owed_earlier = graph.recovery[event], load[event - 1], knock_on[event - 1]
        held = np.int32(0)
        for lane in range(lanes):
            is_late = late[lane] > floor[lane]
            is_own = before[lane] + overrun[lane] - recovery == late[lane]
            amount, debt = carried[lane], owed[lane]
            earlier[lane] += amount if is_late & is_own else ZERO
            owed_earlier[lane] += debt if is_late & is_own else ZERO
            held |= np.int32(is_late & (not is_own) & (amount > 0))
        if not held:
            continue
        for lane in range(lanes):
            lost = late[lane] - max(before[lane] + overrun[lane] - recovery, floor[lane])
            if lost > 0 and carried[lane] > 0:
                for wait in range(graph.first_wait[event], graph.first_wait[event + 1]):
                    source = graph.source[wait]
                    if delay[source, lane] - graph.slack[wait] == late[lane]:
                        load[source, lane] += carried[lane]
                        knock_on[source, lane] += owed[lane]
                        by_wait[wait] += min(owed[lane], carried[lane] * lost)
                        break
