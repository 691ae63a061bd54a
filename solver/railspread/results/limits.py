"""The hard windows and the promises of a result, as bounds on times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.model import NO_LIMIT, Flags, Instance, Seconds, Timetable
from railspread.settings import Settings


class Limits(NamedTuple):
    point_earliest: Seconds
    point_latest: Seconds
    origin_earliest: Seconds
    origin_latest: Seconds
    exit_earliest: Seconds
    exit_latest: Seconds
    longest_trip: Seconds
    frozen: Flags
    """Trains that keep their run."""
    objective: float
    """The most that lateness and route penalties may add up to."""


def limits_of(instance: Instance, start: Timetable, settings: Settings) -> Limits:
    """Bounds for the trains that have a run in `start`; the others have only their hard windows."""
    points, known = instance.points, start.has_run
    shift = np.minimum(instance.trains.max_shift, settings.max_shift)
    planned = instance.point_times(start)
    passed = planned != NO_LIMIT
    point_shift = shift[points.train]
    given = instance.point_times(instance.start or start)
    # Reaching a deadline costs its penalty, so a point that was in time stays before it.
    in_time = points.deadline - (points.deadline_penalty > 0)
    latest = np.where(passed, np.minimum(planned + point_shift, np.maximum(in_time, planned)), in_time)
    origin, exit_ = instance.trip_times(start)
    earliest = np.maximum(points.earliest, np.where(passed, planned - point_shift, -NO_LIMIT))
    latest = np.minimum(points.latest, np.where(known[points.train], latest, NO_LIMIT))
    return Limits(
        point_earliest=np.where(points.pinned, given, earliest),
        point_latest=np.where(points.pinned, given, latest),
        origin_earliest=np.where(known, origin - shift, -NO_LIMIT),
        origin_latest=np.where(known, origin + shift, NO_LIMIT),
        exit_earliest=np.where(known, exit_ - shift, -NO_LIMIT),
        exit_latest=np.where(known, exit_ + shift, NO_LIMIT),
        longest_trip=np.where(known, exit_ - origin + settings.max_extension, NO_LIMIT),
        frozen=instance.trains.pinned & known,
        objective=source_objective(instance, start),
    )


def source_objective(instance: Instance, timetable: Timetable) -> float:
    """Weighted lateness plus route penalties."""
    points, times = instance.points, instance.point_times(timetable)
    late = (times != NO_LIMIT) & (times >= points.deadline)
    lateness = points.lateness_weight * (times - points.deadline) + points.deadline_penalty
    return float(lateness[late].sum() + instance.sections.penalty[timetable.section].sum())
