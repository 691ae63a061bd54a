"""Which trains have moved as a whole, and by how much."""

from __future__ import annotations

import numpy as np

from railspread.model import NO_LIMIT, Flags, Instance, Seconds, Timetable


def whole_shifts(instance: Instance, start: Timetable, timetable: Timetable) -> tuple[Seconds, Flags]:
    """Each train's shift at its origin, and whether its exit and its named points have the same."""
    (old_origin, old_exit), (origin, exit_) = instance.trip_times(start), instance.trip_times(timetable)
    has_both = start.has_run & timetable.has_run
    shift, owner = (origin - old_origin) * has_both, instance.points.train
    old, new = instance.point_times(start), instance.point_times(timetable)
    bent = (old != NO_LIMIT) & (new != NO_LIMIT) & (new - old != shift[owner])
    is_bent = np.bincount(owner[bent], minlength=len(shift)) > 0
    return shift, has_both & (exit_ - old_exit == shift) & ~is_bent
