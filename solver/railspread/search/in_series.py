"""Makes a published timetable one in which each series moves as one."""

from __future__ import annotations

import numpy as np

from railspread.arrays import numbered
from railspread.model import Flags, Instance, Timetable
from railspread.publishing.series import Series
from railspread.publishing.shifts import whole_shifts
from railspread.results.limits import Limits, room_to_move


def in_series(
    instance: Instance, limits: Limits, series: Series, timetable: Timetable, known: Flags
) -> Timetable:
    """A series takes the shift that most of its known trains have, if all of its trains can."""
    start, held = limits.start, series.is_shared & limits.start.has_run
    shift, is_whole = whole_shifts(instance, start, timetable)
    votes = np.flatnonzero(held & known & is_whole & (shift % instance.step == 0))
    choice, example = numbered(series.number[votes], (series.sign * shift)[votes])
    by_count = votes[example[np.argsort(np.bincount(choice), kind="stable")]]
    winner = np.zeros(len(series.size), np.int64)
    winner[series.number[by_count]] = (series.sign * shift)[by_count]
    common, (earlier, later) = series.sign * winner[series.number], room_to_move(instance, limits, start)
    common[series.whole(held & ((common < -earlier) | (common > later)))] = 0
    return timetable.with_runs_of(start.moved(common), held & ~(is_whole & (shift == common)))
