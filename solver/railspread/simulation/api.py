"""Simulates one timetable, or two under the same primary delays."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral

import numpy as np

from railspread.errors import InputError
from railspread.jit import compiling, is_loaded
from railspread.model import Instance, Timetable
from railspread.settings.scenario import Scenario
from railspread.simulation.draws import Sources, draw
from railspread.simulation.first_come import compile_first_come
from railspread.simulation.leaders import Queue, find_leaders
from railspread.simulation.ordering import find_followers, order_events
from railspread.simulation.pairs import compile_pairs
from railspread.simulation.propagation import Graph, blame, propagate, trace_back
from railspread.simulation.results import Comparison, Delays
from railspread.simulation.simulator import Measurement, Simulator
from railspread.simulation.spacing import Approaches, space_out
from railspread.simulation.study import LEAST_BLOCKS, Study, paired

SAMPLES = 2000


def simulate(
    instance: Instance,
    timetable: Timetable | None = None,
    scenario: Scenario | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
) -> Delays:
    """The delays of a timetable, by default the start timetable, over `samples` random scenarios."""
    study = _study(instance, timetable, scenario, samples, seed)
    for _ in study.run():
        pass
    return study.delays()


def compare(
    instance: Instance,
    before: Timetable,
    after: Timetable,
    scenario: Scenario | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
) -> Comparison:
    """The delays of two timetables. Each train meets the same primary delays in both, on whichever route."""
    return paired(*(_study(instance, timetable, scenario, samples, seed) for timetable in (before, after)))


def measure(
    instance: Instance, timetable: Timetable, scenario: Scenario, *, samples: int, seed: int
) -> Measurement:
    """Only what the search needs, as fast as can be. Multiples of 32 scenarios waste no work."""
    compile_kernels()
    return Simulator(instance, timetable, scenario).measure(samples, seed)


def compile_kernels(notify: Callable[[], None] | None = None) -> None:
    """Loads the simulation's kernels. If this machine has to compile them first, it calls `notify`."""
    if is_loaded(blame):
        return
    rows, pairs, reals = np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros(0)
    singles, lanes = np.zeros(0, np.float32), np.zeros((0, 0), np.float32)
    graph = Graph(rows, singles, rows, rows, rows, rows, singles)
    with compiling("simulation", notify):
        find_followers(rows, rows, rows, rows, rows, rows, pairs)
        cells = np.zeros(0, np.int32)
        find_leaders(Queue(rows, rows, rows, rows, rows, rows, rows, cells, cells), cells, rows, pairs)
        order_events(rows, np.zeros(0, bool), rows, rows, np.zeros(0, np.int8), pairs, rows, rows)
        draw(Sources(rows, reals, reals, rows, rows, reals), 0, 0, 0, rows, lanes)
        space_out(Approaches(rows, rows, reals, reals, reals, reals), rows, 0, 0, 0, lanes)
        propagate(graph, lanes, lanes)
        trace_back(graph, lanes, lanes, lanes, reals, reals)
        compile_first_come(graph)
        compile_pairs(graph)
        blame(graph, lanes, lanes, lanes, lanes, reals)


def require_draws(samples: int, seed: int, *, least: int) -> None:
    for name, value, low, most in (("samples", samples, least, 10**9), ("seed", seed, 0, 2**63 - 1)):
        if not isinstance(value, Integral) or not low <= int(value) <= most:
            raise InputError(f"{name}: {value!r} is not a whole number from {low} to {most}")


def _study(
    instance: Instance, timetable: Timetable | None, scenario: Scenario | None, samples: int, seed: int
) -> Study:
    timetable = timetable or instance.start
    if timetable is None:
        raise InputError(f"{instance.name} has no start timetable to simulate; solve it first")
    if len(timetable.first) != instance.train_count + 1:
        raise InputError(f"the timetable is not one of {instance.name}: it has another number of trains")
    require_draws(samples, seed, least=LEAST_BLOCKS)
    compile_kernels()
    return Study(Simulator(instance, timetable, scenario or Scenario()), int(samples), int(seed))
