import dataclasses
import datetime
import json
from pathlib import Path

import pytest

from railspread.errors import InputError
from railspread.settings import BufferCost, Method, Settings
from railspread.settings.config import from_table, parse_duration, read_settings, settings_from, to_table
from railspread.settings.scenario import DelayRule, Scenario

TEXT = """\
# Zürich, winter
time_limit = "1:30"
max_shift = "2m"
[cost]
tight = 45
[[delays.rules]]
line = "Süd"
entry_mean = "5m"
"""
MEANT = Settings(
    time_limit=90,
    max_shift=120,
    cost=BufferCost(tight=45),
    delays=Scenario(rules=(DelayRule(line="Süd", entry_mean=300),)),
)


def read(tmp_path, data):
    (tmp_path / "s.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_settings(tmp_path / "s.toml")


@pytest.mark.parametrize("written", [90, "90", "90s", " 90 s", "1.5m", "1m30s", "1:30", "0:01:30", "1.5 MIN"])
def test_every_way_to_write_ninety_seconds(written):
    assert parse_duration(written) == 90


def test_long_and_short_durations():
    written = ["2h", "60:00", "0.25", datetime.time(0, 3)]
    assert [parse_duration(one) for one in written] == [7200, 3600, 0.25, 180]


@pytest.mark.parametrize("written", ["", "m", "-3m", "1:75", "1:75:00", "3 months", "nan", "1,5", True, [90]])
def test_what_is_no_duration_is_refused(written):
    with pytest.raises(InputError, match="not a duration"):
        parse_duration(written)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == MEANT


def test_a_code_page_passes_in_a_comment_but_is_not_guessed_in_a_name(tmp_path):
    assert read(tmp_path, TEXT.replace("Süd", "South").encode("cp1252")).max_shift == 120
    with pytest.raises(InputError, match=r"line 7: not UTF-8"):
        read(tmp_path, TEXT.encode("cp1252"))


def test_a_table_changes_only_what_it_names():
    changed = settings_from({"Max-Shift": 30, "cost": {"horizon": "600", "scale": "60"}}, MEANT)
    assert changed == dataclasses.replace(MEANT, max_shift=30, cost=BufferCost(horizon=600, tight=45))


def test_settings_survive_json():
    settings = dataclasses.replace(MEANT, iterations=5, method=Method(moves=("shift",), polish=False))
    assert settings_from(json.loads(json.dumps(to_table(settings)))) == settings


def test_a_path_is_relative_to_the_file_that_names_it():
    kind = dataclasses.make_dataclass("Kind", [("file", Path)])
    assert from_table(kind, {"file": "a.csv"}, folder=Path("/plans")).file == Path("/plans/a.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt = 5", "unknown setting time_limt; did you mean time_limit?"),
        ("horizon = 5", "it belongs under [cost]"),
        ("[cost]\nseed = 5", "above this [table]"),
        ("[[delays.rules]]\nlines = 'S'", "unknown setting delays.rules.lines; did you mean line?"),
        ("seed = 1\nSeed = 2", "seed is given twice"),
        ("seed = true", "setting seed: True is not a whole number"),
        ("max_shift = 1.5", "setting max_shift: 1.5 is not a whole number"),
        ("max_shift = -5", "setting max_shift: -5"),
        ("time_limit = nan", "setting time_limit: nan"),
        ("time_limit = 'soon'", "setting time_limit: 'soon' is not a duration"),
        ("objective = 'robus'", "did you mean robust?"),
        ("cost = 5", "setting cost: 5 is not a table"),
        ("time_limit = 3m", 'in quotes, as in "3m"'),
        ("delay_weight = 1,5", "decimal point"),
        ("objective = \u201cspread\u201d", "straight quotes"),
        ("seed =\u00a03", "non-breaking space"),
        ("[method]\npolish = False", "lower case"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_mistake_gets_one_line_with_the_file_and_what_to_do(tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    assert str(refusal.value).startswith(str(tmp_path / "s.toml"))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)
