"""Reserves that a source states stay with their train."""

from __future__ import annotations

import numpy as np

from railspread.arrays import any_by
from railspread.model import NONE
from railspread.stops.timetable import ARRIVAL, DEPARTURE, Bond, StopTimetable, Tie, event


def kept_journeys(timetable: StopTimetable) -> list[Tie]:
    """A train recovers by its reserves, so a plan may move them along its way, but not give them up."""
    if timetable.least is None:
        return []
    calls = timetable.calls
    trains = any_by(calls.train[np.flatnonzero(timetable.least != NONE) // 2], len(timetable.today))
    first, last = (np.flatnonzero(ends)[trains & timetable.today] for ends in (calls.is_first, calls.is_last))
    lengths = calls.arrival[last] - calls.departure[first]
    return [
        Tie(Bond.JOURNEY, event(origin, DEPARTURE), event(end, ARRIVAL), length)
        for origin, end, length in zip(first.tolist(), last.tolist(), lengths.tolist(), strict=True)
        if origin != end
    ]
