"""What a report is about: one timetable, or a timetable before and after."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from railspread.checker import Check, check
from railspread.model import Instance, Timetable
from railspread.results.change_list import as_given
from railspread.results.result import Result
from railspread.results.stays import Stays, stays_of
from railspread.settings import Settings
from railspread.simulation import Comparison, Delays, compare, simulate

SIMULATED_SECTIONS = 10**8
"""Bounds the work where the report has to simulate for itself. Large timetables need few scenarios."""


@dataclass(frozen=True, eq=False)
class Version:
    label: str
    instance: Instance
    timetable: Timetable
    check: Check
    delays: Delays

    @cached_property
    def stays(self) -> Stays:
        return stays_of(self.instance, self.timetable)


@dataclass(frozen=True, eq=False)
class Subject:
    instance: Instance
    settings: Settings
    versions: tuple[Version, ...]
    """Before and after for a result, the start for an instance, and none if it has no start."""
    result: Result | None = None
    comparison: Comparison | None = None

    @cached_property
    def drawn(self) -> tuple[Version, ...]:
        """As the list of changes does, the diagrams show each train's given run, even an invalid one."""
        if self.result is None:
            return self.versions
        (timetable, found), (before, after) = as_given(self.result), self.versions
        return before if timetable is before.timetable else replace(
            before, timetable=timetable, check=found
        ), after

    @property
    def fitted_in(self) -> int:
        """How many trains had to get a new run before the search could start."""
        given = self.instance.start or Timetable.empty(self.instance.train_count)
        return int(self.result.start.differs_from(given).sum()) if self.result else 0


def subject_of(given: Result | Instance, settings: Settings | None) -> Subject:
    if isinstance(given, Instance):
        return _of_instance(given, settings or Settings())
    instance, settings = given.instance, given.settings
    delays = given.delays or compare(
        instance, given.start, given.timetable, settings.delays, samples=_samples(given.start)
    )
    before = Version("Before", instance, given.start, given.before, delays.before)
    after = Version("After", instance, given.timetable, given.after, delays.after)
    return Subject(instance, settings, (before, after), given, delays)


def _of_instance(instance: Instance, settings: Settings) -> Subject:
    start = instance.start
    if start is None or not start.has_run.any():
        return Subject(instance, settings, ())
    delays = simulate(instance, start, settings.delays, samples=_samples(start), seed=settings.seed)
    only = Version("Timetable", instance, start, check(instance, start, settings), delays)
    return Subject(instance, settings, (only,))


def _samples(timetable: Timetable) -> int:
    return max(64, min(2000, SIMULATED_SECTIONS // max(1, len(timetable.section))))
