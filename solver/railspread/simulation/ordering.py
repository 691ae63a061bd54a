"""Kernels that find who waits for whom, and an order of events in which delay only travels forward."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import NONE, Flags, Seconds

UNSEEN, OPEN, DONE = 0, 1, 2


@entry
def find_followers(
    resource: Index, run: Index, end: Seconds, partners: Index, ahead: Index, needed: Index, pairs: Index
) -> int:
    """Fills `pairs` with (earlier hold, later hold), as far as it has room, and returns their number.

    Holds are sorted by resource and start. A hold stays `ahead` until a later one stands in for it. One
    whose train has `partners` to share the resource with cannot do that alone: its partner passes it by.
    """
    count = size = 0
    for hold in range(len(resource)):
        if hold and resource[hold] != resource[hold - 1]:
            size = 0
        kept = 0
        for place in range(size):
            earlier = ahead[place]
            if run[earlier] != run[hold]:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = earlier, hold
                count += 1
            if end[hold] >= end[earlier]:
                if partners[hold] == 0 or run[earlier] == run[hold]:
                    needed[earlier] = 0
                elif run[hold] != run[hold - 1]:
                    needed[earlier] -= 1
            if needed[earlier] > 0:
                ahead[kept] = earlier
                kept += 1
        ahead[kept] = hold
        size = kept + 1
    return count


@entry
def order_events(
    time: Seconds,
    starts_run: Flags,
    first_wait: Index,
    source: Index,
    state: NDArray[np.int8],
    stack: Index,
    order: Index,
    preferred: Index,
) -> None:
    """Fills `order` so that each event follows all that it waits for, and edits `source` to break cycles.

    A row of the stack is an event and the wait that is being followed; the one before its first wait
    stands for the previous event of its own run.
    """
    placed = 0
    for root in preferred:
        if state[root] == DONE:
            continue
        top = 0
        stack[0, 0], stack[0, 1], state[root] = root, first_wait[root] - 1, OPEN
        while top >= 0:
            event, wait = stack[top, 0], stack[top, 1]
            if wait == first_wait[event + 1]:
                order[placed], state[event] = event, DONE
                placed += 1
                top -= 1
                continue
            awaited = NONE if starts_run[event] else event - 1
            if wait >= first_wait[event]:
                awaited = source[wait]
            if awaited == NONE or state[awaited] == DONE:
                stack[top, 1] += 1
            elif state[awaited] == UNSEEN:
                top += 1
                stack[top, 0], stack[top, 1], state[awaited] = awaited, first_wait[awaited] - 1, OPEN
            else:
                top = _break_cycle(time, starts_run, first_wait, source, state, stack, top, awaited)


@kernel
def _break_cycle(
    time: Seconds,
    starts_run: Flags,
    first_wait: Index,
    source: Index,
    state: NDArray[np.int8],
    stack: Index,
    top: int,
    closing: int,
) -> int:
    """Makes the wait that points furthest back in time wait for an earlier event of the same run, if any.

    Returns the new top of the stack.
    """
    chosen, furthest = NONE, 0
    for level in range(top, -1, -1):
        event, wait = stack[level, 0], stack[level, 1]
        if wait >= first_wait[event] and (chosen == NONE or time[source[wait]] - time[event] > furthest):
            chosen, furthest = level, time[source[wait]] - time[event]
        if event == closing:
            break
    event, wait = stack[chosen, 0], stack[chosen, 1]
    awaited = source[wait]
    while True:
        awaited = NONE if starts_run[awaited] else awaited - 1
        if awaited == NONE or time[awaited] <= time[event]:
            break
    source[wait] = awaited
    for level in range(chosen + 1, top + 1):
        state[stack[level, 0]] = UNSEEN
    return chosen
