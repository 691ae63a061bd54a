"""What a search from a published timetable begins with."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa

from railspread.arrays import Index, components, numbered
from railspread.model import NONE, Instance, NamedSeries, Timetable
from railspread.model.tables.carrying import carried_over
from railspread.publishing.rules import rules_of
from railspread.publishing.series import found_pairs, inseparable_trains, series_of
from railspread.publishing.shifts import whole_shifts
from railspread.results.limits import limits_of
from railspread.search.coordination.vicinity import vicinity
from railspread.search.in_series import in_series
from railspread.settings import Settings


def beginning(
    instance: Instance, settings: Settings, published: Timetable | None
) -> tuple[Instance, Timetable | None]:
    """Where the rest is to stay as published, an edited train leaves its series, and so may those near it.

    The instance then names the parts of those series, so that the result is checked by them.
    """
    if published is None:
        return instance, None
    published = carried_over(published, instance)
    if (
        settings.replan != "nearby"
        or instance.start is None
        or not rules_of(instance, settings).keeps_patterns
    ):
        return instance, published
    series = series_of(instance, settings)
    part, example = numbered(series.number, *_parts(instance, settings, published))
    is_split = np.bincount(series.number[example])[series.number] > 1
    trains = np.flatnonzero(is_split & ~inseparable_trains(instance))
    if not len(trains):
        return instance, published
    names = [
        f"as published with {name}" for name in instance.trains.name.take(example[part[trains]]).to_pylist()
    ]
    parts = NamedSeries(trains.astype(np.int32), pa.array(names, pa.string()), series.sign[trains] < 0)
    return replace(instance, series=_with(instance.series, parts)), published


def as_published(
    instance: Instance, settings: Settings, start: Timetable, published: Timetable | None
) -> Timetable:
    """The start with the published runs, in which each series moves as one. It may well be illegal."""
    if published is None:
        return start
    timetable = start.with_runs_of(published, published.has_run & ~instance.trains.pinned)
    if not (series := series_of(instance, settings)).is_shared.any():
        return timetable
    return in_series(instance, limits_of(instance, start, settings), series, timetable, published.has_run)


def _parts(instance: Instance, settings: Settings, published: Timetable) -> tuple[Index, Index]:
    """Trains of a series stay together if they agree in both columns."""
    assert instance.start
    series, edited, count = series_of(instance, settings), ~published.has_run, instance.train_count
    shift, is_whole = whole_shifts(instance, instance.start, published)
    one, other = found_pairs(instance)
    both = edited[one] & edited[other]
    part = np.where(edited, components(count, one[both], other[both]), np.arange(count))
    alone = edited | ~is_whole | (vicinity(instance, published, settings) if edited.any() else False)
    return np.where(alone & series.whole(~edited), part, NONE), series.sign * shift


def _with(named: NamedSeries | None, parts: NamedSeries) -> NamedSeries:
    if named is None:
        return parts
    kept = ~np.isin(named.train, parts.train)
    return NamedSeries(
        np.append(named.train[kept], parts.train),
        pa.concat_arrays([named.series.filter(kept), parts.series]),
        np.append(named.mirrored[kept], parts.mirrored),
    )
