"""Trajectories that each search the whole instance: their rounds, and the best timetables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railspread.model import Instance, Timetable
from railspread.search.built import given_runs, start_with
from railspread.search.coordination.history import History
from railspread.search.coordination.pool import Pool, Solution
from railspread.search.coordination.schedule import Schedule
from railspread.search.coordination.timing import Timing
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.coordination.vicinity import vicinity
from railspread.search.rounds import Assessment, Outcome, Phase, Progress, Round
from railspread.search.tuning.coordination import (
    BUILD_PATIENCE,
    BUILD_PATIENCE_IF_MISSING,
    REFIT_SHARE,
    ROUNDS_PER_FULL_ROUND,
    WIDEN_AFTER,
)
from railspread.search.tuning.series import ROUNDS_PER_PLAIN_ROUND
from railspread.settings import Settings


class Race:
    """A search is rounds of construction, then of improvement, and a last one of polish."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        trajectories: int,
        published: Timetable | None,
        resume: Progress | None,
        timing: Timing,
    ) -> None:
        self._settings, self._published = settings, published
        self._instance = instance
        self._pool = Pool(trajectories, settings.seed, shares=settings.method.share)
        self._schedule = Schedule(instance, settings, timing, is_warm=published is not None)
        self._history = History(resume.history if resume else None)
        self._built: Timetable | None = None
        self._start: Timetable | None = None
        self._tradeoff: Tradeoff | None = None
        self._draft: Solution | None = None
        self._last_gain, self._is_misled = 0.0, False
        self._free = None
        if published is not None and settings.replan == "nearby":
            self._free = vicinity(instance, published, settings)
        self._resumed = resume
        if resume:
            self._schedule.advance(resume.elapsed, resume.iterations)
        self._rounds: list[Round] = []

    def _collect(self, outcomes: Sequence[Outcome]) -> list[Assessment]:
        (self._collect_built if self._rounds[0].phase == "build" else self._collect_improved)(list(outcomes))
        return [outcome.assessment for outcome in outcomes]

    def _progress(self) -> Progress:
        best = self._pool.best if self._tradeoff else self._draft
        if best is None and self._resumed:
            return replace(self._resumed, closing=self._round("improve", 0, None))
        return Progress(
            start=self._start,
            best=best.timetable if best else None,
            spreading_cost=best.assessment.spreading_cost if best and self._tradeoff else None,
            conflicts=best.assessment.conflicts + best.assessment.missing if best else 0,
            elapsed=self._schedule.elapsed,
            iterations=self._schedule.iterations,
            history=self._history.table(),
            closing=self._round("improve", 0, None),
        )

    def _collect_built(self, outcomes: list[Outcome]) -> None:
        def rank(assessment: Assessment) -> tuple[int, float]:
            return assessment.missing, assessment.objective

        ended = [outcome for outcome in outcomes if outcome.opening]
        best = min(ended or outcomes, key=lambda o: (o.assessment.conflicts, rank(o.assessment)))
        if self._draft is None or ended or rank(best.assessment) <= rank(self._draft.assessment):
            if self._draft is None or rank(best.assessment) < rank(self._draft.assessment):
                self._last_gain = self._schedule.spent
            self._draft = Solution(best.best, best.assessment)
        for member, outcome in zip(self._pool.members, outcomes, strict=True):
            member.current = self._draft.timetable if self._settings.method.share else outcome.best
        if best.opening and best.built:
            self._built = best.built
            self._start = start_with(self._instance, best.built)
            self._tradeoff = Tradeoff(self._instance, self._settings, best.opening)
            self._tradeoff.learn(best.assessment)
            self._pool.open(self._draft)
            self._schedule.begin_improving(is_rigid=best.is_rigid, rerouting=best.rerouting)

    def _collect_improved(self, outcomes: list[Outcome]) -> None:
        assert self._tradeoff is not None
        self._pool.collect(outcomes, self._tradeoff.rank)
        if self._may_explore:
            self._is_misled |= all(self._tradeoff.is_worse(outcome.assessment) for outcome in outcomes)
        self._tradeoff.learn(min((outcome.assessment for outcome in outcomes), key=self._tradeoff.score))

    @property
    def _may_explore(self) -> bool:
        return self._instance.operated and self._published is None and self._settings.objective == "robust"

    def _budgeted(self, phase: Phase) -> list[Round]:
        schedule, members = self._schedule, self._pool.members
        budget = schedule.budget(phase)
        rounds = [self._round(phase, number, member.current) for number, member in enumerate(members)]
        rounds = [
            replace(
                round,
                seconds=budget.seconds,
                iterations=budget.iterations,
                last=budget.is_last,
                temperatures=(budget.hot * round.parameters.heat, budget.cold * round.parameters.heat),
            )
            for round in rounds
        ]
        if self._must_widen(phase):
            rounds = [replace(round, free=None, repairs_only=True) for round in rounds]
        return rounds

    def _plan(self) -> list[Round]:
        schedule = self._schedule
        if (phase := "build" if self._tradeoff is None else schedule.next_phase()) is None:
            return []
        rounds = self._budgeted(phase)
        if phase == "build":
            return [self._building(round) for round in rounds]
        if phase == "polish":
            return [replace(round, timetable=self._pool.to_polish(n)) for n, round in enumerate(rounds)]
        if self._is_misled and schedule.rounds % ROUNDS_PER_PLAIN_ROUND != 1:
            rounds = [
                replace(r, timetable=self._pool.to_exchange(n), explores=True) for n, r in enumerate(rounds)
            ]
        if schedule.exchanges:
            rounds = [
                replace(r, timetable=self._pool.to_exchange(n), exchanges=True) for n, r in enumerate(rounds)
            ]
        return [replace(round, donor=self._pool.donor_for(n)) for n, round in enumerate(rounds)]

    def _must_widen(self, phase: Phase) -> bool:
        if self._free is None or phase == "polish" or self._schedule.spent < WIDEN_AFTER:
            return False
        has_conflicts = self._tradeoff is not None and self._pool.best.assessment.conflicts > 0
        return phase == "build" or (has_conflicts and self._schedule.rounds % 2 == 0)

    def _building(self, round: Round) -> Round:
        schedule, resumed = self._schedule, self._resumed
        complete = self._draft is not None and self._draft.assessment.missing == 0
        stalled = schedule.spent - self._last_gain > (
            BUILD_PATIENCE if complete else BUILD_PATIENCE_IF_MISSING
        )
        can_fall_back = given_runs(self._instance).has_run.all() and self._settings.repair == "bounded"
        stalled |= self._published is not None and bool(can_fall_back) and schedule.spent >= REFIT_SHARE
        round = replace(round, last=stalled or schedule.building_is_over(complete))
        if resumed and self._draft is None:
            round = replace(round, timetable=resumed.best, built=resumed.start)
        return round

    def _round(self, phase: Phase, number: int, timetable: Timetable | None) -> Round:
        member = self._pool.members[number]
        seeds = np.random.SeedSequence(
            [self._settings.seed, number, self._schedule.rounds, self._schedule.iterations]
        )
        return Round(
            phase=phase,
            seed=int(seeds.generate_state(1, np.uint64)[0] >> np.uint64(1)),
            parameters=member.parameters,
            timetable=timetable,
            built=self._built,
            published=self._published,
            free=self._free,
            guidance=self._tradeoff.guidance if self._tradeoff else None,
            families=member.families,
            changes_first=self._published is not None
            and self._settings.change_cost > 0
            and max(self._schedule.rounds, 1) % ROUNDS_PER_FULL_ROUND != 0,
            spent=self._schedule.spent,
            polish_passes=self._schedule.polish_passes,
        )
