"""Why conflicts remain: what holds each of the trains in one."""

from __future__ import annotations

from functools import cache

import numpy as np
import pyarrow as pa

from railspread.checker import Check
from railspread.clock import clock
from railspread.errors import InputError
from railspread.model import NO_LIMIT, Timetable
from railspread.search.flat.workspace import Workspace

_SCHEMA = pa.schema([(name, pa.string()) for name in ("train", "other_train", "resource", "cause")])


def find_blockers(space: Workspace, timetable: Timetable, after: Check) -> pa.Table:
    """A row for each train of each pair in conflict, at its deepest, and one for each broken rule."""
    if after.valid:
        return _SCHEMA.empty_table()
    instance = space.instance
    row_of = {name: row for row, name in enumerate(instance.trains.name.to_pylist())}
    times, trip = instance.point_times(timetable), instance.trip_times(timetable)
    first_point = np.searchsorted(instance.points.train, np.arange(instance.train_count + 1))

    @cache
    def what_holds(train: int) -> str:
        if space.limits.frozen[train]:
            return "it is pinned"
        points = np.arange(first_point[train], first_point[train + 1])
        points = points[times[points] != NO_LIMIT]
        ends = trip[0][train], trip[1][train]
        earlier, later = (_bound(space, train, points, times[points], ends, way) for way in (-1, 1))
        return f"{earlier}; {later}; within that, no free time or route was found"

    rows, seen = [], set()
    for conflict in after.conflicts.sort_by([("depth", "descending")]).to_pylist():
        for train, other in (
            (conflict["first"], conflict["second"]),
            (conflict["second"], conflict["first"]),
        ):
            if train is not None and (train, other) not in seen:
                seen.add((train, other))
                overlap = f"{conflict['depth']} s in {'a closure' if other is None else 'conflict'}"
                cause = f"{overlap} at {clock(conflict['time'])}: {what_holds(row_of[train])}"
                rows.append((train, other, conflict["resource"], cause))
    for rule in after.broken_rules.to_pylist():
        rows.append((rule["train"], None, None, f"{rule['detail']}: {what_holds(row_of[rule['train']])}"))
    return pa.Table.from_pylist([dict(zip(_SCHEMA.names, row, strict=True)) for row in rows], _SCHEMA)


def _bound(
    space: Workspace, train: int, points: np.ndarray, times: np.ndarray, ends: tuple[int, int], way: int
) -> str:
    """How far the whole train could still move one way, and what stops it there."""
    limits, rules, word = space.limits, space.instance.points, "later" if way > 0 else "earlier"
    end_bounds = (
        (limits.origin_latest, limits.exit_latest)
        if way > 0
        else (limits.origin_earliest, limits.exit_earliest)
    )
    room = min(way * (bound[train] - end) for bound, end in zip(end_bounds, ends, strict=True))
    cause = "max_shift"
    bounds, hard = (limits.point_latest, rules.latest) if way > 0 else (limits.point_earliest, rules.earliest)
    for point, time in zip(points, times, strict=True):
        name = rules.name[point].as_py()
        if way * (bounds[point] - time) > room:
            continue
        room, cause = way * (bounds[point] - time), "max_shift"
        if rules.pinned[point]:
            cause = f"the pin at {name}"
        elif bounds[point] == hard[point]:
            cause = f"its window at {name}, {clock(hard[point])}"
        elif way > 0 and bounds[point] >= rules.deadline[point] - 1:
            cause = f"its deadline at {name}, {clock(rules.deadline[point])}"
    return f"it can move {room} s {word} ({cause})"


def no_run_possible(space: Workspace, train: int) -> InputError:
    points = space.instance.points
    bounded = np.flatnonzero((points.train == train) & (points.latest != NO_LIMIT))[:3]
    windows = ", ".join(f"{points.name[point].as_py()} by {clock(points.latest[point])}" for point in bounded)
    named = f" ({windows})" if windows else ""
    return InputError(
        f"{space.instance.name}: train {space.instance.trains.name[train].as_py()}: no route keeps to its "
        f"durations and hard windows{named}, even on an empty network; widen them"
    )
