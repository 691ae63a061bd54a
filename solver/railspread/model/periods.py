"""Refuses a period that cannot be meant, before its countless conflicts fill the memory."""

from __future__ import annotations

import numpy as np

from railspread.errors import InputError, quoted
from railspread.model.instance import Instance, ResourceKind, Timetable

MOST_OVERLOAD = 10
"""A resource that is held for longer than the period has conflicts, which are for the search to explain.
One that is held this many times as long shows a slip in the period's unit."""


def require_plausible_period(instance: Instance) -> None:
    period, held, sections = instance.period, instance.occupations, instance.sections
    if period is None or not len(held.section):
        return
    start = instance.start or Timetable.empty(instance.train_count)
    duration, on_run = sections.min_duration.copy(), np.zeros(len(sections.train), np.bool_)
    duration[start.section], on_run[start.section] = start.exit - start.entry, True
    seconds = duration[held.section] + held.setup + held.release
    holds_many = (instance.resources.kind[held.resource] == ResourceKind.ORDERED) | (
        instance.grid.row[:-1] > 0
    )
    seconds[holds_many] = 0
    load = np.bincount(held.resource, seconds * on_run[held.section])
    unplanned = ~start.has_run[sections.train[held.section]]
    np.maximum.at(load, held.resource[unplanned], seconds[unplanned])
    if load.max() > MOST_OVERLOAD * period:
        resource = quoted(instance.resources.name[int(load.argmax())])
        advice = f"for minutes write {period}m" if period < 600 else "is this a whole day, which needs none?"
        raise InputError(
            f"{instance.name}: a period of {period:,} s is too short, as its trains hold {resource} "
            f"for {load.max():,.0f} s; {advice}"
        )
