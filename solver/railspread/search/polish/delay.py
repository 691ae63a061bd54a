"""Simulated delay as a cost on the shifts of a polish."""

from __future__ import annotations

import numpy as np

from railspread.model import Flags, Instance, Reals, Seconds, Timetable
from railspread.search.polish.problem import Problem
from railspread.search.tuning.polish import (
    DELAY_HOPS,
    LOOSE_WAIT,
    MOST_AROUND,
)
from railspread.settings.scenario import Scenario
from railspread.simulation import compile_kernels
from railspread.simulation.simulator import Simulator


class DelayCost:
    """Simulates the trains around the moving ones; the delay of all others counts as constant.

    The prices are for a second of knock-on delay, and of total delay, at one arrival.
    """

    def __init__(
        self,
        instance: Instance,
        timetable: Timetable,
        scenario: Scenario,
        problem: Problem,
        prices: Reals,
        samples: int,
    ) -> None:
        compile_kernels()
        self._instance, self._scenario, self._samples = instance, scenario, samples
        self._knock_on_price, self._total_price = prices
        events = problem.events
        trains = events.train[events.first[:-1]]
        self._region = np.bincount(trains, minlength=instance.train_count) > 0
        self._simulator = simulator = self._simulator_of(timetable)
        moving = np.bincount(trains, problem.moves[events.first[:-1]], instance.train_count) > 0
        if (around := _around(simulator, moving)).sum() < MOST_AROUND * len(trains):
            self._region = around
            self._simulator = simulator = self._simulator_of(timetable)
        runs = simulator.events
        place = np.arange(len(runs.run)) - runs.first[runs.run]
        self._event = events.first[np.searchsorted(trains, runs.train)] + place

    def _simulator_of(self, timetable: Timetable) -> Simulator:
        region = Timetable.empty(len(self._region)).with_runs_of(timetable, self._region)
        return Simulator(self._instance, region, self._scenario)

    def gradient(self, shift: Seconds, seed: int) -> Reals:
        """The cost of each second that an event moves later than `shift`."""
        simulator, price = self._simulator, self._knock_on_price + self._total_price
        simulator.retime(simulator.events.time + shift[self._event])
        saved = simulator.sensitivity(self._samples, seed)
        recovery = price * saved.recovery - self._knock_on_price * saved.recovery_alone
        gradient = np.bincount(self._event, simulator.gradient(recovery, price * saved.slack), len(shift))
        return np.asarray(gradient, np.float64)

    def of_input(self, seed: int) -> float:
        self._simulator.retime(self._simulator.events.time)
        return self._value(self._simulator, seed)

    def of(self, timetable: Timetable, seed: int) -> float:
        """Orders the trains afresh, since those in conflict may have changed places."""
        return self._value(self._simulator_of(timetable), seed)

    def _value(self, simulator: Simulator, seed: int) -> float:
        found = simulator.measure(self._samples, seed, causes=False)
        mean = self._knock_on_price * found.knock_on_delay + self._total_price * found.total_delay
        return float(mean * found.arrivals)


def _around(simulator: Simulator, trains: Flags) -> Flags:
    waits = simulator.waits.take(simulator.waits.slack(simulator.time) < LOOSE_WAIT)
    one, other = simulator.events.train[waits.source], simulator.events.train[waits.target]
    around = trains.copy()
    for _ in range(DELAY_HOPS):
        touches = around[one] | around[other]
        around[one[touches]] = around[other[touches]] = True
    return around
