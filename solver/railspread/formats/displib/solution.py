"""Writes a timetable as a solution."""

from __future__ import annotations

from collections.abc import Iterator

import msgspec
import numpy as np

from railspread import storage
from railspread.checker.events import entry_order
from railspread.checker.figures import train_objectives
from railspread.formats.displib.graph import operation_of
from railspread.formats.displib.schema import Event, Solution
from railspread.formats.exporting import no_longer_matches, require_all_runs
from railspread.model import Instance, Timetable


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    require_all_runs(instance, timetable)
    train, operation = np.array(list(_operations(instance, timetable))).T
    starts = (np.diff(operation, prepend=-1) != 0) | (np.diff(train, prepend=-1) != 0)
    rows = entry_order(instance, timetable)
    events = np.column_stack([timetable.entry, train, operation])[rows[starts[rows]]]
    solution = Solution(
        objective_value=round(train_objectives(instance, timetable).sum()),
        events=[Event(*event) for event in events.tolist()],
    )
    storage.write_bytes(path, msgspec.json.encode(solution) + b"\n")


def _operations(instance: Instance, timetable: Timetable) -> Iterator[tuple[int, int]]:
    """The numbers of the train and the operation in each row."""
    trains, sections = (
        instance.trains.name.take(timetable.train),
        instance.sections.name.take(timetable.section),
    )
    for train, section in zip(trains.to_pylist(), sections.to_pylist(), strict=True):
        try:
            yield int(train), operation_of(section)
        except ValueError:
            raise no_longer_matches(instance, train) from None
