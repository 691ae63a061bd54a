"""Writes a timetable as a solution."""

from __future__ import annotations

import msgspec
import numpy as np

from railspread import storage
from railspread.checker.events import entry_order
from railspread.checker.figures import train_objectives
from railspread.errors import InputError
from railspread.formats.displib.graph import operation_of
from railspread.formats.displib.schema import Event, Solution
from railspread.model import Instance, Timetable


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    if not timetable.has_run.all():
        idle = instance.trains.name[timetable.has_run.argmin()]
        raise InputError(f"{instance.name}: train {idle} has no run to export; solve the instance first")
    names = instance.sections.name.take(timetable.section).to_pylist()
    operation = np.array([operation_of(name) for name in names])
    train = np.array([int(name) for name in instance.trains.name.to_pylist()])[timetable.train]
    starts = (np.diff(operation, prepend=-1) != 0) | (np.diff(train, prepend=-1) != 0)
    rows = entry_order(instance, timetable)
    events = np.column_stack([timetable.entry, train, operation])[rows[starts[rows]]]
    solution = Solution(
        objective_value=round(train_objectives(instance, timetable).sum()),
        events=[Event(*event) for event in events.tolist()],
    )
    storage.write_bytes(path, msgspec.json.encode(solution) + b"\n")
