"""Lays the runs of one instance's timetable on the routes of another, by what their sections hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.arrays import Index, begins_group, ends_group, sum_by
from railspread.model import NONE, Flags, Instance, ResourceKind, Seconds, Timetable
from railspread.model.tables.names import find
from railspread.stops.fact_tables import is_inferred
from railspread.stops.holdings import is_cover

_FOLLOWS_FROM_OTHERS = r"^(order at|between) "
"""A train holds these places or not, depending on what the other trains do."""
_COPIES = pa.schema([("train", pa.string()), ("model", pa.string()), ("shift", pa.int64())])


class Laid(NamedTuple):
    timetable: Timetable
    """Of the reference. A train has no run if the other lacks it, or takes a way that it does not have."""
    rows: Index
    """For each of its rows, that of the other timetable, or NONE."""
    copies: pa.Table
    """train, model, shift: the other's remaining trains that run as one of the reference does."""


class _Run(NamedTuple):
    section: Index
    times: Seconds
    """Of each entry, and of the last exit."""
    rows: Index


class _Marked:
    """Each section has a mark, which is the same in both instances for sections that hold the same."""

    def __init__(self, instance: Instance, timetable: Timetable, names: pa.Array, inferred: bool) -> None:
        self.instance, self.timetable, held, resources = (
            instance,
            timetable,
            instance.occupations,
            instance.resources,
        )
        counts = resources.kind != ResourceKind.LOGICAL
        if inferred:
            counts &= ~pc.match_substring_regex(resources.name, _FOLLOWS_FROM_OTHERS).to_numpy(False)
        of_name = np.random.default_rng(0).integers(2**64, size=len(names), dtype=np.uint64)
        margins = ((held.setup << 32) + 2 * held.release) * (not inferred) + 1
        marks = of_name[find(resources.name, names)][held.resource] * margins.astype(np.uint64)
        kept, self.mark = (
            counts[held.resource] & ~is_cover(instance),
            instance.sections.stop.astype(np.uint64),
        )
        np.add.at(self.mark, held.section[kept], marks[kept])

    def run(self, train: int) -> _Run:
        timetable = self.timetable
        rows = np.arange(timetable.first[train], timetable.first[train + 1])
        times = np.append(timetable.entry[rows], timetable.exit[rows[-1:]])
        return _Run(timetable.section[rows].astype(np.int64), times, rows)

    def names(self, section: Index) -> list[str]:
        return list(self.instance.sections.name.take(section).to_pylist())

    def calls(self, run: _Run) -> tuple[Index, list[object]]:
        """The rows of the calls that the source lists, with their marks and the line tracks after them.

        A train that stands on its way counts as stopping, as a stop list cannot say that nobody boards.
        """
        sections, held = self.instance.sections, self.instance.occupations
        rows = np.flatnonzero(
            np.maximum(sections.entry_point[run.section], sections.exit_point[run.section]) != NONE
        )
        leaving = held.resource[np.searchsorted(held.section, run.section[rows[:-1] + 1].astype(np.int32))]
        tracks = [
            name.partition(" on track ")[2] for name in self.instance.resources.name.take(leaving).to_pylist()
        ]
        marks, stands = self.mark[run.section[rows]], (np.diff(run.times) > 0) & ~sections.stop[run.section]
        marks[1:-1] += stands[rows[1:-1]]
        return rows, [*marks.tolist(), *tracks]

    def pattern(self, train: int) -> tuple[object, int]:
        """A train's calls with their times from its start, and that start."""
        rows, marks = self.calls(run := self.run(train))
        return (*marks, (run.times[np.add.outer(rows, [0, 1])] - run.times[0]).tobytes()), int(run.times[0])


def laid_on(reference: Instance, planned: Timetable, other: Instance, timetable: Timetable) -> Laid:
    """`planned` is the reference's own timetable."""
    inferred = is_inferred(reference) and is_inferred(other)
    names = pc.unique(pa.concat_arrays([reference.resources.name, other.resources.name]))
    own, theirs = _Marked(reference, planned, names, inferred), _Marked(other, timetable, names, inferred)
    nothing, runs = _Run._make(np.zeros((3, 0), np.int64)), []
    for train, twin in enumerate(find(reference.trains.name, other.trains.name).tolist()):
        has_run = twin != NONE and timetable.first[twin] < timetable.first[twin + 1]
        runs.append((has_run and _laid(own, train, theirs, theirs.run(twin), inferred)) or nothing)
    laid = Timetable(
        np.cumsum([0, *(len(run.section) for run in runs)]).astype(np.int32),
        np.concatenate([run.section for run in runs]).astype(np.int32),
        np.concatenate([run.times[:-1] for run in runs]),
        np.concatenate([run.times[1:] for run in runs]),
    )
    laid = _in_nearest_period(reference, planned, laid)
    rows = np.concatenate([run.rows for run in runs])
    laid = _with_own_estimates(reference, laid) if inferred and len(rows) else laid
    is_left = timetable.has_run & inferred
    is_left[find(reference.trains.name, other.trains.name)[laid.has_run]] = False
    return Laid(laid, rows, pa.Table.from_pylist(list(_copies(own, theirs, is_left)), _COPIES))


