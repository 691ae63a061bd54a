"""Examines a timetable as a whole, in the workspace that searched it."""

from __future__ import annotations

from railspread import simulation
from railspread.checker.figures import Findings, findings_in, reach_of
from railspread.model import Timetable
from railspread.results.adoption import Changes
from railspread.search.finishing.samples import checking_samples
from railspread.search.flat.workspace import Workspace
from railspread.search.series.changes import changes_in
from railspread.search.tuning.costs import FRESH_SEED, STRESS_SAMPLES
from railspread.simulation import Comparison, Delays, StressTable


class WholeExaminer:
    def __init__(self, space: Workspace) -> None:
        self._space, self.start = space, space.start
        self.instance, self.settings = space.instance, space.settings

    def findings(self, timetable: Timetable) -> tuple[Findings, Findings]:
        reach = reach_of(self.settings.cost)
        return findings_in(self.instance, self.start, reach), findings_in(self.instance, timetable, reach)

    def delays(self, timetable: Timetable) -> Comparison:
        scenario, samples = self.settings.delays, checking_samples(timetable)
        return simulation.compare(
            self.instance, self.start, timetable, scenario, samples=samples, seed=FRESH_SEED
        )

    def between(self, timetable: Timetable, samples: int) -> Delays:
        return simulation.simulate(
            self.instance, timetable, self.settings.delays, samples=samples, seed=FRESH_SEED
        )

    def stress(self, timetable: Timetable, delays: Comparison) -> StressTable:
        scenario, samples = self.settings.delays, min(delays.after.samples, STRESS_SAMPLES)
        return simulation.stress_table(
            self.instance, self.start, timetable, scenario, samples=samples, seed=FRESH_SEED
        )

    def changes(self, timetable: Timetable) -> Changes:
        return changes_in(self._space, timetable)
