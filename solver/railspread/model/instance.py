"""The model that holds every format, as columns of NumPy arrays.

Things refer to each other by row number; names are kept only for files and messages.
Times are whole seconds in int64 columns, row numbers are int32, and no column is ever written to.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railspread.model.columns import NO_LIMIT, Flags, Reals, Rows, Seconds
from railspread.model.exemptions import Exemptions, Grid, grid_of
from railspread.model.fit import Fit


class ResourceKind(IntEnum):
    BLOCK = 0
    """One train at a time, and the gaps between trains are buffers."""
    LOGICAL = 1
    """One train at a time, but its gaps are no buffers."""
    ORDERED = 2
    """Any number of trains, which leave in the order that they entered. Its gaps are no buffers."""


class LinkKind(IntEnum):
    """How a link acts on delay. Every kind binds the planned times in the same way."""

    CONNECTION = 0
    """Holds the second train or is missed, as the delay scenario says."""
    TURNAROUND = 1
    """Always passes delay on."""
    COUPLING = 2
    """Always passes delay on."""
    INTERVAL = 3
    """Binds the plan only."""


@dataclass(frozen=True, eq=False)
class Trains:
    name: pa.StringArray
    line: pa.StringArray
    """Empty where a train has no line."""
    weight: Reals
    pinned: Flags
    """The train keeps the route and times of its start run."""
    route_pinned: Flags
    max_shift: Seconds
    """A tighter bound than the setting of that name, or NO_LIMIT."""


@dataclass(frozen=True, eq=False)
class Sections:
    """The arcs of all route graphs, sorted by train and then by `tail`.

    Nodes are numbered across all trains, train by train, in topological order: tail < head.
    A route runs from any node without a way in to any node without a way out.
    """

    train: Rows
    name: pa.StringArray
    tail: Rows
    head: Rows
    min_duration: Seconds
    max_duration: Seconds
    penalty: Reals
    stop: Flags
    """A stop can overrun, and the entry into it is an arrival at which delay is counted."""
    pinned: Flags
    """Every allowed route passes this section."""
    before_trip: Flags
    """The train only waits here. Its trip begins on entering its first section without this flag."""
    entry_point: Rows
    exit_point: Rows


@dataclass(frozen=True, eq=False)
class Occupations:
    """Sorted by section. The resource is held from entry - setup to exit + release."""

    section: Rows
    resource: Rows
    setup: Seconds
    release: Seconds


@dataclass(frozen=True, eq=False)
class Resources:
    name: pa.StringArray
    kind: NDArray[np.int8]
    platform: Flags
    """Only tells reports which resources are platforms."""


@dataclass(frozen=True, eq=False)
class Points:
    """Named timing points, sorted by train.

    Parallel sections may carry the same point. A route passes a point at most once, and may miss it.
    A train's origin and exit are bound by the greatest shift even where no point names them.
    """

    train: Rows
    name: pa.StringArray
    earliest: Seconds
    latest: Seconds
    deadline: Seconds
    lateness_weight: Reals
    """Cost of each second past the deadline."""
    deadline_penalty: Reals
    """Cost of passing the point at or after its deadline."""
    pinned: Flags
    """The point stays on the route, at its time in the start timetable."""


@dataclass(frozen=True, eq=False)
class Queues:
    """Links that stand for a place with room for several trains. `queues.py` says when they hold."""

    name: pa.StringArray
    link: Rows
    queue: Rows
    freed_after: Seconds
    """Room comes free so long after the link's first point. The rest of its gap lies before the second."""


@dataclass(frozen=True, eq=False)
class Links:
    """min_gap <= time(to_point) + cycles * period - time(from_point) <= max_gap.

    Every route of a linked train passes the linked point.
    """

    kind: NDArray[np.int8]
    from_point: Rows
    to_point: Rows
    min_gap: Seconds
    max_gap: Seconds
    cycles: Seconds
    reason: pa.StringArray | None = None
    """What messages call a link, where its kind says too little."""
    queues: Queues | None = None

    def called(self, link: int) -> str:
        reason = None if self.reason is None else self.reason[link].as_py()
        return reason or LinkKind(self.kind[link]).name.lower()


@dataclass(frozen=True, eq=False)
class Sharing:
    """Resources on which the two trains of a link neither conflict nor have a buffer."""

    link: Rows
    resource: Rows


@dataclass(frozen=True, eq=False)
class Closures:
    """No train may hold the resource between start and end. A closure has no buffer."""

    resource: Rows
    start: Seconds
    end: Seconds


@dataclass(frozen=True, eq=False)
class NamedSeries:
    """The trains whose series the user or the source names. Those of the others are found from the times."""

    train: Rows
    series: pa.StringArray
    mirrored: Flags
    """Moves earlier by as much as the others move later, as the way back does in a symmetric timetable."""


class Names(NamedTuple):
    """What a timetable's row numbers stand for."""

    trains: pa.StringArray
    sections: pa.StringArray


