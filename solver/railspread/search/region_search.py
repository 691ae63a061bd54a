"""One region's part of a round. All that it holds and sets up follows the region's size."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railspread.model import Flags, Instance, Timetable
from railspread.model.excerpts import Excerpt
from railspread.results.limits import source_objective
from railspread.search.built import start_with
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.core.plans import AS_IT_IS
from railspread.search.core.records import Records
from railspread.search.flat.operations import TAKE_BACK
from railspread.search.pace import Pace
from railspread.search.rounds import Assessment, Guidance, Round, Spent
from railspread.search.tours import SAMPLED, Region, Report, Sampled, for_arrivals
from railspread.search.trajectory import Trajectory
from railspread.search.tuning.regions import (
    FIRST_MOVING,
    LEAST_MOVING,
    MENDING_SHARE,
    SIMULATING,
    TAKING_BACK,
)
from railspread.settings import Settings
from railspread.simulation.events import arrivals_of


def own_round(excerpt: Excerpt, round: Round) -> Round:
    """With the excerpt's numbers, and prices for its arrivals."""
    timetable, built, published = (
        runs and excerpt.own(runs) for runs in (round.timetable, round.built, round.published)
    )
    round = replace(round, timetable=timetable, built=built, published=published)
    assert round.timetable
    arrivals = float(arrivals_of(excerpt.instance, round.timetable).sum())
    return replace(round, guidance=round.guidance and for_arrivals(round.guidance, arrivals))


class _Simulated(NamedTuple):
    found: Assessment
    sampled: Sampled


