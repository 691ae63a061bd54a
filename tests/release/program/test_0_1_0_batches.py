"""A program written against railspread_cluster of release 0.1.0. It never changes."""

import time
from pathlib import Path

import pytest

import railspread
import railspread_cluster

pytestmark = pytest.mark.usefixtures("inputs")
QUICK = railspread.Settings(iterations=200, workers=1)
MANIFEST = """
[settings]
max_shift = "2m"

[sweep]
seed = [1, 2]

[[instances]]
source = "plan.csv"
name = "hour"
period = "60m"
step = 60
encoding = "utf-8"
settings = { max_extension = 10 }
sweep = { cost.horizon = [600] }

[[instances]]
source = "feed"
date = "2026-05-10"
headway = 120
supplement = 0.05

[[instances]]
source = "sbb.json"
start = "sbb.solution.json"
"""


def test_tasks_are_planned_from_sources_and_manifests():
    [task] = railspread_cluster.plan_tasks(["plan.csv"], QUICK, {"period": 3600})
    assert (task.name, task.settings, task.read().period) == ("plan", QUICK, 3600)
    assert len(task.locations) == len(task.local_paths) == 4
    same = railspread_cluster.Task("other", "plan.csv", QUICK, {"period": 3600}, None)
    assert same.fingerprint() == task.fingerprint()

    Path("batch.toml").write_text(MANIFEST)
    tasks = railspread_cluster.plan_tasks(
        sources=["batch.toml"], settings=QUICK, read_options=None, overrides={"max_shift": 90}
    )
    assert [task.settings.seed for task in tasks] == [1, 2] * 3
    assert [task.read().train_count for task in tasks[::2]] == [5, 5, 2]
    first = tasks[0].settings
    assert (first.iterations, first.max_shift, first.max_extension, first.cost.horizon) == (200, 90, 10, 600)


def test_a_batch_is_solved_and_its_results_are_read(joined):
    plan, events = railspread.read("plan.csv"), []
    tasks = [
        railspread_cluster.Task(
            name="held", source=plan, settings=QUICK, read_options={}, published=plan.start
        ),
        railspread_cluster.Task("missing", "missing.csv"),
    ]
    batch = railspread_cluster.solve_batch(
        tasks=tasks,
        out="run",
        address=joined,
        overwrite=True,
        deadline=time.time() + 3600,
        on_event=events.append,
    )
    assert (batch.out, batch.interrupted, batch.exit_code) == ("run", False, 1)
    row, failed = batch.rows
    assert (row.name, row.status, row.error, row.interrupted) == ("held", "improved", None, False)
    assert failed.status == "failed" and "missing.csv" in failed.error
    assert {"Started", "Advanced", "Ended"} <= {type(event).__name__ for event in events}

    result = railspread_cluster.read_result(row.folder)
    assert isinstance(result, railspread.Result) and row.seconds == result.seconds
    costs = (result.before.spreading_cost, result.after.spreading_cost)
    assert (row.spreading_cost_before, row.spreading_cost_after) == pytest.approx(costs)
    assert (row.conflicts_before, row.conflicts_after) == (0, 0)
    assert row.tight_pairs_after <= row.tight_pairs_before
    assert row.knock_on_delay_after <= row.knock_on_delay_before
    assert row.total_delay_after <= row.total_delay_before
    assert railspread_cluster.read_result(location="run/held").table() == result.table()


def test_a_finished_batch_is_resumed_without_a_search(samples):
    tasks = railspread_cluster.plan_tasks(["instances"], railspread.Settings(iterations=2000, workers=1))
    assert railspread_cluster.solve_batch(tasks, "finished", resume=True).exit_code == 0
