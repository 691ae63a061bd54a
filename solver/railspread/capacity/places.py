"""The places that are compressed one by one, and the passages of trains through them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, begins_group
from railspread.checker.holds import holds_of
from railspread.model import Flags, Instance, ResourceKind, Seconds, Timetable
from railspread.stops.holdings import is_cover


class Uses(NamedTuple):
    """Holds of resources, each as a part of one train's passage through a place."""

    place: Index
    passage: Index
    train: Index
    resource: Index
    start: Seconds
    end: Seconds
    occupation: Index
    entry: Seconds
    """When the passage begins, which puts the trains in order."""

    def take(self, rows: Index | Flags) -> Uses:
        return Uses._make(column[rows] for column in self)

    def by_place(self) -> Iterator[Uses]:
        order = np.argsort(self.place, kind="stable")
        return map(self.take, np.split(order, np.flatnonzero(begins_group(self.place[order])))[1:])


class Places(NamedTuple):
    names: list[str]
    kinds: list[str]
    uses: list[Uses]
    """In each of the timetables."""


def platforms_of(instance: Instance, timetables: list[Timetable], is_platform: Flags) -> Places:
    is_platform, uses = is_platform & (instance.resources.kind == ResourceKind.BLOCK), []
    for holds in (holds_of(instance, timetable) for timetable in timetables):
        own = np.flatnonzero(is_platform[holds.resource] & ~is_cover(instance)[holds.occupation])
        columns = holds.train, holds.resource, holds.start, holds.end, holds.occupation, holds.start
        uses.append(Uses(holds.resource[own], own, *(column[own] for column in columns)))
    return Places(instance.resources.name.to_pylist(), ["platform"] * len(is_platform), uses)
