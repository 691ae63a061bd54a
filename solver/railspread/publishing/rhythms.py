"""Pairs of trains of one line and direction that keep a rhythm in the start timetable."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index, begins_group, components, numbered
from railspread.model import NONE, Instance, Seconds
from railspread.publishing.visits import Visits, has_no_line, in_turn, visits_of

HOUR = 3600
LONGEST_BREAK = 2 * HOUR
"""One hour may be missing. Further apart, the same minute at one station on the way is mere chance."""

Pairs = tuple[Index, Index]


def in_rhythm(instance: Instance) -> Pairs:
    visits = visits_of(instance)
    if not len(visits.train):
        return visits.train, visits.train
    found = [*_hourly(instance, visits, way := _directions(visits)), *_even(instance, visits, way)]
    return np.concatenate([one for one, _ in found]), np.concatenate([other for _, other in found])


def _directions(visits: Visits) -> Index:
    """Trains of a line run one way if both go from one station to the same next, or share an end too."""
    train, station = visits.train, visits.station
    first, last = np.searchsorted(train, train), np.searchsorted(train, train, "right") - 1
    rows = np.flatnonzero(visits.onward != NONE)
    sources = np.concatenate([station[rows], station[rows], station[first[rows]]])
    targets = np.concatenate([visits.onward[rows], station[last[rows]], visits.onward[rows]])
    owner = np.tile(train[rows], 3)
    ride, example = numbered(np.tile(visits.line[rows], 3), sources, targets)
    way = components(int(train.max()) + 1, owner, owner[example[ride]])[train]
    return np.where(first == last, -1 - visits.line, way)


def _hourly(instance: Instance, visits: Visits, way: Index) -> Iterator[Pairs]:
    if instance.period and instance.period % HOUR:
        return
    is_first, is_last = begins_group(visits.train), visits.onward == NONE
    for time, is_end in ((visits.departure, is_first), (visits.arrival, is_last)):
        place = numbered(way, visits.station, time % HOUR)[0]
        yield _following(visits.train, place, time, LONGEST_BREAK)
        yield _following(visits.train[is_end], place[is_end], time[is_end], None)
    # Without lines, a run that starts short or skips a stop is known by a hop that it makes like the others.
    rows = np.flatnonzero(has_no_line(instance)[visits.train] & ~is_last)
    leaves, reaches = visits.departure[rows], visits.arrival[rows + 1]
    hop = numbered(visits.station[rows], visits.onward[rows], leaves % HOUR, reaches - leaves)[0]
    yield _following(visits.train[rows], hop, leaves, LONGEST_BREAK)


def _following(train: Index, group: Index, time: Seconds, within: int | None) -> Pairs:
    rows = np.lexsort((time, group))
    follows = (np.diff(group[rows]) == 0) & (np.diff(time[rows]) <= (within or np.inf))
    return train[rows[:-1][follows]], train[rows[1:][follows]]


def _even(instance: Instance, visits: Visits, way: Index) -> Iterator[Pairs]:
    """Among all that leave a station one way, and among those for each next station or end.

    An interval with one extra train in it still counts if the rhythm goes on beyond.
    """
    last = visits.station[np.searchsorted(visits.train, visits.train, "right") - 1]
    leaving = visits.onward != NONE
    everyone = np.ones(len(way), np.bool_)
    for kind, chosen in ((0 * way, leaving), (0 * way, everyone), (visits.onward, leaving), (last, leaving)):
        group = numbered(way[chosen], visits.station[chosen], kind[chosen])[0]
        rows, time = in_turn(group, visits.departure[chosen], instance.period, 2)
        group, train, gap = group[rows], visits.train[chosen][rows], np.diff(time)
        even = np.flatnonzero((group[:-2] == group[2:]) & (gap[:-1] == gap[1:]) & (gap[1:] > 0))
        yield train[even], train[even + 1]
        yield train[even + 1], train[even + 2]
        yield from _past_an_extra(train, group, time, even)


def _past_an_extra(train: Index, group: Index, time: Seconds, even: Index) -> Iterator[Pairs]:
    interval = time[even + 1] - time[even]
    for end, side in ((even, -1), (even + 2, 1)):
        beyond = np.clip(end + 2 * side, 0, len(time) - 1)
        goes_on = (group[beyond] == group[end]) & (time[beyond] == time[end] + side * interval)
        yield train[end[goes_on]], train[beyond[goes_on]]
