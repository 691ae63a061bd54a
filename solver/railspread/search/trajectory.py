"""One trajectory of the search, a round at a time."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from railspread import simulation
from railspread.jit import compiling, is_loaded
from railspread.model import Flags, Instance, Timetable
from railspread.model.tables import build_instance
from railspread.results.blockers import no_run_possible
from railspread.results.result import Result
from railspread.search.core.plans import LIFTING
from railspread.search.core.records import BEST, DONOR
from railspread.search.finishing import conclude
from railspread.search.flat.operations import FORCE_IN, MAKE_MOVES, TAKE_BACK, perform
from railspread.search.flat.regions import region_of
from railspread.search.flat.round_setup import set_parameters
from railspread.search.flat.workspace import Workspace
from railspread.search.polish import polish
from railspread.search.rounds import Assessment, Effort, Outcome, Progress, Round
from railspread.search.tuning.coordination import (
    FIRST_SLICE,
    LONGEST_SLICE,
    SLICE_SECONDS,
    SLICES_PER_ROUND,
    TRAINS_PER_REPAIR,
)
from railspread.search.tuning.costs import (
    MOST_RANKING_BLOCKS,
    POLISH_SEEDS,
    RANKING_SECTIONS,
    SCENARIOS_PER_BLOCK,
    TRAINING_SEED,
)
from railspread.search.tuning.moves import MISSING_COST
from railspread.search.tuning.parameters import Parameters
from railspread.settings import Settings


class Trajectory:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        compile_kernels()
        self._instance, self._settings = instance, settings
        self._space = Workspace(instance, settings)
        self.cut_short = threading.Event()
        """While another thread has this set, a round ends at once with what it has found."""
        self._everything = np.ones(instance.train_count, bool)

    def run(self, round: Round) -> Outcome:
        """With `iterations`, the outcome depends on the round alone."""
        began = time.monotonic()
        self._prepare(round)
        if round.phase == "build":
            return self._build(round, began)
        return self._improve(round, began)

    def finish(self, progress: Progress, *, interrupted: bool = False) -> Result:
        """Takes back the changes that gain nothing, and has the rest checked and simulated."""
        space, start, best = self._space, progress.start, progress.best
        round = progress.closing or Round(phase="build", seed=0, parameters=Parameters(), timetable=best)
        if start is None:
            outcome = self.run(
                replace(round, phase="build", timetable=best, iterations=0, last=True, simulate=False)
            )
            start, best = space.start, outcome.best
        self._prepare(replace(round, phase="improve", built=start))
        space.load(best or start)
        space.activate(self._everything)
        space.perform(TAKE_BACK)
        return conclude(space, space.timetable(), progress, interrupted)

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
        rules = space.search.network.rules
        if round.published is not None and round.guidance and rules.change_cost:
            rules.change_cost += round.guidance.doubt
        if round.repairs_only and round.phase != "build":
            rules.change_cost = max(rules.change_cost, rules.conflict_cost / TRAINS_PER_REPAIR)
        set_parameters(space.search, round, self._settings)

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
        if missing or unplanned:
            self._search(round, began, lambda: totals.cost < (1e-9 if unplanned else MISSING_COST / 2))
            space.reload(BEST, LIFTING)
        effort = self._effort()
        best = space.timetable() if missing or unplanned else beginning
        if round.last or (best.has_run.all() and (not unplanned or totals.objective == 0)):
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
        if best.differs_from(space.start).any():
            space.load(best)
            best = space.timetable()
            assessment = self._assess(best, round.simulate)
        return Outcome(best=best, assessment=assessment, opening=opening, built=built)

    def _improve(self, round: Round, began: float) -> Outcome:
        space, search, opening, own = self._space, self._space.search, None, None
        assert round.timetable is not None
        space.load(round.timetable)
        rules = search.network.rules
        cap = float(rules.objective_cap)
        if round.region is not None:
            opening = self._assess(round.timetable, round.simulate)
            own = self._region(round.timetable, *round.region)
            rules.objective_cap -= max(cap - opening.objective, 0) * (1 - 1 / round.region[1])
        first = (
            round.timetable.differs_from(round.published) if round.changes_first and round.published else None
        )
        free = self._free(round, round.timetable)
        space.activate(free if own is None else free & own, first)
        opened = time.monotonic()
        if round.phase == "polish":
            self._polish(round, began)
        else:
            if round.donor is not None:
                space.leg_map.write_plan(search.timetable, DONOR, round.donor)
            search.candidates.status.focus = round.seed % max(int(search.candidates.used.active), 1)
            self._search(round, began, lambda: False)
        closed, effort = time.monotonic(), self._effort()
        rules.objective_cap, current = cap, None
        if search.trail.used.unsaved and own is None:
            current = space.timetable()
            space.reload(BEST)
        best = space.timetable(own)
        return Outcome(
            best=best,
            assessment=self._assess(best, round.simulate and own is None),
            current=current,
            opening=opening,
            families=search.families.copy(),
            idle=not (free & ~space.limits.frozen).any(),
            effort=effort,
            overhead=opened - began + time.monotonic() - closed - (opening.simulating if opening else 0.0),
        )

    def _polish(self, round: Round, began: float) -> None:
        space, guidance, timetable = self._space, round.guidance, self._space.timetable()
        trains = space.search.network.trains["movable"][:-1].copy()
        if self._settings.change_cost:  # the programme does not know what a first change of a train costs
            trains &= timetable.differs_from(space.anchor)
        cap = min(space.limits.objective, space.search.network.rules.objective_cap)
        polished = polish(
            self._instance,
            timetable,
            space.limits._replace(objective=cap),
            self._settings,
            trains=trains,
            knock_on_price=guidance.knock_on_price if guidance else 0.0,
            total_price=guidance.total_price if guidance else 0.0,
            seed=round.seed | POLISH_SEEDS,
            passes=0 if self.cut_short.is_set() else round.polish_passes,
            deadline=None if round.seconds is None else began + round.seconds,
        )
        space.load(polished)
        space.search.timetable.effort.iteration = round.iterations or 0

    def _region(self, timetable: Timetable, number: int, regions: int, seed: int) -> Flags:
        middle = (timetable.entry[timetable.first[:-1]] + timetable.exit[timetable.first[1:] - 1]) // 2
        network, free = self._space.search.network, ~self._space.limits.frozen
        return region_of(network, len(self._instance.resources.kind), middle, free, regions, seed) == number

    def _search(self, round: Round, began: float, is_done: Callable[[], bool]) -> None:
        """Makes moves in slices, cooling as it goes."""
        search, (hot, cold) = self._space.search, round.temperatures
        done, size, opened = 0.0, FIRST_SLICE, time.monotonic()
        effort, any_active = search.timetable.effort, bool(search.candidates.used.active)
        if not any_active:
            effort.iteration = round.iterations or 0
        # In this loop, fields are read by key: from Python that is many times faster than as attributes.
        while any_active and not (is_done() or self.cut_short.is_set()):
            if round.iterations is not None:
                left = round.iterations - int(effort["iteration"])
                done = 1 - left / max(round.iterations, 1)
                size = min(left, 1 + round.iterations // SLICES_PER_ROUND, LONGEST_SLICE)
            elif round.seconds is not None:
                done = (time.monotonic() - opened) / max(began + round.seconds - opened, 1e-9)
            if done >= 1 or size <= 0:
                break
            search.chance["temperature"] = hot + (cold - hot) * done
            before = time.monotonic()
            self._space.perform(MAKE_MOVES, size)
            size = max(1, min(2 * size, int(size * SLICE_SECONDS / (time.monotonic() - before + 1e-9))))

    def _effort(self) -> Effort:
        effort = self._space.search.timetable.effort
        return Effort(int(effort.iteration), int(effort.evaluations), int(effort.work))

    def _assess(self, timetable: Timetable, simulate: bool) -> Assessment:
        """Of the timetable that the workspace has just added up."""
        flat, settings = self._space.search.timetable, self._settings
        delays, began = None, time.monotonic()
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
            simulating=time.monotonic() - began,
            estimated=flat.own_delay.copy() if delays else None,
        )


def compile_kernels(notify: Callable[[], None] | None = None) -> None:
    """Loads all kernels. If this machine has to compile them first, it calls `notify`."""
    if not is_loaded(perform):
        notify = cache(notify) if notify else None
        simulation.compile_kernels(notify)
        with compiling("search", notify):
            section = {"train": "a", "section": "a"}
            instance = build_instance(
                "one train",
                trains=[{"train": "a"}],
                sections=[section | {"from_node": "a", "to_node": "b", "min_duration": 1}],
                occupations=[section | {"resource": "a"}],
            )
            space = Workspace(instance, Settings())
            region_of(space.search.network, 1, np.zeros(1, np.int64), np.ones(1, bool), 1, 0)
