import signal
import time

import pytest

from railspread import generate, solve
from railspread.results.folder import is_result, read_result, read_summary
from railspread.results.run_layout import CHECKPOINTS, read_rows
from railspread.settings import Settings
from railspread_cluster.batch.checkpoints import read_checkpoint
from railspread_cluster.batch.events import Advanced, Notice, Started
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.stopping import ECHO_SECONDS
from railspread_cluster.batch.task import Task
from railspread_cluster.runtime.embedded import LoopbackCluster
from tests.cluster.driver import Driver
from tests.cluster.support import (
    ITERATIONS,
    actors_on,
    contents,
    instance_folders,
    same_timetable,
    small_instance,
    wait_until,
)


class Enough(Exception):
    pass


def test_a_killed_trajectory_coordinator_and_node_change_nothing_in_the_result(cluster, joined, tmp_path):
    instance, settings = small_instance(), Settings(iterations=10 * ITERATIONS, workers=2, objective="spread")
    wait_until(lambda: not actors_on(cluster.nodes, "CoordinatorActor"), "the last test's actors to go")
    notices, searching = [], []

    def kill(kind, nodes):
        for process in wait_until(lambda: actors_on(nodes, kind), f"a {kind}"):
            process.kill()

    def kill_the_node():
        wait_until(lambda: actors_on(cluster.nodes[-1:], "TrajectoryActor"), "work on the second node")
        cluster.nodes[-1].kill()

    faults = [
        lambda: kill("CoordinatorActor", cluster.nodes),
        kill_the_node,
        lambda: kill("TrajectoryActor", cluster.nodes),
    ]

    def strike(event):
        if isinstance(event, Notice):
            notices.append(event.text)
        if isinstance(event, Advanced) and faults:
            faults.pop(0)()
            searching.append(not is_result(tmp_path / "a"))

    try:
        batch = solve_batch([Task("a", instance, settings)], tmp_path, address=joined, on_event=strike)
    finally:
        cluster.add_node()
    assert batch.rows[0].error is None and searching == [True] * 3
    assert all(any(f"{kind} was lost" in text for text in notices) for kind in ("worker", "coordinator"))
    result, expected = read_result(tmp_path / "a"), solve(instance, settings)
    assert same_timetable(result.timetable, expected.timetable)
    assert result.history["spreading_cost"] == expected.history["spreading_cost"]


def test_a_node_that_joins_later_takes_up_a_waiting_instance(cluster, joined, tmp_path):
    tasks = [Task(name, small_instance(), Settings(time_limit=180, workers=1)) for name in "abcd"]
    started, advanced, late = [], set(), []

    def grow(event):
        if isinstance(event, Started):
            started.append(event.name)
            if started == ["a", "b"]:
                late.append(cluster.add_node())
        if isinstance(event, Advanced) and event.name == "c":
            advanced.update(actors_on(late, "TrajectoryActor"))
            raise Enough

    try:
        with pytest.raises(Enough):
            solve_batch(tasks, tmp_path, address=joined, on_event=grow)
    finally:
        for node in late:
            node.kill()
            cluster.nodes.remove(node)
    assert started == ["a", "b", "c"] and len(advanced) == 1
    rows = read_rows(tmp_path).to_pylist()
    assert [row["interrupted"] for row in rows] == [True, True, True, False]
    assert rows[3]["status"] == "pending"


def test_after_kill_9_resume_keeps_what_is_finished_and_goes_on_from_the_best(cluster, tmp_path):
    instance_folders(tmp_path, 2)
    (tmp_path / "batch.toml").write_text(
        'instances = [{source = "small-0", settings.iterations = 50}, "small-1"]\nsettings.workers = 1'
    )
    run, order = (
        tmp_path / "run",
        {"source": "batch.toml", "address": cluster.address, "settings": {"time_limit": 40}},
    )
    checkpoint = run / CHECKPOINTS / "small-1.zip"
    with Driver(tmp_path, cluster.environment, **order) as driver:
        driver.wait_for(lambda: driver.events("Ended") and checkpoint.exists(), "a result and a checkpoint")
    finished, best = contents(run / "small-0"), read_checkpoint(checkpoint, small_instance(1))
    assert not (run / "small-1").exists()

    with Driver(tmp_path, cluster.environment, resume=True, **order) as driver:
        driver.wait_for(lambda: driver.events("Advanced"), "the search to go on")
        driver.process.send_signal(signal.SIGTERM)
        assert (driver.wait(), driver.errors) == (0, "")

    assert contents(run / "small-0") == finished
    assert [(event["name"], event["resumed"]) for event in driver.events("Started")] == [("small-1", True)]
    assert driver.events("Advanced")[0]["elapsed"] > best.elapsed
    result = read_result(run / "small-1")
    assert result.interrupted and result.status == "improved" and checkpoint.exists()
    assert result.history["spreading_cost"][: best.history.num_rows] == best.history["spreading_cost"]


def test_with_its_last_worker_gone_a_stopped_search_still_writes_its_best_timetable(tmp_path):
    with LoopbackCluster(cpus=0) as own:
        order = {"address": own.address, "settings": {"time_limit": 30}}
        with Driver(tmp_path, own.environment, **order) as driver:
            node = own.add_node()
            driver.wait_for(lambda: len(driver.events("Advanced")) > 1, "a round of moves")
            node.kill()
            driver.process.send_signal(signal.SIGINT)
            assert (driver.wait(), driver.errors) == (0, "")
    summary = read_summary(tmp_path / "run" / "small-0")
    assert summary["interrupted"] and summary["status"] == "improved"


def test_a_second_ctrl_c_does_not_wait_for_a_worker_that_hangs(cluster, tmp_path):
    wait_until(lambda: not actors_on(cluster.nodes, "TrajectoryActor"), "the last test's actors to go")
    with Driver(tmp_path, cluster.environment, address=cluster.address) as driver:
        driver.wait_for(lambda: driver.events("Advanced"), "the first round")
        hanging = wait_until(lambda: actors_on(cluster.nodes, "TrajectoryActor.run"), "a round")[0]
        hanging.suspend()
        try:
            driver.process.send_signal(signal.SIGINT)
            driver.wait_for(
                lambda: "Stopping" in str(driver.events("Notice")), "the first Ctrl-C to be heard"
            )
            time.sleep(ECHO_SECONDS)  # Any sooner, it would be taken for an echo of the first.
            driver.process.send_signal(signal.SIGINT)
            assert driver.wait() != 0
        finally:
            hanging.kill()
    assert driver.errors.endswith("KeyboardInterrupt\n")
    assert read_rows(tmp_path / "run")["status"].to_pylist() == ["pending"]


def test_regions_give_the_timetable_of_one_machine_though_actors_are_lost(cluster, joined, tmp_path):
    instance, settings = generate.network(320), Settings(iterations=9000, workers=3, objective="spread")
    wait_until(lambda: not actors_on(cluster.nodes, "CoordinatorActor"), "the last test's actors to go")
    doomed = ["CoordinatorActor", "TrajectoryActor"]

    def strike(event):
        if isinstance(event, Advanced) and doomed:
            actors_on(cluster.nodes, doomed.pop())[0].kill()

    solve_batch([Task("a", instance, settings)], tmp_path, address=joined, on_event=strike)
    result, here = read_result(tmp_path / "a"), solve(instance, settings)
    assert not doomed and result.status == "improved" and "build" not in result.history["phase"].to_pylist()
    assert same_timetable(result.timetable, here.timetable)
    assert result.delays.summary() == here.delays.summary()
