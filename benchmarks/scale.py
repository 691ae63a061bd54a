"""Large networks in real time: the whole command through Ray, its memory, and a warm night."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import objective, print_table
from benchmarks.trials import WORKERS
from railspread import Instance, Settings, Timetable, check, generate, solve, write_instance
from railspread.search.trajectory import compile_kernels

COMMANDS = {"20000": [(2, 30), (1, 51), (2, 60), (1, 102)], "100000": [(2, 120), (16, 120), (2, 10)]}
"""Workers and the time limit."""
NIGHT = 20_000, 40


def command(instance: Path, workers: int, seconds: float) -> list[object]:
    """A worker's own memory is without the instance, of which each machine has one copy."""
    with tempfile.TemporaryDirectory() as run:
        arguments = "solve", instance, "--out", run, "--workers", workers, "--time-limit", seconds
        began, driver, worker, own = time.monotonic(), 0, 0, 0
        line = [sys.executable, "-m", "railspread_cli", *map(str, arguments)]
        with psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as solving:
            while solving.poll() is None:
                with suppress(psutil.Error):
                    driver = max(driver, solving.memory_info().rss)
                    for child in solving.children(recursive=True):
                        if " ".join(child.cmdline()).startswith("ray::Trajectory"):
                            memory = child.memory_info()
                            worker, own = max(worker, memory.rss), max(own, memory.rss - memory.shared)
                time.sleep(0.25)
        whole, summary = (
            time.monotonic() - began,
            json.loads(Path(run, instance.name, "summary.json").read_text()),
        )
    figures = [summary["after"][name] for name in ("spreading_cost", "knock_on_delay", "total_delay")]
    memory = [each // 2**20 for each in (driver, worker, own)]
    return [
        workers,
        seconds,
        summary["seconds"],
        whole,
        summary["status"],
        *figures[:2],
        objective(*figures),
        *memory,
    ]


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
    warm = replace(settings, time_limit=seconds / 10, change_cost=0.05)
    rows = []
    for label, run in (
        ("cold", solve(today, replace(settings, seed=1))),
        ("warm", solve(today, warm, published=published)),
    ):
        figures = run.after.spreading_cost, run.delays.after.knock_on_delay, run.delays.after.total_delay
        unlike = int(run.timetable.differs_from(first.timetable).sum())
        rows.append(
            [
                label,
                int(edited.sum()),
                run.settings.time_limit,
                run.seconds,
                *figures[:2],
                objective(*figures),
                unlike,
            ]
        )
    return rows


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*COMMANDS, "night"], help="by default all")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args(argv)
    compile_kernels()
    chosen = {"700": [(2, 1)]} if options.quick else {n: COMMANDS[n] for n in options.parts if n in COMMANDS}
    rows = []
    for trains, runs in ({"20": [(2, 0)]} | chosen).items() if chosen else ():
        with tempfile.TemporaryDirectory() as scratch:
            write_instance(generate.network(int(trains)), instance := Path(scratch, "network"))
            rows += [[int(trains), *command(instance, *run)] for run in runs]
    header = ["Trains", "Workers", "Limit (s)", "Search (s)", "Command (s)", "Status", "Cost", "Knock-on (s)"]
    header += ["Objective", "Driver (MiB)", "Worker (MiB)", "Its own (MiB)"]
    print_table("`railspread solve`; the first row is what Ray's start and end take", header, rows)
    if "night" in options.parts:
        header = [
            "Run",
            "Edited",
            "Limit (s)",
            "Search (s)",
            "Cost",
            "Knock-on (s)",
            "Objective",
            "Trains changed",
        ]
        print_table(
            "The night after the planner edits some trains",
            header,
            nights(*((700, 1) if options.quick else NIGHT)),
        )


if __name__ == "__main__":
    main()
