import subprocess
import sys

import pytest

from railspread.errors import InputError
from railspread.settings.config import read_settings, settings_from, to_table
from railspread.settings.scenario import DelayRule, Scenario


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (Scenario, {"entry_share": 50}, "entry_share: 50 is not a number from 0 to 1"),
        (Scenario, {"stop_mean": float("nan")}, "stop_mean"),
        (Scenario, {"connections": "wait"}, "neither 'miss' nor 'hold'"),
        (Scenario, {"entry_distribution": "normal"}, "not one of exponential"),
        (DelayRule, {"line": "S1", "train": "7"}, "not both"),
        (DelayRule, {"stop_mean": 5, "stop_observed": (1, 2)}, "one or the other"),
    ],
)
def test_wrong_values_are_refused(kind, values, message):
    with pytest.raises(InputError, match=message):
        kind(**values)


def test_a_scenario_loads_without_numpy():
    code = "import sys, railspread.settings.scenario; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_observed_delays_become_rules_that_need_no_file(tmp_path):
    table = tmp_path / "seen.csv"
    table.write_text("Line;Train;Kind;Delay\nS1;;entry;12,5\nS1;7;Stop;0:01:30\n;;entry;-3\n", "utf-8-sig")
    toml = '[delays]\nobserved = "seen.csv"\n[[delays.rules]]\nline = "IC"\nentry_mean = "3m"\n'
    (tmp_path / "settings.toml").write_text(toml)
    settings = read_settings(tmp_path / "settings.toml")
    assert settings.delays.rules == (
        DelayRule(line="S1", entry_observed=(12.5,), stop_observed=(90,)),
        DelayRule(train="7", stop_observed=(90,)),
        DelayRule(entry_observed=(-3,)),
        DelayRule(line="IC", entry_mean=180),
    )
    table.unlink()
    assert settings_from(to_table(settings)) == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("line,delay\nS1,soon\n", "row 2, column delay"),
        ("kind,delay\nexit,3\n", "neither entry nor stop"),
        ("line,minutes\nS1,3\n", "column 'delay' is missing"),
        ("delay\n", "no rows"),
    ],
)
def test_a_wrong_table_of_delays_names_the_place(tmp_path, text, message):
    (tmp_path / "seen.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        Scenario(observed=tmp_path / "seen.csv")
