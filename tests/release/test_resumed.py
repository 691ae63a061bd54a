"""Runs that release 0.1.0 left unfinished go on from their checkpoints."""

import io
import json
import zipfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from railspread import read
from railspread_cluster import Task, read_result, solve_batch
from tests.cli.support import railspread
from tests.release import in_memory
from tests.release.make_samples import EXPORTS, SOURCES, UNFINISHED
from tests.release.support import command, rows_by_train

pytestmark = pytest.mark.usefixtures("samples")


def checkpoint(run, name):
    with zipfile.ZipFile(f"{run}/.checkpoints/{name}.zip") as archive:
        history = pq.read_table(io.BytesIO(archive.read("history.parquet")))
        return json.loads(archive.read("state.json")), history


def assert_went_on_from(saved, folder):
    (state, history), result = saved, read_result(folder)
    assert (result.status, result.interrupted) == ("improved", False)
    assert result.after.spreading_cost <= state["spreading_cost"] + 1e-9 < result.before.spreading_cost
    earlier = result.history.select(history.column_names).slice(0, history.num_rows)
    assert history.num_rows and earlier.to_pylist() == history.to_pylist()
    assert command("check", folder, "--json").json["valid"]


@pytest.mark.parametrize("run", ["killed-feed", "killed-plan", "stopped-feed"])
def test_a_run_of_a_source_file_is_resumed_and_exported(run, joined):
    how, name = run.split("-")
    assert Path(run, name).exists() == (how == "stopped")
    saved = checkpoint(run, name)
    command("solve", *SOURCES[name], *UNFINISHED, "--out", run, "--resume", "--address", joined)
    assert_went_on_from(saved, f"{run}/{name}")

    command("export", f"{run}/{name}", "--out", out := f"out/{EXPORTS[name]}")
    moved, given = rows_by_train(out), rows_by_train(EXPORTS[name])
    assert moved.keys() == given.keys() and moved != given


@pytest.mark.parametrize("name", in_memory.NAMES)
def test_a_run_of_an_instance_held_in_memory_is_resumed(name, joined):
    saved = checkpoint(f"killed-{name}", name)
    [row] = solve_batch([in_memory.task(name)], f"killed-{name}", address=joined, resume=True).rows
    assert_went_on_from(saved, row.folder)


def test_a_run_of_a_feed_that_the_program_reads_again_is_resumed(joined):
    saved, task = checkpoint("killed-read", "read"), Task("read", read("feed.zip"), in_memory.SETTINGS)
    [row] = solve_batch([task], "killed-read", address=joined, resume=True).rows
    assert_went_on_from(saved, row.folder)


def test_a_run_whose_input_was_edited_since_is_not_resumed():
    Path("plan.links.csv").write_text("from_train,to_train,min_gap\nS2,S3,5m\n")
    ran = railspread("solve", *SOURCES["plan"], *UNFINISHED, "--out=killed-plan", "--resume")
    assert "the input of plan has changed" in ran.refusal
