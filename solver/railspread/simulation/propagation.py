"""Kernels that pass delay forward through a block of scenarios, and trace it back to its causes.

The innermost loops run over the scenarios of the block, so that the compiler vectorises them.
The scenarios in which a wait held an event are gathered as the bits of one number, and then taken singly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import Reals
from railspread.simulation.draws import Lanes

Singles = NDArray[np.float32]
ZERO = np.float32(0)
GRAINS, HEAVIEST = np.float32(1024), np.float32(65_000)
"""Loads are summed in whole grains, which is vectorised and the same on every processor, within 31 bits."""
_DE_BRUIJN = 0x077CB531
_PLACE = np.argsort([(_DE_BRUIJN << place & 0xFFFFFFFF) >> 27 for place in range(32)])
"""Each shift of that number has different top five bits, so they tell the place of a single bit."""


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
def trace_back(
    graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, by_event: Reals, by_wait: Reals
) -> None:
    """Moves `load` from each event back along its critical path, and adds up what passes each step.

    With the arrivals' weights as load, that is the delay saved by a second more of recovery or slack.
    """
    _trace_back(graph, draws, delay, load, by_event, by_wait)


@entry
def blame(graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, knock_on: Lanes, by_wait: Reals) -> None:
    """Adds to each wait the knock-on delay of the arrivals whose critical path it is on.

    Together they count for no more than the time lost in that wait. `load` and `knock_on` come in with the
    weight and the weighted knock-on delay of each arrival, where it has any, and are used up.
    """
    _blame(graph, draws, delay, load, knock_on, by_wait)


@kernel
def _trace_back(
    graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, by_event: Reals, by_wait: Reals
) -> None:
    for event in graph.order[::-1]:
        late, before, carried, earlier = delay[event], delay[event - 1], load[event], load[event - 1]
        floor, overrun = draws[graph.entry_draw[event]], draws[graph.overrun_draw[event]]
        recovery, passed, held = graph.recovery[event], np.int32(0), np.uint32(0)
        for lane in range(len(late)):
            amount = carried[lane] * np.float32(late[lane] > floor[lane])
            own = amount * np.float32(before[lane] + overrun[lane] - recovery == late[lane])
            earlier[lane] += own
            passed = np.int32(passed + np.int32(min(own, HEAVIEST) * GRAINS))
            held = np.uint32(held | np.uint32(np.uint32(amount > own) << np.uint32(lane & 31)))
        by_event[event] += passed / GRAINS
        while held:
            lane, held = _take_lowest(held)
            wait = _binding_wait(graph, delay, event, lane)
            load[graph.source[wait], lane] += carried[lane]
            by_wait[wait] += carried[lane]


@kernel
def _blame(graph: Graph, draws: Lanes, delay: Lanes, load: Lanes, knock_on: Lanes, by_wait: Reals) -> None:
    for event in graph.order[::-1]:
        late, before, carried, owed = delay[event], delay[event - 1], load[event], knock_on[event]
        floor, overrun = draws[graph.entry_draw[event]], draws[graph.overrun_draw[event]]
        earlier, owed_earlier = load[event - 1], knock_on[event - 1]
        recovery, held = graph.recovery[event], np.uint32(0)
        for lane in range(len(late)):
            amount, is_late = carried[lane], np.float32(late[lane] > floor[lane])
            is_own = is_late * np.float32(before[lane] + overrun[lane] - recovery == late[lane])
            owed_earlier[lane] += owed[lane] * is_own
            earlier[lane] += amount * is_own
            held = np.uint32(
                held | np.uint32(np.uint32(amount * (is_late - is_own) > ZERO) << np.uint32(lane & 31))
            )
        while held:
            lane, held = _take_lowest(held)
            wait = _binding_wait(graph, delay, event, lane)
            lost = late[lane] - max(before[lane] + overrun[lane] - recovery, floor[lane])
            load[graph.source[wait], lane] += carried[lane]
            knock_on[graph.source[wait], lane] += owed[lane]
            by_wait[wait] += min(owed[lane], carried[lane] * lost)


@kernel
def _take_lowest(bits: np.uint32) -> tuple[int, np.uint32]:
    """The place of the lowest bit that is set, and the other bits."""
    others = np.uint32(bits & (bits - 1))
    return _PLACE[(np.int64(bits ^ others) * _DE_BRUIJN & 0xFFFFFFFF) >> 27], others


@kernel
def _binding_wait(graph: Graph, delay: Lanes, event: int, lane: int) -> int:
    wait, last = graph.first_wait[event], graph.first_wait[event + 1] - 1
    while wait < last and delay[graph.source[wait], lane] - graph.slack[wait] != delay[event, lane]:
        wait += 1
    return wait
