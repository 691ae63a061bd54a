"""Carries the published runs over to tonight's instance, and lists what has changed since."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from railspread.model import NO_LIMIT, NONE, Flags, Instance, Rows, Seconds, Timetable
from railspread.model.tables.carrying import transferred
from railspread.model.tables.names import TrainNames
from railspread_cluster.nightly.points import runs_by_points
from railspread_cluster.nightly.twins import twins

CHANGE_COLUMNS = pa.schema(
    [(name, pa.string()) for name in ("train", "line", "change")]
    + [(name, pa.int64()) for name in ("start_shift", "end_shift", "largest_shift")]
)


def warm_start(old: Instance, published: Timetable, new: Instance) -> Timetable:
    """The published runs on tonight's rows, less those that no longer fit or that the planner changed."""
    twin = twins(old, new)
    kept, replanned = _carried(old, published, new, twin)
    return kept.with_runs_of(Timetable.empty(new.train_count), replanned)


def changes(published: tuple[Instance, Timetable] | None, new: Instance, timetable: Timetable) -> pa.Table:
    """A row for each train that is added, removed, replanned (by the planner), rerouted or retimed."""
    if published is None:
        return _rows(new, np.full(new.train_count, "added"))
    old, before = published
    twin = twins(old, new)
    kept, replanned = _carried(old, before, new, twin)
    differs = timetable.differs_from(kept)
    rerouted = _routes(timetable).differs_from(_routes(kept))
    cases = [twin == NONE, differs & replanned, rerouted, differs]
    kinds = np.select(cases, ["added", "replanned", "rerouted", "retimed"], "")
    removed = np.where(np.isin(np.arange(old.train_count), twin), "", "removed")
    return pa.concat_tables(
        [_rows(new, kinds, _shifts(old, before, new, timetable, twin)), _rows(old, removed)]
    )


def _carried(old: Instance, published: Timetable, new: Instance, twin: Rows) -> tuple[Timetable, Flags]:
    """The published runs, and the trains whose run in the planner's own timetable is not what it was.

    A run goes by the names of its sections. Where the same plan has other sections tonight, as when the
    model was inferred otherwise, it goes by its named points.
    """
    kept = transferred(old.names, published, new, twin)
    if old.period != new.period:
        return kept, np.ones(new.train_count, np.bool_)
    before = transferred(old.names, old.start or Timetable.empty(old.train_count), new, twin)
    replanned = (new.start or Timetable.empty(new.train_count)).differs_from(before)
    if (remodelled := replanned & ~before.has_run & (twin != NONE)).any():
        by_points = runs_by_points(old, published, new, np.where(remodelled, twin, NONE))
        return kept.with_runs_of(by_points, by_points.has_run), replanned & ~by_points.has_run
    return kept, replanned


def _routes(timetable: Timetable) -> Timetable:
    no_times = np.zeros_like(timetable.entry)
    return Timetable(timetable.first, timetable.section, no_times, no_times)


def _shifts(old: Instance, before: Timetable, new: Instance, after: Timetable, twin: Rows) -> list[Seconds]:
    """For each of tonight's trains, how far its start and its end moved, and the most that any point did."""
    start, end = (
        now - then[twin] for now, then in zip(new.trip_times(after), old.trip_times(before), strict=True)
    )
    point = TrainNames(old.points.train, old.points.name).find(twin[new.points.train], new.points.name)
    then, now = np.append(old.point_times(before), NO_LIMIT)[point], new.point_times(after)
    moved = np.where((then != NO_LIMIT) & (now != NO_LIMIT), now - then, 0)
    earliest, latest = np.minimum(start, end), np.maximum(start, end)
    np.minimum.at(earliest, new.points.train, moved)
    np.maximum.at(latest, new.points.train, moved)
    return [start, end, np.where(latest >= -earliest, latest, earliest)]


def _rows(instance: Instance, kinds: np.ndarray, shifts: list[Seconds] | None = None) -> pa.Table:
    unknown = kinds == "added"
    numbers = [pa.array(shift, mask=unknown) for shift in shifts] if shifts else [pa.nulls(len(kinds))] * 3
    columns = [instance.trains.name, instance.trains.line, pa.array(kinds), *numbers]
    return pa.table(columns, names=CHANGE_COLUMNS.names).cast(CHANGE_COLUMNS).filter(kinds != "")
