"""Each train's stays on resources, with the place in its run where each begins and ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import ranges
from railspread.checker.holds import Numbers, may_share, resource_time
from railspread.model import NO_LIMIT, NONE, Instance, ResourceKind, Seconds, Timetable

MOST_PASSED = 20
"""Stays that are looked at for a neighbour. One further off is too far to matter."""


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
    occupation: Numbers
    """The first of those that were joined."""


class Neighbours(NamedTuple):
    """For each stay, the other train that is next to it on the resource, or NONE."""

    train: Numbers
    gap: Seconds
    stay: Numbers


def stays_of(instance: Instance, timetable: Timetable) -> Stays:
    occupations = instance.occupations
    first = np.searchsorted(occupations.section, timetable.section)
    held, row = ranges(first, np.searchsorted(occupations.section, timetable.section, "right") - first)
    order = np.flatnonzero(~instance.grid.idle[held])
    order = order[np.argsort(occupations.resource[held[order]], kind="stable")]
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
        held[opens],
    )
    order = np.lexsort((stays.start, stays.end, stays.last_row))
    return Stays(*(column[order] for column in stays))


def visit_keys(key: Numbers) -> Numbers:
    """Tells apart the first, second, ... row that has a key, such as that of a train at a place."""
    order, visit = np.argsort(key, kind="stable"), np.empty_like(key)
    visit[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return (key << 16) + visit


def at_resource(name: str) -> str:
    """Some names of inferred resources say where by themselves."""
    return name if name.startswith(("between ", "leaving ", "reaching ")) else f"at {name}"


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
    """The train ahead of each stay, and the one behind. Stays that it never meets are passed over."""
    following, later = next_on_resource(instance, stays.resource, stays.start)
    length, count = stays.end - stays.start, len(later)
    ahead, behind = (
        Neighbours(np.full(count, NONE), np.full(count, NO_LIMIT), np.full(count, NONE)) for _ in range(2)
    )
    one, other, lead = np.arange(count), following, later
    for _ in range(MOST_PASSED):
        real = (other != NONE) & (other != one)
        one, other, lead = one[real], other[real], lead[real]
        relief, _plan_only = instance.grid.between(stays.occupation[one], stays.occupation[other])
        meets = (relief != NO_LIMIT) & (stays.train[one] != stays.train[other])
        meets &= ~may_share(instance, stays.train[one], stays.train[other], stays.resource[one])
        ordered = instance.resources.kind[stays.resource[one]] == ResourceKind.ORDERED
        gap = relief + lead + np.where(ordered, np.minimum(length[other] - length[one], 0), -length[one])
        for side, own, met in ((behind, one, other), (ahead, other, one)):
            closer = meets & (gap < side.gap[own])
            side.train[own[closer]], side.gap[own[closer]] = stays.train[met[closer]], gap[closer]
            side.stay[own[closer]] = met[closer]
        one, other, lead = one[~meets], following[other[~meets]], (lead + later[other])[~meets]
    return ahead, behind
