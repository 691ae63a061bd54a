import dataclasses
import json
import shutil
from pathlib import Path

import pytest

from railspread import solve
from railspread.errors import InputError
from railspread.formats.parquet import read_instance, write_instance
from railspread_cluster import runs
from railspread_cluster.checkpoints import read_checkpoint
from railspread_cluster.store import RunStore
from railspread_cluster.tasks import Task, plan_tasks
from tests.cluster.support import QUICK, contents, instance_folders, same_timetable, small_instance

SAMPLE = Path(__file__).parent / "samples" / "run-version-1"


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
    return RunStore(location, tasks, resume=resume, overwrite=overwrite)


def refused(message, location, tasks, **flags):
    before = contents(location)
    with pytest.raises(InputError, match=message), store(location, tasks, **flags) as writing:
        writing.begin()
    return contents(location) == before


def test_a_result_reads_back_from_a_folder_that_was_moved(tmp_path, result):
    runs.write_result(result, tmp_path / "here")
    (tmp_path / "elsewhere").mkdir()
    again = runs.read_result((tmp_path / "here").rename(tmp_path / "elsewhere" / "small-0"))
    assert again.summary() == result.summary()
    assert same_timetable(again.timetable, result.timetable) and same_timetable(again.start, result.start)
    assert again.history.equals(result.history) and again.delays.after.trains == result.delays.after.trains
    assert again.settings == result.settings


def test_a_result_never_replaces_other_files(tmp_path, result):
    (tmp_path / "thesis.tex").write_text("mine")
    for replace in (False, True):
        with pytest.raises(InputError, match=r"exists already|not replaced"):
            runs.write_result(result, tmp_path, replace=replace)
    assert [file.name for file in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "ends too early|not valid JSON"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "version 2.*upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"delays": {"before": 1}}), "is damaged"),
        (lambda text: "{}", "is no railspread result"),
    ],
)
def test_a_damaged_or_newer_summary_gets_one_line(run, change, message):
    file = run / "small-0" / "summary.json"
    file.write_text(change(file.read_text()))
    with pytest.raises(InputError, match=message):
        runs.read_result(run / "small-0")


def test_naming_the_whole_run_points_to_its_results(run):
    with pytest.raises(InputError, match=r"whole run.*run/small-0"):
        runs.read_result(run)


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
    assert runs.read_rows(run)["status"].to_pylist() == ["improved", "pending"]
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
    (run / runs.CHECKPOINTS).mkdir()
    (run / runs.CHECKPOINTS / "small-1.zip").write_bytes(b"PK")
    assert refused("checkpoint is damaged; delete it", run, tasks, resume=True)


def test_a_stored_run_of_version_1_opens_and_can_be_resumed(tmp_path):
    run = shutil.copytree(SAMPLE, tmp_path / "run")
    result, summary = runs.read_result(run / "sample"), runs.read_summary(run / "sample")
    assert result.after.spreading_cost == pytest.approx(summary["after"]["spreading_cost"])
    assert result.delays.after.knock_on_delay == pytest.approx(summary["after"]["knock_on_delay"])
    assert runs.read_rows(run).select(["name", "interrupted"]).to_pylist() == [
        {"name": "sample", "interrupted": True}
    ]
    progress = read_checkpoint(
        run / runs.CHECKPOINTS / "sample.zip", read_instance(run / "sample" / "instance")
    )
    assert progress.spreading_cost < result.before.spreading_cost and progress.best.has_run.all()
    task = Task("sample", run / "sample" / "instance", result.settings)
    with store(run, [task], resume=True) as resumed:
        assert resumed.unfinished() == [task]
