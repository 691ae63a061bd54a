"""The best timetables known, and who takes which."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from railspread.model import Timetable
from railspread.search.core.records import Records
from railspread.search.rounds import Assessment, Outcome
from railspread.search.tuning.coordination import (
    FIRST_VARIATION,
    LARGEST_POOL,
    LEAST_DISTANCE,
    POOL_BASE,
    POOL_CONTENDERS,
    RESTART_VARIATION,
    STALLED_AFTER,
    TRAJECTORIES_PER_PLACE,
)
from railspread.search.tuning.parameters import Parameters


class Solution(NamedTuple):
    timetable: Timetable
    assessment: Assessment


@dataclass
class Member:
    parameters: Parameters
    current: Timetable | None = None
    own_best: Timetable | None = None
    leading: Solution | None = None
    """The best that it has found in any round."""
    families: Records | None = None
    rounds_behind: int = 0
    adopted: bool = False


class Pool:
    def __init__(self, trajectories: int, seed: int, *, shares: bool) -> None:
        self._random, self._shares = np.random.default_rng([seed, trajectories]), shares
        varied = [Parameters().varied(self._random, FIRST_VARIATION) for _ in range(trajectories - 1)]
        self.members = [Member(parameters) for parameters in [Parameters(), *varied]]
        self._elite: list[Solution] = []
        self._capacity = min(POOL_BASE + trajectories // TRAJECTORIES_PER_PLACE, LARGEST_POOL)

    @property
    def best(self) -> Solution:
        return self._elite[0]

    def open(self, solution: Solution) -> None:
        """Sets every trajectory on one timetable."""
        self._elite = [solution]
        for member in self.members:
            member.current = member.own_best = solution.timetable

    def collect(self, outcomes: list[Outcome], rank: Callable[[Assessment], Any]) -> None:
        for member, outcome in zip(self.members, outcomes, strict=True):
            member.current, member.own_best = outcome.current or outcome.best, outcome.best
            member.adopted = False
            member.families = outcome.families
        found = [Solution(outcome.best, outcome.assessment) for outcome in outcomes]
        for member, solution in zip(self.members, found, strict=True):
            member.leading = min(solution, member.leading or solution, key=lambda each: rank(each.assessment))
        self._keep_diverse(sorted(found + self._elite, key=lambda solution: rank(solution.assessment)))
        if self._shares:
            self._restart_stalled(
                sorted(range(len(found)), key=lambda number: rank(found[number].assessment))
            )

    def _keep_diverse(self, best_first: list[Solution]) -> None:
        self._elite = []
        for solution in best_first[: POOL_CONTENDERS * self._capacity]:
            distances = (solution.timetable.differs_from(kept.timetable).mean() for kept in self._elite)
            if len(self._elite) < self._capacity and all(share >= LEAST_DISTANCE for share in distances):
                self._elite.append(solution)

    def _restart_stalled(self, best_first: list[int]) -> None:
        """A stalled trajectory takes one of the best timetables, and a variation of a leader's parameters."""
        leaders, restarted = (len(best_first) + 1) // 2, 0
        for place, number in enumerate(best_first):
            member = self.members[number]
            member.rounds_behind = member.rounds_behind + 1 if place >= leaders else 0
            if member.rounds_behind >= STALLED_AFTER:
                leader = self.members[best_first[restarted % leaders]]
                member.current = self._elite[restarted % len(self._elite)].timetable
                member.parameters = leader.parameters.varied(self._random, RESTART_VARIATION)
                member.rounds_behind, member.adopted = 0, True
                restarted += 1

    def donor_for(self, number: int) -> Timetable | None:
        """The latest of a random other trajectory, to recombine with."""
        count = len(self.members)
        if not self._shares or count == 1:
            return None
        return self.members[(number + 1 + int(self._random.integers(count - 1))) % count].own_best

    def to_polish(self, number: int) -> Timetable | None:
        return (
            self._elite[number % len(self._elite)].timetable
            if self._shares
            else self.members[number].own_best
        )

    def to_exchange(self, number: int) -> Timetable | None:
        """An exchange of changes is a long step, so only one that has gained is built upon."""
        return (self.best if self._shares else self.members[number].leading or self.best).timetable
