"""Finishes a large instance: the workers check and simulate its parts, and the caller puts them together."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from railspread.arrays import Index
from railspread.checker.figures import Findings, reach_of
from railspread.checker.gaps import Gaps
from railspread.checker.parts import findings_of, gaps_in, near_parts
from railspread.model import NONE, Flags, Instance, Reals, Timetable
from railspread.model.excerpts import Excerpt
from railspread.publishing.series import Series, series_of
from railspread.results.adoption import Changes
from railspread.results.result import Result
from railspread.search.built import built_runs, given_runs, start_with
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.finishing.conclusion import conclude
from railspread.search.finishing.samples import checking_samples
from railspread.search.region_search import own_round
from railspread.search.rounds import Progress, Round
from railspread.search.series.changes import Terms, changes_of
from railspread.search.series.terms import TERM
from railspread.search.tours import round_among, series_among
from railspread.search.trajectory import Trajectory
from railspread.search.tuning.costs import FRESH_SEED, STRESS_SAMPLES
from railspread.search.worker import Worker
from railspread.settings import Settings
from railspread.simulation import Comparison, Delays, StressTable, dispatch_of
from railspread.simulation.parts import Studied, comparison_of, extrapolated, joined_delays, study
from railspread.simulation.stress import affordable, stressed

Submit = Callable[[Callable[[Worker], Any]], Future[Any]]
"""Has the next free worker do a job."""


def finish_in_parts(
    instance: Instance, settings: Settings, progress: Progress, interrupted: bool, submit: Submit
) -> Result:
    if progress.in_regions and not progress.is_tidy:
        progress = _closed(instance, settings, progress, submit)
    if progress.is_tidy:
        assert progress.start
        replanned = progress.start.differs_from(given_runs(instance))
    else:
        progress, replanned = submit(partial(_tidied, progress)).result()
    return conclude(PartsExaminer(instance, settings, progress, submit), progress, replanned, interrupted)


def _closed(instance: Instance, settings: Settings, progress: Progress, submit: Submit) -> Progress:
    """A search that was stopped lacks its last rounds. They are those of a search without moves."""
    assert progress.closing
    settings, published = replace(settings, iterations=0), progress.closing.published
    closing = Coordinator(instance, settings, settings.workers or 1, published=published, resume=progress)
    while closing.progress.in_regions and (tours := closing.next_rounds()):
        jobs = [submit(partial(Worker.run, round=tour)) for tour in tours]
        closing.collect([job.result() for job in jobs], progress.elapsed)
    return replace(progress, best=closing.progress.best, is_tidy=closing.progress.is_tidy)


def _tidied(progress: Progress, worker: Worker) -> tuple[Progress, Flags]:
    return worker.whole.tidied(progress)


@dataclass(frozen=True)
class _Part:
    trains: Index
    counted: Flags
    series: Series
    round: Round
    """Has the timetable, the runs that were built for the start, and the prices."""

    def opened(self, worker: Worker) -> tuple[Excerpt, Round, Timetable, Timetable]:
        excerpt = Excerpt(worker.instance, self.trains)
        round = own_round(excerpt, self.round)
        assert round.timetable
        return excerpt, round, start_with(excerpt.instance, round.built), round.timetable

    def gaps(self, worker: Worker) -> list[tuple[Gaps, Gaps]]:
        excerpt, _, *both = self.opened(worker)
        return [gaps_in(excerpt, each, self.counted, reach_of(worker.settings.cost)) for each in both]

    def terms(self, worker: Worker) -> Terms:
        excerpt, round, start, timetable = self.opened(worker)
        if not (changed := self.counted & timetable.differs_from(start)).any():
            return Terms(*np.zeros((3, 0), TERM))
        terms = Trajectory(excerpt.instance, worker.settings, series=self.series).weigh(round, changed)
        whole = np.append(self.trains, worker.instance.train_count)  # the last is that of the closures
        for each in terms:
            each["train"], each["other"] = whole[each["train"]], whole[each["other"]]
        return terms

    def delays(self, samples: int, worker: Worker) -> tuple[Studied, Studied]:
        excerpt, _, start, timetable = self.opened(worker)
        how = self.counted, worker.settings.delays, samples, FRESH_SEED
        before = study(excerpt, start, *how)
        return before, study(excerpt, timetable, *how) if timetable.differs_from(start).any() else before

    def delays_after(self, samples: int, worker: Worker) -> Studied:
        excerpt, *_, timetable = self.opened(worker)
        return study(excerpt, timetable, self.counted, worker.settings.delays, samples, FRESH_SEED)

    def stress(self, samples: int, worker: Worker) -> tuple[Reals, float]:
        excerpt, _, start, timetable = self.opened(worker)
        return stressed(
            excerpt.instance, start, timetable, worker.settings.delays, samples, FRESH_SEED, self.counted
        )


class PartsExaminer:
    """The first question about a timetable hands out all of its jobs, so that no worker waits for more."""

    def __init__(self, instance: Instance, settings: Settings, progress: Progress, submit: Submit) -> None:
        assert progress.start and progress.best and progress.parts and progress.closing
        self.instance, self.settings, self.start, self._submit = instance, settings, progress.start, submit
        self._round = replace(progress.closing, phase="improve", built=built_runs(instance, self.start))
        self._parts, reach = progress.parts, reach_of(settings.cost)
        sampled = self._parts.number.max() + 1 + self._parts.sample
        also = np.where(self._parts.sample == NONE, NONE, sampled)
        self._near = near_parts(instance, (self.start, progress.best), (self._parts.number, also), reach)
        self._asked: Timetable | None = None

    def _answers(self, question: str, timetable: Timetable) -> list[Any]:
        if timetable is not self._asked:
            self._hand_out(timetable)
        return [job.result() for job in self._jobs[question]]

    def _hand_out(self, timetable: Timetable) -> None:
        number, sample = self._parts
        count, samples = int(number.max()) + 1, checking_samples(timetable)
        parts = [self._part(timetable, number == each, each) for each in range(count)]
        some = [self._part(timetable, sample == each, count + each) for each in range(sample.max() + 1)]
        stressing = affordable(min(samples, STRESS_SAMPLES), 4 * len(timetable.section))
        jobs: dict[str, list[Callable[[Worker], Any]]] = {
            "gaps": [part.gaps for part in parts],
            "delays": [partial(part.delays, samples) for part in parts],
            "terms": [part.terms for part in parts],
            "stress": [partial(part.stress, stressing) for part in some],
        }
        self._asked = timetable
        self._jobs = {name: list(map(self._submit, each)) for name, each in jobs.items()}

    def _part(self, timetable: Timetable, counted: Flags, bit: int) -> _Part:
        trains = np.flatnonzero(self._near >> np.uint64(bit) & np.uint64(1))
        series = series_among(series_of(self.instance, self.settings), trains)
        return _Part(
            trains, counted[trains], series, round_among(replace(self._round, timetable=timetable), trains)
        )

    def findings(self, timetable: Timetable) -> tuple[Findings, Findings]:
        before, after = zip(*self._answers("gaps", timetable), strict=True)
        return findings_of(self.instance, self.start, before), findings_of(self.instance, timetable, after)

    def delays(self, timetable: Timetable) -> Comparison:
        before, after = zip(*self._answers("delays", timetable), strict=True)
        return comparison_of(self.instance, before, after, FRESH_SEED)

    def between(self, timetable: Timetable, samples: int) -> Delays:
        number = self._parts.number
        parts = [self._part(timetable, number == each, each) for each in range(number.max() + 1)]
        jobs = [self._submit(partial(part.delays_after, samples)) for part in parts]
        return joined_delays(self.instance, [job.result() for job in jobs], FRESH_SEED)

    def stress(self, timetable: Timetable, delays: Comparison) -> StressTable:
        own = dispatch_of(self.instance, self.settings.delays)
        return extrapolated(self._answers("stress", timetable), own, delays)

    def changes(self, timetable: Timetable) -> Changes:
        terms = Terms(*map(np.concatenate, zip(*self._answers("terms", timetable), strict=True)))
        return changes_of(series_of(self.instance, self.settings), timetable.differs_from(self.start), terms)
