"""What more workers give, at equal moves for each. They take turns on one core, and each is timed by its CPU.

A round then lasts as long as its slowest worker and the coordinator together, as it would on enough cores.
"""

from __future__ import annotations

import argparse
import multiprocessing
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from benchmarks.common import data_folder, objective, print_table
from railspread import Instance, Settings, broken_promises, check, generate, read, simulate
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.in_parts import finish_in_parts
from railspread.search.trajectory import compile_kernels
from railspread.search.tuning.coordination import MOVE_SECONDS
from railspread.search.worker import Worker

RUNS = {
    "5000": [(1, 100_000), (1, 300_000), (1, 800_000), (4, 100_000), (16, 100_000), (200, 8_000)],
    "20000": [(1, 25_000), (1, 800_000), (64, 25_000)],
    "New York": [(1, 15_000), (4, 15_000), (16, 15_000)],
}
"""Workers and the moves of each."""
SIZES, CORES = (5_000, 20_000, 100_000), (4, 16, 64)
PROJECTED_ROUNDS, PROJECTED_MOVES = 4, 100
"""A search of so many rounds, with so many moves for each train in all, is close to its end."""


class Clock:
    def __init__(self) -> None:
        self.seconds: list[float] = []

    @contextmanager
    def timing(self) -> Iterator[None]:
        began = time.process_time()
        yield
        self.seconds.append(time.process_time() - began)


class Led(NamedTuple):
    coordinator: Coordinator
    parallel: float
    serial: float
    regions: int


def _lead(instance: Instance, settings: Settings, rounds_wanted: int | None = None) -> Led:
    """The coordinator's time includes packing and unpacking all messages."""
    coordinator, worker = Coordinator(instance, settings, settings.workers), Worker(instance, settings)
    parallel, serial, regions = [], Clock(), 1
    while (rounds := coordinator.next_rounds()) and len(parallel) != rounds_wanted:
        regions = max(regions, len({each.number for tour in rounds for each in getattr(tour, "regions", ())}))
        turns, outcomes = Clock(), []
        for round in rounds:
            with turns.timing():
                outcomes.append(pickle.dumps(worker.run(round), pickle.HIGHEST_PROTOCOL))
        parallel.append(max(turns.seconds))
        with serial.timing():
            coordinator.collect([pickle.loads(outcome) for outcome in outcomes], 0.0)
            for message in (*coordinator.next_rounds(), coordinator.progress.best):
                pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return Led(coordinator, sum(parallel), sum(serial.seconds), regions)


def _equal_moves(name: str, workers: int, moves: int) -> list[Any]:
    compile_kernels()
    instance = (
        generate.network(int(name)) if name.isdigit() else read(data_folder() / "gtfs" / "nyc_subway.zip")
    )
    settings = Settings(iterations=moves, workers=workers, patterns="free")
    led = _lead(instance, settings)
    best = led.coordinator.progress.best
    assert not broken_promises(instance, instance.start, best, settings)
    cost, delays = check(instance, best).spreading_cost, simulate(instance, best, samples=32)
    figures = [cost, delays.knock_on_delay, objective(cost, delays.knock_on_delay, delays.total_delay)]
    seconds = led.parallel + led.serial
    return [name, workers, moves, led.regions, *figures, seconds, f"{100 * led.serial / seconds:.1f}"]


def _projected(trains: int) -> list[list[Any]]:
    """One round without moves, and the last check, are timed. The moves are taken at their usual pace."""
    compile_kernels()
    instance, rows = generate.network(trains), []
    for cores in CORES:
        settings, whole, jobs = Settings(iterations=0, workers=cores), Clock(), Clock()
        with whole.timing():
            led = _lead(instance, settings, 1)
        if cores == CORES[0]:
            after_serial, after_shared = _finishing(instance, settings, led, whole, jobs)
        parts = min(cores, 3 * (int(led.coordinator.progress.parts.number.max()) + 1))
        moving = PROJECTED_MOVES * trains * MOVE_SECONDS / min(cores, led.regions)
        search = PROJECTED_ROUNDS * (led.parallel + led.serial) + moving
        serial = f"{100 * PROJECTED_ROUNDS * led.serial / search:.1f}"
        rows.append([trains, cores, led.regions, search, serial, after_serial + after_shared / parts])
    return rows


def _finishing(
    instance: Instance, settings: Settings, led: Led, whole: Clock, jobs: Clock
) -> tuple[float, float]:
    """The driver's seconds and the workers', for a timetable in which all trains have moved."""
    worker, progress = Worker(instance, settings), led.coordinator.progress
    moved = progress.start.moved(-progress.start.has_run.astype(int))

    def submit(job: Callable[[Worker], Any]) -> Future[Any]:
        with jobs.timing():
            (answer := Future[Any]()).set_result(job(worker))
        return answer

    with whole.timing():
        finish_in_parts(instance, settings, replace(progress, best=moved), False, submit)
    return whole.seconds[-1] - sum(jobs.seconds), sum(jobs.seconds)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*RUNS, "projection"], help="by default all")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args(argv)
    runs = [(name, *run) for name in options.parts for run in RUNS.get(name, ())]
    sizes = SIZES if "projection" in options.parts else ()
    if options.quick:
        runs, sizes = [("700", 1, 2000), ("700", 4, 2000)], (700,)
    compile_kernels()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as processes:
        projected = [processes.submit(_projected, size) for size in sizes]
        rows = [job.result() for job in [processes.submit(_equal_moves, *run) for run in runs]]
        first = {row[0]: row[6] for row in reversed(rows)}
        header = "Trains", "Workers", "Moves for each", "Regions", "Cost", "Knock-on (s)", "Objective"
        rows = [[*row[:6], f"{row[6] / first[row[0]]:.3f}", *row[7:]] for row in rows]
        print_table("Equal moves for each worker", [*header, "Seconds", "Serial (%)"], rows)
        header = "Trains", "Cores", "Regions", "Search (s)", "Serial (%)", "Checking (s)"
        if projected:
            print_table("A projection", header, [row for job in projected for row in job.result()])


if __name__ == "__main__":
    main()
