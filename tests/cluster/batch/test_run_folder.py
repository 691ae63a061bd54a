import dataclasses
import shutil
from pathlib import Path

import pytest

from railspread import solve
from railspread.errors import InputError
from railspread.formats.parquet import read_instance, write_instance
from railspread.results.folder import read_result, read_summary
from railspread.results.run_layout import CHECKPOINTS, read_rows
from railspread_cluster.batch.checkpoints import read_checkpoint
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.batch.run_folder import RunFolder
from railspread_cluster.batch.task import Task
from tests.cluster.support import QUICK, contents, instance_folders, small_instance

SAMPLE = Path(__file__).parents[1] / "samples" / "run-version-1"


@pytest.fixture(scope="module")
def result():
    return solve(small_instance(), dataclasses.replace(QUICK, objective="robust"))


@pytest.fixture
def tasks(tmp_path):
    return plan_tasks([instance_folders(tmp_path / "in", 2)], QUICK)


@pytest.fixture
def run(tmp_path, tasks, result):
    """A run whose first instance is finished, and whose second has not started."""
    with store(tmp_path / "run", tasks) as writing:
        writing.begin()
        writing.write_result(result, tasks[0].fingerprint())
    return tmp_path / "run"


def store(location, tasks, resume=False, overwrite=False):
    return RunFolder(location, tasks, resume=resume, overwrite=overwrite)


def refused(message, location, tasks, **flags):
    before = contents(location)
    with pytest.raises(InputError, match=message), store(location, tasks, **flags) as writing:
        writing.begin()
    return contents(location) == before


def test_naming_the_whole_run_points_to_its_results(run):
    with pytest.raises(InputError, match=r"whole run.*run/small-0"):
        read_result(run)


def test_an_existing_run_is_not_overwritten_unasked(run, tasks):
    assert refused("exists already.*--resume.*--overwrite", run, tasks)
    assert refused("only one of them", run, tasks, resume=True, overwrite=True)


def test_overwrite_leaves_a_folder_alone_that_is_no_run(tmp_path, tasks):
    (tmp_path / "in" / "run.json").write_text('{"instances": {"small-0": {}}}')
    assert refused("is no run folder", tmp_path / "in", tasks, overwrite=True)


def test_overwrite_removes_the_earlier_results_and_nothing_else(run, tasks):
    (run / "notes.txt").write_text("mine")
    with store(run, tasks[1:], overwrite=True) as writing:
        assert (run / "small-0").exists(), "not before the cluster is up"
        writing.begin()
    assert sorted(entry.name for entry in run.iterdir()) == ["notes.txt", "results.parquet", "run.json"]


def test_overwrite_does_not_remove_its_own_input(run):
    assert refused("would remove this input", run, plan_tasks([run / "small-0" / "instance"]), overwrite=True)


def test_two_runs_cannot_write_to_one_folder(run, tasks):
    with store(run, tasks, resume=True):
        assert refused("another run is writing", run, tasks, overwrite=True)


def test_resume_takes_up_what_is_unfinished_and_sweeps_half_written_files(run, tasks):
    (run / ".railspread-unfinished-0").mkdir()
    with store(run, tasks, resume=True) as writing:
        writing.begin()
        assert [task.name for task in writing.unfinished()] == ["small-1"]
    assert read_rows(run)["status"].to_pylist() == ["improved", "pending"]
    assert not list(run.glob(".railspread-*"))


def test_resume_refuses_other_settings_and_instances(run, tasks):
    other = dataclasses.replace(tasks[1], settings=dataclasses.replace(QUICK, max_shift=60))
    assert refused("small-1 had max_shift = 180, and now has 60", run, [tasks[0], other], resume=True)
    assert refused("small-1 is now missing", run, tasks[:1], resume=True)
    assert refused("new is not part of it", run, [*tasks, Task("new", small_instance())], resume=True)


@pytest.mark.parametrize("changed", ["small-0", "small-1"])
def test_resume_refuses_a_changed_input_whether_finished_or_not(tmp_path, run, tasks, changed):
    write_instance(small_instance(5), tmp_path / "in" / changed, replace=True)
    assert refused(f"input of {changed} has changed", run, tasks, resume=True)


def test_resume_refuses_a_damaged_checkpoint(run, tasks):
    (run / CHECKPOINTS).mkdir()
    (run / CHECKPOINTS / "small-1.zip").write_bytes(b"PK")
    assert refused("checkpoint is damaged; delete it", run, tasks, resume=True)


def test_a_stored_run_of_version_1_opens_and_can_be_resumed(tmp_path):
    run = shutil.copytree(SAMPLE, tmp_path / "run")
    result, summary = read_result(run / "sample"), read_summary(run / "sample")
    assert result.after.spreading_cost == pytest.approx(summary["after"]["spreading_cost"])
    assert result.delays.after.knock_on_delay == pytest.approx(summary["after"]["knock_on_delay"])
    assert read_rows(run).select(["name", "interrupted"]).to_pylist() == [
        {"name": "sample", "interrupted": True}
    ]
    progress = read_checkpoint(run / CHECKPOINTS / "sample.zip", read_instance(run / "sample" / "instance"))
    assert progress.spreading_cost < result.before.spreading_cost and progress.best.has_run.all()
    task = Task("sample", run / "sample" / "instance", result.settings)
    with store(run, [task], resume=True) as resumed:
        assert [one.name for one in resumed.unfinished()] == ["sample"]
