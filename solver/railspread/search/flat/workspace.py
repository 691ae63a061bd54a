"""The kernels' arrays for one instance, behind methods that take and give timetables."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from railspread.jit import for_arguments
from railspread.model import Flags, Instance, Reals, Seconds, Timetable
from railspread.model.queues import in_overfull_queues
from railspread.publishing.passengers import Passengers
from railspread.publishing.rides import hops_of
from railspread.publishing.rules import rules_of
from railspread.publishing.series import Series, series_of
from railspread.results.limits import held_at, limits_of, room_to_move
from railspread.search.built import given_runs
from railspread.search.core.plans import AS_IT_IS, FALLING_BACK, list_faults
from railspread.search.core.records import ANCHOR, CURRENT, START
from railspread.search.flat.allocation import allocate, clear_timelines
from railspread.search.flat.delay_tables import delay_model
from railspread.search.flat.leg_map import LegMap
from railspread.search.flat.links import pair_queues
from railspread.search.flat.operations import LOAD, SAVE, perform
from railspread.search.flat.passengers import with_passengers
from railspread.search.flat.round_setup import set_prices
from railspread.search.flat.windows import set_windows
from railspread.search.in_series import in_series
from railspread.search.rounds import Guidance
from railspread.search.tuning.coordination import FEW_BEND
from railspread.settings import Settings


class Workspace:
    _perform: ClassVar[Any] = None
    """The arrays of all instances have the same types."""

    def __init__(self, instance: Instance, settings: Settings, series: Series | None = None) -> None:
        """An excerpt has the `series` of the whole."""
        self.instance, self.settings = instance, settings
        self.given = given_runs(instance)
        self.series = series or series_of(instance, settings)
        self.change_cost = rules_of(instance, settings).change_cost
        self._passengers: Passengers | None = None
        self.shifts_series = instance.operated or bool(self.series.is_shared.any())
        """Whether whole series are shifted. Trains that share one keep their times in all other moves."""
        self.delay_model = delay_model(instance, settings.delays)
        self._flatten(reduce=True)
        self.refer_to(self.given)
        if settings.repair == "free" and self.search.network.tolerated.size:
            self.refer_to(self._without(self.start, self._in_conflict() & ~self.limits.frozen))
        self.planned = self.start
        """The given runs that can serve as the reference of the promises."""

    def _flatten(self, *, reduce: bool) -> None:
        self.leg_map, self._reduced = LegMap(self.instance, reduce=reduce), reduce
        self.search = allocate(self.leg_map, self.settings, self.delay_model)
        self._cost_of_no_buffer = float(self.search.network.buffer_cost[0])
        Workspace._perform = staticmethod(Workspace._perform or for_arguments(perform, self.search, LOAD, 0))

    def perform(self, operation: int, argument: int = 0) -> None:
        self._perform(self.search, operation, argument)

    def _without(self, timetable: Timetable, trains: Flags) -> Timetable:
        return timetable.with_runs_of(Timetable.empty(len(trains)), trains)

    def _in_conflict(self) -> Flags:
        pairs = self.search.network.tolerated[0] // len(self.search.timetable.timelines)
        width = len(self.search.timetable.runs)
        return np.bincount(np.concatenate(divmod(pairs, width)), minlength=width)[:-1] > 0

    def refer_to(self, start: Timetable) -> None:
        """Makes a timetable the reference of the promises, less its runs that break their own rules."""
        self.start, self._passengers = start, None
        if self.search.network.rules.follows_rides:
            self._follow_rides()
        search, trains = self.search, self.search.network.trains[:-1]
        self.limits = limits_of(self.instance, start, self.settings)
        set_windows(search.network, self.leg_map, self.limits, start, self.settings.max_shift)
        self._held_shifts: Seconds | None = None
        self.held = self.series.is_shared & start.has_run
        self.can_bend = ~self.limits.frozen & ~self.held & ~trains["rigid"]
        self.moves_alone = ~self.limits.frozen & (~self.held | trains["has_choice"])
        """The trains that the moves of single trains can change."""
        self.is_detailed = self.can_bend | (self.moves_alone & trains["has_choice"])
        """Those that can change in other ways than by a shift."""
        few = FEW_BEND * int((~self.limits.frozen).sum())
        self.is_rigid = self.shifts_series and int(self.can_bend.sum()) <= few
        self.set_objective()
        self.leg_map.write_plan(search.timetable, START, start)
        self.anchor_to(None)
        self.load(start, AS_IT_IS, holding_series=False)
        broken = start.has_run & self.missing()
        if broken.any():
            self.refer_to(self._without(start, broken))
        elif self._tolerate_faults() == self._reduced:
            # A conflict is inherited only on the very resource that it is on, so none may be left out then.
            self._flatten(reduce=not self._reduced)
            self.refer_to(start)

    @property
    def passengers(self) -> Passengers:
        self._passengers = self._passengers or Passengers(self.instance, self.start)
        return self._passengers

    def _follow_rides(self) -> None:
        hops, waits = hops_of(self.instance, self.start), self.passengers.wait_costs()
        self.search = self.search._replace(network=with_passengers(self.search.network, hops, waits))
        self.search.network.rules.follows_rides = True

    def _tolerate_faults(self) -> bool:
        self.search.network.links["tolerated"] = 0
        found = np.zeros((2, list_faults(self.search, np.zeros((2, 0), np.int64))), np.int64)
        if found.size:
            list_faults(self.search, found)
            found = found[:, np.lexsort(found[::-1])]
            found = found[:, np.diff(found[0], prepend=-1) != 0]
        network = self.search.network._replace(tolerated=np.ascontiguousarray(found))
        self.search = self.search._replace(network=network)
        return found.size > 0

    def anchor_to(self, published: Timetable | None) -> None:
        """Sets the runs that changes are counted against."""
        anchor = self.start
        if not anchor.has_run.all():
            anchor = self.given.with_runs_of(anchor, anchor.has_run)
        if published is not None:
            anchor = anchor.with_runs_of(published, published.has_run & ~self.limits.frozen)
            if self.held.any():
                anchor = in_series(self.instance, self.limits, self.series, anchor, published.has_run)
        self.anchor = anchor
        self.leg_map.write_plan(self.search.timetable, ANCHOR, anchor)

    def set_objective(self, *, building: bool = False, guidance: Guidance | None = None) -> None:
        """Construction counts lateness and route penalties alone."""
        rules = self.search.network.rules
        rules.building, rules.robust = building, guidance is not None and not building
        rules.horizon = 0 if building else self.settings.cost.horizon
        rules.objective_price = 1.0 if building else 0.0
        rules.ride_price = rules.wait_price = 0.0
        self.price_changes(0.0 if building else self.change_cost)
        self._cap_objective(np.inf if building and not self.start.has_run.all() else self.limits.objective)
        self.search.network.buffer_cost[0] = 0.0 if building else self._cost_of_no_buffer
        if guidance is not None and not building:
            set_prices(self.search.network, guidance, self.delay_model.scale)
            if guidance.lost_price and not rules.follows_rides:
                self._follow_rides()

    def confine(self, movers: Flags, objective: float) -> None:
        """To a region. Its queues are paired for another timetable, so the start may seem to break them."""
        network = self.search.network
        network.trains["fixed"][:-1] = ~movers
        network.links["tolerated"][network.links["is_queued"]] = 0
        self.limits = self.limits._replace(objective=objective)
        self._cap_objective(objective)

    def _cap_objective(self, most: float) -> None:
        """With room for the rounding of sums that are taken in another order."""
        self.search.network.rules.objective_cap = most * (1 + 1e-12) + 1e-9

    def price_changes(self, cost: float | Reals) -> None:
        self.search.network.trains["change_cost"][:-1] = cost

    def load(self, timetable: Timetable, remedy: int = FALLING_BACK, *, holding_series: bool = True) -> None:
        """A train that falls back on the start takes its series along."""
        self._hold_series(self.shifts_in(timetable) if holding_series else None)
        pair_queues(self.instance, self.search.network.links, timetable)
        self.leg_map.write_plan(self.search.timetable, CURRENT, timetable)
        self.reload(CURRENT, remedy)
        if remedy != FALLING_BACK:
            return
        broken = self._in_broken_series()
        if broken.any() or (self.instance.links.queues and self.search.timetable.totals.illegal):
            timetable = self.timetable()
            broken |= self.series.whole(in_overfull_queues(self.instance, timetable))
            broken &= ~self.search.network.trains["fixed"][:-1]
            goes_on = (broken & timetable.differs_from(self.start)).any()
            self.load(timetable.with_runs_of(self.start, broken), remedy if goes_on else AS_IT_IS)

    def _in_broken_series(self) -> Flags:
        if not self.held.any():
            return self.held.copy()
        flat, runs = self.search.timetable, self.search.timetable.runs[:-1]
        shift = flat.times[runs["first"] + runs["origin"]] - self.instance.trip_times(self.start)[0]
        return self.series.broken_by(shift, self.held)[self.series.number]

    def shifts_in(self, timetable: Timetable) -> Seconds | None:
        """Of the trains whose windows must hold them to their series, as they may take other routes."""
        if not (self.held & self.moves_alone).any():
            return None
        shift = self.instance.trip_times(timetable)[0] - self.instance.trip_times(self.start)[0]
        return self.series.shift_of_all(shift, self.held & timetable.has_run)

    def _hold_series(self, shifts: Seconds | None) -> None:
        if not np.array_equal(shifts, self._held_shifts):  # type: ignore[arg-type]
            limits = self.limits if shifts is None else held_at(self.instance, self.limits, self.held, shifts)
            set_windows(self.search.network, self.leg_map, limits, self.start, self.settings.max_shift)
            self._held_shifts = shifts

    def room(self, timetable: Timetable) -> tuple[Seconds, Seconds]:
        return room_to_move(self.instance, self.limits, timetable)

    def reload(self, plan: int, remedy: int = FALLING_BACK) -> None:
        """Starts afresh from a stored plan, so that what follows depends on nothing that came before."""
        flat, trains = self.search.timetable, self.search.network.trains[:-1]
        for plans in (flat.plan_length, flat.plan_route, flat.plan_times):
            plans[CURRENT] = plans[plan]
        first, placed = flat.runs["first"][:-1], flat.plan_length[CURRENT, :-1] > 0
        departure = np.where(placed, flat.plan_times[CURRENT, first], trains["origin_earliest"])
        flat.order[:] = np.argsort(departure, kind="stable")
        clear_timelines(flat, self.instance)
        self.perform(LOAD, remedy)

    def activate(self, trains: Flags, first: Flags | None = None) -> None:
        """Lets only these trains move. If any of them is in `first`, moves begin only at those."""
        search = self.search
        search.network.trains["movable"][:-1] = movable = trains & self.moves_alone
        chosen = movable & first if first is not None and (movable & first).any() else movable
        active = search.timetable.order[chosen[search.timetable.order]]
        search.candidates.active[: len(active)], search.candidates.used.active = active, len(active)

    def missing(self) -> Flags:
        """The trains that have no run now."""
        return self.search.timetable.runs["length"][:-1] == 0

    def timetable(self) -> Timetable:
        """The current timetable. Its totals are added up anew."""
        self.perform(SAVE)
        return self.leg_map.read_plan(self.search.timetable, CURRENT)
