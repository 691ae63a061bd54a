"""Where the diagrams draw each stay.

The model has no distances, so a place on a route is the least running time from the route's start.
A stay lies on the stretch that its train covers last before it frees the resource.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from railspread.model import NONE, Instance, Seconds, Timetable
from railspread.report.subject import Version

_EVENT_WORD = re.compile(r" (arrival|departure|entry|exit)$")


def geometry(version: Version) -> dict[str, Any]:
    """Columns of differences, which compress well. `readStays` in data.js adds them up again."""
    instance, timetable, stays = version.instance, version.timetable, version.stays
    stop = instance.sections.stop[timetable.section]
    length = np.where(stop, 0, np.maximum(instance.sections.min_duration[timetable.section], 1))
    place = np.cumsum(length) - length
    place -= place[timetable.first[timetable.train]]

    last = stays.last_row
    last_freed = np.append(NONE, last)[np.searchsorted(last, last)]
    first = np.maximum(stays.first_row, last_freed + 1)
    first = np.where(stop[last], last, first + stop[first])
    enter, leave, near, far = (
        timetable.entry[first],
        timetable.exit[last],
        place[first],
        (place + length)[last],
    )
    columns = {
        "train": _steps(stays.train),
        "resource": _steps(stays.resource),
        "start": _steps(stays.start),
        "end": stays.end - stays.start,
        "enter": enter - stays.start,
        "leave": leave - enter,
        "near": _steps(near),
        "far": far - near,
    }
    if instance.exemptions:
        columns |= {
            "row": instance.grid.row[stays.occupation],
            "column": instance.grid.column[stays.occupation],
        }
    return {
        "stays": {name: column.tolist() for name, column in columns.items()},
        "landmarks": _landmarks(instance, timetable, place, place + length),
    }


def _steps(values: Seconds) -> Seconds:
    return np.diff(values, prepend=0)


def _landmarks(instance: Instance, timetable: Timetable, near: Seconds, far: Seconds) -> dict[str, Any]:
    """The named stops and ends of each run, one for each place."""
    sections, section = instance.sections, timetable.section
    point = np.stack([sections.entry_point[section], sections.exit_point[section]], axis=1).ravel()
    train, place = np.repeat(timetable.train, 2), np.stack([near, far], axis=1).ravel()
    is_end = (np.diff(train, prepend=NONE) != 0) | (np.diff(train, append=NONE) != 0)
    named = (point != NONE) & (np.repeat(sections.stop[section], 2) | is_end)
    point, train, place = point[named], train[named], place[named]
    new = (_steps(place) != 0) | (np.diff(train, prepend=NONE) != 0)
    names = instance.points.name.take(point[new]).dictionary_encode()
    return {
        "train": _steps(train[new]).tolist(),
        "place": _steps(place[new]).tolist(),
        "name": names.indices.to_pylist(),
        "names": [_EVENT_WORD.sub("", name) for name in names.dictionary.to_pylist()],
    }
