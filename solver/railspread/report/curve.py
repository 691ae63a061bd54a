"""The gain after each step of a result, as a share of the whole gain."""

from __future__ import annotations

from typing import Any

import numpy as np

from railspread.results.result import Result
from railspread.simulation import simulate

SHARES = (0.05, 0.12, 0.25, 0.45, 0.7)
"""Of the changes, after which delay is simulated. The curve is steepest at first."""
PRECISION = 0.1
"""The share of the whole gain within which a point is to be known, with 95 % confidence."""
LEAST_SAMPLES = 64
MOST_WORK = 10**7
"""Sections times scenarios for each point."""


def gain_curve(result: Result) -> list[dict[str, Any]]:
    """For each step: its number, and the shares of the fall in spreading cost and in delay, or None."""
    if result.steps is None or result.steps.num_rows < 3:
        return []
    buffers, delay = _shares(result.steps["spreading_cost"].to_pylist()), _shares(_delays(result))
    return [{"step": step, "buffers": buffers[step], "delay": delay[step]} for step in range(len(buffers))]


def _shares(values: list[float | None]) -> list[float | None]:
    first, last = values[0], values[-1]
    if first is None or last is None or last >= first or not any(each is not None for each in values[1:-1]):
        return [None] * len(values)
    return [None if value is None else (first - value) / (first - last) for value in values]


def _delays(result: Result) -> list[float | None]:
    """The search simulates the steps only where it counts changes. Else some are simulated here."""
    steps, instance = result.steps, result.instance
    assert steps is not None
    stored: list[float | None] = steps["total_delay"].to_pylist()
    if stored.count(None) < len(stored) - 2 or not (samples := _samples(result)):
        return stored
    changes, trains = steps["changes"].to_numpy(), steps["trains"].to_pylist()
    step_of = {name: step for step, names in enumerate(trains) for name in names}
    step = np.array([step_of.get(name, len(trains)) for name in instance.trains.name.to_pylist()])
    wanted = {0, len(trains) - 1, *np.searchsorted(changes, changes[-1] * np.array(SHARES)).tolist()}

    def delay_after(last: int) -> float:
        timetable = result.start.with_runs_of(result.timetable, step <= last)
        return simulate(instance, timetable, result.settings.delays, samples=samples).total_delay

    return [delay_after(last) if last in wanted else None for last in range(len(trains))]


def _samples(result: Result) -> int | None:
    """None if the gain is too faint, or the timetable too large, for a curve that is more than noise."""
    if result.delays is None or (change := result.delays.changes["total_delay"]).mean >= 0:
        return None
    share = ((change.high - change.mean) / (PRECISION * change.mean)) ** 2
    samples = max(LEAST_SAMPLES, round(share * result.delays.after.samples))
    return samples if share <= 1 and samples * len(result.start.section) <= MOST_WORK else None
