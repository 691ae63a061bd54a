"""One large instance: set-up time, memory, the time limit, a second worker, and a warm night."""

from __future__ import annotations

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.common import peak_memory, print_table
from benchmarks.trials import WORKERS, options
from railspread import (
    Instance,
    Result,
    Settings,
    Timetable,
    check,
    generate,
    solve,
)
from railspread.search.trajectory import Trajectory, compile_kernels


def one_worker(trains: int, seconds: float) -> list[object]:
    """In a process of its own, so that the peak is this worker's."""
    compile_kernels()
    instance, settings = generate.network(trains), Settings(time_limit=seconds, workers=1)
    began = time.monotonic()
    Trajectory(instance, settings)
    set_up, began = time.monotonic() - began, time.monotonic()
    result = solve(instance, settings)
    closing = time.monotonic() - began - set_up - result.seconds
    return [
        trains,
        len(instance.sections.train),
        set_up,
        result.seconds / seconds,
        closing,
        peak_memory(),
        *figures(result),
    ]


def figures(result: Result) -> list[float]:
    return [result.after.spreading_cost, result.delays.after.knock_on_delay]


def changed(instance: Instance, share: float) -> tuple[Instance, np.ndarray]:
    """The planner moves a share of the trains by up to two minutes, where that leaves the plan valid."""
    random, start, count = np.random.default_rng(0), instance.start, instance.train_count
    shift, names = np.zeros(count, np.int64), instance.trains.name.to_pylist()
    row_of = {name: row for row, name in enumerate(names)}

    def moved(by: np.ndarray) -> Timetable:
        return replace(start, entry=start.entry + by[start.train], exit=start.exit + by[start.train])

    linked = instance.points.train[np.concatenate([instance.links.from_point, instance.links.to_point])]
    tried = random.permutation(np.setdiff1d(np.arange(count), linked))[: round(20 * share * count)]
    shift[tried] = random.choice([-120, -60, -30, 30, 60, 120], len(tried))
    while not (found := check(instance, moved(shift))).valid or shift.astype(bool).sum() > share * count:
        if found.valid:
            shift[random.permutation(np.flatnonzero(shift))[round(share * count) :]] = 0
            continue
        columns = (found.conflicts["first"], found.conflicts["second"], found.broken_rules["train"])
        faulty = [row_of[name] for column in columns for name in column.to_pylist() if name]
        assert shift[faulty].any()
        shift[faulty] = 0
    return replace(instance, start=moved(shift)), shift != 0


def nights(trains: int, seconds: float) -> list[list[object]]:
    yesterday, settings = generate.network(trains), Settings(time_limit=seconds, workers=WORKERS)
    first = solve(yesterday, settings)
    today, edited = changed(yesterday, 0.02)
    published = first.timetable.with_runs_of(Timetable.empty(trains), edited)
    runs = {
        "cold": solve(today, replace(settings, seed=1)),
        "cold, one worker": solve(today, replace(settings, seed=1, workers=1)),
        "warm": solve(
            today, replace(settings, time_limit=seconds / 10, change_cost=0.05), published=published
        ),
    }
    return [
        [
            trains,
            int(edited.sum()),
            label,
            run.seconds,
            *figures(run),
            int(run.timetable.differs_from(first.timetable).sum()),
        ]
        for label, run in runs.items()
    ]


def main(argv: list[str] | None = None) -> None:
    chosen = options(argv, __doc__, seconds=20.0, large_night=40.0)
    sizes = (700,) if chosen.quick else (2000, 20000)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as processes:
        rows = list(processes.map(one_worker, sizes, [chosen.seconds] * 2))
    header = [
        "trains",
        "sections",
        "set-up (s)",
        "search over limit",
        "checking (s)",
        "peak MiB",
        "cost",
        "knock-on (s)",
    ]
    print_table(f"One worker, {chosen.seconds:g} s", header, rows)
    rows = [
        row
        for size, seconds in zip(sizes, (chosen.seconds, chosen.large_night), strict=False)
        for row in nights(size, seconds)
    ]
    header = ["trains", "edited", "run", "seconds", "cost", "knock-on (s)", "trains unlike last night's"]
    print_table("The night after the planner edits some trains", header, rows)


if __name__ == "__main__":
    main()
