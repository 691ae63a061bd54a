"""The promises that make a result one that can be published."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import ends_group
from railspread.clock import clock
from railspread.model import NO_LIMIT, Flags, Instance, Timetable
from railspread.publishing.rides import greatest_growth, hop_shifts, hops_of
from railspread.publishing.rules import rules_of
from railspread.publishing.series import Series, series_of
from railspread.publishing.shifts import whole_shifts
from railspread.settings import Settings


def unpublishable(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings, bound: Flags
) -> Iterator[str]:
    """Only the `bound` trains owe anything to the start."""
    series = series_of(instance, settings)
    yield from _broken_series(instance, start, timetable, series, bound & series.is_shared)
    yield from _rides(instance, start, timetable, settings, bound)
    count = int(series.with_any(bound & timetable.differs_from(start)).sum())
    if settings.max_changes is not None and count > settings.max_changes:
        yield f"{count:,} trains or series change, but {settings.max_changes:,} may"


def _broken_series(
    instance: Instance, start: Timetable, timetable: Timetable, series: Series, held: Flags
) -> Iterator[str]:
    if not held.any():
        return
    names, (shift, is_whole) = instance.trains.name, whole_shifts(instance, start, timetable)
    for train in np.flatnonzero(held & ~is_whole).tolist():
        yield f"train {names[train]} is one of a series, but does not move as a whole"
    first: dict[int, int] = {}
    for train in np.flatnonzero(held & is_whole).tolist():
        leader = first.setdefault(series.number[train], train)
        if shift[train] != series.sign[train] * series.sign[leader] * shift[leader]:
            yield (
                f"train {names[train]} moves by {shift[train]} s and train {names[leader]} by "
                f"{shift[leader]} s, which breaks their series"
            )


def _rides(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings, bound: Flags
) -> Iterator[str]:
    limit, names = rules_of(instance, settings).max_ride_extension, instance.trains.name
    if limit == NO_LIMIT and not settings.no_earlier:
        return
    shifts, hops = hop_shifts(instance, start, timetable), hops_of(instance, timetable)
    growth, row = greatest_growth(shifts), np.searchsorted(hops.train, shifts.train) + shifts.place
    last = np.where(ends_group(shifts.train), np.searchsorted(hops.train, shifts.train, "right") - 1, row)
    for hop in np.flatnonzero(bound[shifts.train] & (growth > limit)).tolist():
        ride = f"a ride to its arrival at {clock(hops.reaches[last[hop]])}"
        yield f"train {names[shifts.train[hop]]}: {ride} grows by {growth[hop]} s, but may grow {limit} s"
    for hop in np.flatnonzero(bound[shifts.train] & (shifts.leaves < 0) & settings.no_earlier).tolist():
        departure = f"its departure at {clock(hops.leaves[row[hop]])}"
        yield f"train {names[shifts.train[hop]]}: {departure} is {-shifts.leaves[hop]} s early"
