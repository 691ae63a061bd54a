"""The hard windows and the promises of a result, as bounds on times."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import least_by
from railspread.model import NO_LIMIT, Flags, Instance, Seconds, Timetable
from railspread.publishing.rides import hop_shifts
from railspread.publishing.rules import rules_of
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
    start: Timetable
    longer_ride: int
    """The most that a ride may grow beside the start."""
    no_earlier: bool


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
    earlier = point_shift * ~_departures(instance, start) if settings.no_earlier else point_shift
    earliest = np.maximum(points.earliest, np.where(passed, planned - earlier, -NO_LIMIT))
    latest = np.minimum(points.latest, np.where(known[points.train], latest, NO_LIMIT))
    return Limits(
        point_earliest=np.where(points.pinned, given, earliest),
        point_latest=np.where(points.pinned, given, latest),
        origin_earliest=np.where(known, origin - shift * (not settings.no_earlier), -NO_LIMIT),
        origin_latest=np.where(known, origin + shift, NO_LIMIT),
        exit_earliest=np.where(known, exit_ - shift, -NO_LIMIT),
        exit_latest=np.where(known, exit_ + shift, NO_LIMIT),
        longest_trip=np.where(known, exit_ - origin + settings.max_extension, NO_LIMIT),
        frozen=instance.trains.pinned & known,
        objective=source_objective(instance, start),
        start=start,
        longer_ride=rules_of(instance, settings).max_ride_extension,
        no_earlier=settings.no_earlier,
    )


def _departures(instance: Instance, start: Timetable) -> Flags:
    """The points at which a train leaves a stop. An operated timetable shows its passes too."""
    sections, section = instance.sections, start.section
    flags = np.zeros(len(instance.points.train) + 1, np.bool_)  # NONE lands in the spare row
    if instance.operated:
        flags[:-1] = pc.match_substring(instance.points.name, " departure").to_numpy(zero_copy_only=False)
    after_stop = np.roll(sections.stop[section], 1) & (np.diff(start.train, prepend=-1) == 0)
    flags[sections.exit_point[section[sections.stop[section]]]] = True
    flags[sections.entry_point[section[after_stop]]] = True
    return flags[:-1]


def room_to_move(instance: Instance, limits: Limits, timetable: Timetable) -> tuple[Seconds, Seconds]:
    """How far each train can move as a whole: earlier, and later."""
    times, (origin, exit_) = instance.point_times(timetable), instance.trip_times(timetable)
    passed = np.flatnonzero(times != NO_LIMIT)
    owner, times = instance.points.train[passed].astype(np.int64), times[passed]
    earlier = np.minimum(origin - limits.origin_earliest, exit_ - limits.exit_earliest)
    later = np.minimum(limits.origin_latest - origin, limits.exit_latest - exit_)
    if limits.no_earlier:
        shifts = hop_shifts(instance, limits.start, timetable)
        earlier = least_by(shifts.train, shifts.leaves, earlier)
    earlier = least_by(owner, times - limits.point_earliest[passed], earlier)
    later = least_by(owner, limits.point_latest[passed] - times, later)
    return earlier * ~limits.frozen, later * ~limits.frozen


def held_at(instance: Instance, limits: Limits, trains: Flags, shift: Seconds) -> Limits:
    """Limits under which these trains have just this shift, on whichever route."""
    owner, planned = instance.points.train, instance.point_times(limits.start)
    origin, exit_ = instance.trip_times(limits.start)
    narrowed: dict[str, Any] = {}
    for name, held, time in (
        ("point", trains[owner] & (planned != NO_LIMIT), planned + shift[owner]),
        ("origin", trains, origin + shift),
        ("exit", trains, exit_ + shift),
    ):
        for bound, tighter in (("earliest", np.maximum), ("latest", np.minimum)):
            old = getattr(limits, f"{name}_{bound}")
            narrowed[f"{name}_{bound}"] = np.where(held, tighter(old, time), old)
    return limits._replace(**narrowed)


def source_objective(instance: Instance, timetable: Timetable) -> float:
    """Weighted lateness plus route penalties."""
    points, times = instance.points, instance.point_times(timetable)
    late = (times != NO_LIMIT) & (times >= points.deadline)
    lateness = points.lateness_weight * (times - points.deadline) + points.deadline_penalty
    return float(lateness[late].sum() + instance.sections.penalty[timetable.section].sum())
