import csv
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread.formats import read
from railspread.model import Timetable
from railspread.results.change_files import write_changes
from railspread.results.change_list import changes
from railspread.results.order_swaps import order_swaps
from railspread.results.stays import stays_of
from tests.builders import instance, leg, random_instances, shifted, train
from tests.solver.report.results import rerouted, result_of


def rows_of(tiny, timetable):
    return {row["train"]: row for row in changes(result_of(tiny, timetable)).to_pylist()}


def test_only_moved_trains_are_listed_with_the_buffers_that_they_gained():
    tiny = instance(
        train("A", 0, ("x", 60)), train("B", 64, ("x", 60), line="S1"), train("C", 5000, ("x", 60))
    )
    rows = rows_of(tiny, shifted(tiny, {"B": 50}))
    assert list(rows) == ["B"]
    assert {name: value for name, value in rows["B"].items() if value is not None} == {
        "train": "B",
        "line": "S1",
        "old_start": "0:01:04",
        "new_start": "0:01:54",
        "start_shift": 50,
        "end_shift": 50,
        "largest_shift": 50,
        "old_buffer": 4,
        "new_buffer": 54,
        "buffers_gained": "A: 4 s to 54 s",
        "cost_gain": 60 / 10 - 60 / 60,
    }


def test_a_train_that_moves_only_on_the_way_shows_its_largest_shift():
    tiny = instance(train("A", 0, leg("x", 60, slack=40, wait=30), leg("y", 60, slack=40, point="S")))
    start = tiny.start
    row = rows_of(tiny, Timetable(start.first, start.section, np.array([0, 70]), np.array([70, 150])))["A"]
    assert (row["start_shift"], row["end_shift"], row["largest_shift"]) == (0, 0, -20)


def test_a_new_platform_and_route_are_named():
    legs = ("in", 30), ("1 left|2 right", 60), ("out", 30)
    platforms = [{"resource": name, "platform": True} for name in "12"]
    tiny = instance(train("A", 0, *legs), train("B", 100, ("1", 60)), resources=platforms)
    row = rows_of(tiny, rerouted(tiny, "A", "1", "1.1"))["A"]
    assert [row[name] for name in ("old_platform", "new_platform", "old_route", "new_route")] == [
        "1",
        "2",
        "left",
        "right",
    ]
    assert (row["new_buffer"], row["buffers_gained"]) == (None, "B: 10 s to over 900 s")


def test_routes_of_a_blocking_time_table_keep_their_names(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "train,route,resource,start,end\nA,main,Platform 1,0,60\nA,loop,Platform 2,0,60\n"
    )
    tiny = read(tmp_path / "plan.csv")
    row = rows_of(tiny, rerouted(tiny, "A", "main#1", "loop#1"))["A"]
    assert (row["old_route"], row["new_route"], row["new_platform"]) == ("main", "loop", "Platform 2")


@pytest.mark.parametrize(("period", "second"), [(None, 100), (600, 700)])
def test_an_order_swap_is_told_from_both_sides(period, second):
    tiny = instance(train("A", 0, ("x", 60)), train("B", second, ("x", 60)), period=period)
    rows = rows_of(tiny, shifted(tiny, {"A": 90, "B": -90}))
    assert (rows["A"]["order_swaps"], rows["B"]["order_swaps"]) == (
        "now behind B at x",
        "now ahead of A at x",
    )


def test_moving_past_the_end_of_the_period_is_no_swap():
    tiny = instance(train("A", 200, ("x", 60)), train("B", 590, ("x", 60)), period=600)
    assert rows_of(tiny, shifted(tiny, {"B": 30}))["B"]["order_swaps"] is None


@settings(max_examples=25)
@given(random_instances(trains=10), st.lists(st.integers(-180, 179), min_size=10, max_size=10, unique=True))
def test_order_swaps_equal_those_found_by_brute_force(tiny, shifts):
    before = stays_of(tiny, tiny.start)
    after = stays_of(tiny, shifted(tiny, {f"T{k}": shift for k, shift in enumerate(shifts)}))
    expected = set()
    for one, other in itertools.permutations(range(len(before.train)), 2):
        trains, lead = before.train[[one, other]], before.start[other] - before.start[one]
        lead = lead % tiny.period if tiny.period else lead
        if (
            before.resource[one] == before.resource[other]
            and 0 < lead < shifts[trains[0]] - shifts[trains[1]]
        ):
            expected.add((trains[1], trains[0]))
    assert {swap[:2] for swap in order_swaps(tiny, before, after)} == expected


def test_the_csv_keeps_a_formula_as_text_and_a_shift_as_a_number(tmp_path):
    tiny = instance(train("=1+1", 0, ("x", 60), line="@S"), train('Zürich, "B"', 70, ("x", 60)))
    write_changes(result_of(tiny, shifted(tiny, {"=1+1": -20, 'Zürich, "B"': 5})), tmp_path / "changes.csv")
    with open(tmp_path / "changes.csv", encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    assert (first["train"], first["line"], first["start_shift"]) == ("'=1+1", "'@S", "-20")
    assert (second["train"], second["buffers_gained"]) == ('Zürich, "B"', "'=1+1: 10 s to 35 s")


def test_a_train_that_was_planned_anew_is_compared_with_its_given_run():
    tiny = instance(train("A", 0, ("x", 60)), train("B", 50, ("x", 60)))
    repaired = shifted(tiny, {"B": 400})
    (row,) = changes(result_of(tiny, repaired, start=repaired)).to_pylist()
    assert (row["train"], row["start_shift"], row["old_buffer"], row["new_buffer"]) == ("B", 400, -10, 390)


def test_an_unchanged_timetable_has_columns_but_no_rows():
    tiny = instance(train("A", 0, ("x", 60)))
    table = changes(result_of(tiny, tiny.start))
    assert (table.num_rows, table.column_names[0]) == (0, "train")
