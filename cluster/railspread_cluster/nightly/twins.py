"""Finds tonight's trains among the published ones: by what they are, and else by their names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railspread.model import NO_LIMIT, NONE, Instance, Rows, Timetable

Digests = NDArray[np.uint64]


def twins(old: Instance, new: Instance) -> Rows:
    """For each of tonight's trains its row in the old instance, or NONE.

    What a train is goes before its name, as an agency may hand the same names to other trains.
    """
    old_names, new_names = (one.trains.name.to_pylist() for one in (old, new))
    old_marks, new_marks = (marks(one).tolist() for one in (old, new))
    twin = np.full(new.train_count, NONE, np.int32)
    _pair(twin, list(zip(old_names, old_marks, strict=True)), list(zip(new_names, new_marks, strict=True)))
    _pair(twin, old_marks, new_marks)
    _pair(twin, old_names, new_names)
    return twin


def difference(old: Instance, new: Instance) -> int:
    """How many trains of either have no like in the other, whatever their names."""
    twin = np.full(new.train_count, NONE, np.int32)
    _pair(twin, marks(old).tolist(), marks(new).tolist())
    return old.train_count + new.train_count - 2 * int((twin != NONE).sum())


def marks(instance: Instance) -> Digests:
    """A number for what each train is in the planner's timetable: its line, and its named points' times.

    A train without a run has its windows for times. Where the points do not show a train's way, as in a
    blocking-time table, its resources do. The numbers compare only within one process.
    """
    start, points, count = (
        instance.start or Timetable.empty(instance.train_count),
        instance.points,
        instance.train_count,
    )
    planned = start.has_run[points.train]
    times = instance.point_times(start)
    times = np.where(planned, _mixed(times), _mixed(points.earliest, points.latest, points.deadline))
    passed = ~planned | (instance.point_times(start) != NO_LIMIT)
    by_points = _summed(_mixed(_texts(points.name), times)[passed], points.train[passed], count)
    shows_its_way = np.bincount(points.train[passed], minlength=count) > 2
    by_resources = np.where(shows_its_way, np.uint64(0), _by_resources(instance, start))
    return _mixed(_texts(instance.trains.line), by_points, by_resources)


def _by_resources(instance: Instance, start: Timetable) -> Digests:
    held, sections = instance.occupations, instance.sections
    entry = np.full(len(sections.train), NO_LIMIT, np.int64)
    exit_ = entry.copy()
    entry[start.section], exit_[start.section] = start.entry, start.exit
    train = sections.train[held.section]
    on_run = (entry[held.section] != NO_LIMIT) | ~start.has_run[train]
    holds = _mixed(_texts(instance.resources.name)[held.resource], entry[held.section], exit_[held.section])
    return _summed(holds[on_run], train[on_run], instance.train_count)


def _pair(twin: Rows, old_keys: Sequence[object], new_keys: Sequence[object]) -> None:
    """Gives each train without a twin the first free old one of its key."""
    taken, free = set(twin.tolist()), defaultdict(list)
    for row in reversed(range(len(old_keys))):
        if row not in taken:
            free[old_keys[row]].append(row)
    for row in np.flatnonzero(twin == NONE).tolist():
        if rows := free.get(new_keys[row]):
            twin[row] = rows.pop()


def _texts(names: pa.Array) -> NDArray[np.int64]:
    encoded = names.dictionary_encode()
    hashes = np.array([hash(name) for name in encoded.dictionary.to_pylist()], np.int64)
    return hashes[encoded.indices.to_numpy()]


def _mixed(*columns: np.ndarray) -> Digests:
    """A hash of each row, which is not linear, so that sums of them still tell sets of rows apart."""
    digest = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        digest = digest + column.astype(np.uint64) + np.uint64(1)
        for _ in range(2):
            digest *= np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
    return digest


def _summed(digests: Digests, train: Rows, count: int) -> Digests:
    sums = np.zeros(count, np.uint64)
    np.add.at(sums, train, digests)
    return sums
