"""Every command that reads a file says what it guessed."""

import json
from pathlib import Path

import pytest

from railspread import InputError, Scenario, formats, read
from railspread_cluster import plan_tasks
from tests.cli.support import railspread
from tests.solver.formats.sbb import sample

GUESSES = ("not Unicode", "'Zug' as train", "'8.05' is 8:05:00", "not read: 'Bemerkung'")


@pytest.mark.parametrize(
    "command", ["check", "check --json", "simulate --samples 64", "export --out out.csv"]
)
def test_a_command_says_its_guesses_on_standard_error(command):
    Path("plan.csv").write_text("Zug;Gleis;von;bis;Bemerkung\nA;Süd;8.05;8.08;x\n", encoding="cp1252")
    ran = railspread(*command.split(), "plan.csv")
    assert (ran.code, [guess for guess in GUESSES if guess not in ran.err]) == (0, [])


@pytest.mark.parametrize(
    "header", ["train,resource,start,end", "train,station,arrival,departure"], ids=["blocking", "stop list"]
)
def test_a_day_whose_ends_may_meet_unseen_asks_for_a_period_even_after_import(header):
    Path("plan.csv").write_text(f"{header}\nA,x,00:02,00:06\nB,x,12:00,12:05\nC,x,23:56,24:03\n")
    assert "--period 24h" in railspread("import", "plan.csv", "--out", "plan").out
    for source in ("plan.csv", "plan"):
        assert "--period 24h" in railspread("check", source).err
        assert "--period 24h" in "".join(formats.guesses_in(source, read(source)))  # what solve says


def test_flags_and_manifests_name_columns_and_units():
    Path("plan.csv").write_text('Kurs;"Ort, genau";t0;t1\nA;x;1755;1759\nB;x;1800;1804\n')
    columns = ("--columns", "train=Kurs,resource=Ort, genau", "--columns", "start=t0,end=t1")
    assert (
        railspread("check", "plan.csv", *columns, "--times", "hhmm", "--json").json["smallest_buffer"] == 60
    )
    assert "has no title" in railspread("check", "plan.csv", "--columns", "Kurs").refusal
    assert "is not one of" in railspread("check", "plan.csv", *columns, "--times", "clock").refusal
    Path("batch.toml").write_text(
        '[[instances]]\nsource = "plan.csv"\ntimes = "hhmm"\n'
        'columns = {train = "Kurs", resource = "Ort, genau", start = "t0", end = "t1"}\n',
        encoding="utf-16",
    )
    assert plan_tasks(["batch.toml"])[0].read().start.entry.tolist() == [64500, 64800]


def test_observed_delays_with_gaps_are_counted_and_left_out(caplog):
    Path("seen.csv").write_text("Linie;Verspätung (min)\nS1;2\nS1;\nS1;n/a\nS1;Ausfall\nS1;+0,5\n", "utf-8")
    [rule] = Scenario(observed=Path("seen.csv")).rules
    assert (rule.line, rule.entry_observed) == ("S1", (120, 30))
    assert "such rows (3) are left out" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_tools_save_it(encoding):
    problem = {"trains": [[{"successors": [1.0], "min_duration": 60.0}, {"successors": []}]], "objective": []}
    Path("plan.json").write_text(json.dumps(problem), encoding)
    assert 60 in read("plan.json").sections.min_duration
    Path("plan.json").write_text(json.dumps(problem).replace("60.0", "60.5"), encoding)
    with pytest.raises(InputError, match="min_duration: expected int, got float"):
        read("plan.json")


def test_the_code_page_of_json_is_said(tmp_path):
    text = json.dumps(sample.problem() | {"label": "Zürich"}, ensure_ascii=False)
    Path("plan.json").write_text(text, "cp1252")
    assert "plan.json is not Unicode" in read("plan.json").source.notes[0]
