"""The arrays that the kernels share. What is read together is one record, as runs take turns in no order."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index
from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE, Reals, Rows

Records = NDArray[Any]
Singles = NDArray[np.float32]

UNKNOWN = np.float32(-1e30)
"""The delay of an event that has not happened."""
LONG_AGO = -(2**30)
TICKS, RUN_BITS = 1024, 22
NO_TURN = 2**63 - 1
"""A run's turn is the time in ticks at which it is ready, and then its number."""
CONTESTED, INTRICATE = 1, 2
"""The bits of an event's `care`: the clock sets the order; it has a link, or a track that is not plain."""
OWN = -2
"""The cause of a delay that a train brought along. With NONE, the event happened as early as it may."""


def _record(whole: str, **others: type) -> np.dtype[Any]:
    return np.dtype([*others.items(), *((name, np.int32) for name in whole.split())], align=True)


STEP = _record("floor overrun first_hold first_gate care", recovery=np.float32, lead=np.float32)
"""An event. `floor` and `overrun` are rows of the draws. A train that is less late than `lead` is ready
before any that is planned behind it on the event's tracks can be."""
HOLD = _record("track start end exit slot", plain=np.bool_, is_gate=np.bool_)
"""On a `plain` track only the train just ahead counts. A gate is the way out of an ordered resource.
The hold gets its `slot` if all trains are punctual."""
DETAIL = _record("run train claim entry rank row column shares", sharing_key=np.int64)
"""More of a hold. It joins the queue at event `claim`, waits at `entry`, and has its planned `rank` there."""
GATE = _record("hold source slack")
"""What an event waits for before it joins any queue: a hold that is a gate, or else a link."""

TRACK = _record("next settled disorder")
"""`disorder` sums how many slots early each hold has joined. It is 0 unless a passed one is yet to come."""
SLOT = _record("hold exit end horizon")
"""A place in a queue. Up to a track's `settled` slot all have left, and by `horizon` at the latest."""
RUN = _record("event claimed awaited mine theirs first_waiter next_waiter first_bar", late=np.float32)
"""A run that waits for event `awaited` does so for its hold `mine` behind `theirs`, for a link (both NONE),
or for a bar (`mine` is NONE, and `theirs` the bar)."""
BURST = _record("run event claimed beyond", clock=np.int64)
"""A run went from one event to `beyond`. The list of these is what a deadlock takes back."""
BAR = _record("hold leader next live")
"""The hold may not join its queue before the leader's has been entered."""
COUNTS = _record("waking bursts bars fed", clock=np.int64)
"""The `clock` is the latest turn that has come."""


class Network(NamedTuple):
    steps: Records
    holds: Records
    details: Records
    gates: Records
    first: Index
    """The first event of each run, and one past the last."""
    run: Rows
    priority: Index
    """The planned time of each event in ticks, raised so that punctual trains come in their planned order."""
    by_start: Index
    by_rank: Index
    """The holds in their planned order."""
    first_slot: Index
    """Of each track. That slot stands for a train that left long ago."""
    relief: Rows
    sharing: Index
    source: Index
    """The event behind each cause. The causes are the holds and then the gates."""


class State(NamedTuple):
    delay: Singles
    cause: Rows
    ready: Singles
    """The delay with which each event joined its queues."""
    place: Rows
    """The slot of each hold that has joined its queue."""
    tracks: Records
    slots: Records
    runs: Records
    bursts: Records
    bars: Records
    turns: Index
    """A binary tree from place 1, with a leaf for each run. Each node is the least below it."""
    waking: Index
    counts: Records


class Tracing(NamedTuple):
    """Traces delay back from the arrivals: for blame with `by_cause`, or for a gradient with `recovery`."""

    arrival: Index
    weight: Reals
    load: Singles
    owed: Singles
    root: Rows
    """For each event, the last one up to it whose delay the train did not bring along."""
    last_held: Rows
    """And the last one before it at which a train was held, or NONE."""
    by_cause: Reals
    recovery: Reals
    slack: Reals


@kernel
def turn_of(net: Network, run: int, event: int, late: np.float32) -> int:
    return int(net.priority[np.uint64(event)] + np.int64(late * TICKS) << RUN_BITS) + int(run)


@kernel
def relief_between(net: Network, earlier: int, later: int) -> int:
    """What is added to the gap of two holds of one track; NO_LIMIT if they do not hold each other."""
    one, other = net.details[earlier], net.details[later]
    if one["run"] == other["run"]:
        return NO_LIMIT
    if one["shares"] and other["shares"]:
        key, low, high = one["sharing_key"] + other["train"], 0, len(net.sharing)
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if net.sharing[middle] < key else (low, middle)
        if low < len(net.sharing) and net.sharing[low] == key:
            return NO_LIMIT
    return net.relief[one["row"] + other["column"]]


@kernel
def wake_waiters(state: State, run: int) -> None:
    """Those whose awaited event of this run has happened go on the stack."""
    waiter, state.runs[run]["first_waiter"] = state.runs[run]["first_waiter"], NONE
    while waiter != NONE:
        waiting = state.runs[waiter]
        following = waiting["next_waiter"]
        if waiting["awaited"] != NONE and state.delay[waiting["awaited"]] == UNKNOWN:
            waiting["next_waiter"], state.runs[run]["first_waiter"] = state.runs[run]["first_waiter"], waiter
        else:
            waiting["awaited"] = NONE
            state.waking[state.counts[0]["waking"]] = waiter
            state.counts[0]["waking"] += 1
        waiter = following
