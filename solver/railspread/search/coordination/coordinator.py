"""Plans the trajectories' rounds, keeps the best timetables, and shares them out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railspread.model import Instance, Timetable
from railspread.search.coordination.history import History
from railspread.search.coordination.pool import Pool, Solution
from railspread.search.coordination.schedule import Schedule
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.coordination.vicinity import vicinity
from railspread.search.rounds import Assessment, Outcome, Phase, Progress, Round
from railspread.search.tuning.coordination import (
    BUILD_PATIENCE,
    BUILD_PATIENCE_IF_MISSING,
    REFIT_SHARE,
    ROUNDS_PER_FULL_ROUND,
    TRAINS_PER_REGION,
    WIDEN_AFTER,
)
from railspread.search.tuning.series import ROUNDS_PER_PLAIN_ROUND
from railspread.settings import Settings


class Coordinator:
    """A search is rounds of construction, then of improvement, and a last one of polish."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        trajectories: int,
        *,
        published: Timetable | None = None,
        resume: Progress | None = None,
    ) -> None:
        self._settings, self._published = settings, published
        self._given = instance.start or Timetable.empty(instance.train_count)
        self._instance = instance
        self._pool = Pool(trajectories, settings.seed, shares=settings.method.share)
        # A series, and a limit on the changes, reach across all regions.
        divides = not (instance.operated or instance.series or settings.patterns == "keep")
        divides &= settings.method.share and settings.max_changes is None
        self._in_regions = divides and 1 < trajectories <= instance.train_count // TRAINS_PER_REGION
        regions = trajectories if self._in_regions else 1
        self._schedule = Schedule(instance, settings, regions, is_warm=published is not None)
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
        self._rounds = self._plan()

    def next_rounds(self) -> list[Round]:
        """One for each trajectory, or none when the search is over."""
        return self._rounds

    def collect(self, outcomes: list[Outcome], elapsed: float) -> None:
        phase, adopted = self._rounds[0].phase, [member.adopted for member in self._pool.members]
        self._schedule.record(phase, outcomes, elapsed)
        if phase == "build":
            self._collect_built(outcomes)
        else:
            self._collect_improved(outcomes)
        for number, (round, outcome) in enumerate(zip(self._rounds, outcomes, strict=True)):
            assessment = self._pool.best.assessment if round.region else outcome.assessment
            score = self._tradeoff.score(assessment) if self._tradeoff else assessment.objective
            self._history.add(number, round, outcome, assessment, score, adopted[number], elapsed)
        self._rounds = self._plan()

    @property
    def progress(self) -> Progress:
        best = self._pool.best if self._tradeoff else self._draft
        if best is None and self._resumed:
            return self._resumed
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
            self._start = self._given.with_runs_of(best.built, best.built.has_run)
            self._tradeoff = Tradeoff(self._instance, self._settings, best.opening)
            self._tradeoff.learn(best.assessment)
            self._pool.open(self._draft)
            self._schedule.begin_improving(is_rigid=best.is_rigid)

    def _collect_improved(self, outcomes: list[Outcome]) -> None:
        assert self._tradeoff is not None
        if self._rounds[0].region:
            opening = outcomes[0].opening
            assert opening is not None
            self._pool.open(_merged(self._pool.best.timetable, opening, outcomes))
            self._tradeoff.learn(opening)
            self._tradeoff.learn(self._pool.best.assessment)
            for member, outcome in zip(self._pool.members, outcomes, strict=True):
                member.families = outcome.families
        else:
            self._pool.collect(outcomes, self._tradeoff.rank)
            if self._instance.operated and self._published is None and self._settings.objective == "robust":
                self._is_misled |= all(self._tradeoff.is_worse(outcome.assessment) for outcome in outcomes)
            self._tradeoff.learn(min((outcome.assessment for outcome in outcomes), key=self._tradeoff.score))

    def _plan(self) -> list[Round]:
        schedule, members = self._schedule, self._pool.members
        phase = "build" if self._tradeoff is None else schedule.next_phase()
        if phase is None:
            return []
        budget = schedule.budget(phase)
        rounds = [self._round(phase, number, member.current) for number, member in enumerate(members)]
        rounds = [
            replace(
                round,
                seconds=budget.seconds,
                iterations=budget.iterations,
                temperatures=(budget.hot * round.parameters.heat, budget.cold * round.parameters.heat),
            )
            for round in rounds
        ]
        if self._must_widen(phase):
            rounds = [replace(round, free=None, repairs_only=True) for round in rounds]
        if phase == "build":
            return [self._building(round) for round in rounds]
        if self._in_regions:
            seed, simulate = rounds[0].seed, phase == "improve" and schedule.may_simulate()
            return [
                replace(r, region=(n, len(rounds), seed), simulate=simulate) for n, r in enumerate(rounds)
            ]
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
        return phase == "build" or (
            self._pool.best.assessment.conflicts > 0 and self._schedule.rounds % 2 == 0
        )

    def _building(self, round: Round) -> Round:
        schedule, resumed = self._schedule, self._resumed
        complete = self._draft is not None and self._draft.assessment.missing == 0
        stalled = schedule.spent - self._last_gain > (
            BUILD_PATIENCE if complete else BUILD_PATIENCE_IF_MISSING
        )
        can_fall_back = self._given.has_run.all() and self._settings.repair == "bounded"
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
            and self._schedule.rounds % ROUNDS_PER_FULL_ROUND != 0,
            spent=self._schedule.spent,
            polish_passes=self._schedule.polish_passes,
        )


def _merged(timetable: Timetable, opening: Assessment, outcomes: list[Outcome]) -> Solution:
    """Regions cannot conflict. Their gains add up, but for the few pairs that span two of them."""
    figures = {
        name: getattr(opening, name) for name in ("spreading_cost", "conflicts", "changed", "objective")
    }
    for outcome in outcomes:
        timetable = timetable.with_runs_of(outcome.best, outcome.best.has_run)
        for name in figures:
            figures[name] += getattr(outcome.assessment, name) - getattr(opening, name)
    return Solution(timetable, replace(opening, delays=None, **figures))
