"""The kernels' arrays, in groups by owner. `records.py` describes their rows.

A kernel that touches up to three groups takes just those. One that ties more together takes the `Search`.
Where an array is a list that grows and shrinks, its length is the field of that name in the group's `used`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.model import Flags, Reals
from railspread.search.core.records import Floats, Ints, Records, Shorts

Record = Any
"""A single row, for numbers that change."""


class Network(NamedTuple):
    """The instance, its windows and its prices. Moves change only the time at each end of a link."""

    rules: Record
    trains: Records
    weights: Reals
    legs: Records
    uses: Records
    """The holds of each leg on its own."""
    points: Records
    links: Records
    hops: Records
    waits: Records
    shares: Ints
    """(other train, resource) rows."""
    relief: Ints
    plan_only: Flags
    """The cells of the instance's grid of exemptions."""
    buffer_cost: Reals
    scan_cost: Floats
    """`buffer_cost`, and the same reversed, so that a scan towards a train also reads forwards."""
    delay_steps: Ints
    delay_decay: Floats
    tolerated: NDArray[np.int64]
    """The start's conflicts: a row of sorted keys, and a row of gaps."""


class FlatTimetable(NamedTuple):
    """The current timetable, what it costs, and the stored plans. Moves change it through the `Trail`."""

    totals: Record
    effort: Record
    """What this round has spent on it."""
    runs: Records
    """The last is the draft, in which a route is tried out. A run's positions lie from its `first` on, in
    each of the arrays from `route` to `reaches`."""
    route: Ints
    times: Ints
    least: Ints
    most: Ints
    stops: Flags
    earliest: Ints
    latest: Ints
    leaves: Ints
    reaches: Ints
    """The start's time where a position is a departure, or an arrival, and else NO_LIMIT."""
    dues: Records
    holds: Records
    last_hold: Ints
    """On each resource, while a run is laid out."""
    timelines: Records
    slots: Records
    tallies: Records
    """Of each train, as last added up."""
    order: Ints
    """All trains by their time of day, which keeps insertions short and neighbours together."""
    plan_length: Ints
    plan_route: Ints
    plan_times: Ints


class Nearby(NamedTuple):
    """What surrounds the one run that is being looked at. The next `gather` overwrites it."""

    used: Record
    contacts: Records
    neighbours: Records
    neighbour_of: Ints
    lateness: Ints
    exposure: Ints
    takers: Records


class Trail(NamedTuple):
    """The changes of the move under way, so that they can be undone."""

    used: Record
    changes: Records
    old_runs: Ints
    """The times and the route that each change has replaced."""
    last_change: Ints
    """Of each train, or NONE."""
    unsaved: Ints
    """The trains that have changed since the BEST plan was stored."""
    is_unsaved: Flags


class Candidates(NamedTuple):
    """The trains and the tight pairs at which moves begin."""

    used: Record
    status: Record
    """The `bound` of the list, the `focus` and `focus_size` within `active`, and the `next_refresh`."""
    active: Ints
    pairs: Records
    histogram: Floats


class Tabu(NamedTuple):
    shifts: Records
    """For each train, the direction that it may not move in."""
    swaps: Records


class ShiftSet(NamedTuple):
    """The trains that move along with a shift."""

    used: Record
    status: Record
    """The `stamp` of this set, which its members have in `joined`."""
    members: Ints
    joined: NDArray[np.int64]
    pending: Flags
    wanted: Ints
    """The members' new times, laid out like the timetable's."""


class Chain(NamedTuple):
    """The candidate list of a combined shift."""

    used: Record
    pairs: Records
    relieved: Records


class Group(NamedTuple):
    """The trains of a reinsertion, a rebuilding or a recombination."""

    trains: Ints
    priority: Reals


class GapTable(NamedTuple):
    """One train's gaps to its closest neighbours, while it is retimed."""

    gaps: Shorts
    offsets: Shorts
    least_gaps: Shorts
    lanes: Records
    best: Ints


class Scan(NamedTuple):
    """The cost of each shift of the draft."""

    spans: Records
    profile: Floats


class Routing(NamedTuple):
    """The dynamic programme over one train's route graph."""

    used: Record
    labels: Records
    occupants: Records
    at_node: Ints


class Scratch(NamedTuple):
    """Room for a number at each position of one run, for any move."""

    floor: Ints
    ceiling: Ints
    trial: Ints
    kept_route: Ints
    kept_times: Ints


class Search(NamedTuple):
    network: Network
    timetable: FlatTimetable
    nearby: Nearby
    trail: Trail

    # What steers the moves through a round.
    chance: Record
    parameters: Record
    families: Records
    candidates: Candidates
    tabu: Tabu

    # What lasts for one move.
    shift_set: ShiftSet
    chain: Chain
    group: Group
    gap_table: GapTable
    scan: Scan
    routing: Routing
    scratch: Scratch
