from pathlib import Path

import pytest

from railspread import InputError, input_limits, solve
from railspread.sheets.sheet import Sheet
from tests.builders import instance, train
from tests.cli.support import JUNCTION, railspread, table


@pytest.mark.parametrize("command", [["check"], ["import", "--out", "plan"]])
def test_a_period_that_the_trains_fill_many_times_over_is_refused(command):
    Path("plan.csv").write_text(table("A,x,0,400", "B,x,500,900"))
    assert (
        "hold 'x' for 800 s; for minutes write 60m"
        in railspread(*command, "plan.csv", "--period", "60s").refusal
    )


def test_such_a_period_is_refused_in_an_instance_that_was_built_with_it():
    with pytest.raises(InputError, match="a period of 1 s is too short"):
        solve(instance(train("A", 0, ("x", 60)), period=1))


def test_a_small_bare_number_is_said_to_be_seconds_in_a_flag_and_in_a_file():
    Path("plan.csv").write_text(table("A,x,70,80"))
    Path("settings.toml").write_text("max_shift = 2\nmax_extension = '2s'\ntime_limit = 2")
    ran = railspread("check", "plan.csv", "--period", "60", "--config", "settings.toml")
    assert (ran.code, ran.err.splitlines()) == (
        0,
        [
            "Warning: --period 60 is taken as seconds; for minutes write 60m",
            'Warning: settings.toml: max_shift = 2 is taken as seconds; for minutes write "2m"',
        ],
    )
    assert "--max-shift 2 is taken" in railspread("solve", "absent.csv", "--max-shift", 2, "--out", "run").err
    assert "Warning" not in railspread("check", JUNCTION, "--period", 3600).err


def test_too_many_trains_are_refused_before_the_rows_are_read(monkeypatch):
    monkeypatch.setattr(input_limits, "TRAINS", 3)
    Path("plan.csv").write_text(table("A,x,0,1", "A ,y,1,2", ",,,", "B,x,5,6", "C,x,8,9"))
    assert railspread("check", "plan.csv").code == 0
    monkeypatch.setattr(Sheet, "fill", lambda *arguments: pytest.fail("the rows were read"))
    Path("plan.csv").write_text(table(*(f"{name},x,0,1" for name in "ABCD")))
    assert "4 trains are more than the limit of 3" in railspread("check", "plan.csv").refusal


def test_a_flood_of_conflicts_is_cut_short_except_in_json():
    Path("plan.csv").write_text(table(*(f"T{number},x,0,60" for number in range(50))))
    assert "... and 225 more; --json lists them all." in railspread("check", "plan.csv").out
    assert len(railspread("check", "plan.csv", "--json").json["conflict_list"]) == 50 * 49 // 2
