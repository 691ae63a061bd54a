"""The rows of the kernels' arrays.

A *leg* is a section, or several rigid ones in a row. A *run* is a train's route, as legs, with a time at
each of its *positions*: position p is the entry into leg p, and the last is the exit. A *hold* is an
occupation along a run, and a *slot* is its entry in the resource's timeline.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Ints = NDArray[np.int32]
Shorts = NDArray[np.int16]
Floats = NDArray[np.float32]

LATER, EARLIER = 1, -1

START, ANCHOR, DONOR, BEST, CURRENT = PLANS = range(5)
"""The stored plans. ANCHOR is what changes are counted against: the published timetable, or the start."""

BLOCK, LOGICAL, ORDERED = range(3)

FAR = 2**29
"""A gap larger than any real one."""


def record(ints: str = "", flags: str = "", reals: str = "", longs: str = "") -> np.dtype[Any]:
    """A row type. Its fields are attributes in plain Python too, so that kernels can run uncompiled."""
    groups = ((reals, "f8"), (longs, "i8"), (ints, "i4"), (flags, "?"))
    fields = np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)
    return np.dtype((np.record, fields))


# The network

RULES = record(
    ints="period step horizon draft delay_range entry_lateness ride_limit",
    reals="conflict_cost objective_price objective_cap knock_on_price primary_price ride_price wait_price",
    flags="robust building follows_rides no_earlier",
)
"""`draft` is the number of the draft run, and so the number of trains. `objective` is the source's.
`ride_price` and `wait_price` are those of a second by which a passenger rides, or waits, for longer."""

TRAIN = record(
    ints="first_leg end_leg first_node end_node first_link end_link first_share end_share "
    "first_hop end_hop first_wait end_wait origin_earliest origin_latest longest_trip lateness exposure",
    reals="change_cost",
    flags="rigid has_choice movable fixed",
)
"""`lateness` and `exposure` are learned from the simulation, on the scale of `delay.py`. A `fixed` train is
not this region's to change, even where its run is illegal."""

LEG = record(
    ints="tail head least most entry_point exit_point first_use end_use "
    "entry_earliest entry_latest exit_earliest exit_latest",
    flags="stop before_trip source sink",
    reals="penalty",
)
POINT = record(ints="earliest latest deadline planned", reals="weight penalty")
LINK = record(ints="point other mate least most tolerated time lateness exposure", flags="is_held is_queued")
"""One end of a link: least <= time - the mate's time <= most. It `is_held` if it waits for a late mate."""
HOP = record(ints="leaves reaches")
"""The start's times from one stop to the next."""
WAIT = record(ints="other", reals="slope curve")
"""Passengers wait slope * d + curve * d² longer if the train moves by d more than the other."""

# The timetable

TOTALS = record(
    reals="cost objective best_cost spreading_cost flow",
    longs="illegal conflicts changed",
    flags="simultaneous",
)
TALLY = record(reals="delay spreading_cost flow objective conflicts changed faults")
"""A train's part in the totals; a pair is that of its first train. `delay` is its own, as estimated."""
EFFORT = record(longs="iteration evaluations work")

HOLD = record(ints="resource kind start end entry exit taken_at freed_at key slot row column", flags="shared")
"""From times[entry] + start to times[exit] + end. `taken_at` and `freed_at` are the nodes at which that
happens with no set-up or release time, or NONE. `row` and `column` place it in the exemptions."""

RUN = record(ints="train first length first_hold holds origin dues", reals="penalty")
DUE = record(ints="position point")
TIMELINE = record(ints="first count longest")
SLOT = record(ints="start end train hold lateness exposure")
CHANGE = record(ints="train offset length previous", flags="rerouted")

# Around one run

CONTACT = record(ints="neighbour entry exit after before kind hold resource lateness exposure")
"""Another train's hold near one of ours. We follow it with no gap when times[entry] = after, and precede
it with no gap when times[exit] = before."""

NEIGHBOUR = record(
    ints="train buffer closest critical inflow outflow previous target low high", flags="illegal"
)
"""`buffer` is the least gap on blocks, `closest` on any resource, and `critical` the contact with that."""

TAKER = record(ints="train hold")

# What steers the moves

CHANCE = record(longs="state", reals="temperature")
PARAMETERS = record(
    ints="chain_length tenure shift_size", reals="candidate_share join_probability whole_share least_merit"
)
FAMILY = record(reals="prior gain work tries share")
PAIR = record(ints="first second buffer")
TABU_SHIFT = record(ints="direction", longs="until")
TABU_SWAP = record(ints="first second", longs="until")

# Inside one move

LABEL = record(
    ints="low high time entry_low entry_high leg parent next least origin_latest", reals="cost objective"
)
OCCUPANT = record(ints="after before kind latest_exit")
SPAN = record(ints="low high outflow inflow", reals="weight")
"""Shifts strictly between low and high are in conflict. `outflow` and `inflow` are those two, less the
margins that delay would meet; the weight is negative where the gaps are no buffers."""

LANE = record(ints="buffer", reals="weight urge", flags="follows")
