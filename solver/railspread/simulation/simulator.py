"""One timetable made ready for simulation, and the lean measurements that the search takes of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, Instance, Reals, Seconds, Timetable
from railspread.settings.scenario import Scenario
from railspread.simulation.draws import LANES, Lanes, draw, sources_of
from railspread.simulation.events import events_of, holds_of, origin_events, unroll
from railspread.simulation.propagation import Graph, blame, propagate, trace_back
from railspread.simulation.waits import arranged, first_waits, joined, link_waits, resource_waits

NEVER = np.float32(1e30)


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


class Block(NamedTuple):
    """The delay of each arrival in some scenarios: with the other trains, and without."""

    late: Lanes
    alone: Lanes


class Sensitivity(NamedTuple):
    """Weighted seconds of delay, summed over arrivals, that one second more would save."""

    recovery: Reals
    """In the section that each event leaves."""
    recovery_alone: Reals
    """The same, were there no other trains."""
    slack: Reals
    """In each wait."""


class Simulator:
    """Routes and order are fixed once; `retime` changes the planned times."""

    def __init__(self, instance: Instance, timetable: Timetable, scenario: Scenario) -> None:
        self.instance = instance
        trains, turn, cycle = unroll(instance, timetable, scenario.warm_up)
        self.events = events = events_of(timetable, trains, turn * (instance.period or 0))
        links, is_connection = link_waits(instance, events, turn)
        self.connections = links.take(is_connection & (cycle[events.run[links.target]] == 0))
        acting = links if scenario.connections == "hold" else links.take(~is_connection)
        waits = joined(resource_waits(instance, events, holds_of(instance, events)), acting)
        self.waits, self._order = arranged(events, waits)
        self._first_wait = first_waits(self.waits, len(events.time))
        self._place_draws(scenario, cycle)
        self.retime(events.time)
        self._delay, self._load, self._knock_on = (_lanes(len(events.time) + 1) for _ in range(3))
        self._alone = _lanes(len(self._marks) + 1)

    def _place_draws(self, scenario: Scenario, cycle: Index) -> None:
        instance, events = self.instance, self.events
        origin = origin_events(instance, events)
        in_trip = np.arange(len(events.run)) > origin[events.run]
        departure = np.flatnonzero(in_trip & instance.sections.stop[events.section])
        stop = np.arange(len(departure)) - np.searchsorted(departure, origin)[events.run[departure]] + 1
        run = events.run[np.concatenate([origin, departure])]
        trains = events.train[origin]
        self._sources = sources_of(instance, scenario, trains[run], cycle[run], np.append(0 * origin, stop))
        self._draws = _lanes(len(run) + 1)
        self._entry_draw, self._overrun_draw = np.zeros((2, len(events.run)), np.int64)
        self._entry_draw[origin] = 1 + np.arange(len(origin))
        self._overrun_draw[departure] = 1 + np.arange(len(origin), len(run))
        arrival = np.sort(np.concatenate([departure - 1, events.first[1:] - 1]))
        self.arrival = arrival[cycle[events.run[arrival]] == 0]
        self.weight = instance.trains.weight[events.train[self.arrival]]
        self.arrivals = float(self.weight.sum())
        # A train on its own needs only the events at which delay arises or is counted.
        marks = np.unique(np.concatenate([origin, departure, arrival]))
        self._marks = marks[cycle[events.run[marks]] == 0]
        self._marked_arrival = np.searchsorted(self._marks, self.arrival)

    def retime(self, time: Seconds) -> None:
        """A conflict in the plan has negative slack: it holds a train even behind a punctual one."""
        self.time = time
        events, marks = self.events, self._marks
        spare = np.maximum(np.diff(time, prepend=0) - self.instance.sections.min_duration[events.section], 0)
        recovery = np.where(events.starts_run, NEVER, spare).astype(np.float32)
        slack = np.minimum(self.waits.slack(time), NO_LIMIT).astype(np.float32)
        draws = self._entry_draw, self._overrun_draw
        self._graph = Graph(self._order, recovery, *draws, self._first_wait, self.waits.source, slack)
        between = np.diff(np.cumsum(spare)[marks], prepend=0)
        recovery = np.where(self._entry_draw[marks] > 0, NEVER, between).astype(np.float32)
        draws, no_waits = (draws[0][marks], draws[1][marks]), np.zeros(len(marks) + 1, np.int64)
        self._apart = Graph(np.arange(len(marks)), recovery, *draws, no_waits, self.waits.source, slack)

    def blocks(self, samples: int, seed: int, least: int = 1) -> Iterator[Block]:
        """Simulates at least `least` independent blocks, whose sizes differ by one scenario at most."""
        count = max(-(-samples // LANES), least)
        lanes = np.empty(LANES, np.int64)
        for block in range(count):
            width = (samples + block) // count
            draw(self._sources, int(seed) % 2**63, block, width, lanes, self._draws)
            propagate(self._graph, self._draws, self._delay)
            propagate(self._apart, self._draws, self._alone)
            yield Block(self._delay[self.arrival, :width], self._alone[self._marked_arrival, :width])

    def add_blame(self, block: Block, by_wait: Reals) -> None:
        """Adds the knock-on delay that each wait caused in the latest block."""
        weight, lanes = self.weight.astype(np.float32)[:, None], slice(block.late.shape[1])
        knock_on, extra = self._knock_on, block.late - block.alone
        self._load[:] = knock_on[:] = 0
        self._load[self.arrival, lanes], knock_on[self.arrival, lanes] = weight * (extra > 0), weight * extra
        blame(self._graph, self._draws, self._delay, self._load, knock_on, by_wait)

    def missed_connections(self) -> int:
        """In all scenarios of the latest block together."""
        links = self.connections
        slack = np.maximum(links.slack(self.time), 0).astype(np.float32)[:, None]
        return int((self._delay[links.source] - slack > self._delay[links.target]).sum())

    def by_train(self, values: Reals, events: Index) -> Reals:
        sums = np.bincount(self.events.train[events], values, self.instance.train_count)
        return sums.astype(np.float64)

    def mean(self, summed: float) -> float:
        return float(summed / self.arrivals) if self.arrivals else 0.0

    def measure(self, samples: int, seed: int, *, causes: bool = True) -> Measurement:
        late, alone = np.zeros((2, len(self.arrival)))
        by_wait = np.zeros(len(self.waits.gap))
        for block in self.blocks(samples, seed):
            late += block.late.sum(axis=1)
            alone += block.alone.sum(axis=1)
            if causes:
                self.add_blame(block, by_wait)
        total, primary = (self.by_train(sums * self.weight / samples, self.arrival) for sums in (late, alone))
        caused = self.by_train(by_wait / samples, self.waits.source)
        means = self.mean(total.sum()), self.mean((total - primary).sum())
        return Measurement(*means, self.arrivals, total, primary, caused)

    def sensitivity(self, samples: int, seed: int) -> Sensitivity:
        count, marks = len(self.time), self._marks
        recovery, alone, slack = np.zeros(count), np.zeros(len(marks) + 1), np.zeros(len(self.waits.gap))
        scale = self.weight.max(initial=0) or 1.0  # keeps the kernel's whole-number sums in range
        together = self._graph, self._delay, self.arrival, recovery
        apart = self._apart, self._alone, self._marked_arrival, alone
        for _ in self.blocks(samples, seed):
            for graph, delay, arrival, by_event in (together, apart):
                load = self._load[: len(delay)]
                load[:] = 0
                load[arrival] = (self.weight / scale)[:, None]
                trace_back(graph, self._draws, delay, load, by_event, slack)
        alone = alone[np.searchsorted(marks, np.arange(count))]
        return Sensitivity(*(column * (scale / samples) for column in (recovery, alone, slack)))

    def gradient(self, recovery: Reals, slack: Reals) -> Reals:
        """The change in summed delay for each second that an event is planned later."""
        count = len(recovery)
        gradient = np.append(recovery[1:], 0) - recovery
        gradient += np.bincount(self.waits.source, slack, count) - np.bincount(
            self.waits.target, slack, count
        )
        return gradient


def _lanes(rows: int) -> Lanes:
    return np.zeros((rows, LANES), np.float32)
