"""Turns each route into a chain of rigid sections.

A section begins wherever an occupation does, which is where a late train can be held. An occupation
covers the sections that it outlasts, and its release time makes up the rest, so its end is exact.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits
from railspread.arrays import ranges
from railspread.formats.blocking.table import BlockingTimes
from railspread.model import Flags

ORIGIN, EXIT = "origin", "exit"


def route_of(section: str) -> str:
    return section.rpartition("#")[0]


def chain_tables(times: BlockingTimes, allowed: Flags) -> dict[str, dict[str, Any]]:
    """The sections and occupations of the allowed routes, and a start on the first route of each train."""
    rows = np.flatnonzero(allowed[times.route])
    width = 4 * input_limits.SECONDS  # puts the routes one after the other on one time line
    offset = times.route[rows].astype(np.int64) * width
    entry_key, some_row, first = np.unique(offset + times.start[rows], return_index=True, return_inverse=True)
    route, entry = times.route[rows[some_row]], times.start[rows[some_row]]
    is_first = np.diff(route, prepend=-1) != 0
    is_last = np.roll(is_first, -1)
    exit_ = np.where(is_last, times.spans()[1][route], np.roll(entry, -1))
    last = np.maximum(
        first, np.searchsorted(entry_key - entry + exit_, offset + times.end[rows], "right") - 1
    )

    covered = last - first + 1
    input_limits.require_count(times.sheet.place, "occupations", int(covered.sum()), input_limits.OCCUPATIONS)
    section = ranges(first, covered)[0]
    release = np.zeros(len(section), np.int64)
    release[np.cumsum(covered) - 1] = times.end[rows] - exit_[last]

    train, route_name = (
        pa.array(names, pa.string()).take(route) for names in zip(*times.routes, strict=True)
    )
    number = np.arange(len(route)) - np.flatnonzero(is_first)[np.cumsum(is_first) - 1] + 1
    name, next_name = (
        pc.binary_join_element_wise(route_name, pa.array(count).cast(pa.string()), "#")
        for count in (number, number + 1)
    )
    current = np.isin(route, list(current_routes(times).values()))
    return {
        "sections": {
            "train": train,
            "section": name,
            "from_node": name,
            "to_node": next_name,
            "min_duration": exit_ - entry,
            "max_duration": exit_ - entry,
            "entry_point": pc.if_else(is_first, ORIGIN, pa.scalar(None, pa.string())),
            "exit_point": pc.if_else(is_last, EXIT, pa.scalar(None, pa.string())),
        },
        "occupations": {
            "train": train.take(section),
            "section": name.take(section),
            "resource": pa.array(times.resource, pa.string()).take(np.repeat(rows, covered)),
            "release": release,
        },
        "start": {
            "train": train.filter(current),
            "section": name.filter(current),
            "entry": entry[current],
            "exit": exit_[current],
        },
    }


def current_routes(times: BlockingTimes) -> dict[str, int]:
    """Each train's first listed route."""
    current: dict[str, int] = {}
    for number, (train, _) in enumerate(times.routes):
        current.setdefault(train, number)
    return current
