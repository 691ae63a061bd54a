"""Which trains a search may move when all that is far from the planner's edits is to stay as published."""

from __future__ import annotations

import heapq

import numpy as np
import pyarrow as pa

from railspread.checker import Check, check
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Rows, Timetable
from railspread.model.queues import links_in
from railspread.model.tables.names import find
from railspread.search.tuning.coordination import TRAINS_PER_EDIT
from railspread.settings import Settings


def vicinity(instance: Instance, published: Timetable, settings: Settings) -> Flags:
    """The trains without a published run and those closest to them, and any whose run is now at fault."""
    given, pinned = instance.start or Timetable.empty(instance.train_count), instance.trains.pinned
    timetable = given.with_runs_of(published, published.has_run & ~pinned)
    found, edited = check(instance, timetable, settings), ~published.has_run
    free = _closest(edited, pinned, *_slack(instance, timetable, found))
    for names in (found.conflicts["first"], found.conflicts["second"], found.broken_rules["train"]):
        rows = _rows(instance, names)
        free[rows[rows != NONE]] = True
    return free


def _slack(instance: Instance, timetable: Timetable, found: Check) -> tuple[Rows, Rows, np.ndarray]:
    """Pairs of trains, with the seconds that one can move before it pushes the other."""
    links, times = links_in(instance, timetable), instance.point_times(timetable)
    gap = times[links.to_point] + links.cycles * (instance.period or 0) - times[links.from_point]
    has_both = (times[links.to_point] != NO_LIMIT) & (times[links.from_point] != NO_LIMIT)
    linked = np.where(has_both, np.minimum(gap - links.min_gap, links.max_gap - gap), 0)
    one, other = (
        np.concatenate(
            [
                _rows(instance, found.pairs[side]),
                _rows(instance, found.conflicts[side]),
                instance.points.train[end],
            ]
        )
        for side, end in (("first", links.from_point), ("second", links.to_point))
    )
    slack = np.concatenate([found.pairs["buffer"].to_numpy(), np.full(found.conflicts.num_rows, -1), linked])
    two_trains = other != NONE
    return one[two_trains], other[two_trains], slack[two_trains]


def _closest(edited: Flags, pinned: Flags, one: Rows, other: Rows, slack: np.ndarray) -> Flags:
    """By the slack along the way from an edited train, which is how far a push must go to reach them."""
    tails, heads = np.concatenate([one, other]), np.concatenate([other, one])
    order = np.argsort(tails, kind="stable")
    heads, lengths = heads[order], np.tile(np.maximum(slack + 1, 0), 2)[order]
    first = np.searchsorted(tails[order], np.arange(len(edited) + 1))
    free, room = edited.copy(), (TRAINS_PER_EDIT - 1) * int(edited.sum())
    seen, reached = np.zeros_like(edited), [(0, train) for train in np.flatnonzero(edited).tolist()]
    while reached and room:
        distance, train = heapq.heappop(reached)
        if seen[train] or (pinned[train] and not edited[train]):
            continue
        room -= not free[train]
        seen[train] = free[train] = True
        for edge in range(first[train], first[train + 1]):
            heapq.heappush(reached, (distance + int(lengths[edge]), int(heads[edge])))
    return free


def _rows(instance: Instance, names: pa.ChunkedArray) -> Rows:
    return find(names.combine_chunks(), instance.trains.name)
