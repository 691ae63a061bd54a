"""Ties as the model's links. A tie with a train outside the instance narrows the leeway instead."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.model import NO_LIMIT
from railspread.stops.leeway import Leeway
from railspread.stops.sections import Sections
from railspread.stops.timetable import Bond, Tie
from railspread.stops.traffic import MOST_SHIFT, Traffic

KINDS = {
    Bond.TURNAROUND: "turnaround",
    Bond.EMPTY_RUN: "turnaround",
    Bond.THROUGH: "coupling",
    Bond.COUPLED: "coupling",
    Bond.CONNECTION: "connection",
    Bond.MEET: "connection",
}
"""Any other bond binds the plan only, and so does any tie that does not hold on the chosen day."""


def link_table(
    traffic: Traffic,
    sections: Sections,
    ties: list[Tie],
    shared: Mapping[tuple[int, int], set[str]],
    leeway: Leeway,
) -> pa.Table | None:
    ties = ties + _carriers(traffic, ties, shared)
    if not ties:
        return None
    bonds, *columns = zip(*ties, strict=True)
    first, second, least, most, lag, today, queue = np.array(columns, np.int64)
    gap = traffic.time[second] + lag - traffic.time[first]
    shrink, grow = gap - least, np.where(most == NO_LIMIT, NO_LIMIT, most - gap)
    inner = traffic.today[first // 2] & traffic.today[second // 2]
    leeway.keep_gaps(first[~inner], second[~inner], shrink[~inner], grow[~inner])

    period = traffic.timetable.period
    freed_after = traffic.time[first] + least - traffic.time[sections.point_of[first]]
    first, second = sections.point_of[first], sections.point_of[second]
    gap = traffic.time[second] + lag * bool(period) - traffic.time[first]
    acts = today.astype(np.bool_) & ((lag == 0) | bool(period))
    kinds = np.where(acts, [KINDS.get(bond, "interval") for bond in bonds], "interval")
    one, other = traffic.visits.train[first // 2], traffic.visits.train[second // 2]
    rows, resources, unplaced = [], [], dict(shared)
    out_of_reach = (
        (np.minimum(shrink, grow) >= 2 * MOST_SHIFT) & (kinds == "interval") & traffic.has_other_dates
    )
    for row in np.flatnonzero(inner & (first != second)).tolist():
        names = unplaced.pop((min(one[row], other[row]), max(one[row], other[row])), ())
        if names or not out_of_reach[row]:
            rows.append(row)
            resources.append(sorted(names))
            queue[row] *= not names
    _, number, size = np.unique(queue, return_inverse=True, return_counts=True)
    is_single = (queue == 0) | (size[number] == 1)
    table = {
        "from_train": sections.train_names.take(one),
        "from_point": sections.point_names(first),
        "to_train": sections.train_names.take(other),
        "to_point": sections.point_names(second),
        "kind": kinds,
        "min_gap": np.maximum(gap - shrink, -input_limits.SECONDS),
        "max_gap": np.where(grow == NO_LIMIT, NO_LIMIT, gap + grow),
        "cycles": lag // period if period else 0 * lag,
        "reason": [bond.value for bond in bonds],
        "queue": pa.array(number, mask=is_single),
        "freed_after": pa.array(freed_after, mask=is_single),
    }
    kept = pa.table(table).take(np.array(rows, np.int64))
    return kept.append_column("shared_resources", pa.array(resources, pa.list_(pa.string())))


def _carriers(traffic: Traffic, ties: list[Tie], shared: Mapping[tuple[int, int], set[str]]) -> list[Tie]:
    """Only linked trains can share, so two that have no tie get one that asks for nothing."""
    train = traffic.visits.train.tolist()
    tied = {frozenset((train[tie.first // 2], train[tie.second // 2])) for tie in ties}
    origin = 2 * np.flatnonzero(traffic.is_first)
    return [
        Tie(Bond.SHARED_STAY, int(origin[one]), int(origin[other]), -input_limits.SECONDS)
        for one, other in shared
        if frozenset((one, other)) not in tied
    ]
