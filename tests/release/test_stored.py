"""Instances and finished runs of release 0.1.0 open whole."""

import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import railspread
from railspread_cluster import read_result
from tests.release.make_samples import EXPORTS
from tests.release.support import command, stored

pytestmark = pytest.mark.usefixtures("samples")
each_format = pytest.mark.parametrize("name", EXPORTS)


def summary_of(name):
    return json.loads(Path("finished", name, "summary.json").read_text())


@each_format
def test_an_instance_opens_with_every_stored_value(name):
    tables = railspread.instance_tables(railspread.read(f"instances/{name}"))
    for table in ("trains", "resources", "sections", "occupations", "points", "links", "closures", "start"):
        written = pq.read_table(f"instances/{name}/{table}.parquet")
        assert tables[table].select(written.column_names).to_pylist() == written.to_pylist()


@each_format
@pytest.mark.parametrize("folder", ["instances", "finished"])
def test_an_export_has_the_bytes_that_the_release_wrote(folder, name):
    command("export", f"{folder}/{name}", "--out", out := f"out/{EXPORTS[name]}")
    assert stored(out) == stored(f"exports/{folder}/{EXPORTS[name]}")


@each_format
def test_an_instance_that_is_written_again_still_exports_a_result(name):
    railspread.write_instance(railspread.read(f"instances/{name}"), "again")
    again = railspread.read("again")
    timetable = railspread.timetable_from_table(again, pq.read_table(f"finished/{name}/timetable.parquet"))
    railspread.export(again, timetable, out := f"out/{EXPORTS[name]}")
    assert stored(out) == stored(f"exports/finished/{EXPORTS[name]}")


@each_format
def test_a_result_opens_with_the_figures_and_settings_that_it_was_stored_with(name):
    result, then = read_result(f"finished/{name}"), summary_of(name)
    now = result.summary()
    assert result.status == then["status"] == "improved"
    for side in ("before", "after"):
        assert {key: now[side][key] for key in then[side]} == pytest.approx(then[side])
    assert result.settings == railspread.Settings(iterations=2000, workers=1)
    assert result.table().to_pylist() == pq.read_table(f"finished/{name}/timetable.parquet").to_pylist()
    assert result.history.num_rows == pq.read_metadata(f"finished/{name}/history.parquet").num_rows


@each_format
def test_the_commands_check_an_instance_and_its_result_as_the_release_did(name):
    for folder, side in (("instances", "before"), ("finished", "after")):
        found, then = command("check", f"{folder}/{name}", "--json").json, summary_of(name)[side]
        assert found["valid"] and not found["broken_promises"]
        assert found["spreading_cost"] == pytest.approx(then["spreading_cost"])


@each_format
def test_a_result_is_simulated_and_an_instance_solved_again(name):
    delays = command("simulate", f"finished/{name}", "--json").json
    assert delays["after"]["knock_on_delay"] < delays["before"]["knock_on_delay"]
    result = railspread.solve(
        railspread.read(f"instances/{name}"), railspread.Settings(iterations=300, workers=1)
    )
    assert result.status == "improved"


def test_a_run_and_an_instance_get_their_reports():
    command("report", "finished", "--out", "run.html")
    assert {page.stem for page in Path("run-pages").iterdir()} == set(EXPORTS)
    command("report", "finished/plan", "--out", "plan.html", "--changes", "changes.csv")
    assert "Güter 4" in Path("changes.csv").read_text("utf-8")
    command("report", "instances/feed", "--out", "feed.html")
    assert "<title>feed" in Path("feed.html").read_text("utf-8")


def test_resuming_a_finished_run_leaves_its_results_alone():
    before = {name: stored(f"finished/{name}") for name in EXPORTS}
    ran = command(
        "solve", "instances", "--iterations=2000", "--workers=1", "--out=finished", "--resume", "--json"
    )
    assert {row["name"]: row["status"] for row in ran.json["results"]} == dict.fromkeys(EXPORTS, "improved")
    assert {name: stored(f"finished/{name}") for name in EXPORTS} == before
