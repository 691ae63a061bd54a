"""Each train's stays on resources, with the place in its run where each begins and ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import ranges
from railspread.checker.holds import Numbers, may_share, resource_time
from railspread.model import NO_LIMIT, NONE, Instance, ResourceKind, Seconds, Timetable


class Stays(NamedTuple):
    """Occupations of one resource by consecutive sections make one stay. Sorted in running order."""

    train: Numbers
    resource: Numbers
    start: Seconds
    end: Seconds
    first_row: Numbers
    """The row of the timetable whose entry takes the resource."""
    last_row: Numbers
    """The row whose exit frees it."""


class Neighbours(NamedTuple):
    """For each stay, the other train that is next to it on the resource, or NONE."""

    train: Numbers
    gap: Seconds


def stays_of(instance: Instance, timetable: Timetable) -> Stays:
    occupations = instance.occupations
    first = np.searchsorted(occupations.section, timetable.section)
    held, row = ranges(first, np.searchsorted(occupations.section, timetable.section, "right") - first)
    order = np.argsort(occupations.resource[held], kind="stable")
    row, held = row[order], held[order]
    train, resource = timetable.train[row].astype(np.int64), occupations.resource[held].astype(np.int64)
    start = timetable.entry[row] - occupations.setup[held]
    end = timetable.exit[row] + occupations.release[held]
    goes_on = (np.diff(resource) == 0) & (np.diff(train) == 0) & (np.diff(row) <= 1)
    goes_on &= (start[1:] <= end[:-1]) & (end[1:] >= start[:-1])
    opens = np.flatnonzero(np.concatenate([[True], ~goes_on])[: len(row)])
    stays = Stays(
        train[opens],
        resource[opens],
        np.minimum.reduceat(start, opens),
        np.maximum.reduceat(end, opens),
        row[opens],
        np.maximum.reduceat(row, opens),
    )
    order = np.lexsort((stays.start, stays.end, stays.last_row))
    return Stays(*(column[order] for column in stays))


def in_cycle(instance: Instance, times: Seconds) -> Seconds:
    return times % instance.period if instance.period else times


def next_on_resource(instance: Instance, resource: Numbers, start: Seconds) -> tuple[Numbers, Seconds]:
    """The stay that starts next on the same resource, or NONE, and how much later it starts.

    In a periodic timetable the first stay follows the last.
    """
    clock = in_cycle(instance, start)
    order = np.argsort(resource_time(resource, clock), kind="stable")
    is_last = np.diff(resource[order], append=NONE) != 0
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    following[order[is_last]] = order[np.roll(is_last, 1)] if instance.period else NONE
    later = clock[following] - clock
    later[order[is_last]] += instance.period or 0
    return following, later


def neighbours_of(instance: Instance, stays: Stays) -> tuple[Neighbours, Neighbours]:
    """The train ahead of each stay, and the one behind."""
    following, later = next_on_resource(instance, stays.resource, stays.start)
    other = stays.train[following]
    matters = (following != NONE) & (other != stays.train)
    matters &= ~may_share(instance, stays.train, other, stays.resource)
    length = stays.end - stays.start
    ordered = instance.resources.kind[stays.resource] == ResourceKind.ORDERED
    gap = np.where(ordered, later + np.minimum(length[following] - length, 0), later - length)
    ahead = Neighbours(np.full(len(gap), NONE), np.full(len(gap), NO_LIMIT))
    ahead.train[following[matters]], ahead.gap[following[matters]] = stays.train[matters], gap[matters]
    return ahead, Neighbours(np.where(matters, other, NONE), np.where(matters, gap, NO_LIMIT))
