"""A start travels as just the runs that construction built, as every worker has the given ones."""

from __future__ import annotations

from railspread.model import Instance, Timetable


def given_runs(instance: Instance) -> Timetable:
    return instance.start or Timetable.empty(instance.train_count)


def built_runs(instance: Instance, start: Timetable) -> Timetable:
    return Timetable.empty(instance.train_count).with_runs_of(start, start.differs_from(given_runs(instance)))


def start_with(instance: Instance, built: Timetable | None) -> Timetable:
    """The inverse of `built_runs`."""
    return given_runs(instance).with_runs_of(built, built.has_run) if built else given_runs(instance)
