"""What Ray adds and costs: start-up, work with two workers, a batch of small instances, the coordinator."""

from __future__ import annotations

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import psutil

from benchmarks.common import print_table
from railspread.formats.parquet import write_instance
from railspread.generate import network, station
from railspread.model import Instance
from railspread.results.folder import read_result
from railspread.search.trajectory import compile_kernels
from railspread.settings import Settings
from railspread_cluster.batch.events import Advanced, Ended, Event, Started
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from railspread_cluster.runtime.embedded import LoopbackCluster, driving_loopback
from railspread_cluster.runtime.keeper import session_members

CPUS = 2
_SOLVE = """
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.planning import plan_tasks
from railspread.settings import Settings
import railspread_cli.main
tasks = plan_tasks(["station"], Settings(time_limit=0.5))
solve_batch(tasks, "run", overwrite=True, on_event=lambda event: print(type(event).__name__, flush=True))
"""


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run; its figures mean little")
    quick = parser.parse_args(argv).quick
    compile_kernels()
    instances = [station(0), network(100 if quick else 500)]
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch), repeats=1 if quick else 3)
        with LoopbackCluster(cpus=CPUS) as cluster, driving_loopback():
            scaling(cluster, Path(scratch), instances, seconds=1 if quick else 10)
            small_instances(cluster, Path(scratch), count=8 if quick else 200)


def start_up(scratch: Path, repeats: int) -> None:
    write_instance(station(0), scratch / "station")
    times = defaultdict(list)
    for _ in range(repeats):
        began, first = time.monotonic(), {}
        with subprocess.Popen([sys.executable, "-c", _SOLVE], cwd=scratch, stdout=subprocess.PIPE) as solve:
            for line in solve.stdout or ():
                first.setdefault(line.strip().decode(), time.monotonic() - began)
        for event, seconds in (first | {"Exit": time.monotonic() - began}).items():
            times[event].append(seconds)
    median = {event: statistics.median(seconds) for event, seconds in times.items()}
    print_table(
        f"A new process with an embedded cluster and cached kernels (median of {repeats}, seconds)",
        ["searching after", "first round done after", "from the result to the exit"],
        [[median["Started"], median["Advanced"], median["Exit"] - median["Ended"]]],
    )


def scaling(cluster: LoopbackCluster, scratch: Path, instances: list[Instance], seconds: float) -> None:
    """One batch for each run, so that a run has the machine to itself."""
    work_rows, exchange_rows = [], []
    for instance in instances:
        work = {}
        for workers in (1, CPUS):
            meter = ExchangeMeter(cluster)
            task = Task(
                "scaling", instance, Settings(time_limit=seconds, workers=workers, objective="spread")
            )
            solve_batch([task], scratch / "run", address=cluster.address, overwrite=True, on_event=meter)
            history = read_result(scratch / "run" / task.name).history
            totals = history.group_by("trajectory").aggregate([("work", "max")])
            work[workers] = sum(totals["work_max"].to_pylist()) / 1e6
        work_rows.append([instance.name, work[1], work[CPUS], work[CPUS] / work[1]])
        exchange_rows.append([instance.name, *meter.figures()])
    print_table(
        f"Search work in {seconds} s (million array steps)",
        ["instance", "one worker", "two workers", "ratio"],
        work_rows,
    )
    print_table(
        "Exchanges of two trajectories (CPU time of the whole process, checkpoints included)",
        [
            "instance",
            "round, ms",
            "coordinator, ms",
            "driver, ms",
            "trajectories that the busier one can serve",
        ],
        exchange_rows,
    )


class ExchangeMeter:
    """Charges all that the coordinator and the driver compute during a search to its exchanges.

    Fixed costs count as if they grew with the trajectories, so the number served errs on the low side.
    """

    def __init__(self, cluster: LoopbackCluster) -> None:
        self._cluster = cluster
        self._readings: list[tuple[float, float, float]] = []

    def __call__(self, event: Event) -> None:
        if isinstance(event, Started):
            self._coordinator = max(actors(self._cluster, "Coordinator"), key=psutil.Process.create_time)
        if isinstance(event, Advanced):
            self._readings.append((time.monotonic(), cpu_seconds(self._coordinator), time.process_time()))

    def figures(self) -> list[float]:
        first, last, exchanges = self._readings[0], self._readings[-1], max(1, len(self._readings) - 1)
        round_, coordinator, driver = (1000 * (b - a) / exchanges for a, b in zip(first, last, strict=True))
        return [round_, coordinator, driver, int(CPUS * round_ / max(coordinator, driver, 0.001))]


def small_instances(cluster: LoopbackCluster, scratch: Path, count: int) -> None:
    """Measured from the first search to the last result, with default settings but for the time limit."""
    for seed in range(count):
        write_instance(station(seed, trains=20), scratch / "small" / f"{seed:03}")
    memory: list[float] = []
    used: dict[psutil.Process, list[float]] = {}
    times: list[float] = []
    workers: set[psutil.Process] = set()

    def watch(event: Event) -> None:
        if isinstance(event, Ended):
            memory.append(psutil.Process().memory_info().rss / 2**20)
        if isinstance(event, Started) and not used:
            used.update({process: [] for process in {psutil.Process(), *processes(cluster)}})
        if isinstance(event, Started) and len(workers) < CPUS:
            workers.update(actors(cluster, "Trajectory"))
        if used and isinstance(event, Started | Ended):
            times.append(time.monotonic())
            for process, readings in used.items():
                with contextlib.suppress(psutil.Error):  # Actors end with their work.
                    readings.append(cpu_seconds(process))

    tasks = plan_tasks([scratch / "small"], Settings(time_limit=1))
    batch = solve_batch(tasks, scratch / "run", address=cluster.address, overwrite=True, on_event=watch)
    seconds = times[-1] - times[0]
    share = {process: 100 * (cpu[-1] - cpu[0]) / (CPUS * seconds) for process, cpu in used.items() if cpu}
    print_table(
        f"{count} instances of 20 trains, 1 s each, on {CPUS} CPUs",
        [
            "solved",
            "seconds",
            "CPUs busy, %",
            "in trajectories, %",
            "driver MiB at 25 %",
            "at 50 %",
            "at 100 %",
        ],
        [
            [
                sum(row.status in ("improved", "unchanged") for row in batch.rows),
                seconds,
                sum(share.values()),
                sum(share.get(worker, 0) for worker in workers),
                *(memory[count * quarters // 4 - 1] for quarters in (1, 2, 4)),
            ]
        ],
    )


def processes(cluster: LoopbackCluster) -> set[psutil.Process]:
    return session_members(cluster.nodes[0].session)


def actors(cluster: LoopbackCluster, kind: str) -> list[psutil.Process]:
    found = []
    for process in processes(cluster):
        with contextlib.suppress(psutil.Error):
            found += [process] if " ".join(process.cmdline()).startswith(f"ray::{kind}") else []
    return found


def cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


if __name__ == "__main__":
    main()
