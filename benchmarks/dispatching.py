"""The speed and memory of `first_come` beside those of `planned`, and the time that a stress table takes."""

from __future__ import annotations

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks.common import data_folder, print_table, read_sbb
from railspread import Instance, Scenario, Timetable, calibrate, read, simulate
from railspread.generate import station
from railspread.simulation import compile_kernels, stress_table

SAMPLES, WORK, REPEATS = 2000, 30_000_000, 3
"""`WORK` bounds sections times scenarios."""


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dispatching", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run on small inputs")
    instances = list(_instances(parser.parse_args(argv).quick))
    compile_kernels()
    print_table(
        "simulate on one core: the quickest of three runs in turn, or one of the largest",
        ["Instance", "Scenarios", "planned (s)", "first_come (s)", "Speed ratio", "Stress table (s)"],
        map(_speeds, instances),
    )
    print_table(
        f"Peak memory of simulate on {instances[0].name} (MiB)",
        ["Scenarios", "planned", "first_come"],
        (
            [samples, *(_peak(instances[0], rule, samples) for rule in ("planned", "first_come"))]
            for samples in (256, 2560)
        ),
    )


def _instances(quick: bool) -> Iterator[Instance]:
    data = data_folder()
    yield read(data / "gtfs" / "caltrain.zip")
    if not quick:
        yield calibrate(data / "brussels" / "2025-03.parquet")
        yield from (read(data / "gtfs" / f"{feed}.zip") for feed in ("bart", "nyc_subway"))
        yield from (station(seed=1), read_sbb("03"), read_sbb("08"))
        yield read(
            data / "displib" / "nor4_small_1.json", start=data / "displib" / "nor4_small_1.solution.json"
        )


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _speeds(instance: Instance) -> Sequence[object]:
    start = instance.start
    samples = min(SAMPLES, max(256, WORK // len(start.section)))
    runs = [
        partial(simulate, instance, scenario=Scenario(dispatch=rule), samples=samples)
        for rule in ("planned", "first_come")
    ]
    repeats = REPEATS if samples * len(start.section) <= WORK else 1
    planned, first_come = map(
        min, zip(*([_seconds(run) for run in runs] for _ in range(repeats)), strict=True)
    )
    later = Timetable(start.first, start.section, start.entry + 1, start.exit + 1)
    stress = _seconds(partial(stress_table, instance, start, later, Scenario(), samples=512, seed=0))
    return instance.name, samples, planned, first_come, planned / first_come, stress


def _peak(instance: Instance, rule: str, samples: int) -> float:
    tracemalloc.start()
    simulate(instance, scenario=Scenario(dispatch=rule), samples=samples)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    main()
