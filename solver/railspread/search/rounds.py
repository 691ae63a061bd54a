"""What the coordinator and the trajectories tell each other."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from railspread.arrays import Index
from railspread.model import Flags, Reals, Timetable
from railspread.search.core.records import Records
from railspread.search.tuning.costs import UNHIDDEN_SHARE
from railspread.search.tuning.parameters import Parameters
from railspread.simulation import Measurement

Phase = Literal["build", "improve", "polish"]


@dataclass(frozen=True)
class Guidance:
    """The prices of delay that a round's moves and polish follow."""

    knock_on_price: float
    total_price: float
    """In spreading cost, for one second of the mean over all arrivals."""
    arrivals: float
    lateness: Reals
    """How much later each train runs than the kernels estimate, as a factor."""
    onward: Reals
    """How much delay in all each second of a train's own delay brings about."""
    doubt: float = 0.0
    """What a move must seem to gain, beyond the cost of a change, to alter a published run."""
    flow_share: float = UNHIDDEN_SHARE
    """How much knock-on delay arises for each second that the kernels estimate to pass between trains."""
    lost_price: float = 0.0
    """For a second that the mean passenger loses in longer rides and waits."""
    knock_on_delay: float = 0.0
    shape: Reals = field(default_factory=lambda: np.ones(1))
    """As last simulated: the mean, and equally likely delays of an arrival as shares of theirs."""


@dataclass(frozen=True, kw_only=True)
class Round:
    """All that a trajectory needs for a stretch of search. It keeps nothing from one round to the next."""

    phase: Phase
    seed: int
    parameters: Parameters
    timetable: Timetable | None
    """Where to begin; by default the published timetable, or the start."""
    built: Timetable | None = None
    """The runs that construction has added to the start."""
    published: Timetable | None = None
    seconds: float | None = None
    iterations: int | None = None
    temperatures: tuple[float, float] = (0.0, 0.0)
    """At the round's beginning and at its end."""
    last: bool = False
    """Ends construction: trains that still have no run are given one, whatever its conflicts. In a region it
    ends the search: changes that gain nothing are taken back."""
    donor: Timetable | None = None
    guidance: Guidance | None = None
    families: Records | None = None
    """What each family of moves has gained so far."""
    free: Flags | None = None
    """If given, only these trains may move, and those that have left their published run already."""
    repairs_only: bool = False
    """A train leaves its published run only to remove a conflict."""
    simulate: bool = True
    changes_first: bool = False
    """Moves begin at the trains that have no published run, or have left it."""
    polish_passes: int = 0
    explores: bool = False
    """The estimate of delay has misled, so series try other shifts, and the simulation picks among them."""
    exchanges: bool = False
    """Under a limit on the changes, it tries one exchange of them, and ends when that is done."""
    spent: float = 1.0
    """The share of the search that lies before this round."""


@dataclass(frozen=True, kw_only=True)
class Assessment:
    spreading_cost: float
    conflicts: int
    """Pairs of trains in conflict, and broken links."""
    changed: int
    objective: float
    missing: int
    """Trains without a run."""
    delays: Measurement | None = None
    estimated: Reals | None = None
    """Each train's own delay as the kernels estimate it, to be set against the simulation."""
    flow: float = 0.0
    """The same for the mean delay that trains pass to each other, if the round had prices."""
    lost: float = 0.0
    """Seconds that the mean passenger loses in longer rides and waits."""


class Effort(NamedTuple):
    iterations: int
    evaluations: int
    """Of one train at one set of times. A scan counts each shift that it scores."""
    work: int
    """Steps over the kernels' arrays, which unlike the other two mean about the same in every move."""


NO_EFFORT = Effort(0, 0, 0)


@dataclass(frozen=True, kw_only=True)
class Spent:
    """What a trajectory put into a round."""

    effort: Effort = NO_EFFORT
    idle: bool = False
    """No train can move at all."""
    is_rigid: bool = False
    """All but a few trains can move only as a whole, so polish is not worth its time."""
    overhead: float = 0.0
    """Seconds that were not spent on moves."""
    families: Records | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome(Spent):
    best: Timetable
    """The best timetable of the round."""
    assessment: Assessment
    current: Timetable | None = None
    """Where the trajectory stands, if that is not `best`."""
    opening: Assessment | None = None
    """When construction ends, the start."""
    built: Timetable | None = None
    """Set when construction has ended."""
    rerouting: float = 0.0
    """The share of the trains that have fixed durations and other routes."""


class Parts(NamedTuple):
    """How the last check and simulation of a large timetable are shared out."""

    number: Index
    """Of each train's part."""
    sample: Index
    """The same for the few parts that stand for the whole in the stress table, or NONE."""


@dataclass(frozen=True)
class Progress:
    """Where a search stands: all that a checkpoint needs."""

    start: Timetable | None
    """The reference of the promises. None while a first timetable is being built."""
    best: Timetable | None
    spreading_cost: float | None
    conflicts: int
    elapsed: float
    iterations: int
    history: pa.Table
    closing: Round | None = None
    """The published timetable and delay prices that changes are weighed by. A checkpoint can do without."""
    parts: Parts | None = None
    in_regions: bool = False
    is_tidy: bool = False
    """`best` keeps every promise, and has no change that gains nothing."""
    notes: tuple[str, ...] = ()
