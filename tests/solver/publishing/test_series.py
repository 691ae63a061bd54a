import pytest

from railspread import Settings
from railspread.publishing.series import series_of
from tests.builders import instance, train
from tests.solver.publishing.lines import groups, runs, stop_list


def test_an_hourly_line_survives_a_missing_hour_and_a_run_that_starts_short(tmp_path):
    plan = stop_list(tmp_path, *runs("R", [0, 60, 180]), ("short", "R", 246, "BC"), ("odd", "R", 317, "ABC"))
    assert groups(plan) == [{"R0", "R60", "R180", "short"}]


def test_two_equal_gaps_make_a_series_and_one_gap_does_not(tmp_path):
    assert groups(stop_list(tmp_path, *runs("M", [0, 7, 14, 30, 41]))) == [{"M0", "M7", "M14"}]


def test_an_extra_peak_train_stays_out_of_the_rhythm_that_goes_on_past_it(tmp_path):
    assert groups(stop_list(tmp_path, *runs("M", [0, 11, 22, 26, 33]))) == [{"M0", "M11", "M22", "M33"}]


def test_lines_and_directions_are_kept_apart(tmp_path):
    back = [(f"back{minute}", "R", minute, "CBA") for minute in (0, 60)]
    plan = stop_list(tmp_path, *runs("R", [0, 60]), *back, *runs("S", [120, 180]))
    assert groups(plan) == [{"R0", "R60"}, {"S120", "S180"}, {"back0", "back60"}]


def test_trains_without_lines_are_told_apart_by_their_stations(tmp_path):
    plan = stop_list(tmp_path, *runs("", [0, 60]), *runs("", [20], "ABD"), *runs("", [10], "ABE"))
    assert groups(plan) == [{"T0", "T60"}]


def test_an_even_interval_wraps_around_the_period(tmp_path):
    assert groups(stop_list(tmp_path, *runs("S", [10, 40]), *runs("R", [0, 25]), period=3600)) == [
        {"S10", "S40"}
    ]


def test_a_named_series_takes_the_place_of_the_found_one(tmp_path):
    named = {"trains": "train,series\nR0,early\nX3,early\nR60,alone\n"}
    plan = stop_list(tmp_path, *runs("R", [0, 60, 120, 180]), *runs("X", [3]), beside=named)
    assert groups(plan) == [{"R0", "X3"}, {"R120", "R180"}]
    assert groups(plan, patterns="free") == []


def test_a_block_level_instance_has_series_only_if_asked():
    plan = instance(*(train(f"L{hour}", 3600 * hour, ("x", 60), ("y", 60), line="L") for hour in range(3)))
    assert groups(plan) == []
    assert groups(plan, patterns="keep") == [{"L0", "L1", "L2"}]


@pytest.mark.parametrize(("patterns", "signs"), [("free", [1, -1, 1]), ("keep", [1, -1, -1])])
def test_a_series_that_its_format_cannot_part_always_holds_and_mirrors_what_joins_it(patterns, signs):
    pair = [{"train": "out", "series": "=pair"}, {"train": "back", "series": "=pair", "mirrored": True}]
    trains = [
        train("out", 0, ("x", 60)),
        *(train(n, t, ("y", 60), line="L") for n, t in (("back", 0), ("next", 3600))),
    ]
    assert series_of(instance(*trains, series=pair), Settings(patterns=patterns)).sign.tolist() == signs
