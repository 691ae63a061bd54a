"""Speed and memory of the delay simulation, and what the polish reaches from the SBB start timetables."""

from __future__ import annotations

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from benchmarks.common import print_table, read_sbb
from railspread.checker import broken_promises, check
from railspread.generate import network
from railspread.model import Instance
from railspread.results.limits import limits_of
from railspread.search.polish import polish
from railspread.settings import Settings
from railspread.simulation import compare, compile_kernels, measure, simulate

Value = TypeVar("Value")
Rows = Iterator[Sequence[object]]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulation", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run on small inputs")
    quick = parser.parse_args(argv).quick
    compile_kernels()
    instances = [read_sbb(number) for number in (["02"] if quick else ["02", "03", "04", "08"])]
    print_table(
        f"Simulation of SBB {instances[-1].name}, one core",
        [
            "Scenarios",
            "Seconds",
            "Peak memory (MiB)",
            "Knock-on delay (s)",
            "95 % interval",
            "Total delay (s)",
        ],
        _scenarios(instances[-1], [100, 1000] if quick else [100, 1000, 10_000, 40_000]),
    )
    print_table(
        "One measurement for the search: 256 scenarios, with set-up",
        ["Instance", "Sections run", "Milliseconds", "Microseconds a section"],
        _measurements([*instances, *map(network, [200] if quick else [2000, 20_000])]),
    )
    print_table(
        "Polish alone, from the start timetable",
        ["SBB", "Polish", "Rounds", "Seconds", "Start cost", "Cost", "Knock-on ratio", "Total delay ratio"],
        (row for instance in instances for row in _polishes(instance)),
    )


def _timed(work: Callable[[], Value]) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def _scenarios(instance: Instance, counts: list[int]) -> Rows:
    """Memory is that of a second run, since tracing slows it. All of the simulation's arrays are traced."""
    for samples in counts:
        delays, seconds = _timed(partial(simulate, instance, samples=samples))
        tracemalloc.start()
        simulate(instance, samples=samples)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        interval = "{:.1f} to {:.1f}".format(*delays.intervals["knock_on_delay"])
        yield samples, seconds, peak, delays.knock_on_delay, interval, delays.total_delay


def _measurements(instances: list[Instance]) -> Rows:
    for instance in instances:
        work = partial(measure, instance, instance.start, Settings().delays, samples=256, seed=0)
        seconds, sections = min(_timed(work)[1] for _ in range(3)), len(instance.start.section)
        yield instance.name, sections, 1e3 * seconds, 1e6 * seconds / sections


def _polishes(instance: Instance) -> Rows:
    """Delay is priced so that, at the start, knock-on delay counts half as much as the spreading cost, and
    total delay a quarter. The ratios come from draws that the polish did not see."""
    settings, start = Settings(), instance.start
    limits, cost, delays = (
        limits_of(instance, start, settings),
        check(instance).spreading_cost,
        simulate(instance),
    )
    for name, share, rounds in (("plain", 0, 3), ("delay-aware", 1, 6), ("delay-aware", 1, 16)):
        prices = {
            "knock_on_price": share * cost / delays.knock_on_delay / 2,
            "total_price": share * cost / delays.total_delay / 4,
        }
        options = {"trains": ~limits.frozen, "seed": 0, "passes": rounds, "deadline": None}
        result, seconds = _timed(partial(polish, instance, start, limits, settings, **prices, **options))
        if broken := broken_promises(instance, start, result, settings):
            raise SystemExit(f"{instance.name}: {broken[0]}")
        found = compare(instance, start, result, seed=1)
        ratios = found.knock_on_ratio, found.after.total_delay / found.before.total_delay
        yield instance.name, name, rounds, seconds, cost, check(instance, result).spreading_cost, *ratios


if __name__ == "__main__":
    main()
