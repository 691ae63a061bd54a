"""Plans the trajectories' rounds, keeps the best timetables, and shares them out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from railspread.model import Instance, Timetable
from railspread.publishing.series import series_of
from railspread.results.limits import source_objective
from railspread.search.coordination.history import History
from railspread.search.coordination.layout import layout_of, may_divide, needs_building
from railspread.search.coordination.pool import Pool, Solution
from railspread.search.coordination.published import as_published
from railspread.search.coordination.schedule import Schedule
from railspread.search.coordination.timing import Timing
from railspread.search.coordination.touring import Touring
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.coordination.vicinity import vicinity
from railspread.search.rounds import Assessment, Outcome, Parts, Phase, Progress, Round
from railspread.search.tours import Reports, Tour
from railspread.search.tuning.coordination import (
    BUILD_PATIENCE,
    BUILD_PATIENCE_IF_MISSING,
    REFIT_SHARE,
    ROUNDS_PER_FULL_ROUND,
    WIDEN_AFTER,
)
from railspread.search.tuning.regions import BEFORE_SEAMS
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
        timing: Timing | None = None,
    ) -> None:
        self._settings, self._published = settings, published
        self._given = instance.start or Timetable.empty(instance.train_count)
        self._instance = instance
        self._pool = Pool(trajectories, settings.seed, shares=settings.method.share)
        timing = timing or Timing.of(instance, settings, trajectories)
        self._notes = (timing.warning,) if timing.warning else ()
        self._schedule = Schedule(instance, settings, timing, is_warm=published is not None)
        self._history = History(resume.history if resume else None)
        self._built: Timetable | None = None
        self._start: Timetable | None = None
        self._tradeoff: Tradeoff | None = None
        self._draft: Solution | None = None
        self._last_tours = False
        self._parts: Parts | None = None
        self._touring: Touring | None = None
        self._last_gain, self._is_misled, self._is_laid_out = 0.0, False, False
        began, self._free, self._resumed = time.monotonic(), None, resume
        if published is not None and settings.replan == "nearby":
            self._free = vicinity(instance, published, settings)
        if resume:
            self._schedule.advance(resume.elapsed, resume.iterations)
        if may_divide(instance, settings, trajectories) or timing.is_too_short:
            self._begin_without_building(timing)
        self._schedule.spend_before(time.monotonic() - began)
        self._is_over = timing.is_too_short and self._start is not None and not (published or resume)
        self._plan()

    def next_rounds(self) -> Sequence[Round | Tour]:
        """One for each trajectory, or none when the search is over."""
        return self._tours if self._touring else self._rounds

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot only ever collects, and tours are as large as the timetable."""
        return vars(self) | {"_tours": []}

    def collect(self, outcomes: Sequence[Any], elapsed: float) -> None:
        phase, adopted = self._rounds[0].phase, [member.adopted for member in self._pool.members]
        self._schedule.record(phase, outcomes, elapsed)
        if self._touring:
            assessments = [self._collect_tours(self._touring, outcomes)] * len(outcomes)
        else:
            assessments = [outcome.assessment for outcome in outcomes]
            (self._collect_built if phase == "build" else self._collect_improved)(list(outcomes))
        for number, (round, outcome, found) in enumerate(
            zip(self._rounds, outcomes, assessments, strict=True)
        ):
            score = self._tradeoff.score(found) if self._tradeoff else found.objective
            self._history.add(number, round, outcome, found, score, adopted[number], elapsed)
        self._plan()

    @property
    def progress(self) -> Progress:
        best = self._pool.best if self._tradeoff else self._draft
        if best is None and self._resumed:
            return self._resumed
        untouched = self._touring.ledger.timetable if self._touring else self._start
        return Progress(
            start=self._start,
            best=best.timetable if best else untouched,
            spreading_cost=best.assessment.spreading_cost if best and self._tradeoff else None,
            conflicts=best.assessment.conflicts + best.assessment.missing if best else 0,
            elapsed=self._schedule.elapsed,
            iterations=self._schedule.iterations,
            history=self._history.table(),
            closing=self._round("improve", 0, None),
            parts=self._parts,
            is_tidy=self._is_over or bool(self._touring and self._touring.is_legal),
            notes=self._notes,
        )

    def _begin_without_building(self, timing: Timing) -> None:
        """A sound start needs no round of construction, for which each trajectory would hold the whole."""
        resumed = self._resumed
        start = (
            resumed.start
            if resumed
            else None
            if needs_building(self._instance, self._settings)
            else self._given
        )
        if start is not None:
            self._lay_out(start, resumed.best if resumed else None)
            if self._touring or (timing.is_too_short and not (self._published or resumed)):
                self._start, nothing = start, Timetable.empty(len(start.has_run))
                self._built = nothing.with_runs_of(start, start.differs_from(self._given))

    def _lay_out(self, start: Timetable, timetable: Timetable | None) -> None:
        instance, settings, count = self._instance, self._settings, len(self._pool.members)
        layout, self._is_laid_out = layout_of(instance, settings, start, count), True
        self._parts = layout and layout.parts
        if layout is None or layout.regions == 1:
            return
        timetable = timetable or as_published(instance, settings, start, self._published)
        cap, objective = (source_objective(instance, each) for each in (start, timetable))
        if (
            objective > cap + 1e-7 or not timetable.has_run.all()
        ):  # only a trajectory of the whole can mend that
            self._is_laid_out = False
            return
        self._touring = Touring(
            instance, layout, series_of(instance, settings), timetable, cap, cap - objective
        )
        self._is_cold = not timetable.differs_from(start).any()
        if self._published is not None:
            self._touring.urge(~self._published.has_run)
        self._schedule.divide(min(count, layout.regions))

    def _collect_tours(self, touring: Touring, outcomes: Sequence[Reports]) -> Assessment:
        touring.merge(outcomes)
        latest = touring.ledger.assessment()
        for member, outcome in zip(self._pool.members, outcomes, strict=True):
            member.families = member.families if outcome.families is None else outcome.families
        if touring.opening is not None:
            if self._tradeoff is None:
                unknown = replace(latest, spreading_cost=np.inf, delays=None)
                self._tradeoff = Tradeoff(
                    self._instance, self._settings, touring.opening if self._is_cold else unknown
                )
            self._tradeoff.learn(latest)
            self._pool.open(Solution(touring.ledger.timetable, latest))
        return latest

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
            if not self._is_laid_out:
                self._lay_out(self._start, self._draft.timetable)
            self._schedule.begin_improving(is_rigid=best.is_rigid)

    def _collect_improved(self, outcomes: list[Outcome]) -> None:
        assert self._tradeoff is not None
        self._pool.collect(outcomes, self._tradeoff.rank)
        if self._instance.operated and self._published is None and self._settings.objective == "robust":
            self._is_misled |= all(self._tradeoff.is_worse(outcome.assessment) for outcome in outcomes)
        self._tradeoff.learn(min((outcome.assessment for outcome in outcomes), key=self._tradeoff.score))

    def _plan(self) -> None:
        self._rounds: list[Round] = []
        self._tours: list[Tour] = []
        if self._is_over:
            return
        if self._touring:
            self._plan_tours(self._touring)
        elif phase := "build" if self._tradeoff is None else self._schedule.next_phase():
            self._rounds = self._of_the_whole(self._budgeted(phase))

    def _plan_tours(self, touring: Touring) -> None:
        schedule, published = self._schedule, self._published
        has_ended = bool(self._last_tours)
        if phase := "improve" if touring.opening is None else None if has_ended else schedule.next_phase():
            rounds, wanted = self._budgeted(phase), None
            if published is not None and (rounds[0].changes_first or rounds[0].free is not None):
                wanted = touring.around_changes(published)
                wanted = wanted if rounds[0].free is None else wanted | rounds[0].free
            if phase == "polish":
                rounds = [
                    replace(r, seconds=r.seconds and BEFORE_SEAMS * r.seconds, simulate=False) for r in rounds
                ]
            explores = self._instance.operated and published is None and self._settings.objective == "robust"
            rounds = [
                replace(r, explores=explores and (n + schedule.rounds) % 2 == 1) for n, r in enumerate(rounds)
            ]
        elif (wanted := touring.to_close()) is not None:
            rounds = [
                replace(r, simulate=False)
                for r in self._budgeted("polish" if schedule.polish_passes else "improve")
            ]
            rounds = [
                replace(r, last=True, iterations=0, seconds=r.seconds and BEFORE_SEAMS * r.seconds)
                for r in rounds
            ]
        else:
            return
        self._last_tours = rounds[0].last
        self._rounds, self._tours = rounds, touring.tours(rounds, wanted)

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

    def _of_the_whole(self, rounds: list[Round]) -> list[Round]:
        phase, schedule = rounds[0].phase, self._schedule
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
        return phase == "build" or (
            self._tradeoff is not None
            and self._pool.best.assessment.conflicts > 0
            and self._schedule.rounds % 2 == 0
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
            and (self._schedule.rounds + bool(self._touring)) % ROUNDS_PER_FULL_ROUND != 0,
            spent=self._schedule.spent,
            polish_passes=self._schedule.polish_passes,
        )
