"""Finds the best times for fixed routes and order, by linear programmes in a shrinking trust region.

The spreading cost is convex in the times, and enters through secants. Simulated delay enters through its
gradient, taken on fresh draws in each pass so that the times fit no one set of scenarios.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from railspread.model import Flags, Instance, Reals, Seconds, Timetable
from railspread.results.limits import Limits
from railspread.search.polish.delay import DelayCost
from railspread.search.polish.groups import groups_of
from railspread.search.polish.one_pass import Pass, joints_of
from railspread.search.polish.problem import Problem, moved, problem_of
from railspread.search.tuning.polish import (
    DELAY_SHRINK,
    FEW_PASSES,
    FEW_SAMPLES,
    HASTE,
    LEAST_FIRST_RADIUS,
    MOMENTUM,
    NARROWEST_RADIUS,
    SAMPLES,
    SPREAD_SHRINK,
    TIME_OVER_SETUP,
    WIDEST_RADIUS,
)
from railspread.settings import Settings
from railspread.simulation.events import arrivals_of


def polish(
    instance: Instance,
    timetable: Timetable,
    limits: Limits,
    settings: Settings,
    *,
    trains: Flags,
    knock_on_price: float,
    total_price: float,
    ride_price: float = 0.0,
    seed: int,
    passes: int,
    deadline: float | None,
) -> Timetable:
    """Re-times the flagged trains for the least spreading cost plus priced mean delays.

    Returns the same times unless it finds better ones; delay is judged on draws that follow from `seed`.
    `ride_price` is for a second of one passenger's ride.
    `deadline` is a value of `time.monotonic()`. Without one, the same arguments give the same result.
    """
    if passes <= 0:
        return timetable
    random, needed, moving = np.random.default_rng(seed), 0.0, trains & timetable.has_run & ~limits.frozen
    prices = np.array([knock_on_price, total_price]) / (arrivals_of(instance, timetable).sum() or 1)
    groups, place = groups_of(instance, timetable, limits, settings, moving, random)
    samples = FEW_SAMPLES if len(groups) > 1 and passes <= FEW_PASSES else SAMPLES
    for done, members in enumerate(groups):
        clock = _Clock(deadline, len(groups) - done)
        if clock.left() <= needed:
            break
        part, runs, bounds, group = place.open(np.bincount(members, minlength=len(moving)) > 0)
        problem = problem_of(part, runs, bounds, settings, group)
        needed = TIME_OVER_SETUP * clock.spent()
        if not prices.any():
            shift = _spread(problem, clock.radii(passes, SPREAD_SHRINK), random, clock)
            place.keep(moved(runs, problem.events, shift))
        elif clock.left() > TIME_OVER_SETUP * needed:  # or the simulation would leave no time for a pass
            with clock.needed_again():
                delay = DelayCost(part, runs, settings.delays, problem, prices, samples)
                before = problem.spreading_cost(problem.no_shift) + delay.of_input(seed)
            rides = ride_price * problem.longer_rides
            shift = _steady(problem, delay, rides, clock.radii(passes, DELAY_SHRINK), random, clock)
            polished = moved(runs, problem.events, shift)
            if (
                shift.any()
                and problem.spreading_cost(shift) + delay.of(polished, seed) + rides @ shift < before
            ):
                place.keep(polished)
    return place.timetable


def _spread(problem: Problem, radii: Iterator[int], random: np.random.Generator, clock: _Clock) -> Seconds:
    shift = problem.no_shift
    cost, flat = problem.spreading_cost(shift), np.zeros(len(shift))
    for radius in radii:
        found = Pass(problem, shift, joints_of(problem, shift, random), radius).solve(flat, clock.left)
        if found is not None and (found_cost := problem.spreading_cost(found)) < cost - 1e-9:
            shift, cost = found, found_cost
    return shift


def _steady(
    problem: Problem,
    delay: DelayCost,
    rides: Reals,
    radii: Iterator[int],
    random: np.random.Generator,
    clock: _Clock,
) -> Seconds:
    shift, gradient = problem.no_shift, None
    for radius in radii:
        latest = delay.gradient(shift, int(random.integers(2**62))) + rides
        gradient = latest if gradient is None else MOMENTUM * gradient + (1 - MOMENTUM) * latest
        found = Pass(problem, shift, joints_of(problem, shift, random), radius).solve(gradient, clock.left)
        shift = shift if found is None else found
    return shift


class _Clock:
    def __init__(self, deadline: float | None, groups: int) -> None:
        """So many groups are still to be polished. Each makes one pass, and more only within its share."""
        self._began = time.monotonic()
        self._deadline = math.inf if deadline is None else deadline
        self._for_others = 0.0 if deadline is None else self.left() * (1 - 1 / groups)

    def spent(self) -> float:
        return time.monotonic() - self._began

    def left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @contextmanager
    def needed_again(self) -> Iterator[None]:
        """Keeps back as much time as the enclosed work takes."""
        began = time.monotonic()
        yield
        self._deadline -= time.monotonic() - began

    def radii(self, passes: int, most_shrink: float) -> Iterator[int]:
        """The trust region of each pass. It narrows faster where time is too short for all of them."""
        radius = min(WIDEST_RADIUS, max(NARROWEST_RADIUS * most_shrink**passes, LEAST_FIRST_RADIUS))
        while passes and self.left() > 0:
            began = time.monotonic()
            yield round(radius)
            own = max(self.left() - self._for_others, 0.0)
            passes = int(min(passes - 1, own / max(time.monotonic() - began, 1e-6)))
            radius *= max(
                min(NARROWEST_RADIUS / radius, 1) ** (1 / max(passes, 1)), 1 / (HASTE * most_shrink)
            )
