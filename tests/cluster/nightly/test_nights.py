import csv
import json
import os
import re
import shutil
import signal
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from railspread import formats
from railspread.checker import check
from railspread.results.folder import read_result
from railspread.results.run_layout import read_rows
from railspread.storage import StorageError
from railspread_cluster.batch.events import Started
from railspread_cluster.batch.pacing import Deadline
from railspread_cluster.nightly import edition, run_night, timing
from railspread_cluster.nightly.archive import Archive, locked
from railspread_cluster.nightly.plan import read_tasks
from tests.cli.support import JUNCTION, railspread, table
from tests.cluster.support import contents

STORED = Path(__file__).with_name("published-v1")
CURRENT = Path("published/current")
BRANCH = table("A,x,0,60", "B,x,70,130")
QUICK = "iterations = 1500\nworkers = 1"


@pytest.fixture(autouse=True)
def _plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plans").mkdir()
    for file in JUNCTION.parent.glob("junction*"):
        shutil.copy(file, "plans")
    Path("plans/branch.csv").write_text(BRANCH)


@pytest.fixture
def address(connected):
    return connected


def configure(nightly="", settings=QUICK):
    text = f"instances = ['plans']\n[nightly]\nout = 'published'\n{nightly}\n[settings]\n{settings}"
    Path("night.toml").write_text(text)
    return "night.toml"


def statuses(night):
    return {outcome.name: outcome.status for outcome in night.outcomes}


def changes(name):
    with (CURRENT / name / "changes.csv").open(encoding="utf-8-sig") as file:
        return {row["train"]: row["change"] for row in csv.DictReader(file)}


def departures(file):
    with Path(file).open(encoding="utf-8-sig") as rows:
        return {row["train"]: seconds(row["start"]) for row in reversed(list(csv.DictReader(rows)))}


def seconds(clock):
    return sum(int(part) * 60**power for power, part in enumerate(reversed(clock.split(":"))))


def change_the_plan():
    """S 35 is cancelled, and a new train is planned in conflict with Freight 81."""
    for file in Path("plans").glob("junction*"):
        file.write_text("".join(line for line in file.read_text().splitlines(True) if "S 35" not in line))
    with Path("plans/junction.csv").open("a") as file:
        file.write("=Extra,via 2,east approach,07:11:00,07:12:30\n")


def test_three_nights_with_changing_input(address):
    config, export = (
        configure("keep = 1\nskip_unchanged = true\nmax_loss = 0.3"),
        CURRENT / "junction" / "export.csv",
    )
    ran = railspread("nightly", config, "--address", address)
    assert ran.code == 0
    assert "8 added" in ran.out
    first, first_branch = departures(export), (CURRENT / "branch" / "export.csv").read_bytes()
    assert first != departures(JUNCTION)

    change_the_plan()
    assert statuses(run_night(config, address=address)) == {"branch": "skipped", "junction": "published"}
    listed = changes("junction")
    assert (listed["S 35"], listed["'=Extra"], changes("branch")) == ("removed", "added", {})
    assert check(formats.read(export)).valid
    second = departures(export)
    untouched = first.keys() - listed.keys()
    assert untouched > {"IC 101"}
    assert all(second[train] == first[train] for train in untouched)

    Path("plans/branch.csv").write_text(table("A,x,0,soon"))
    third = run_night(configure("keep = 1", QUICK + "\nseed = 1"), address=address)
    assert (statuses(third), third.exit_code) == ({"branch": "failed", "junction": "published"}, 1)
    assert (CURRENT / "branch" / "export.csv").read_bytes() == first_branch
    planned, published = departures("plans/junction.csv"), departures(export)
    assert all(abs(published[train] - planned[train]) <= 180 for train in planned.keys() - {"=Extra"})
    assert sorted(name[:4] for name in os.listdir("published/nights")) == ["0002", "0003"]
    assert CURRENT.resolve() == third.folder.resolve()
    rows = read_rows(CURRENT).to_pylist()
    assert [(row["name"], row["status"]) for row in rows] == [("branch", "failed"), ("junction", "improved")]
    assert "soon" in rows[0]["error"]


@pytest.fixture
def published():
    """A night as version 0.1.0 published it, of plans/branch.csv alone."""
    for file in Path("plans").glob("junction*"):
        file.unlink()
    shutil.copytree(STORED, "published", symlinks=True)
    return contents(CURRENT.resolve())


def test_a_stored_night_is_the_warm_start_and_an_unchanged_plan_changes_nothing(published, address):
    before = departures(CURRENT / "branch" / "export.csv")
    [outcome] = run_night(configure(settings=QUICK + "\nseed = 9"), address=address).outcomes
    assert (outcome.status, outcome.changes) == ("published", {})
    assert departures(CURRENT / "branch" / "export.csv") == before != {"A": 0, "B": 70}
    assert run_night(configure("skip_unchanged = true", QUICK + "\nseed = 9"), address=address).folder is None


def test_a_result_with_conflicts_is_published_only_if_that_is_allowed(published, address):
    Path("plans/branch.csv").write_text(table("A,x,0,2000", "B,x,70,2000"))
    night = run_night(configure(), address=address)
    assert (night.folder, night.exit_code, contents(CURRENT.resolve())) == (None, 1, published)
    assert "1 conflict" in night.outcomes[0].error
    assert read_result("published/unpublished/branch").status == "conflicts"
    assert run_night(configure("allow_conflicts = true"), address=address).exit_code == 0
    assert read_result(CURRENT / "branch").status == "conflicts"


