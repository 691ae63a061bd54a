"""Finds some timetable that breaks no activity, for a network that comes without one.

It times run after run, each as quickly as its bounds allow, and keeps for every event the set of times that
are still possible. At a dead end it goes back; after many, it starts again with the runs that caused them.
"""

from __future__ import annotations

import random
from collections import Counter

from railspread.errors import InputError
from railspread.formats.timpasslib.network import Activity, Network
from railspread.formats.timpasslib.runs import Runs

LEAST_WORK, WORK_FOR_EACH, MOST_WORK = 200_000, 4_000, 30_000_000
"""Looks at one activity: for any network, for each activity that binds, and at most, which takes a minute."""
FIRST_PATIENCE, MORE_PATIENCE = 30, 1.1
"""Dead ends before the first new start, and how that grows."""


def first_timetable(network: Network, runs: Runs) -> list[int]:
    search, patience = _Search(network, runs), float(FIRST_PATIENCE)
    while (times := search.attempt(patience)) is None:
        patience *= MORE_PATIENCE
    return times


class _Search:
    def __init__(self, network: Network, runs: Runs) -> None:
        self._period, self._runs = network.clock.period, runs
        self._every = (1 << self._period) - 1
        self._bounds: list[list[tuple[int, int, int]]] = [[] for _ in network.events]
        """For each event: another, the least time until that, and how much more it may be."""
        binding = list(filter(network.binds, network.activities))
        for _, _, tail, head, lower, upper, _ in binding:
            self._bounds[tail].append((head, lower % self._period, upper - lower))
            self._bounds[head].append((tail, -upper % self._period, upper - lower))
        self._work = min(LEAST_WORK + WORK_FOR_EACH * len(binding), MOST_WORK)
        self._step: dict[int, Activity] = {step.head: step for run in runs.all for step in run.steps}
        self._trouble, self._chance = Counter[int](), random.Random(0)
        self._possible: list[int] = []
        """A bit for each time."""
        self._trail: list[tuple[int, int]] = []

    def attempt(self, patience: float) -> list[int] | None:
        self._possible, self._trail = [self._every] * len(self._bounds), []
        order, choices, at = self._order(), list[tuple[int, int, int]](), 0
        while at < len(order):
            time = self._best_time(order[at])
            choices.append((at, time, len(self._trail)))
            holds, at = self._narrow(order[at], time), at + 1
            while not holds:
                if not choices:
                    raise _no_timetable("its activities contradict each other")
                if (patience := patience - 1) < 0:
                    return None
                at, time, mark = choices.pop()
                self._undo(mark)
                holds = self._narrow(order[at], self._possible[order[at]] & ~time)
        return [times.bit_length() - 1 for times in self._possible]

    def _order(self) -> list[int]:
        def difficulty(row: int) -> tuple[int, int]:
            return self._trouble[row], sum(len(self._bounds[event]) for event in self._runs.all[row].events)

        rows = sorted(range(len(self._runs.all)), key=difficulty, reverse=True)
        return [event for row in rows for event in self._runs.all[row].events]

    def _best_time(self, event: int) -> int:
        """As one bit: the earliest after the step before, or any for the first event of a run."""
        if step := self._step.get(event):
            wanted = (self._possible[step.tail].bit_length() - 1 + step.lower) % self._period
        else:
            wanted = int(self._chance.random() * self._period)
        times = self._possible[event] >> wanted << wanted or self._possible[event]
        return times & -times

    def _narrow(self, event: int, times: int) -> bool:
        """Leaves the event these times, and all others those that go with them. False at a dead end."""
        possible, changed = self._possible, dict[int, None]()
        if times != possible[event]:
            self._trail.append((event, possible[event]))
            possible[event], changed[event] = times, None
        while changed and times:
            event, _ = changed.popitem()
            self._work -= len(self._bounds[event])
            for other, least, more in self._bounds[event]:
                if (left := possible[other] & self._after(possible[event], least, more)) != possible[other]:
                    self._trail.append((other, possible[other]))
                    possible[other], changed[other] = left, None
                    if not left:
                        self._trouble.update((self._runs.of[event], self._runs.of[other]))
                        return False
        self._work -= 1
        if self._work < 0:
            raise _no_timetable("none that keeps all activities was found")
        return bool(times)

    def _after(self, times: int, least: int, more: int) -> int:
        covered = 1
        while covered <= more:
            step = min(covered, more + 1 - covered)
            times, covered = times | times << step, covered + step
        times <<= least
        return (times | times >> self._period | times >> 2 * self._period) & self._every

    def _undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            event, self._possible[event] = self._trail.pop()


def _no_timetable(cause: str) -> InputError:
    return InputError(f"it has no timetable, and {cause}; add Timetable.csv, or give one as --start")
