"""Nightly folders of release 0.1.0 are continued from what they published."""

import csv
import shutil
from pathlib import Path

import pytest

from tests.release.support import command, rows_by_train, stored

pytestmark = pytest.mark.usefixtures("samples")
EXPORTS = {"feed": "nightly-feed/current/feed/export.zip", "plan": "nightly-plan/current/plan/export.csv"}


def next_night(name, address):
    """The changes of a night in which no move pays, so that any change comes from the input or a mismatch."""
    config, first = Path(f"nightly-{name}.toml"), Path(f"nightly-{name}/current").resolve()
    config.write_text(config.read_text() + "change_cost = 100\n")
    before = stored(first)
    [outcome] = command("nightly", config, "--address", address, "--json").json["outcomes"]
    assert outcome["status"] == "published" and stored(first) == before
    folder = Path(f"nightly-{name}/current").resolve()
    assert folder.name.startswith("0002_") and command("check", folder / name, "--json").json["valid"]
    with (folder / name / "changes.csv").open(encoding="utf-8-sig") as changes:
        return {row["train"]: row["change"] for row in csv.DictReader(changes)}


def edit(file, old, new):
    text = Path(file).read_text("utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), "utf-8")


def edit_feed():
    edit("feed/stop_times.txt", "T2,08:41:30,08:41:30", "T2,08:42:30,08:42:30")
    edit("feed/trips.txt", "B,daily,B1", "T,daily,T3,0,\nB,daily,B1")
    calls = "T3,10:00:00,10:00:00,cedar1,1\nT3,10:04:00,10:04:30,elm,2\nT3,10:08:30,10:08:30,fir,3\n"
    edit("feed/stop_times.txt", "B1,08:20:00", calls + "B1,08:20:00")
    shutil.make_archive("feed", "zip", "feed")
    return {"T2": "replanned", "T3": "added"}


def edit_plan():
    edit("plan.csv", "8:41:00;8:43:00;stops\n", "8:41:00;8:44:00;stops\nS6;main;east;9:40:00;9:42:00;\n")
    return {"RE 5": "replanned", "S6": "added"}


def test_an_unchanged_table_is_published_as_the_release_published_it(joined):
    published = stored(EXPORTS["plan"])
    assert rows_by_train(EXPORTS["plan"]) != rows_by_train("plan.csv")
    assert next_night("plan", joined) == {}
    assert stored(EXPORTS["plan"]) == published


@pytest.mark.parametrize(("name", "change"), [("feed", dict), ("feed", edit_feed), ("plan", edit_plan)])
def test_only_the_edited_trains_change_and_those_that_could_not_have_run(name, change, joined):
    """The release knew no single track, and let S3 and R2 meet head-on. Two trains may move to mend that.

    It also moved S2 by odd seconds, off the feed's resolution.
    """
    published, edited = rows_by_train(EXPORTS[name]), change()
    listed, tonight = next_night(name, joined), rows_by_train(EXPORTS[name])
    assert {train for train in tonight | published if tonight.get(train) != published.get(train)} == set(
        listed
    )
    assert edited.items() <= listed.items()
    mended = listed.keys() - edited.keys()
    assert (len(mended - {"S2"}) <= 2 and mended & {"S3", "R2"}) if name == "feed" else not mended


@pytest.mark.parametrize("name", EXPORTS)
def test_a_published_result_exports_as_the_release_published_it(name):
    command("export", f"nightly-{name}/current/{name}", "--out", out := Path(EXPORTS[name]).name)
    assert stored(out) == stored(EXPORTS[name])
