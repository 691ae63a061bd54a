import dataclasses
import errno
import os
import socket
import time

import pytest

from railspread import solve, storage
from railspread.checker import broken_promises
from railspread.errors import InputError
from railspread.formats.parquet import write_instance
from railspread.results.folder import is_result, read_result, read_summary
from railspread.results.run_layout import CHECKPOINTS, read_rows
from railspread.settings import Settings
from railspread_cluster.batch.events import Advanced, Ended, Started
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from tests.cluster.driver import Driver
from tests.cluster.support import (
    ITERATIONS,
    QUICK,
    actors_on,
    contents,
    instance_folders,
    same_timetable,
    small_instance,
    wait_until,
)
from tests.solver.publishing.lines import runs, stop_list


def test_ray_gives_the_librarys_timetable_with_more_or_fewer_cpus_than_workers(joined, tmp_path):
    instance = small_instance()
    published = solve(instance, QUICK).timetable
    tasks = [
        Task("one", instance, Settings(iterations=ITERATIONS, workers=1, seed=1)),
        Task("two", instance, Settings(iterations=ITERATIONS, workers=2, seed=2)),
        Task("five", instance, Settings(iterations=ITERATIONS // 2, workers=5, objective="spread")),
        Task("warm", instance, dataclasses.replace(QUICK, change_cost=0.5, seed=3), published=published),
        Task("calls", stop_list(tmp_path, *runs("L", [0, 15, 30]), *runs("X", [18])), QUICK),
    ]
    assert solve_batch(tasks, tmp_path / "run", address=joined).exit_code == 0
    assert any("read back and checked" in note for note in read_summary(tmp_path / "run" / "calls")["notes"])
    for task in tasks:
        expected = solve(task.source, task.settings, published=task.published)
        result = read_result(tmp_path / "run" / task.name)
        assert same_timetable(result.timetable, expected.timetable), task.name
        assert result.after.spreading_cost < result.before.spreading_cost
        assert set(result.history["trajectory"].to_pylist()) >= set(range(task.settings.workers))


def test_a_batch_reads_lazily_reuses_its_actors_and_outlives_a_broken_instance(
    cluster, joined, tmp_path, monkeypatch
):
    sources = instance_folders(tmp_path / "in", 16)
    (sources / "small-1" / "sections.parquet").write_bytes(b"PAR1 cut short")
    wait_until(lambda: not actors_on(cluster.nodes, "TrajectoryActor"), "the last test's actors to go")
    events, processes, results_at_reading, read = [], set(), [], Task.read

    def watch_reading(task):
        results_at_reading.append(len(list(tmp_path.glob("run/small-*"))))
        return read(task)

    def watch(event):
        events.append(event)
        if isinstance(event, Ended):
            processes.update(actors_on(cluster.nodes, "TrajectoryActor"))
            assert is_result(event.row.folder) == (event.row.status != "failed")

    monkeypatch.setattr(Task, "read", watch_reading)
    batch = solve_batch(plan_tasks([sources], QUICK), tmp_path / "run", address=joined, on_event=watch)

    rows = read_rows(tmp_path / "run").to_pylist()
    assert batch.exit_code == 1
    assert [row["status"] for row in rows] == ["improved", "failed"] + ["improved"] * 14
    assert "small-1/sections.parquet" in rows[1]["error"] and rows[1]["spreading_cost_after"] is None
    assert len(results_at_reading) == 16 and results_at_reading[-1] > 0
    assert rows[2]["spreading_cost_after"] == read_summary(batch.rows[2].folder)["after"]["spreading_cost"]
    assert 1 <= len(processes) <= 2
    assert [event.fraction for event in events if isinstance(event, Advanced)][-1] == 1
    assert (events[-1].done, events[-1].total) == (16, 16)
    wait_until(lambda: not actors_on(cluster.nodes, "TrajectoryActor"), "the CPUs to be given back")

    finished = contents(tmp_path / "run" / "small-0")
    write_instance(small_instance(1), sources / "small-1", replace=True)
    assert (
        solve_batch(plan_tasks([sources], QUICK), tmp_path / "run", address=joined, resume=True).exit_code
        == 0
    )
    assert contents(tmp_path / "run" / "small-0") == finished


def test_manifest_instances_and_run_on_s3(joined, s3):
    write_instance(small_instance(), f"{s3}/in/a%20b")
    storage.write_bytes(f"{s3}/in/batch.toml", b'instances = ["a b"]\nsweep.max_shift = [0, 60]')
    tasks = plan_tasks([f"{s3}/in/batch.toml"], QUICK)

    solve_batch(tasks, f"{s3}/run", address=joined)

    rows = read_rows(f"{s3}/run")
    assert rows.select(["name", "max_shift"]).to_pylist() == [
        {"name": "a b_max_shift-0", "max_shift": 0},
        {"name": "a b_max_shift-60", "max_shift": 60},
    ]
    result = read_result(storage.join(f"{s3}/run", "a b_max_shift-60"))
    assert result.after.spreading_cost == pytest.approx(rows["spreading_cost_after"][1].as_py())
    assert result.status == "improved"
    assert broken_promises(result.instance, result.start, result.timetable, result.settings) == []
    assert solve_batch(tasks, f"{s3}/run", address=joined, resume=True).rows[1].status == "improved"
    with pytest.raises(InputError, match="exists already"):
        solve_batch(tasks, f"{s3}/run", address=joined)
    write_instance(small_instance(1), f"{s3}/in/a%20b", replace=True)
    with pytest.raises(InputError, match="input of a b_max_shift-0 has changed"):
        solve_batch(tasks, f"{s3}/run", address=joined, resume=True)


def test_a_full_disk_is_one_line_and_spoils_nothing(joined, tmp_path, monkeypatch):
    tasks = plan_tasks([instance_folders(tmp_path / "in", 12)], QUICK)
    run, written = tmp_path / "run", {}

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill_the_disk(event):
        if isinstance(event, Ended) and not written:
            written[event.row.name] = contents(run / event.row.name)
            monkeypatch.setattr(os, "fsync", full)

    with pytest.raises(storage.StorageError, match="the disk is full"):
        solve_batch(tasks, run, address=joined, on_event=fill_the_disk)
    folders = [entry for entry in run.iterdir() if entry.is_dir() and entry.name != CHECKPOINTS]
    assert 1 <= len(folders) < 12
    assert all(read_result(folder).after.valid for folder in folders)
    assert all(contents(run / name) == files for name, files in written.items())
    assert read_rows(run).num_rows == 12


def test_a_deadline_is_shared_out_and_cuts_the_time_limits(joined, tmp_path):
    tasks = [Task(name, small_instance(), Settings(time_limit=3600, workers=2)) for name in "ab"]
    limits = []

    def stop_at_once(event):
        if isinstance(event, Started):
            limits.append(event.time_limit)
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        solve_batch(tasks, tmp_path, address=joined, deadline=time.time() + 1000, on_event=stop_at_once)
    assert 400 < limits[0] < 500
    assert read_summary(tmp_path / "a")["interrupted"]

    late = solve_batch(tasks, tmp_path, address=joined, deadline=time.time(), overwrite=True)
    assert [row.status for row in late.rows] == ["pending", "pending"] and late.exit_code == 1


def test_an_unreachable_cluster_is_one_line_and_leaves_no_folder(tmp_path):
    tasks = [Task("a", small_instance())]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        for address, message in [
            (f"127.0.0.1:{port}", "no Ray cluster answers"),
            (f"http://127.0.0.1:{port}", "dashboard's address"),
            ("127.0.0.1", "is no Ray address"),
        ]:
            with pytest.raises(InputError, match=message):
                solve_batch(tasks, tmp_path / "run", address=address)
    assert not (tmp_path / "run").exists()


def test_a_wrong_token_is_one_line(cluster, tmp_path):
    driver = Driver(tmp_path, cluster.environment | {"RAY_AUTH_TOKEN": "wrong"}, address=cluster.address)
    assert driver.wait() == 2
    assert "refused the token in RAY_AUTH_TOKEN" in driver.errors and driver.errors.count("\n") == 1


def test_the_only_instance_being_unreadable_is_bad_input(tmp_path):
    (tmp_path / "cut.json").write_text('{"service_intentions": [')
    with pytest.raises(InputError, match=r"cut\.json"):
        solve_batch(plan_tasks([tmp_path / "cut.json"]), tmp_path / "run")
    assert not (tmp_path / "run").exists()
