"""The flat arrays that all kernels work on.

A *leg* is a section, or several rigid ones in a row. A *run* is a train's route, as legs, with a time at
each of its *positions*: position p is the entry into leg p, and the last is the exit. A *hold* is an
occupation along a run, and a *slot* is its entry in the resource's timeline.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.model import Reals

Records = NDArray[Any]
Ints = NDArray[np.int32]
Floats = NDArray[np.float32]

LATER, EARLIER = 1, -1

START, ANCHOR, DONOR, BEST, CURRENT = range(5)
"""The stored plans. ANCHOR is what changes are counted against: the published timetable, or the start."""

BLOCK, LOGICAL, ORDERED = range(3)

FAR = 2**29
"""A gap larger than any real one."""


def _record(ints: str = "", flags: str = "", reals: str = "", longs: str = "") -> np.dtype[Any]:
    groups = ((reals, "f8"), (longs, "i8"), (ints, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


TRAIN = _record(
    ints="first_leg end_leg first_node end_node first_link end_link first_share end_share "
    "origin_earliest origin_latest longest_trip "
    # Learned from the simulation, on the scale of `delay.py`.
    "lateness exposure "
    # The latest entry in the trail, and the direction that is tabu.
    "last_change tabu_direction",
    longs="tabu_until joined",
    flags="rigid has_choice movable pending unsaved",
    reals="own_delay",
)
LEG = _record(
    ints="tail head least most entry_point exit_point first_use end_use "
    "entry_earliest entry_latest exit_earliest exit_latest",
    flags="stop before_trip source sink",
    reals="penalty",
)
POINT = _record(ints="earliest latest deadline planned", reals="weight penalty")
LINK = _record(ints="point other mate least most tolerated time")
"""One end of a link: least <= time - the mate's time <= most."""

HOLD = _record(ints="resource kind start end entry exit taken_at freed_at key slot", flags="shared")
"""From times[entry] + start to times[exit] + end. `taken_at` and `freed_at` are the nodes at which that
happens with no set-up or release time, or NONE."""

RUN = _record(ints="train first length first_hold holds origin dues", reals="penalty")
DUE = _record(ints="position point")
TIMELINE = _record(ints="first count longest")
SLOT = _record(ints="start end train hold lateness exposure")

CONTACT = _record(ints="neighbour entry exit after before kind hold resource lateness exposure")
"""Another train's hold near one of ours. We follow it with no gap when times[entry] = after, and precede
it with no gap when times[exit] = before."""

NEIGHBOUR = _record(
    ints="train buffer closest critical inflow outflow previous target low high", flags="illegal"
)
"""`buffer` is the least gap on blocks, `closest` on any resource, and `critical` the contact with that."""

PAIR = _record(ints="first second buffer")
CHANGE = _record(ints="train offset length previous", flags="rerouted")
LABEL = _record(
    ints="low high time entry_low entry_high leg parent next least origin_latest", reals="cost objective"
)
BLOCKER = _record(ints="after before kind latest_exit")
SPAN = _record(ints="low high outflow inflow", reals="weight")
"""Shifts strictly between low and high are in conflict. `outflow` and `inflow` are those two, less the
margins that delay would meet; the weight is negative where the gaps are no buffers."""

LANE = _record(ints="buffer", reals="weight urge", flags="follows")
SWAP = _record(ints="first second", longs="until")
TAKER = _record(ints="train hold")
FAMILY = _record(reals="prior gain work tries share")

RULES = _record(
    ints="period step horizon draft delay_range entry_lateness",
    reals="conflict_cost change_cost objective_price objective_cap knock_on_price primary_price",
    flags="robust building",
)
TUNING = _record(
    ints="chain_length tenure shift_size",
    reals="candidate_share join_probability whole_share least_merit temperature",
)
TOTALS = _record(
    reals="cost objective best_cost spreading_cost",
    longs="changes illegal conflicts changed iteration next_refresh evaluations work random stamp",
    ints="contacts neighbours pool members candidates chain bound focus focus_size active unsaved labels",
    flags="simultaneous",
)


class Search(NamedTuple):
    rules: Any
    tuning: Any
    totals: Any

    # The network.
    trains: Records
    weights: Reals
    legs: Records
    uses: Records
    """The holds of each leg on its own."""
    points: Records
    links: Records
    shares: Ints
    """(other train, resource) rows."""
    buffer_cost: Reals
    scan_cost: Floats
    """`buffer_cost`, and the same reversed, so that a scan towards a train also reads forwards."""
    delay_steps: Ints
    delay_decay: Floats
    tolerated: NDArray[np.int64]
    """The start's conflicts: a row of sorted keys, and a row of gaps."""

    # The timetable. A run's positions lie from its `first` on, in each of the arrays from `route` to
    # `latest`. The last run is the draft, in which a route is tried out.
    runs: Records
    route: Ints
    times: Ints
    wanted: Ints
    least: Ints
    most: Ints
    stops: NDArray[np.bool_]
    earliest: Ints
    latest: Ints
    dues: Records
    holds: Records
    timelines: Records
    slots: Records
    plan_length: Ints
    plan_route: Ints
    plan_times: Ints

    # The search.
    order: Ints
    """All trains by their time of day, which keeps insertions short and neighbours together."""
    active: Ints
    candidates: Records
    chain: Records
    relieved: Records
    swapped: Records
    families: Records
    changes: Records
    pool: Ints
    unsaved: Ints

    # Scratch space.
    contacts: Records
    neighbours: Records
    neighbour_of: Ints
    last_hold: Ints
    members: Ints
    group: Ints
    priority: Reals
    lateness: Ints
    exposure: Ints
    floor: Ints
    ceiling: Ints
    trial: Ints
    gaps: NDArray[np.int16]
    offsets: NDArray[np.int16]
    least_gaps: NDArray[np.int16]
    lanes: Records
    spans: Records
    blockers: Records
    takers: Records
    profile: Floats
    labels: Records
    at_node: Ints
