"""Carries a timetable over to another instance, by the names of its trains and sections."""

from __future__ import annotations

import numpy as np

from railspread.errors import InputError
from railspread.model import NONE, Flags, Instance, Rows, Timetable
from railspread.model.instance import Names
from railspread.model.tables.names import TrainNames, find


def carried_over(timetable: Timetable, instance: Instance) -> Timetable:
    """Trains that the timetable does not know get no run."""
    old = timetable.names
    if old is not None:
        return transferred(old, timetable, instance, find(instance.trains.name, old.trains))
    if len(timetable.first) != instance.train_count + 1:
        raise InputError(
            f"{instance.name}: the published timetable has another number of trains; give that of a result, "
            "whose trains are matched by name"
        )
    return timetable


def transferred(old: Names, timetable: Timetable, new: Instance, twin: Rows) -> Timetable:
    """Each run of the timetable that is still a whole route. `twin` is each new train's old row."""
    successor = np.full(len(old.trains) + 1, NONE, np.int32)  # NONE lands in the spare row
    successor[twin] = np.arange(new.train_count)
    train = successor[timetable.train]
    names = old.sections.take(timetable.section)
    section = TrainNames(new.sections.train, new.sections.name).find(train, names)
    rows = np.flatnonzero(train != NONE)
    rows = rows[np.argsort(train[rows], kind="stable")]
    rows = rows[~np.isin(train[rows], train[rows][_misfits(new, train[rows], section[rows])])]
    first = np.searchsorted(train[rows], np.arange(new.train_count + 1)).astype(np.int32)
    return Timetable(first, section[rows], timetable.entry[rows], timetable.exit[rows])


def _misfits(instance: Instance, train: Rows, section: Rows) -> Flags:
    sections = instance.sections
    tail, head = sections.tail[section], sections.head[section]
    follows = np.diff(train, prepend=NONE) == 0
    bad_entry = np.where(follows, tail != np.roll(head, 1), np.isin(tail, sections.head))
    return (section == NONE) | bad_entry | (~np.roll(follows, -1) & np.isin(head, sections.tail))
