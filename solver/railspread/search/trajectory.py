"""One trajectory of the search, a round at a time."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from railspread import regions, simulation
from railspread.jit import compiling, is_loaded
from railspread.model import Flags, Instance, Reals, Timetable
from railspread.model.tables import build_instance
from railspread.publishing.rules import rules_of
from railspread.publishing.series import Series
from railspread.results.blockers import no_run_possible
from railspread.results.result import Result
from railspread.search.built import start_with
from railspread.search.core.plans import LIFTING
from railspread.search.core.records import BEST, DONOR, START
from railspread.search.few_changes import move_at_rising_price, move_within_limit, within_limit
from railspread.search.few_changes.choosing import best_changes
from railspread.search.finishing.conclusion import conclude
from railspread.search.finishing.whole import WholeExaminer
from railspread.search.flat.operations import FORCE_IN, TAKE_BACK, perform
from railspread.search.flat.round_setup import rerouting_share, set_parameters
from railspread.search.flat.workspace import Workspace
from railspread.search.pace import Pace
from railspread.search.rounds import Assessment, Effort, Outcome, Progress, Round
from railspread.search.series.changes import Terms, terms_in
from railspread.search.series.cooling import Coolings
from railspread.search.series.shifting import Shifting
from railspread.search.series.terms import TERM, list_terms
from railspread.search.tuning.coordination import TRAINS_PER_REPAIR
from railspread.search.tuning.costs import (
    MOST_RANKING_BLOCKS,
    RANKING_SECTIONS,
    SCENARIOS_PER_BLOCK,
    TRAINING_SEED,
)
from railspread.search.tuning.moves import MISSING_COST
from railspread.search.tuning.parameters import Parameters
from railspread.search.tuning.series import SERIES_SHARE
from railspread.settings import Settings


class Trajectory:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        cut_short: threading.Event | None = None,
        series: Series | None = None,
    ) -> None:
        compile_kernels()
        self._instance, self._settings = instance, settings
        self._space, self.cut_short = Workspace(instance, settings, series), cut_short or threading.Event()
        self._everything = np.ones(instance.train_count, bool)

    def run(self, round: Round) -> Outcome:
        """With `iterations`, the outcome depends on the round alone."""
        began = time.monotonic()
        self._prepare(round)
        if round.phase == "build":
            return self._build(round, began)
        return self._improve(round, began)

    def finish(self, progress: Progress, *, interrupted: bool = False) -> Result:
        """Has the best timetable checked and simulated, as a whole."""
        progress, replanned = self.tidied(progress)
        return conclude(WholeExaminer(self._space), progress, replanned, interrupted)

    def tidied(self, progress: Progress) -> tuple[Progress, Flags]:
        """With a start, and without the changes that gain nothing. Also the trains that were planned anew."""
        space, start, best = self._space, progress.start, progress.best
        round = progress.closing or Round(phase="build", seed=0, parameters=Parameters(), timetable=best)
        if start is None:
            outcome = self.run(
                replace(round, phase="build", timetable=best, iterations=0, last=True, simulate=False)
            )
            start, best = space.start, outcome.best
        self._prepare(replace(round, phase="improve", built=start))
        space.load(best or start)
        trains = space.is_detailed if space.shifts_series else self._everything
        if self._settings.max_changes is not None:  # going back to a published run could be one too many
            trains = trains & space.series.whole(space.timetable().differs_from(space.start))
        space.activate(trains)
        # Under a limit the simulation has chosen each change, and the estimate must not overrule it.
        if self._settings.max_changes is None or round.guidance is None or round.published is not None:
            space.perform(TAKE_BACK)
        best = within_limit(space, space.timetable())
        return replace(progress, start=space.start, best=best, is_tidy=True), ~space.planned.has_run

    def weigh(self, round: Round, trains: Flags) -> Terms:
        """What the changes of some trains in the round's timetable cost, at its prices."""
        assert round.timetable is not None
        self._space.planned = start_with(self._instance, round.built)
        self._prepare(round)
        return terms_in(self._space, round.timetable, trains)

    def _prepare(self, round: Round) -> None:
        """Sets all that a round may find changed by the one before."""
        space = self._space
        start = space.planned
        if round.built is not None and round.built.has_run.any():
            start = start.with_runs_of(round.built, round.built.has_run & ~start.has_run)
        if start is not space.start and start.differs_from(space.start).any():
            space.refer_to(start)
        space.anchor_to(round.published)
        space.set_objective(building=round.phase == "build", guidance=round.guidance)
        if round.phase != "build":
            space.price_changes(self._change_costs(round))
        set_parameters(space.search, round, self._settings)

    def _change_costs(self, round: Round) -> float | Reals:
        space, cost = self._space, self._space.change_cost
        if round.published is None:
            return cost
        cost += round.guidance.doubt if cost and round.guidance else 0.0
        repair = max(cost, space.search.network.rules.conflict_cost / TRAINS_PER_REPAIR)
        if round.repairs_only:
            return repair
        # Around an edit, a train is freed from its series only so that it can give way.
        gives_way = round.free is not None and rules_of(self._instance, self._settings).keeps_patterns
        return np.where(round.published.has_run & gives_way, repair, cost)

    def _free(self, round: Round, timetable: Timetable) -> Flags:
        if round.free is None:
            return self._everything
        return round.free | self._space.missing() | timetable.differs_from(self._space.anchor)

    def _build(self, round: Round, began: float) -> Outcome:
        space = self._space
        beginning = round.timetable or space.anchor
        space.load(beginning, LIFTING)
        space.activate(self._free(round, beginning))
        totals, missing = space.search.timetable.totals, int(space.missing().sum())
        totals.cost += MISSING_COST * missing
        totals.best_cost = totals.cost
        unplanned = not space.start.has_run.all()
        overhead = time.monotonic() - began
        is_stuck = (space.missing() & ~space.moves_alone).any()
        if (missing or unplanned) and not is_stuck:
            aim = 1e-9 if unplanned else MISSING_COST / 2
            Pace(space, round, began, self.cut_short).move_trains(is_done=lambda: totals.cost < aim)
            space.reload(BEST, LIFTING)
        effort = self._effort()
        best = space.timetable() if missing or unplanned else beginning
        if round.last or is_stuck or (best.has_run.all() and (not unplanned or totals.objective == 0)):
            outcome = self._end_construction(round, best)
        else:
            outcome = Outcome(best=best, assessment=self._assess(best, False))
        return replace(outcome, effort=effort, overhead=overhead)

    def _end_construction(self, round: Round, best: Timetable) -> Outcome:
        space, new = self._space, ~self._space.start.has_run
        if not best.has_run.all():
            space.perform(FORCE_IN)
            best = space.timetable()
            if (new & ~best.has_run).any():
                raise no_run_possible(space.instance, int(np.flatnonzero(new & ~best.has_run)[0]))
        built = Timetable.empty(len(new)).with_runs_of(
            space.start.with_runs_of(best, new), ~space.planned.has_run
        )
        self._prepare(replace(round, phase="improve", built=built))
        if not space.start.has_run.all():  # a run that was forced in breaks a rule of its own
            raise no_run_possible(space.instance, int(space.start.has_run.argmin()))
        space.load(space.start)
        opening = assessment = self._assess(space.start, round.simulate)
        if (best := within_limit(space, best)).differs_from(space.start).any():
            space.load(best)
            best = space.timetable()
            assessment = self._assess(best, round.simulate)
        return Outcome(
            best=best,
            assessment=assessment,
            opening=opening,
            built=built,
            is_rigid=space.is_rigid,
            rerouting=0.0 if space.shifts_series else rerouting_share(space.search.network),
        )

    def _improve(self, round: Round, began: float) -> Outcome:
        space, search = self._space, self._space.search
        assert round.timetable is not None
        space.load(round.timetable)
        free = self._free(round, round.timetable)
        opened, pace = time.monotonic(), Pace(space, round, began, self.cut_short)
        if round.phase == "polish":
            pace.polish(free, round.polish_passes)
            search.timetable.effort.iteration = round.iterations or 0
        else:
            self._move(round, pace, free)
        overhead = opened - began + pace.overhead * (not (round.exchanges or round.explores))
        closed, effort, current = time.monotonic(), self._effort(), None
        if search.trail.used.unsaved:
            current = space.timetable()
            space.reload(BEST)
        best = space.timetable()
        return Outcome(
            best=best,
            assessment=self._assess(best, round.simulate),
            current=current,
            families=search.families.copy(),
            idle=not (free & ~space.limits.frozen).any() or self._settings.max_changes == 0,
            effort=effort,
            overhead=overhead + time.monotonic() - closed,
        )

    def _move(self, round: Round, pace: Pace, free: Flags) -> None:
        """Whole series first, and then single trains."""
        space, search, timetable = self._space, self._space.search, round.timetable
        assert timetable is not None
        moves_trains = not space.shifts_series or (free & space.is_detailed).any()
        if space.shifts_series:
            shifting = Shifting(space, timetable, free, round.guidance, round.seed, blurs=round.explores)
            choice = pace.shift_series(
                shifting.problem, SERIES_SHARE if moves_trains or round.explores else 1.0
            )
            if round.explores or choice.any():
                space.load(self._chosen(shifting.timetable(choice), round, pace))
        if not moves_trains:
            search.timetable.effort.iteration = round.iterations or search.timetable.effort.iteration
            return
        first = timetable.differs_from(round.published) if round.changes_first and round.published else None
        space.activate(free, first)
        if round.donor is not None:
            space.leg_map.write_plan(search.timetable, DONOR, round.donor)
        search.candidates.status.focus = round.seed % max(int(search.candidates.used.active), 1)
        self._move_trains(round, pace, free, first)

    def _chosen(self, shifted: Timetable, round: Round, pace: Pace) -> Timetable:
        if not round.explores:
            return shifted
        return best_changes(self._space, shifted, round, pace, self._settings.max_changes, simulates=True)

    def _move_trains(self, round: Round, pace: Pace, free: Flags, first: Flags | None) -> None:
        if self._settings.max_changes is not None:
            move_within_limit(self._space, round, pace, free)
        elif self._settings.change_cost and round.published is None:
            move_at_rising_price(self._space, round, pace, free)
        else:
            pace.move_trains()

    def _effort(self) -> Effort:
        effort = self._space.search.timetable.effort
        return Effort(int(effort.iteration), int(effort.evaluations), int(effort.work))

    def _assess(self, timetable: Timetable, simulate: bool) -> Assessment:
        """Of the timetable that the workspace has just added up."""
        flat, settings = self._space.search.timetable, self._settings
        delays = None
        if simulate and settings.objective == "robust":
            blocks = np.clip(RANKING_SECTIONS // len(timetable.section), 1, MOST_RANKING_BLOCKS)
            samples = SCENARIOS_PER_BLOCK * int(blocks)
            delays = simulation.measure(
                self._instance, timetable, settings.delays, samples=samples, seed=TRAINING_SEED
            )
        return Assessment(
            spreading_cost=float(flat.totals.spreading_cost),
            conflicts=int(flat.totals.conflicts),
            changed=int(flat.totals.changed),
            objective=float(flat.totals.objective),
            missing=int(self._space.missing().sum()),
            delays=delays,
            estimated=flat.tallies["delay"].copy() if delays else None,
            flow=float(flat.totals.flow * self._instance.trains.weight.mean() / delays.arrivals)
            if delays and delays.arrivals
            else 0.0,
            lost=sum(self._space.passengers.lost(timetable)) if delays else 0.0,
        )


def compile_kernels(notify: Callable[[], None] | None = None) -> None:
    """Loads all kernels. If this machine has to compile them first, it calls `notify`."""
    if not is_loaded(perform):
        notify = cache(notify) if notify else None
        simulation.compile_kernels(notify)
        regions.compile_kernels(notify)
        with compiling("search", notify):
            section = {"train": "a", "section": "a"}
            instance = build_instance(
                "one train",
                trains=[{"train": "a"}],
                sections=[section | {"from_node": "a", "to_node": "b", "min_duration": 1}],
                occupations=[section | {"resource": "a"}],
                start=[section | {"entry": 0, "exit": 1}],
            )
            space = Workspace(instance, Settings())
            problem = Shifting(space, space.start, np.ones(1, bool), None).problem
            Coolings(problem, 0, threading.Event(), 0, None).best()
            list_terms(space.search, START, np.zeros(0, np.int64), np.zeros(0, TERM))
