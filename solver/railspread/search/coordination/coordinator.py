"""Leads a search: a race of trajectories on the whole instance, which a large one leaves for regions."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railspread.model import NO_LIMIT, Flags, Instance, Timetable
from railspread.publishing.series import series_of
from railspread.results.limits import source_objective
from railspread.search.built import built_runs
from railspread.search.coordination.layout import layout_of, may_divide, needs_building
from railspread.search.coordination.pool import Solution
from railspread.search.coordination.published import as_published
from railspread.search.coordination.race import Race
from railspread.search.coordination.timing import Timing
from railspread.search.coordination.touring import Touring
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.rounds import Assessment, Parts, Progress, Round
from railspread.search.tours import Reports, Tour
from railspread.settings import Settings


class Coordinator(Race):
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
        began, timing = time.monotonic(), timing or Timing.of(instance, settings, trajectories)
        super().__init__(instance, settings, trajectories, published, resume, timing)
        self._parts: Parts | None = None
        self._touring: Touring | None = None
        self._is_laid_out = self._is_cold = False
        gives_up = timing.is_too_short and published is None and resume is None
        if may_divide(instance, settings, trajectories) or gives_up:
            self._begin_without_building(gives_up)
        self._has_given_up = gives_up and self._start is not None
        self._notes = (
            (timing.warning, *("No search was made.",) * self._has_given_up) if timing.warning else ()
        )
        self._schedule.spend_before(time.monotonic() - began)
        self._plan_next()

    def next_rounds(self) -> Sequence[Round | Tour]:
        """One for each trajectory, or none when the search is over."""
        return self._tours if self._touring else self._rounds

    def collect(self, outcomes: Sequence[Any], elapsed: float) -> None:
        adopted = [member.adopted for member in self._pool.members]
        self._schedule.record(self._rounds[0].phase, outcomes, elapsed)
        found = self._collect_tours(self._touring, outcomes) if self._touring else self._collect(outcomes)
        for number, (round, outcome, each) in enumerate(zip(self._rounds, outcomes, found, strict=True)):
            score = self._tradeoff.score(each) if self._tradeoff else each.objective
            self._history.add(number, round, outcome, each, score, adopted[number], elapsed)
        if self._start is not None and not self._is_laid_out:
            self._lay_out(self._start, self._pool.best.timetable)
        self._plan_next()

    @property
    def progress(self) -> Progress:
        progress, touring = self._progress(), self._touring
        return replace(
            progress,
            best=touring.ledger.timetable if touring else progress.best or self._start,
            parts=self._parts,
            is_tidy=self._has_given_up or bool(touring and touring.is_legal and not self._rounds),
            in_regions=touring is not None,
            notes=self._notes,
        )

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot only ever collects, and tours are as large as the timetable."""
        return vars(self) | {"_tours": []}

    def _begin_without_building(self, gives_up: bool) -> None:
        """A sound start needs no round of construction, for which each trajectory would hold the whole."""
        resumed = self._resumed
        if resumed is None and needs_building(self._instance, self._settings):
            return
        if start := resumed.start if resumed else self._instance.start:
            self._lay_out(start, resumed.best if resumed else None)
            if self._touring or gives_up:
                self._start, self._built = start, built_runs(self._instance, start)

    def _lay_out(self, start: Timetable, timetable: Timetable | None) -> None:
        instance, settings, count = self._instance, self._settings, len(self._pool.members)
        layout, self._is_laid_out = layout_of(instance, settings, start, count), True
        self._parts = layout.parts if layout else None
        if layout is None or layout.regions == 1:
            return
        timetable = timetable or as_published(instance, settings, start, self._published)
        cap, objective = (source_objective(instance, each) for each in (start, timetable))
        if objective > cap + 1e-7 or not timetable.has_run.all():  # only construction can mend that
            self._is_laid_out = False
            return
        series = series_of(instance, settings)
        self._touring = Touring(instance, layout, series, timetable, cap, cap - objective)
        self._is_cold, self._rounds = not timetable.differs_from(start).any(), []
        if self._published is not None:
            self._touring.urge(~self._published.has_run)
        self._schedule.divide(min(count, layout.regions))

    def _collect_tours(self, touring: Touring, outcomes: Sequence[Reports]) -> list[Assessment]:
        touring.merge(outcomes)
        latest = touring.ledger.assessment()
        for member, outcome in zip(self._pool.members, outcomes, strict=True):
            member.families = member.families if outcome.families is None else outcome.families
        if touring.opening is not None:
            if self._tradeoff is None:
                if all(outcome.is_rigid for outcome in outcomes if outcome.reports):
                    self._schedule.do_without_polish()
                # A warm search never sees the start, and the cost of its first timetable is no bound.
                start = (
                    touring.opening if self._is_cold else replace(touring.opening, spreading_cost=NO_LIMIT**2)
                )
                self._tradeoff = Tradeoff(self._instance, self._settings, start)
            self._tradeoff.learn(latest)
            self._pool.open(Solution(touring.ledger.timetable, latest))
        return [latest] * len(outcomes)

    def _plan_next(self) -> None:
        self._tours: list[Tour] = []
        if self._has_given_up:
            self._rounds = []
        elif touring := self._touring:
            self._rounds, wanted = self._plan_in_regions(touring)
            self._tours = touring.tours(self._rounds, wanted, self._may_explore) if self._rounds else []
        else:
            self._rounds = self._plan()

    def _plan_in_regions(self, touring: Touring) -> tuple[list[Round], Flags | None]:
        """The rounds, and the trains that they are for unless that is all."""
        schedule, published, wanted = self._schedule, self._published, None
        phase = None if self._rounds and self._rounds[0].last else schedule.next_phase()
        if phase is None and touring.opening is not None:
            if (wanted := touring.to_close()) is None:
                return [], None
            rounds = self._budgeted("polish" if schedule.polish_passes else "improve")
            rounds = [replace(round, last=True, iterations=0, simulate=False) for round in rounds]
        else:
            rounds = self._budgeted(phase if phase and touring.opening else "improve")
            if published is not None and (rounds[0].changes_first or rounds[0].free is not None):
                wanted = touring.around_changes(published)
                wanted = wanted if rounds[0].free is None else wanted | rounds[0].free
        return rounds, wanted
