"""Splits many trains into groups, so that no programme is too large, and each costs what its size does."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index, ranges
from railspread.model import Flags, Instance, Timetable
from railspread.model.excerpts import Excerpt
from railspread.regions import Division, Views, meetings_of
from railspread.results.limits import Limits, limits_of, source_objective
from railspread.search.tuning.polish import MOST_GROUPS_IN_PLACE, MOST_SECTIONS, SECTIONS_IN_EXCERPT
from railspread.settings import Settings


class Groups:
    """A few are bands of time in the instance itself. More are regions, each in an excerpt."""

    def __init__(
        self,
        instance: Instance,
        timetable: Timetable,
        limits: Limits,
        settings: Settings,
        moving: Flags,
        random: np.random.Generator,
    ) -> None:
        self._instance, self.timetable, self._limits, self._settings = instance, timetable, limits, settings
        size, self._views = np.diff(timetable.first).astype(np.int64), None
        count = min(-(-int(size[moving].sum()) // MOST_SECTIONS), int(moving.sum()))
        if count > MOST_GROUPS_IN_PLACE and (
            meetings := meetings_of(instance, limits, settings.cost.horizon)
        ):
            count = -(-count * MOST_SECTIONS // SECTIONS_IN_EXCERPT)
            division = Division(meetings, np.arange(len(size)), size, moving)
            partition = division.draw(count, int(random.integers(2**31)), np.zeros(len(size)), moving)
            self.members = [np.flatnonzero(partition.region == each) for each in range(partition.regions)]
            self._views, self._spare = (
                Views(instance, meetings, timetable),
                limits.objective - source_objective(instance, timetable),
            )
            self.timetable = Timetable(
                timetable.first, timetable.section, timetable.entry.copy(), timetable.exit.copy()
            )
        else:
            self.members = list(_bands(instance, timetable, moving, count, random))

    def open(self, members: Index) -> tuple[Instance, Timetable, Limits, Flags]:
        group = np.bincount(members, minlength=self._instance.train_count) > 0
        if self._views is None:
            return self._instance, self.timetable, self._limits, group
        self._trains = trains = self._views.of(group)
        excerpt = Excerpt(self._instance, trains, self._views.givers)
        self._opened, timetable = excerpt.instance, excerpt.own(self.timetable.runs_of(trains))
        limits = limits_of(excerpt.instance, excerpt.own(self._limits.start.runs_of(trains)), self._settings)
        self._cap = source_objective(excerpt.instance, timetable) + self._spare
        return excerpt.instance, timetable, limits._replace(objective=self._cap), group[trains]

    def keep(self, polished: Timetable) -> None:
        """The new times of the group that was opened last."""
        if self._views is None:
            self.timetable = polished
            return
        rows = ranges(self.timetable.first[self._trains], np.diff(polished.first))[0]
        self.timetable.entry[rows], self.timetable.exit[rows] = polished.entry, polished.exit
        self._spare = self._cap - source_objective(self._opened, polished)


def _bands(
    instance: Instance, timetable: Timetable, moving: Flags, count: int, random: np.random.Generator
) -> Iterator[Index]:
    if len(trains := np.flatnonzero(moving)):
        origin = instance.trip_times(timetable)[0][trains]
        trains = trains[np.argsort(origin % instance.period if instance.period else origin, kind="stable")]
        yield from np.array_split(np.roll(trains, random.integers(len(trains))), count)