def _copies(own: _Marked, theirs: _Marked, trains: Flags) -> Iterator[dict[str, object]]:
    """Of several models, one of the same line counts, and then the nearest in time."""
    models: dict[object, list[tuple[int, int]]] = {}
    for model in np.flatnonzero(own.timetable.has_run & trains.any()).tolist():
        pattern, start = own.pattern(model)
        models.setdefault(pattern, []).append((model, start))
    lines, names = own.instance.trains.line.to_pylist(), own.instance.trains.name
    for train in np.flatnonzero(trains).tolist():
        (pattern, start), line = theirs.pattern(train), theirs.instance.trains.line[train].as_py()
        if found := [
            (lines[one] != line, abs(start - time), one, time) for one, time in models.get(pattern, ())
        ]:
            *_, model, time = min(found)
            name = theirs.instance.trains.name[train].as_py()
            yield {"train": name, "model": names[model].as_py(), "shift": start - time}


def _laid(own: _Marked, train: int, theirs: _Marked, run: _Run, inferred: bool) -> _Run | None:
    """At block level two sections may hold the same and differ in their penalties, so names count too."""
    planned, wanted = own.run(train), theirs.mark[run.section]
    if np.array_equal(own.mark[planned.section], wanted) and (
        inferred or own.names(planned.section) == theirs.names(run.section)
    ):
        return run._replace(section=planned.section)
    if (route := _route(own, train, wanted.tolist(), theirs.names(run.section))) is not None:
        return run._replace(section=route)
    return _by_calls(own, planned, theirs, run) if inferred else None


def _route(own: _Marked, train: int, wanted: list[int], names: list[str]) -> Index | None:
    """The sections of a whole route with these marks, and with as many of the names as can be."""
    sections = own.instance.sections
    rows = np.arange(*np.searchsorted(sections.train, np.array([train, train + 1], np.int32)))
    tail, head, called = sections.tail[rows].tolist(), sections.head[rows].tolist(), own.names(rows)
    onward: dict[tuple[int, int], list[int]] = {}
    for row, key in enumerate(zip(tail, own.mark[rows].tolist(), strict=True)):
        onward.setdefault(key, []).append(row)
    best: dict[int, tuple[int, tuple[int, ...]]] = dict.fromkeys(set(tail) - set(head), (0, ()))
    for mark, name in zip(wanted, names, strict=True):
        steps = (
            (head[row], (score + (called[row] == name), (*way, row)))
            for node, (score, way) in best.items()
            for row in onward.get((node, mark), ())
        )
        best = dict(sorted(steps))
    whole = [best[node] for node in best.keys() - set(tail)]
    return rows[list(max(whole)[1])] if whole else None


def _by_calls(own: _Marked, planned: _Run, theirs: _Marked, run: _Run) -> _Run | None:
    """Each file finds the stations that a train skips from its own trains, so two may differ in them."""
    (calls, marks), (their_calls, their_marks) = own.calls(planned), theirs.calls(run)
    if marks != their_marks:
        return None
    events, their_events = (np.add.outer(each, [0, 1]).ravel() for each in (calls, their_calls))
    last = np.searchsorted(events, np.arange(len(planned.times)), "right") - 1
    old, new = planned.times[events], run.times[their_events]
    old_span, new_span = (np.diff(each, append=each[-1])[last] for each in (old, new))
    rows = np.full(len(planned.section), NONE)
    rows[calls] = run.rows[their_calls]
    return _Run(
        planned.section, new[last] + (planned.times - old[last]) * new_span // np.maximum(old_span, 1), rows
    )


def _in_nearest_period(instance: Instance, planned: Timetable, timetable: Timetable) -> Timetable:
    """A file may show a train one period on, and links count their periods from the reference's times."""
    if not (period := instance.period):
        return timetable
    moved = instance.trip_times(timetable)[0] - instance.trip_times(planned)[0]
    return timetable.moved(-((moved + period // 2) // period) * period * planned.has_run)


def _with_own_estimates(instance: Instance, timetable: Timetable) -> Timetable:
    """Each file estimates its passes from its own trains. Here they keep the reference's proportions."""
    sections, section, train = instance.sections, timetable.section, timetable.train
    least = sections.min_duration[section]
    rigid = (least == sections.max_duration[section]) & ~sections.stop[section]
    rigid &= ~begins_group(train) & ~ends_group(train)
    opens = ~(rigid & np.roll(rigid, 1))
    leg, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    planned, actual = (
        sum_by(leg, each).astype(np.int64) for each in (least, timetable.exit - timetable.entry)
    )
    so_far = np.cumsum(least) - (np.cumsum(least) - least)[first][leg]
    exit_ = timetable.entry[first][leg] + so_far * actual[leg] // np.maximum(planned, 1)[leg]
    exit_ = np.where(rigid & (planned[leg] > 0), exit_, timetable.exit)
    return Timetable(timetable.first, section, np.where(opens, timetable.entry, np.roll(exit_, 1)), exit_)