class RegionSearch(Trajectory):
    def __init__(
        self, whole: Instance, settings: Settings, region: Region, cut_short: threading.Event
    ) -> None:
        self._began = time.monotonic()
        self._excerpt, self._region = Excerpt(whole, region.trains, region.givers), region
        super().__init__(self._excerpt.instance, settings, cut_short, region.series)
        self._is_judged = whole.operated and settings.objective == "robust" and not region.round.published

    def visit(self, seconds: float | None) -> tuple[Report, Spent]:
        space, round = self._space, own_round(self._excerpt, self._region.round)
        given, timetable = round.timetable, self._open(round)
        assert given
        round = replace(round, timetable=timetable, seconds=None)
        opening, set_up = space.search.timetable.tallies.copy(), time.monotonic() - self._began
        before = self._simulated(timetable, round.simulate and (self._is_judged or not round.guidance))
        if before and not round.guidance:
            round = replace(round, guidance=Tradeoff(self._instance, self._settings, before.found).guidance)
            self._open(round)
        cost, opened = float(space.search.timetable.totals.cost), time.monotonic()
        simulates = round.simulate and (self._is_judged or not (round.last or (before and round.published)))
        if seconds is not None:
            least = LEAST_MOVING if round.spent or round.published else FIRST_MOVING
            left = (
                self._began + seconds - opened - set_up * (TAKING_BACK * round.last + SIMULATING * simulates)
            )
            round = replace(round, seconds=max(left, least * set_up * (round.phase == "improve")))
        pace = Pace(space, round, opened, self.cut_short)
        self._work(round, pace)
        closed, overhead, effort = time.monotonic(), pace.overhead, self._effort()
        found, closing = self._close(round), space.search.timetable.tallies
        gain, after = cost - float(space.search.timetable.totals.cost), self._simulated(found, simulates)
        if self._is_judged and before and after and round.guidance and not opening["faults"].any():
            gain = self._worth(before.found, round.guidance) - self._worth(after.found, round.guidance)
            if gain <= 0 and after.found.conflicts >= before.found.conflicts:
                found, closing, after, gain = timetable, opening, None, 0.0
        changed = np.flatnonzero(found.differs_from(given) & self._region.movers)
        waits_to_go_back = timetable.differs_from(given) & ~self._region.movers
        for tallies in (opening, closing):
            tallies["faults"][waits_to_go_back] = 1
        report = Report(
            number=self._region.number,
            changed=self._region.trains[changed],
            runs=self._excerpt.in_whole(found).runs_of(changed),
            gain=gain,
            opening=opening,
            closing=closing,
            before=before.sampled if before else None,
            after=after.sampled if after else None,
        )
        overhead += opened - self._began + time.monotonic() - closed
        return report, Spent(
            effort=effort,
            idle=not (self._free(round, found) & self._region.members & ~space.limits.frozen).any(),
            is_rigid=space.is_rigid,
            overhead=overhead,
            families=space.search.families.copy(),
        )

    def _close(self, round: Round) -> Timetable:
        space, movers = self._space, self._region.movers
        if round.last:
            space.activate(movers & space.is_detailed if space.shifts_series else movers)
            space.perform(TAKE_BACK)
        return space.timetable()

    def _open(self, round: Round) -> Timetable:
        """A run that breaks its own rules goes back to the start, with its series."""
        space, timetable = self._space, round.timetable
        assert timetable
        space.planned = start_with(self._instance, round.built)
        self._prepare(round)
        space.confine(self._region.movers, source_objective(self._instance, timetable) + self._region.spare)
        space.load(timetable, AS_IT_IS)
        if space.missing().any():
            space.load(
                timetable := timetable.with_runs_of(space.start, space.series.whole(space.missing())),
                AS_IT_IS,
            )
        return timetable

    def _work(self, round: Round, pace: Pace) -> None:
        space = self._space
        assert round.timetable
        if self._faulty().any() and (space.shifts_series or round.phase == "polish" or round.iterations == 0):
            space.load(round.timetable)
            round = replace(round, timetable=space.timetable())
        assert round.timetable
        free = self._free(round, round.timetable) & self._region.movers
        if round.phase == "polish":
            pace.polish(free, round.polish_passes)
            space.search.timetable.effort.iteration = round.iterations or 0
        elif round.iterations != 0:
            self._move(round, pace, free)

    def _faulty(self) -> Flags:
        tallies: Records = self._space.search.timetable.tallies
        return (tallies["faults"] > 0) & self._region.movers

    def _chosen(self, shifted: Timetable, round: Round, pace: Pace) -> Timetable:
        """The simulation judges all of a region's shifts together."""
        return shifted

    def _move_trains(self, round: Round, pace: Pace, free: Flags, first: Flags | None) -> None:
        """Moves get a chance to mend illegal runs, before those fall back on the start."""
        space = self._space
        if self._faulty().any():
            space.activate(free, None if first is None else first | self._faulty())
            pace.move_trains(MENDING_SHARE)
            moved = space.timetable()
            if self._faulty().any():
                space.load(moved)
                moved = space.timetable()
            first = None if first is None else first | moved.differs_from(space.anchor)
            space.activate(self._free(round, moved) & self._region.movers, first)
            space.search.candidates.status.next_refresh = 0
        pace.move_trains()

    def _worth(self, found: Assessment, prices: Guidance) -> float:
        assert found.delays
        delay = (
            prices.knock_on_price * found.delays.knock_on_delay
            + prices.total_price * found.delays.total_delay
        )
        return (
            found.spreading_cost
            + self._space.change_cost * found.changed
            + delay
            + prices.lost_price * found.lost
        )

    def _simulated(self, timetable: Timetable, is_wanted: bool) -> _Simulated | None:
        if not is_wanted or (found := self._assess(timetable, True)).delays is None:
            return None
        trains, tallies = np.zeros(self._instance.train_count, SAMPLED), self._space.search.timetable.tallies
        trains["arrivals"] = arrivals_of(self._instance, timetable)
        trains["estimated"], trains["lost"] = found.estimated, found.lost * trains["arrivals"]
        trains["flow"] = tallies["flow"] * self._instance.trains.weight.mean()
        for name in ("total", "primary", "caused"):
            trains[name] = getattr(found.delays, name)
        trains["within_reach"] = found.delays.within_reach * (trains["total"] - trains["primary"])
        return _Simulated(found, Sampled(trains[self._region.members], found.delays.shape))
