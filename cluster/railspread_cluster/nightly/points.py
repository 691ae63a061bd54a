"""Lays a train's published times on other sections, by its named points."""

from __future__ import annotations

import numpy as np

from railspread.model import NO_LIMIT, NONE, Flags, Instance, Rows, Seconds, Timetable


def runs_by_points(old: Instance, published: Timetable, new: Instance, twin: Rows) -> Timetable:
    """Tonight's planned runs, moved as their twins were. A train whose plan has changed gets none.

    Points are paired in running order, and must have the same planned times. Their names may differ, as
    a station may take over from its platforms.
    """
    if old.start is None or new.start is None:
        return Timetable.empty(new.train_count)
    start, then, moved, now = (
        new.start,
        old.point_times(old.start),
        old.point_times(published),
        new.point_times(new.start),
    )
    entry, exit_, is_carried = start.entry.copy(), start.exit.copy(), np.zeros(new.train_count, np.bool_)
    for train in np.flatnonzero(twin != NONE).tolist():
        before, at_nodes = _points_at_nodes(old, old.start, twin[train]), _points_at_nodes(new, start, train)
        before, named = before[before != NONE], at_nodes != NONE
        if (
            len(before) > 1
            and np.array_equal(then[before], now[at_nodes[named]])
            and (moved[before] != NO_LIMIT).all()
        ):
            rows = slice(start.first[train], start.first[train + 1])
            section = start.section[rows]
            is_rigid = new.sections.min_duration[section] == new.sections.max_duration[section]
            shift = _spread(moved[before] - then[before], named, is_rigid)
            entry[rows] += shift[:-1]
            exit_[rows] += shift[1:]
            is_carried[train] = True
    return Timetable.empty(new.train_count).with_runs_of(
        Timetable(start.first, start.section, entry, exit_), is_carried
    )


def _points_at_nodes(instance: Instance, timetable: Timetable, train: int) -> Rows:
    """The named point at each node of the train's run, or NONE."""
    section = timetable.section[timetable.first[train] : timetable.first[train + 1]]
    entered, left = instance.sections.entry_point[section], instance.sections.exit_point[section]
    return np.maximum(np.append(entered, NONE), np.append(NONE, left))


def _spread(shifts: Seconds, named: Flags, is_rigid: Flags) -> Seconds:
    """An unnamed node moves as the next named one if it is rigidly tied to that, and else as the last."""
    piece, last = np.append(0, np.cumsum(~is_rigid)), np.cumsum(named) - 1
    following = np.minimum(last + ~named, len(shifts) - 1)
    return shifts[np.where(piece[named][following] == piece, following, np.maximum(last, 0))]
