"""What a result owes to its start timetable."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.checker.figures import Findings, findings_in, train_objectives
from railspread.checker.gaps import Gaps
from railspread.checker.holds import pair_on_resource
from railspread.checker.publishing import unpublishable
from railspread.checker.rules import OWN_RULES, Breach
from railspread.clock import clock
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Timetable
from railspread.settings import Settings


def broken_promises(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings | None = None
) -> list[str]:
    """A sentence for each way in which the timetable is worse than the start allows."""
    old, new = (findings_in(instance, each, reach=0) for each in (start, timetable))
    return broken_between(instance, old, new, settings or Settings())


def broken_between(instance: Instance, old: Findings, new: Findings, settings: Settings) -> list[str]:
    (start, _, old_conflicts, old_breaches), (timetable, _, conflicts, breaches) = old, new
    bound = start.has_run & timetable.has_run
    bound[[breach.train for breach in old_breaches if breach.rule in OWN_RULES]] = False
    return [
        *_worse_conflicts(instance, old_conflicts, conflicts),
        *_worse_breaches(instance, old_breaches, breaches),
        *_points_out_of_bounds(instance, start, timetable, settings, bound),
        *_trips_out_of_bounds(instance, start, timetable, settings, bound),
        *_higher_objective(instance, start, timetable, bound),
        *unpublishable(instance, start, timetable, settings, bound),
    ]


def _train(instance: Instance, train: int) -> str:
    return "a closure" if train == NONE else f"train {instance.trains.name[train].as_py()}"


def _worse_conflicts(instance: Instance, old: Gaps, new: Gaps) -> Iterator[str]:
    old_keys = pair_on_resource(instance, old.first, old.second, old.resource)
    inherited = dict(zip(old_keys.tolist(), old.gap.tolist(), strict=True))
    for row, key in enumerate(pair_on_resource(instance, new.first, new.second, new.resource).tolist()):
        if new.gap[row] < inherited.get(key, 0):
            before = f"{-inherited[key]} s" if key in inherited else "none"
            resource = instance.resources.name[new.resource[row]].as_py()
            yield (
                f"{_train(instance, new.first[row])} has a conflict of {-new.gap[row]} s with "
                f"{_train(instance, new.second[row])} on {resource} "
                f"at {clock(new.time[row])}; the start had {before}"
            )


def _worse_breaches(instance: Instance, old: list[Breach], new: list[Breach]) -> Iterator[str]:
    inherited = {breach.subject: breach.excess for breach in old}
    for breach in new:
        if breach.excess > inherited.get(breach.subject, 0):
            place = "" if breach.place is None else f" at {breach.place}"
            yield f"{_train(instance, breach.train)}{place}: {breach.detail}"


def _points_out_of_bounds(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings, bound: Flags
) -> Iterator[str]:
    points = instance.points
    planned, times = instance.point_times(start), instance.point_times(timetable)
    passed, was_passed = bound[points.train] & (times != NO_LIMIT), planned != NO_LIMIT
    allowed = np.minimum(instance.trains.max_shift, settings.max_shift)[points.train]

    def place(point: int) -> str:
        return f"{_train(instance, points.train[point])} at {points.name[point].as_py()}"

    for point in np.flatnonzero(passed & was_passed & (abs(times - planned) > allowed)).tolist():
        yield f"{place(point)}: moves by {times[point] - planned[point]} s, but may move {allowed[point]} s"
    later = (times > points.deadline) & (~was_passed | (times > planned))
    for point in np.flatnonzero(passed & later).tolist():
        yield f"{place(point)}: {clock(times[point])} is later than both its deadline and its start time"


def _trips_out_of_bounds(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings, bound: Flags
) -> Iterator[str]:
    (old_origin, old_exit), (origin, exit_) = instance.trip_times(start), instance.trip_times(timetable)
    allowed = np.minimum(instance.trains.max_shift, settings.max_shift)
    for end, shift in (("origin", origin - old_origin), ("exit", exit_ - old_exit)):
        for train in np.flatnonzero(bound & (abs(shift) > allowed)).tolist():
            yield (
                f"{_train(instance, train)}: its {end} moves by {shift[train]} s, "
                f"but may move {allowed[train]} s"
            )
    growth = (exit_ - origin) - (old_exit - old_origin)
    for train in np.flatnonzero(bound & (growth > settings.max_extension)).tolist():
        yield (
            f"{_train(instance, train)}: its trip grows by {growth[train]} s, "
            f"but may grow {settings.max_extension} s"
        )


def _higher_objective(
    instance: Instance, start: Timetable, timetable: Timetable, bound: Flags
) -> Iterator[str]:
    before, after = (train_objectives(instance, each)[bound].sum() for each in (start, timetable))
    if after > before + 1e-6 + 1e-12 * abs(before):  # sums in another order differ in their last digits
        yield f"lateness plus route penalties rise from {before:.10g} to {after:.10g}"
