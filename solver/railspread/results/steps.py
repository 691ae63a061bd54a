"""The table of a result's steps, and its curve of gain against the number of changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from railspread.arrays import Index
from railspread.model import NONE, Flags, Instance
from railspread.results.adoption import Changes, by_step, steps_of
from railspread.results.room import Room

if TYPE_CHECKING:
    from railspread.simulation import Comparison, Delays

SCHEMA = pa.schema(
    [
        ("step", pa.int64()),
        ("changes", pa.int64()),
        ("trains", pa.list_(pa.string())),
        ("needs", pa.list_(pa.int64())),
        *((name, pa.float64()) for name in ("spreading_cost", "knock_on_delay", "total_delay")),
    ]
)
"""Step 0 is the start. `changes` and the figures count all steps so far; `needs` are earlier steps."""

SIMULATED_STEPS = 8
POINTS_IN_SUMMARY = 40


def steps_table(
    instance: Instance,
    changes: Changes,
    room: Room,
    spreading_cost: float,
    delays: Comparison,
    simulate: Callable[[Flags], Delays] | None,
) -> pa.Table:
    """`simulate` gives the delays with the changes of some trains. Without it only the ends have any."""
    step = steps_of(changes, room) + 1
    count, of_train = int(step.max(initial=0)), np.append(step, 0)[changes.of_train]
    trains = np.flatnonzero(changes.of_train != NONE)
    needs = np.unique(step[changes.needs], axis=0)
    needs = needs[needs[:, 0] != needs[:, 1]]
    known = {count: delays.after, 0: delays.before}
    for number in _spread_over(count, SIMULATED_STEPS + 2) if simulate else ():
        if simulate and number not in known:
            known[number] = simulate((of_train > 0) & (of_train <= number))
    columns = {
        "step": np.arange(count + 1),
        "changes": np.cumsum(np.bincount(step, minlength=1)),
        "trains": _lists(of_train[trains], instance.trains.name.take(trains), count),
        "needs": _lists(needs[:, 0], pa.array(needs[:, 1]), count),
        "spreading_cost": spreading_cost + np.cumsum(np.append(0, by_step(changes.spreading, step)[1:])),
    }
    for figure in ("knock_on_delay", "total_delay"):
        columns[figure] = [getattr(known.get(number), figure, None) for number in range(count + 1)]
    return pa.table(columns, SCHEMA)


def curve_of(steps: pa.Table | None) -> list[dict[str, Any]]:
    """Some of the steps, among them all that were simulated."""
    if steps is None:
        return []
    simulated = np.flatnonzero(steps["knock_on_delay"].is_valid().to_numpy(zero_copy_only=False))
    rows = np.union1d(simulated, _spread_over(steps.num_rows - 1, POINTS_IN_SUMMARY + 1))
    return list(steps.take(rows).drop_columns(["trains", "needs"]).to_pylist())


def _spread_over(count: int, points: int) -> list[int]:
    """From 0 to the count, closer together at first, where the curve is steep."""
    spread = np.rint(count * np.linspace(0, 1, points) ** 2)
    return np.unique(np.clip(spread, np.arange(points).clip(max=count), None)).astype(int).tolist()


def _lists(step: Index, values: pa.Array, count: int) -> pa.ListArray:
    order = np.argsort(step, kind="stable")
    first = np.searchsorted(step[order], np.arange(count + 2)).astype(np.int32)
    return pa.ListArray.from_arrays(first, values.take(order))
