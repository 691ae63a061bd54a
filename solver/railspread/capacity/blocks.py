"""The stretches of a block-level instance: blocks in a row that the same trains use."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, begins_group, least_by
from railspread.capacity.places import Places, Uses
from railspread.model import NO_LIMIT, NONE, Flags, Instance, ResourceKind, Timetable
from railspread.results.stays import Stays, stays_of


def chains_of(instance: Instance, timetables: list[Timetable], is_platform: Flags) -> Places:
    """The same in all of the timetables, so that their figures can be compared. A platform alone is none."""
    counts = instance.resources.kind != ResourceKind.LOGICAL
    every = [_among(stays_of(instance, timetable), counts) for timetable in timetables]
    place, count = _chains(every, len(counts)), len(counts)
    size, names = np.bincount(place, minlength=count), instance.resources.name.to_pylist()
    is_kept = np.bincount(place, ~is_platform & (instance.resources.kind == ResourceKind.BLOCK), count) > 0
    uses = [_uses(_among(stays, is_kept[place]), place) for stays in every]
    for own in (own for each in uses[:1] for own in each.by_place() if size[own.place[0]] > 1):
        first, last = (names[row] for row in own.resource[own.passage == own.passage[0]][[0, -1]])
        names[own.place[0]] = f"{first} to {last} ({size[own.place[0]]:,} blocks)"
    return Places(names, ["stretch" if each > 1 else "block" for each in size.tolist()], uses)


def _among(stays: Stays, resources: Flags) -> Stays:
    return Stays._make(column[resources[stays.resource]] for column in stays)


def _chains(every: list[Stays], count: int) -> Index:
    """For each resource, the first of those with the same passages. A split may break a passage in turn."""
    marks, place = np.random.default_rng(0), np.zeros(count, np.int64)
    while True:
        digest = np.zeros(count, np.uint64)
        for stays in every:
            order, opens = _passages(stays, place)
            of_passage = marks.integers(2**64, size=opens.sum(), dtype=np.uint64)
            np.add.at(digest, stays.resource[order], of_passage[np.cumsum(opens) - 1])
        _, first, group = np.unique(digest, return_index=True, return_inverse=True)
        if (first[group] == place).all():
            return place
        place = first[group]


def _passages(stays: Stays, group: Index) -> tuple[Index, Flags]:
    """The stays in running order within each group of resources, and which of them come after a break."""
    order = np.lexsort((stays.start, stays.first_row, group[stays.resource]))
    own = group[stays.resource[order]]
    offset = own * (int(stays.last_row.max(initial=0)) + 2)
    reached = np.roll(np.maximum.accumulate(offset + stays.last_row[order]), 1) - offset
    other_train = np.diff(stays.train[order], prepend=NONE) != 0
    return order, begins_group(own) | other_train | (stays.first_row[order] > reached + 1)


def _uses(stays: Stays, place: Index) -> Uses:
    order, opens = _passages(stays, place)
    stays, passage = Stays._make(column[order] for column in stays), np.cumsum(opens) - 1
    entry = least_by(passage, stays.start, np.full(int(opens.sum()), NO_LIMIT))[passage]
    columns = stays.train, stays.resource, stays.start, stays.end, stays.occupation
    return Uses(place[stays.resource], passage, *columns, entry)
