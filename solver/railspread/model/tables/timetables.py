"""A timetable to and from a table of train, section, entry and exit."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from railspread.errors import quoted
from railspread.model import Instance, Timetable
from railspread.model.tables.columns import Columns
from railspread.model.tables.names import TrainNames, find_known


def timetable_table(instance: Instance, timetable: Timetable) -> pa.Table:
    """train, section, entry, exit: a row for each section of each run, in running order."""
    return pa.table(
        {
            "train": instance.trains.name.take(timetable.train),
            "section": instance.sections.name.take(timetable.section),
            "entry": timetable.entry,
            "exit": timetable.exit,
        }
    )


def timetable_from_table(instance: Instance, table: Any) -> Timetable:
    """The timetable in a table of train, section, entry and exit, in any form that `build_instance` takes.

    Rows may be in any order. Trains may be left out, but each run must be a whole route.
    """
    sections = TrainNames(instance.sections.train, instance.sections.name)
    return read_runs(instance, sections, Columns("start", table, "timetable"))


def read_runs(instance: Instance, sections: TrainNames, table: Columns) -> Timetable:
    train = find_known(table, "train", instance.trains.name, "trains")
    section = sections.find_known(table, train, "section")
    table.refuse(table["exit"] < table["entry"], "the exit is before the entry")
    rows = np.argsort(section, kind="stable")  # the sections of a route are numbered in running order
    first = np.searchsorted(train[rows], np.arange(instance.train_count + 1)).astype(np.int32)
    timetable = Timetable(first, section[rows], table["entry"][rows], table["exit"][rows])
    _require_whole_runs(instance, timetable, table, rows)
    return timetable


def _require_whole_runs(instance: Instance, timetable: Timetable, table: Columns, rows: np.ndarray) -> None:
    sections, section = instance.sections, timetable.section
    tail, head = sections.tail[section], sections.head[section]
    has_way_in = np.bincount(sections.head, minlength=len(instance.node_name)) > 0
    has_way_out = np.bincount(sections.tail, minlength=len(instance.node_name)) > 0
    follows = np.diff(timetable.train, prepend=-1) == 0
    is_last = ~np.roll(follows, -1)
    faults = {
        "the section is listed twice": follows & (section == np.roll(section, 1)),
        "the run is broken: this section does not follow section {}": follows & (tail != np.roll(head, 1)),
        "the run begins here, in the middle of a route": ~follows & has_way_in[tail],
        "the run ends here, in the middle of a route": is_last & has_way_out[head],
        "the entry is not the exit from section {}": follows
        & (timetable.entry != np.roll(timetable.exit, 1)),
    }
    for cause, wrong in faults.items():
        if wrong.any():
            at = int(wrong.argmax())
            raise table.fault(int(rows[at]), cause.format(quoted(sections.name[section[at - 1]])))
