import os
from pathlib import Path

from railspread import formats
from railspread.checker import check
from railspread.results.folder import read_summary
from tests.builders import plain
from tests.cli.support import JUNCTION, railspread, table


def test_generate_gives_the_same_instance_for_the_same_seed():
    for out, seed in (("a", 3), ("b", 3), ("c", 4)):
        assert railspread("generate", "station", "--seed", seed, "--trains", 12, "--out", out).code == 0
    a, b, c = (plain(formats.read(name).start) for name in "abc")
    assert a == b != c


def test_generate_network_tells_its_size():
    told = railspread("generate", "network", "--trains", 30, "--out", "net", "--json").json
    assert told["trains"] == formats.read("net").train_count == 30


def test_import_prints_the_notes_and_applies_the_period():
    ran = railspread("import", JUNCTION, "--period", "60m", "--out", "plan")
    imported = formats.read("plan")
    assert imported.period == 3600
    assert imported.source.notes
    assert ran.out.splitlines()[:-1] == list(imported.source.notes)
    assert "8 trains" in ran.out


def test_an_option_of_another_format_is_refused():
    assert (
        "--date does not apply"
        in railspread("import", JUNCTION, "--date", "2026-05-01", "--out", "a").refusal
    )


def test_nothing_is_overwritten_unasked(result):
    railspread("import", JUNCTION, "--out", "plan")
    Path("mine.csv").write_text("mine")
    assert "--overwrite" in railspread("generate", "station", "--out", "plan").refusal
    assert "--overwrite" in railspread("export", result, "--out", "mine.csv").refusal
    assert (formats.read("plan").train_count, Path("mine.csv").read_text()) == (8, "mine")
    assert railspread("generate", "station", "--out", "plan", "--overwrite").code == 0
    assert formats.read("plan").train_count == 80


def test_overwrite_spares_a_folder_of_other_files():
    os.mkdir("papers")
    Path("papers/notes.txt").write_text("mine")
    assert "not replaced" in railspread("import", JUNCTION, "--out", "papers", "--overwrite").refusal
    assert os.listdir("papers") == ["notes.txt"]


def test_the_export_is_the_result_in_the_source_format(result):
    assert railspread("export", result, "--out", "better.csv").code == 0
    found, after = check(formats.read("better.csv")), read_summary(result)["after"]
    assert found.valid
    assert found.smallest_buffer == after["smallest_buffer"] > 20


def test_exporting_conflicts_warns():
    Path("plan.csv").write_text(table("A,x,0,60", "B,x,30,90"))
    assert "has conflicts" in railspread("export", "plan.csv", "--out", "copy.csv").err
