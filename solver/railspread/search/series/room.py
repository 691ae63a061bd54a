"""Keeps the count of trains at places with room for several. No table of pairs can hold that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.jit import kernel
from railspread.model import Instance, Seconds, Timetable
from railspread.model.queues import queue_times
from railspread.search.core.records import Records, record

TURN = record(longs="series time seconds room first end room_before")
"""At `time` + `seconds` * the series' choice, room grows by 1 or -1. Only the turns from `first` to `end` can
change places with it, and `room_before` is the sum of those of its queue before them."""


class Turns(NamedTuple):
    by_time: Records
    first: Index
    by_series: Index
    """Rows first[series] to first[series + 1] of this are the series' own turns."""


def turns_of(
    instance: Instance, timetable: Timetable, series: Index, seconds: Seconds, widest: Index
) -> Turns:
    """`series` is that of each train, and `seconds` how far each point moves for each step of its choice.

    `widest` has the greatest choice of each series, either way.
    """
    links, queues = instance.links, instance.links.queues
    if queues is None:
        return Turns(np.zeros(0, TURN), np.zeros(len(widest) + 1, np.int64), np.zeros(0, np.int64))
    point = np.append(links.from_point[queues.link], links.to_point[queues.link])
    turns, queue = np.zeros(len(point), TURN), np.tile(queues.queue.astype(np.int64), 2)
    turns["series"], turns["seconds"] = series[instance.points.train[point]], seconds[point]
    turns["time"] = np.concatenate(queue_times(instance, instance.point_times(timetable)))
    turns["room"] = np.repeat([1, -1], len(queues.link))
    order = np.argsort(key := (queue << 34) + turns["time"], kind="stable")
    turns, key = turns[order], key[order]
    reach = 2 * int((np.abs(turns["seconds"]) * widest[turns["series"]]).max())
    turns["first"], turns["end"] = (
        np.searchsorted(key, key - reach),
        np.searchsorted(key, key + reach, "right"),
    )
    turns["room_before"] = np.append(0, np.cumsum(turns["room"]))[turns["first"]]  # each queue sums to 0
    moving = np.flatnonzero(turns["seconds"])
    by_series = moving[np.argsort(turns["series"][moving], kind="stable")]
    return Turns(turns, np.searchsorted(turns["series"][by_series], np.arange(len(widest) + 1)), by_series)


@kernel
def has_room(turns: Turns, series: int, old: int, choice: Index) -> bool:
    """Room can lack only where the series frees it later than with its `old` choice, or takes it sooner."""
    for row in turns.by_series[turns.first[series] : turns.first[series + 1]]:
        turn = turns.by_time[row]
        before, now = turn.time + turn.seconds * old, turn.time + turn.seconds * choice[series]
        for number in range(turn.first, turn.end if (now - before) * turn.room > 0 else 0):
            other = turns.by_time[number]
            time = other.time + other.seconds * choice[other.series]
            is_between = other.room < 0 and min(before, now) <= time < max(before, now)
            if is_between and _room_after(turns, number, time, choice) < 0:
                return False
    return True


@kernel
def _room_after(turns: Turns, number: int, time: int, choice: Index) -> int:
    turn = turns.by_time[number]
    room = turn.room_before
    for other in turns.by_time[turn.first : turn.end]:
        room += other.room * (other.time + other.seconds * choice[other.series] <= time)
    return room