@dataclass(frozen=True, eq=False)
class Timetable:
    """A run for each train of one instance. Read it with `timetable_table`, as its columns may change.

    Rows `first[train]:first[train + 1]` are a train's sections in running order, and a section's exit is the
    next one's entry. In a start timetable, a new train has an empty run.
    """

    first: Rows
    section: Rows
    entry: Seconds
    exit: Seconds
    names: Names | None = field(default=None, compare=False, repr=False)
    """A result's timetable has them, so that it can be carried over to another instance."""

    @property
    def train(self) -> Rows:
        """The train of each row."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))

    @property
    def has_run(self) -> Flags:
        return np.diff(self.first) > 0

    @staticmethod
    def empty(trains: int) -> Timetable:
        no_times = np.zeros(0, np.int64)
        return Timetable(np.zeros(trains + 1, np.int32), np.zeros(0, np.int32), no_times, no_times)

    def with_runs_of(self, other: Timetable, trains: Flags) -> Timetable:
        """This timetable, with the runs of the flagged trains taken from the other."""
        count = len(trains)
        return Timetable.joined([self, other]).runs_of(np.arange(count) + count * trains)

    def runs_of(self, trains: NDArray[np.integer]) -> Timetable:
        """A timetable of just these trains, in this order. Sections keep their numbers."""
        lengths = self.first[trains + 1] - self.first[trains]
        first = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        rows = np.arange(first[-1]) + np.repeat(self.first[trains] - first[:-1], lengths)
        return Timetable(first, self.section[rows], self.entry[rows], self.exit[rows])

    @staticmethod
    def joined(parts: Sequence[Timetable]) -> Timetable:
        """The runs of one after those of another."""
        lengths = np.concatenate([np.diff(part.first) for part in parts])
        return Timetable(
            np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32),
            np.concatenate([part.section for part in parts]),
            np.concatenate([part.entry for part in parts]),
            np.concatenate([part.exit for part in parts]),
        )

    def moved(self, shift: Seconds) -> Timetable:
        """This timetable, with each train moved as a whole by its shift."""
        by_row = shift[self.train]
        return Timetable(self.first, self.section, self.entry + by_row, self.exit + by_row)

    def differs_from(self, other: Timetable) -> Flags:
        """For each train, whether its route or any of its times is different in the other timetable."""
        differs = np.diff(self.first) != np.diff(other.first)
        train = self.train
        own, theirs = (~differs[train], ~differs[other.train]) if differs.any() else (slice(None),) * 2
        unequal = self.section[own] != other.section[theirs]
        unequal |= (self.entry[own] != other.entry[theirs]) | (self.exit[own] != other.exit[theirs])
        differs[train[own][unequal]] = True
        return differs


@dataclass(frozen=True, eq=False)
class Source:
    """What an export needs of the imported file, to change only its times and routes."""

    format: str
    files: Mapping[str, bytes]
    options: Mapping[str, Any] = field(default_factory=dict)
    """Values that JSON can hold."""
    notes: tuple[str, ...] = ()
    """What the import inferred or left out, one sentence each."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A validated problem: trains, their routes and rules, and usually a timetable to start from.

    Get one from `read` or `build_instance`, not from this constructor. Its columns may change between
    releases; read them with `instance_tables`.
    """

    name: str
    """Names it in messages and reports."""
    trains: Trains
    sections: Sections
    occupations: Occupations
    resources: Resources
    points: Points
    links: Links
    sharing: Sharing
    closures: Closures
    node_name: pa.StringArray
    start: Timetable | None = None
    """The timetable that was given, if any."""
    period: int | None = None
    """The seconds after which the timetable repeats, if it does."""
    step: int = 1
    """Named points move from their start times by multiples of this many seconds."""
    source: Source | None = None
    exemptions: Exemptions | None = None
    series: NamedSeries | None = None
    operated: bool = False
    """The start is a timetable that the public knows, so the defaults are those of a stop timetable."""
    fit: Fit | None = None
    excerpt_of: Rows | None = None
    """If it is an excerpt, each train's row in the whole, by which its delays are drawn."""

    @cached_property
    def grid(self) -> Grid:
        """How each two occupations of a resource meet."""
        held, closed = self.occupations, self.closures.resource
        return grid_of(self.exemptions, self.sections.train[held.section], held.resource, closed)

    @property
    def train_count(self) -> int:
        """How many trains it has."""
        return len(self.trains.name)

    @property
    def names(self) -> Names:
        return Names(self.trains.name, self.sections.name)

    def point_times(self, timetable: Timetable) -> Seconds:
        """The time of each named point, or NO_LIMIT where the timetable does not pass it."""
        times = np.full(len(self.points.train) + 1, NO_LIMIT, np.int64)  # NONE lands in the spare row
        times[self.sections.entry_point[timetable.section]] = timetable.entry
        times[self.sections.exit_point[timetable.section]] = timetable.exit
        return times[:-1]

    def trip_times(self, timetable: Timetable) -> tuple[Seconds, Seconds]:
        """Each train's time at its origin and at its exit; NO_LIMIT and -NO_LIMIT without a run."""
        origin = np.full(self.train_count, NO_LIMIT, np.int64)
        exit_ = np.full(self.train_count, -NO_LIMIT, np.int64)
        waiting, runs = self.sections.before_trip[timetable.section], timetable.has_run
        first = timetable.first[:-1][runs]
        origin[runs] = np.minimum.reduceat(np.where(waiting, timetable.exit, timetable.entry), first)
        exit_[runs] = np.maximum.reduceat(timetable.exit, first)
        return origin, exit_