def test_a_night_that_has_no_time_leaves_the_last_one_in_place(published):
    night = run_night(configure("deadline = '0s'"))
    assert (night.outcomes[0].error, night.exit_code) == ("the deadline came before its turn", 1)
    assert contents(CURRENT.resolve()) == published


def test_the_deadline_cuts_the_time_limit_and_a_stopped_night_publishes_nothing(published, address):
    limits = []

    def stop(event):
        if isinstance(event, Started):
            limits.append(event.time_limit)
            signal.raise_signal(signal.SIGTERM)

    night = run_night(configure("deadline = '1h'", "time_limit = 86400"), address=address, on_event=stop)
    assert 3500 < limits[0] < 3600
    assert (night.outcomes[0].error, contents(CURRENT.resolve())) == ("the night was stopped", published)


def test_a_failure_while_publishing_leaves_the_last_night_in_place(published):
    with locked(Path("published")):
        archive = Archive(Path("published"))
        (archive.work / "current").write_text("in the way of the new link")
        with pytest.raises(StorageError):
            archive.publish({"inputs": {}}, keep=0)
    assert contents(CURRENT.resolve()) == published


def test_a_night_does_not_overlap_with_another(published):
    with locked(Path("published")):
        archive = Archive(Path("published"))
        assert "another night is still running" in railspread("nightly", configure()).refusal
        assert archive.draft.exists()


def test_what_a_killed_night_left_is_cleared_and_a_failed_night_changes_nothing(published):
    Path("published/.work/night/branch").mkdir(parents=True)
    Path("plans/branch.csv").write_text(table("A,x,0,soon"))
    ran = railspread("nightly", configure(), "--json")
    assert (ran.code, ran.json["folder"], ran.json["outcomes"][0]["status"]) == (1, None, "failed")
    assert contents(CURRENT.resolve()) == published
    assert not Path("published/.work").exists()


def test_a_night_of_a_newer_format_is_refused(published):
    record = CURRENT / "night.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    assert "upgrade railspread" in railspread("nightly", configure()).refusal


def status():
    return json.loads(Path("published/status.json").read_text())


def metrics():
    families = text_string_to_metric_families(Path("published/status.prom").read_text())
    samples = (sample for family in families for sample in family.samples)
    return {
        (
            sample.name.removeprefix("railspread_nightly_"),
            *filter(None, map(sample.labels.get, ("name", "status"))),
        ): sample.value
        for sample in samples
    }


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(["A,x,0,60"], "it has 1 of the 2 trains"), (["A,x,0,60", "B,x,70,80"], "run for 58% of the time")],
)
def test_a_half_copied_input_is_held_back(published, rows, cause):
    Path("plans/branch.csv").write_text(table(*rows))
    ran = railspread("nightly", configure())
    assert (ran.code, contents(CURRENT.resolve())) == (1, published)
    assert cause in ran.out and "--accept branch" in ran.out
    assert re.search(r"(?m)^\d{4}-\d\d-\d\dT[\d:+-]+ branch: held", ran.err)


def test_an_input_that_is_gone_stays_published_until_that_is_accepted(published, address):
    Path("plans/branch.csv").rename("plans/other.csv")
    night = run_night(configure(), address=address)
    assert (statuses(night), night.exit_code) == ({"other": "published", "branch": "held"}, 1)
    assert read_result(CURRENT / "branch").after.valid
    assert read_rows(CURRENT)["outcome"].to_pylist() == ["published", "held"]
    assert (status()["exit_code"], status()["last_success"], status()["current"]) == (
        1,
        None,
        night.folder.name,
    )
    assert [bool(one["last_success"]) for one in status()["instances"]] == [True, False]
    assert (
        metrics()["instance_status", "branch", "held"],
        metrics()["instance_changed_trains", "other"],
    ) == (1, 2)

    config = configure("skip_unchanged = true")
    assert railspread("nightly", config, "--accept", "branch").code == 0
    assert not (CURRENT / "branch").exists() and (CURRENT / "other").exists()
    success = status()["last_success"]
    assert metrics()["last_success_timestamp_seconds",] == datetime.fromisoformat(success).timestamp()

    assert "no instance of that name" in railspread("nightly", config, "--accept", "brunch").refusal
    assert (status()["exit_code"], status()["running"], status()["last_success"]) == (2, False, success)
    assert "brunch" in status()["error"] and metrics()["exit_code",] == 2


def test_a_listed_source_that_is_missing_fails_alone(published):
    Path("night.toml").write_text("instances = ['plans/branch.csv']\n[nightly]\nout = 'published'")
    Path("plans/branch.csv").unlink()
    night = run_night("night.toml")
    assert (statuses(night), night.exit_code, contents(CURRENT.resolve())) == (
        {"branch": "failed"},
        1,
        published,
    )


def test_a_search_that_the_deadline_leaves_too_short_is_no_success(published, address, monkeypatch):
    monkeypatch.setattr(timing, "SECONDS_FOR_A_TRAIN", 1000)
    monkeypatch.setattr(Deadline, "fit", lambda self, settings, *rest: replace(settings, time_limit=0.2))
    Path("plans/branch.csv").write_text(table("A,x,0,60", "B,x,75,135"))
    config = configure("deadline = '1h'\nskip_unchanged = true", "time_limit = 600")
    night = run_night(config, address=address)
    assert (statuses(night), night.exit_code, night.folder) == (
        {"branch": "rushed"},
        1,
        CURRENT.resolve().relative_to(Path.cwd()),
    )
    assert "left it 0.2 s of search" in night.outcomes[0].error
    assert Archive(Path("published")).inputs["branch"] != edition.digest(read_tasks(config)[0])
