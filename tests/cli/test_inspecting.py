from pathlib import Path

import pytest

from railspread import Settings, solve
from railspread.formats.parquet import write_instance, write_timetable
from railspread.results.folder import read_result, write_result
from tests.builders import instance, link, shifted, train
from tests.cli.support import JUNCTION, railspread, table


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_check_gives_the_figures_and_the_tightest_pairs():
    Path("plan.csv").write_text(table("A,x,0,60", "B,x,114,200"))
    ran = railspread("check", "plan.csv")
    assert (ran.code, ran.err) == (0, "")
    assert {"Spreading cost 0.93", "A B x 0:01:54 54 s"} <= set(words(ran.out))
    assert railspread("check", "plan.csv", "--json").json["spreading_cost"] == pytest.approx(1 - 60 / 906)


def test_check_lists_every_conflict_and_broken_rule_and_ends_with_code_1():
    trains = [train(f"T{k}", 50 * k, ("x", 60)) for k in range(30)]
    write_instance(instance(*trains, links=[link("T0", "T29", 5000, cycles=0)]), "plan")
    ran, told = railspread("check", "plan", "--pairs", 0), railspread("check", "plan", "--json").json
    assert ran.code == 1
    assert sum(line.endswith(" 10 s") for line in words(ran.out)) == 29
    assert "Not valid: 29 conflicts and 1 broken rule." in ran.out
    assert (told["valid"], len(told["conflict_list"]), told["broken_rules"][0]["rule"]) == (False, 29, "link")


def test_an_instance_without_a_timetable_cannot_be_checked():
    write_instance(instance(train("A", None, ("x", 60)), start=None), "plan")
    assert "no timetable to check" in railspread("check", "plan").refusal


def test_check_confirms_a_results_promises(result):
    ran = railspread("check", result)
    assert ran.code == 0
    assert "keeps its promises" in ran.out


@pytest.mark.parametrize(
    ("shifts", "promise"), [({"S 35": 600}, "moves by 600 s"), ({"S 35": -15}, "spreading cost rises")]
)
def test_check_finds_the_promise_that_an_edited_result_breaks(result, shifts, promise):
    edited = read_result(result).instance
    write_timetable(edited, shifted(edited, shifts), result / "timetable.parquet")
    ran = railspread("check", result, "--json")
    assert ran.code == 1
    assert promise in ran.json["broken_promises"][0]


def test_simulate_takes_its_scenario_from_the_file():
    Path("plan.csv").write_text(table("A,x,0,60", "B,x,70,130"))
    rule = '[[delays.rules]]\ntrain = "A"\nentry_share = 1\nentry_mean = 40\nentry_distribution = "fixed"'
    Path("s.toml").write_text(f"[delays]\nentry_share = 0\n{rule}\n[[delays.rules]]\nline = 'none'")
    ran = railspread("simulate", "plan.csv", "--config", "s.toml", "--json")
    assert (ran.json["total_delay"], ran.json["knock_on_delay"]) == pytest.approx((35, 15))
    assert [row["train"] for row in ran.json["trains"]] == ["A"]
    assert "line 'none'" in ran.err
    shown = words(railspread("simulate", "plan.csv", "--config", "s.toml").out)
    assert {"Knock-on delay (s) 15.00 ± 0.00", "A 30", "x 30"} <= set(shown)


def test_simulate_compares_a_result_with_its_start_on_the_same_draws(result):
    both, alone = (railspread("simulate", one, "--json").json for one in (result, JUNCTION))
    assert both["before"]["knock_on_delay"] == pytest.approx(alone["knock_on_delay"])
    assert both["changes"]["knock_on_delay"]["high"] < 0
    assert "Before After Change" in words(railspread("simulate", result).out)


def test_report_writes_a_page_for_a_result_and_for_an_instance(result):
    assert railspread("report", result, "--out", "after.html", "--changes", "changes.csv").code == 0
    assert railspread("report", JUNCTION).out == "Wrote junction.html\n"
    assert all(
        Path(name).read_text().lower().startswith("<!doctype html")
        for name in ("junction.html", "after.html")
    )
    assert "Freight 81" in Path("changes.csv").read_text()


def test_a_report_never_takes_the_place_of_a_timetable():
    Path("plan.csv").write_text(table("A,x,0,60"))
    assert ".html" in railspread("report", "plan.csv", "--out", "plan.csv").refusal


def test_check_says_why_a_conflict_remains(tmp_path):
    pinned = instance(train("A", 0, ("w", 240), pinned=True), train("B", 180, ("w", 240), pinned=True))
    write_result(solve(pinned, Settings(iterations=10, workers=1)), tmp_path / "stuck")
    ran = railspread("check", tmp_path / "stuck")
    assert ran.code == 1 and "B, with A on w: 60 s in conflict at 0:03:00: it is pinned" in ran.out
    assert len(railspread("check", tmp_path / "stuck", "--json").json["blockers"]) == 2
