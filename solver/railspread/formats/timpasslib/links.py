"""The other activities as links, and the series that the synchronised runs form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from railspread.formats.timpasslib.groups import Groups
from railspread.formats.timpasslib.network import CHANGE, DRIVE, SYNC, TURNAROUND, WAIT, Activity, Network
from railspread.formats.timpasslib.passengers import Loads
from railspread.formats.timpasslib.runs import Runs

KEPT_SHARE = 0.95
"""Of all changing passengers. Keeping every change that anyone makes would hold most lines in place."""
_KINDS = {CHANGE: "connection", TURNAROUND: "turnaround", DRIVE: "coupling", WAIT: "coupling"}
"""Any other activity binds the plan only."""


def busy_changes(loads: Loads) -> dict[Activity, float]:
    """The fewest changes that carry KEPT_SHARE. Those with equal loads are all in or all out."""
    changes = {activity: round(load, 6) for activity, load in loads.on.items() if activity.kind == CHANGE}
    left, least = KEPT_SHARE * sum(changes.values()), 0.0
    for load in sorted(changes.values(), reverse=True):
        if left > 0:
            left, least = left - load, load
    return {activity: load for activity, load in changes.items() if load >= least}


def link_rows(
    network: Network, runs: Runs, activities: list[Activity], times: list[int], kept: dict[Activity, float]
) -> Iterator[dict[str, Any]]:
    """`times` are unwrapped. A link keeps to the run of the start, so a change is not put off by a period."""
    period, unit = network.clock.period, network.clock.unit
    for activity in activities:
        binds, kind = network.binds(activity), _KINDS.get(activity.kind, "interval")
        matters = binds or activity in kept or kind in ("turnaround", "coupling")
        if matters and activity.tail != activity.head:
            gap = times[activity.head] - times[activity.tail]
            duration = network.duration(activity, times)
            is_early = binds and duration - activity.upper > activity.lower - (duration - period)
            yield {
                "from_train": runs.train(activity.tail),
                "from_point": runs.point[activity.tail],
                "to_train": runs.train(activity.head),
                "to_point": runs.point[activity.head],
                "kind": kind,
                "min_gap": activity.lower * unit,
                "max_gap": activity.upper * unit if binds else None,
                "cycles": (duration - gap) // period - is_early,
                "reason": f"{activity.kind} activity",
            }


def series_rows(runs: Runs) -> list[dict[str, str]]:
    """Runs with a fixed gap between them."""
    groups = Groups(len(runs.all))
    for activity in runs.others:
        if activity.kind == SYNC and activity.lower == activity.upper:
            groups.join(runs.of[activity.tail], runs.of[activity.head])
    first = [groups.of(row) for row in range(len(runs.all))]
    size = Counter(first)
    return [
        {"train": run.name, "series": runs.all[row].name}
        for run, row in zip(runs.all, first, strict=True)
        if size[row] > 1
    ]
