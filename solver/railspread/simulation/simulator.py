"""One timetable made ready for simulation, and the lean measurements that the search takes of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, Flags, Instance, Reals, Seconds, Timetable
from railspread.settings.scenario import Dispatch, Scenario
from railspread.simulation.dispatcher import Arrivals, Dispatcher
from railspread.simulation.draws import LANES, Lanes
from railspread.simulation.events import Events, Holds, events_of, holds_of, unroll
from railspread.simulation.first_come import FirstCome, before_entering, without_gaps
from railspread.simulation.fitted import as_run
from railspread.simulation.planned import Planned
from railspread.simulation.pooled import pooled
from railspread.simulation.primary import Primary
from railspread.simulation.propagation import Graph, propagate, trace_back
from railspread.simulation.waits import arranged, first_waits, joined, link_waits, resource_waits

NEVER = np.float32(1e30)
OVERTAKEN_WITHIN = 1800
"""Seconds of a periodic timetable that are run after the counted period, as those trains may get ahead."""
DELAYS_IN_SHAPE = 2**15
REACH = 180
"""Seconds: about the most that retiming adds to the margin between two trains."""


def dispatch_of(instance: Instance, scenario: Scenario) -> Dispatch:
    return scenario.dispatch or ("first_come" if instance.operated else "planned")


def acting_holds(instance: Instance, events: Events, *, first_come: bool) -> Holds:
    """Those for which trains wait. The instance is as it runs."""
    holds = holds_of(instance, events)
    holds = holds.take(~instance.fit.parallel[holds.resource]) if instance.fit else holds
    return without_gaps(instance, events, holds) if first_come else holds


def count_of_blocks(samples: int, least: int) -> int:
    """Blocks are independent. Number b has (samples + b) // count scenarios."""
    return max(-(-samples // LANES), least)


@dataclass(frozen=True, eq=False)
class Measurement:
    total_delay: float
    knock_on_delay: float
    """Mean seconds for each arrival."""
    arrivals: float
    """The arrivals, each counted with its train's weight."""
    total: Reals
    primary: Reals
    caused: Reals
    """For each train, weighted seconds in a mean scenario, summed over arrivals."""
    shape: Reals
    """Equally likely delays of an arrival, as shares of their mean."""
    within_reach: float = 1.0
    """The share of knock-on delay that lies in the first `REACH` seconds of it at an arrival."""


class Block(NamedTuple):
    """The delay of each arrival in some scenarios: with the other trains, and without."""

    late: Lanes
    alone: Lanes
    missed_connections: Index
    """In each of those scenarios."""


class Sensitivity(NamedTuple):
    """Weighted seconds of delay, summed over arrivals, that one second more would save."""

    recovery: Reals
    """In the section that each event leaves."""
    recovery_alone: Reals
    """The same, were there no other trains."""
    slack: Reals
    """In the waits. Only `Simulator.gradient` knows its layout."""


class Simulator:
    """Routes and the planned order are fixed once; `retime` changes the planned times."""

    def __init__(
        self,
        instance: Instance,
        timetable: Timetable,
        scenario: Scenario,
        entry_delays: Reals | None = None,
        counted: Flags | None = None,
    ) -> None:
        """`entry_delays` has a known one for each train, in place of those that are drawn.

        With `counted`, the other trains run too, but their own delays are left out of all figures.
        """
        self.instance = instance = as_run(instance, scenario)
        first_come = dispatch_of(instance, scenario) == "first_come"
        trains, turn, cycle = unroll(instance, timetable, scenario.warm_up, OVERTAKEN_WITHIN * first_come)
        self.events = events = events_of(timetable, trains, turn * (instance.period or 0))
        self.counted = (cycle[events.run] == 0) & (True if counted is None else counted[events.train])
        """The events of the cycle in which delay is counted."""
        links, is_connection = link_waits(instance, events, turn)
        self.connections = links.take(is_connection & self.counted[links.target])
        acting = links if scenario.connections == "hold" else links.take(~is_connection)
        holds = acting_holds(instance, events, first_come=first_come)
        if first_come:
            acting = joined(acting, before_entering(events, links.take(~is_connection)))
        self.waits, self._order = arranged(events, joined(resource_waits(instance, events, holds), acting))
        """As planned, under either rule."""
        self._first_wait = first_waits(self.waits, len(events.time))
        self.primary = Primary(instance, events, cycle, scenario, entry_delays)
        self._place_arrivals()
        arrivals = Arrivals(self.arrival, self.weight)
        self._dispatcher: Dispatcher = (
            FirstCome(instance, events, holds, acting, arrivals)
            if first_come
            else Planned(len(events.time), self.waits, arrivals)
        )
        self.causes = self._dispatcher.causes
        self.retime(events.time)

    def _place_arrivals(self) -> None:
        events, primary = self.events, self.primary
        arrival = np.sort(np.concatenate([primary.departure - 1, events.first[1:] - 1]))
        self.arrival = arrival[self.counted[arrival]]
        self.weight = self.instance.trains.weight[events.train[self.arrival]]
        self.arrivals = float(self.weight.sum())
        self._watched = np.concatenate([self.arrival, self.connections.source, self.connections.target])
        # A train on its own needs only the events at which delay arises or is counted.
        is_mark = np.full(len(events.run), self.instance.fit is not None)
        for marked in (primary.origin, primary.departure, primary.overrun, arrival):
            is_mark[marked] = True
        self._marks = np.flatnonzero(is_mark & self.counted)
        self._marked_arrival = np.searchsorted(self._marks, self.arrival)
        self._alone = np.zeros((len(self._marks) + 1, LANES), np.float32)

    def retime(self, time: Seconds) -> None:
        """A conflict in the plan has negative slack: it holds a train even behind a punctual one."""
        self.time = time
        events, marks, fit = self.events, self._marks, self.instance.fit
        spare = np.diff(time, prepend=0) - self.instance.sections.min_duration[events.section]
        can_be_short = fit.least[events.section] != NO_LIMIT if fit else False
        spare = np.where(can_be_short, spare, np.maximum(spare, 0))
        recovery = np.where(events.starts_run, NEVER, spare).astype(np.float32)
        slack = np.minimum(self.waits.slack(time), NO_LIMIT).astype(np.float32)
        draws = self.primary.floor_draw, self.primary.overrun_draw
        self.graph = Graph(self._order, recovery, *draws, self._first_wait, self.waits.source, slack)
        self._dispatcher.retime(self.graph, time)
        between = np.diff(np.cumsum(spare)[marks], prepend=0)
        recovery = np.where(marks <= self.primary.origin[events.run[marks]], NEVER, between).astype(
            np.float32
        )
        draws, no_waits = (draws[0][marks], draws[1][marks]), np.zeros(len(marks) + 1, np.int64)
        self._apart = Graph(np.arange(len(marks)), recovery, *draws, no_waits, self.waits.source, slack)

    def _drawn(self, samples: int, seed: int, least: int = 1) -> Iterator[int]:
        """Draws the blocks, side by side where several fit the lanes, and yields how many lanes they fill."""
        count, draws = count_of_blocks(samples, least), self.primary.draws
        abreast = LANES // max(-(-samples // count), 1)
        for first in range(0, count, abreast):
            earlier, width = draws[:, :0], 0
            for block in range(first, min(first + abreast, count)):
                earlier = np.hstack([earlier, draws[:, :width]])
                self.primary.draw(int(seed) % 2**63, block, width := (samples + block) // count)
            if earlier.shape[1]:
                width += earlier.shape[1]
                draws[:, :width] = np.hstack([earlier, draws[:, : width - earlier.shape[1]]])
            yield width

    def _on_their_own(self, width: int) -> Lanes:
        propagate(self._apart, self.primary.draws, self._alone)
        return self._lateness(self._alone[self._marked_arrival, :width])

    def _lateness(self, delay: Lanes) -> Lanes:
        """Early counts as punctual, and only a fit lets a train be early."""
        return np.maximum(delay, 0) if self.instance.fit else delay

    def blocks(
        self, samples: int, seed: int, least: int = 1, by_cause: Reals | None = None
    ) -> Iterator[Block]:
        """Adds to `by_cause` the knock-on delay that each of `causes` passed on."""
        dispatcher, draws, count = self._dispatcher, self.primary.draws, len(self.arrival)
        slack = np.maximum(self.connections.slack(self.time), 0).astype(np.float32)[:, None]
        for width in self._drawn(samples, seed, least):
            alone = self._on_their_own(width)
            if by_cause is None:
                found = dispatcher.delays(draws, width, self._watched)
            else:
                found = dispatcher.blame(draws, alone, self._watched, by_cause)
            feeder, onward = np.split(found[count:], 2)
            yield Block(self._lateness(found[:count]), alone, (feeder - slack > onward).sum(axis=0))

    def by_train(self, values: Reals, events: Index) -> Reals:
        sums = np.bincount(self.events.train[events], values, self.instance.train_count)
        return sums.astype(np.float64)

    def mean(self, summed: float) -> float:
        return float(summed / self.arrivals) if self.arrivals else 0.0

    def measure(self, samples: int, seed: int, *, causes: bool = True) -> Measurement:
        late, alone = np.zeros((2, len(self.arrival)))
        by_cause = np.zeros(len(self.causes.event))
        some, every = [np.zeros((2, 0), np.float32)], 1 + len(self.arrival) * samples // DELAYS_IN_SHAPE
        for block in self.blocks(samples, seed, by_cause=by_cause if causes else None):
            rows = slice(len(some) % every, None, every)
            some.append(np.stack([block.late[rows].ravel(), block.alone[rows].ravel()]))
            late += block.late.sum(axis=1)
            alone += block.alone.sum(axis=1)
        total, primary = (self.by_train(sums * self.weight / samples, self.arrival) for sums in (late, alone))
        caused = self.by_train(by_cause / samples, self.causes.event)
        means = self.mean(total.sum()), self.mean((total - primary).sum())
        delays, own = np.concatenate(some, axis=1)
        shape, knock_on = pooled(delays), np.maximum(delays - own, 0)
        within_reach = float(np.minimum(knock_on, REACH).sum() / knock_on.sum()) if knock_on.any() else 1.0
        shape /= shape.mean() or 1
        return Measurement(*means, self.arrivals, total, primary, caused, shape, within_reach)

    def sensitivity(self, samples: int, seed: int) -> Sensitivity:
        count, marks, draws = len(self.time), self._marks, self.primary.draws
        recovery, alone, slack = np.zeros(count), np.zeros(len(marks) + 1), np.zeros(self._dispatcher.slacks)
        scale = self.weight.max(initial=0) or 1.0  # keeps the kernel's whole-number sums in range
        load = np.empty_like(self._alone)
        for width in self._drawn(samples, seed):
            self._dispatcher.trace(draws, width, recovery, slack)
            load[:] = 0
            load[self._marked_arrival, :width] = (self.weight / scale)[:, None] * (
                self._on_their_own(width) > 0
            )
            trace_back(self._apart, draws, self._alone, load, alone, slack)
        alone = alone[np.searchsorted(marks, np.arange(count))] * scale
        return Sensitivity(*(column / samples for column in (recovery, alone, slack)))

    def gradient(self, recovery: Reals, slack: Reals) -> Reals:
        """The change in summed delay for each second that an event is planned later."""
        return np.append(recovery[1:], 0) - recovery + self._dispatcher.gradient(slack)
