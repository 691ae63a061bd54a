"""Splits many trains into groups, so that no programme is too large, and each costs what its size does."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from railspread.arrays import Index, ranges
from railspread.model import Flags, Instance, Timetable
from railspread.model.excerpts import Excerpt
from railspread.regions import Division, Views, meetings_of
from railspread.results.limits import Limits, limits_of, source_objective
from railspread.search.tuning.polish import MOST_GROUPS_IN_PLACE, MOST_SECTIONS, SECTIONS_IN_EXCERPT
from railspread.settings import Settings


class Place(Protocol):
    """Where one group after another is polished."""

    timetable: Timetable

    def open(self, group: Flags) -> tuple[Instance, Timetable, Limits, Flags]: ...

    def keep(self, polished: Timetable) -> None:
        """The new times of the group that was opened last."""


def groups_of(
    instance: Instance,
    timetable: Timetable,
    limits: Limits,
    settings: Settings,
    moving: Flags,
    random: np.random.Generator,
) -> tuple[list[Index], Place]:
    """A few are bands of time in the instance itself. More are regions, each in an excerpt."""
    size = np.diff(timetable.first).astype(np.int64)
    count = min(-(-int(size[moving].sum()) // MOST_SECTIONS), int(moving.sum()))
    meetings = meetings_of(instance, limits, settings.cost.horizon) if count > MOST_GROUPS_IN_PLACE else None
    if meetings is None:
        return _bands(instance, timetable, moving, count, random), _InPlace(instance, timetable, limits)
    count = -(-count * MOST_SECTIONS // SECTIONS_IN_EXCERPT)
    division = Division(meetings, np.arange(len(size)), size, moving)
    partition = division.draw(count, int(random.integers(2**31)), np.zeros(len(size)), moving)
    groups = [np.flatnonzero(partition.region == each) for each in range(partition.regions)]
    return groups, _InExcerpts(instance, timetable, limits, settings, Views(instance, meetings, timetable))


def _bands(
    instance: Instance, timetable: Timetable, moving: Flags, count: int, random: np.random.Generator
) -> list[Index]:
    if not len(trains := np.flatnonzero(moving)):
        return []
    origin = instance.trip_times(timetable)[0][trains]
    trains = trains[np.argsort(origin % instance.period if instance.period else origin, kind="stable")]
    return np.array_split(np.roll(trains, random.integers(len(trains))), count)


class _InPlace:
    def __init__(self, instance: Instance, timetable: Timetable, limits: Limits) -> None:
        self._instance, self.timetable, self._limits = instance, timetable, limits

    def open(self, group: Flags) -> tuple[Instance, Timetable, Limits, Flags]:
        return self._instance, self.timetable, self._limits, group

    def keep(self, polished: Timetable) -> None:
        self.timetable = polished


class _InExcerpts:
    def __init__(
        self, instance: Instance, timetable: Timetable, limits: Limits, settings: Settings, views: Views
    ) -> None:
        self._instance, self._start, self._settings, self._views = instance, limits.start, settings, views
        self._spare = limits.objective - source_objective(instance, timetable)
        self.timetable = replace(timetable, entry=timetable.entry.copy(), exit=timetable.exit.copy())

    def open(self, group: Flags) -> tuple[Instance, Timetable, Limits, Flags]:
        self._trains = trains = self._views.of(group)
        excerpt = Excerpt(self._instance, trains, self._views.givers)
        self._opened, timetable = excerpt.instance, excerpt.own(self.timetable.runs_of(trains))
        limits = limits_of(excerpt.instance, excerpt.own(self._start.runs_of(trains)), self._settings)
        self._cap = source_objective(excerpt.instance, timetable) + self._spare
        return excerpt.instance, timetable, limits._replace(objective=self._cap), group[trains]

    def keep(self, polished: Timetable) -> None:
        rows = ranges(self.timetable.first[self._trains], np.diff(polished.first))[0]
        self.timetable.entry[rows], self.timetable.exit[rows] = polished.entry, polished.exit
        self._spare = self._cap - source_objective(self._opened, polished)
