"""When each train holds each resource."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import ranges
from railspread.model import NONE, Flags, Instance, Seconds, Timetable

Numbers = NDArray[np.int64]


class Holds(NamedTuple):
    """Occupations in time. Those of one resource by consecutive sections are joined where they meet.

    An event is a train passing a node: the entry into a timetable row is event `row + train`.
    """

    train: Numbers
    """NONE for a closure."""
    resource: Numbers
    start: Seconds
    end: Seconds
    taken_by: Numbers
    """The event at which the hold starts, or NONE if a set-up time lies between them."""
    freed_by: Numbers
    occupation: Numbers
    """The first of those that were joined."""


def resource_time(resource: Numbers, time: Seconds) -> Numbers:
    """One number that sorts by resource and then by time."""
    return (resource << 34) + time


def occupied(instance: Instance, timetable: Timetable) -> tuple[Numbers, Numbers]:
    """The occupations of all the timetable's sections, and the timetable's row for each."""
    count = np.bincount(instance.occupations.section, minlength=len(instance.sections.train))
    return ranges((np.cumsum(count) - count)[timetable.section], count[timetable.section])


def holds_of(instance: Instance, timetable: Timetable) -> Holds:
    occupations, (occupation, row) = instance.occupations, occupied(instance, timetable)
    order = np.flatnonzero(~instance.grid.idle[occupation])
    order = order[np.argsort(occupations.resource[occupation[order]], kind="stable")]
    row, occupation = row[order], occupation[order]
    train = timetable.train[row].astype(np.int64)
    resource = occupations.resource[occupation].astype(np.int64)
    setup, release = occupations.setup[occupation], occupations.release[occupation]
    start, end = timetable.entry[row] - setup, timetable.exit[row] + release

    opens = np.ones(len(row), np.bool_)
    opens[1:] = (np.diff(resource) != 0) | (np.diff(train) != 0) | (np.diff(row) > 1)
    opens[1:] |= (
        (start[1:] > end[:-1]) | (end[1:] < start[:-1]) | (np.diff(instance.grid.row[occupation]) != 0)
    )
    first, hold = np.flatnonzero(opens), np.cumsum(opens) - 1
    hold_start, hold_end = np.minimum.reduceat(start, first), np.maximum.reduceat(end, first)

    never = np.iinfo(np.int64).max
    takes, frees = (setup == 0) & (start == hold_start[hold]), (release == 0) & (end == hold_end[hold])
    taken_by = np.minimum.reduceat(np.where(takes, row + train, never), first)
    freed_by = np.maximum.reduceat(np.where(frees, row + train + 1, NONE), first)
    taken_by[taken_by == never] = NONE
    return Holds(train[first], resource[first], hold_start, hold_end, taken_by, freed_by, occupation[first])


def may_share(instance: Instance, one: Numbers, other: Numbers, resource: Numbers) -> Flags:
    """Whether a link lets each pair of trains use the resource together."""
    sharing, links, train = instance.sharing, instance.links, instance.points.train
    if not len(sharing.link):
        return np.zeros(len(one), np.bool_)
    givers, takers = train[links.from_point[sharing.link]], train[links.to_point[sharing.link]]
    shared = np.unique(pair_on_resource(instance, givers, takers, sharing.resource))
    asked = pair_on_resource(instance, one, other, resource)
    return shared[np.searchsorted(shared, asked) % len(shared)] == asked


def pair_of(instance: Instance, one: NDArray[np.integer], other: NDArray[np.integer]) -> Numbers:
    """One number for two trains in either order. One of them may be NONE."""
    low, high = np.minimum(one, other).astype(np.int64), np.maximum(one, other)
    return (low + 1) * instance.train_count + high


def pair_on_resource(
    instance: Instance, one: NDArray[np.integer], other: NDArray[np.integer], resource: NDArray[np.integer]
) -> Numbers:
    return pair_of(instance, one, other) * len(instance.resources.name) + resource
