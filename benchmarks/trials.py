"""Repeated solves of the benchmark instances, each judged by the checker and the simulation."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import railspread
from benchmarks.common import read_sbb, read_station
from railspread import Instance, Settings, Timetable

SBB = ("SBB 02", "SBB 03", "SBB 04", "SBB 08")
STATIONS = ("station 1", "station 2", "station 3")
WORKERS = 2

Curve = list[tuple[float, float]]
Solver = Callable[[Instance, Settings], tuple[Timetable, Curve]]


class Trial(NamedTuple):
    cost: float
    knock_on_ratio: float
    total_ratio: float
    curve: Curve
    """(seconds, best cost so far)"""


@cache
def instance_named(name: str) -> Instance:
    kind, number = name.split()
    return read_sbb(number) if kind == "SBB" else read_station(number)


def ours(instance: Instance, settings: Settings) -> tuple[Timetable, Curve]:
    curve: Curve = []
    result = railspread.solve(
        instance,
        settings,
        on_progress=lambda progress: curve.append((progress.elapsed, progress.spreading_cost)),
    )
    return result.timetable, curve


def trials(name: str, settings: Settings, seeds: int, solver: Solver = ours) -> list[Trial]:
    instance, found = instance_named(name), []
    for seed in range(seeds):
        seeded = replace(settings, seed=seed, workers=WORKERS)
        timetable, curve = solver(instance, seeded)
        broken = railspread.broken_promises(instance, instance.start, timetable, seeded)
        assert not broken, broken[0]
        delays = railspread.compare(instance, instance.start, timetable, samples=2048, seed=20261218)
        total = delays.after.total_delay / delays.before.total_delay
        found.append(
            Trial(railspread.check(instance, timetable).spreading_cost, delays.knock_on_ratio, total, curve)
        )
    return found


def median_and_range(values: Iterable[float], digits: int = 1) -> str:
    values = list(values)
    return f"{statistics.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def options(argv: list[str] | None, description: str | None, **defaults: float) -> argparse.Namespace:
    """Each default becomes a flag. --quick runs one seed for a second."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    for name, default in defaults.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=type(default), default=default)
    chosen = parser.parse_args(argv)
    for name in defaults if chosen.quick else ():
        setattr(chosen, name, 1)
    return chosen
