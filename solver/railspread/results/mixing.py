"""Timetables in which only some trains have their new runs, and what else those need."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railspread.checker.events import swaps
from railspread.checker.figures import train_objectives
from railspread.checker.gaps import buffers_and_conflicts
from railspread.checker.holds import Holds, holds_of, pair_on_resource
from railspread.checker.rules import Breach, breaches_of
from railspread.clock import clock
from railspread.formats.train_lists import rows_by_name
from railspread.model import NONE, Flags, Instance, Timetable
from railspread.model.queues import queue_times
from railspread.publishing.series import Series
from railspread.results.second_check import Outcome, SecondCheck


class Fault(NamedTuple):
    key: object
    """What is wrong, in terms that two timetables have in common."""
    size: float
    trains: list[int]
    words: str
    queue_row: int | None = None
    """For a lack of room: the link of the queue that finds none."""


class Mixer:
    """A mix is flags for the trains that have their new runs. Its faults are those that neither end has."""

    def __init__(self, instance: Instance, old: Timetable, new: Timetable, series: Series) -> None:
        self._instance, self._old, self._new, self._series = instance, old, new, series
        self.changed = new.differs_from(old)
        self._second, self._names = SecondCheck(instance), instance.trains.name.to_pylist()
        self._inherited: dict[object, float] = {}
        for fault in (*self._of_model(old), *self._of_model(new)):
            self._inherited[fault.key] = max(fault.size, self._inherited.get(fault.key, 0))
        self.outcome = Outcome(made=False)
        """Of the last second check."""

    def timetable(self, mix: Flags) -> Timetable:
        return self._old.with_runs_of(self._new, mix)

    def faults(self, mix: Flags) -> list[Fault]:
        """The exported file is checked only once the model finds nothing, as that takes much longer."""
        timetable = self.timetable(mix)
        found = [each for each in self._of_model(timetable) if each.size > self._inherited.get(each.key, 0)]
        return found or list(self._of_objective(mix)) or self._of_file(timetable)

    def mended(self, mix: Flags, faults: list[Fault], *, by_taking: bool) -> list[int]:
        """A train of each series that must be taken too, or else left too, until nothing is wrong."""
        leaders: list[int] = []
        while faults and (free := self.changed & (mix != by_taking)).any():
            for train in self._cures(faults, mix, free, by_taking) or np.flatnonzero(free).tolist():
                if mix[train] != by_taking:
                    leaders.append(train)
                    mix = np.where(self._series.number == self._series.number[train], by_taking, mix)
            faults = self.faults(mix := mix & self.changed)
        return leaders

    def _cures(self, faults: list[Fault], mix: Flags, free: Flags, by_taking: bool) -> list[int]:
        trains = [train for fault in faults for train in fault.trains if free[train]]
        if rows := [fault.queue_row for fault in faults if fault.queue_row is not None]:
            trains += self._making_room(rows, self.timetable(mix), self._new if by_taking else self._old)
        return trains

    def _of_model(self, timetable: Timetable) -> Iterator[Fault]:
        instance, holds = self._instance, holds_of(self._instance, timetable)
        _, conflicts = buffers_and_conflicts(instance, holds, reach=0)
        keys = pair_on_resource(instance, conflicts.first, conflicts.second, conflicts.resource).tolist()
        for key, first, second, resource, time, gap in zip(keys, *conflicts, strict=True):
            other = "a closure" if second == NONE else f"train {self._names[second]}"
            place = f"on {instance.resources.name[resource]} at {clock(time)}"
            words = f"train {self._names[first]} has a conflict of {-gap} s with {other} {place}"
            yield Fault(key, -gap, [train for train in (first, second) if train != NONE], words)
        for breach in breaches_of(instance, timetable, holds):
            place = "" if breach.place is None else f" at {breach.place}"
            words = f"train {self._names[breach.train]}{place}: {breach.detail}"
            row = self._queue_row(breach)
            trains = self._involved(breach, timetable, holds) if row is None else []
            yield Fault(breach.subject, breach.excess, trains, words, row)

    def _queue_row(self, breach: Breach) -> int | None:
        queues = self._instance.links.queues
        if queues is None or breach.link is None:
            return None
        return next(iter(np.flatnonzero(queues.link == breach.link).tolist()), None)

    def _involved(self, breach: Breach, timetable: Timetable, holds: Holds) -> list[int]:
        instance = self._instance
        if breach.link is not None:
            return [breach.train, instance.points.train[instance.links.from_point[breach.link]]]
        if breach.rule == "swap":
            givers, takers = swaps(instance, timetable, holds)
            return [breach.train, *holds.train[givers[holds.train[takers] == breach.train]]]
        return [breach.train]

    def _making_room(self, rows: list[int], timetable: Timetable, other: Timetable) -> Iterator[int]:
        """For each lack of room, a train that is there at that moment, and in the other timetable is not."""
        instance, links, queues = self._instance, self._instance.links, self._instance.links.queues
        assert queues
        now, then = (np.array(queue_times(instance, instance.point_times(one))) for one in (timetable, other))
        train = instance.points.train[np.array([links.from_point, links.to_point])[:, queues.link]]
        for row in rows:
            own, moment = queues.queue == queues.queue[row], now[1, row]
            gained = ((then[:, own] <= moment).astype(np.int64) - (now[:, own] <= moment)) * [[1], [-1]]
            if (room := np.bincount(train[:, own].ravel(), gained.ravel())).max() > 0:
                yield int(room.argmax())

    @cached_property
    def _added_objective(self) -> np.ndarray:
        old, new = (train_objectives(self._instance, each) for each in (self._old, self._new))
        return np.asarray(new - old)

    def _of_objective(self, mix: Flags) -> Iterator[Fault]:
        """One change may pay for the lateness of another. The cure is the greatest on either side."""
        added = self._added_objective
        if (rise := added[mix].sum()) > max(added.sum(), 0) + 1e-6:
            trains = [int(np.where(mix, np.inf, added).argmin()), int(np.where(mix, added, -np.inf).argmax())]
            yield Fault("objective", rise, trains, f"lateness plus route penalties rise by {rise:.10g}")

    def _of_file(self, timetable: Timetable) -> list[Fault]:
        self.outcome = self._second.of_timetable(timetable)
        rows = rows_by_name(self._instance)
        return [
            Fault(each, 1, _known(each.trains, rows), f"in the exported file, {each}")
            for each in self.outcome.findings
            if (each.rule, each.trains, each.place) not in self._inherited_findings
        ]

    @cached_property
    def _inherited_findings(self) -> set[object]:
        return {(one.rule, one.trains, one.place) for one in self._second.of_timetable(self._new).findings}


def _known(names: Iterable[str], rows: dict[str, int]) -> list[int]:
    """The trains of other dates are not in the instance."""
    return [rows[name] for name in names if name in rows]
