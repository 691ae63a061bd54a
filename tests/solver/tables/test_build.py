import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread.model import NO_LIMIT, NONE
from railspread.model.tables import build_instance, instance_tables, timetable_from_table, timetable_table
from tests.builders import (
    instance,
    leg,
    link,
    plain,
    random_instance,
    random_instances,
    rebuilt,
    shifted,
    tables_of,
    train,
)

FORMS = {
    "arrow": lambda table: table,
    "chunks": lambda table: pa.concat_tables([table.slice(0, 1), table.slice(1)]),
    "pandas": lambda table: table.to_pandas(),
    "pandas with an index": lambda table: table.to_pandas().set_index(table.column_names[0]),
    "polars": pl.from_arrow,
    "columns": lambda table: table.to_pydict(),
    "rows": lambda table: [{k: v for k, v in row.items() if v is not None} for row in table.to_pylist()],
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(original=random_instances())
def test_every_form_of_table_gives_the_same_instance_row_for_row(form, original):
    tables = {name: FORMS[form](table) for name, table in instance_tables(original).items()}
    assert plain(rebuilt(original, **tables)) == plain(original)


@settings(max_examples=8)
@given(random_instances(), st.randoms(use_true_random=True))
def test_shuffled_rows_give_an_equal_instance_in_the_order_of_the_model(original, draw):
    tables = {
        name: table.take(pa.array(draw.sample(range(len(table)), len(table)), pa.int64()))
        for name, table in instance_tables(original).items()
    }
    built = rebuilt(original, **tables)

    for name, table in instance_tables(built).items():
        assert sorted(map(str, table.to_pylist())) == sorted(map(str, tables[name].to_pylist()))
    sections = built.sections
    assert (sections.tail < sections.head).all()
    for rows in (sections.train, sections.tail, built.occupations.section, built.points.train):
        assert (np.diff(rows) >= 0).all()
    later_train = sections.train[:, None] < sections.train[None, :]
    assert (sections.head[:, None] < sections.tail[None, :])[later_train].all()


def test_only_the_required_columns_are_needed_and_numbers_can_be_names():
    built = build_instance(
        "least",
        trains=[{"train": 7}, {"train": "7a"}],
        sections={"train": [7, "7a"], "section": [1, 1], "from_node": [0, 0], "to_node": [1.0, 1.0]}
        | {"Min_Duration ": [dt.timedelta(minutes=1), dt.timedelta(0)], "remark": ["a", "b"]},
        occupations=pd.DataFrame({"train": [7, "7a"], "section": "1", "resource": "x"}),
    )
    assert built.trains.name.to_pylist() == ["7", "7a"]
    assert built.sections.min_duration.tolist() == [60, 0]
    assert built.sections.max_duration.tolist() == [NO_LIMIT, NO_LIMIT]
    assert built.trains.weight.tolist() == [1, 1]
    assert built.start is None


def test_a_point_on_both_sides_of_a_node_is_passed_once():
    built = instance(train("A", 0, leg("x", 60, exit_point="S"), leg("y", 30, point="S")))
    names = built.points.name.to_pylist()
    assert built.sections.exit_point[0] == NONE
    assert built.point_times(built.start)[names.index("S")] == 60


@pytest.mark.parametrize(
    ("departure", "gaps", "cycles"),
    [
        (700, {"min_gap": 60}, 0),
        (100, {"min_gap": 60}, 1),
        (640, {"min_gap": 60}, 1),
        (640, {"min_gap": 60, "max_gap": 300}, 0),
        (4300, {"min_gap": 60}, -1),
        (700, {"min_gap": 60, "cycles": 2}, 2),
    ],
)
def test_a_periodic_link_means_the_first_run_that_keeps_it_or_else_the_nearest(departure, gaps, cycles):
    trains = train("A", 0, ("x", 600)), train("B", departure, ("y", 60))
    built = instance(*trains, links=[link("A", "B", **gaps)], period=3600)
    assert built.links.cycles.tolist() == [cycles]


@settings(max_examples=5)
@given(st.data())
def test_a_timetable_survives_its_table_in_any_order(data):
    built = random_instance(3)
    moved = shifted(built, {"T1": -500})
    rows = data.draw(st.permutations(timetable_table(built, moved).to_pylist()))
    assert plain(timetable_from_table(built, rows)) == plain(moved)


def test_a_start_may_leave_trains_out_and_break_rules():
    tables = tables_of(
        train("new", None, ("x", 60)), train("A", 0, ("x", 60), points={"exit": {"latest": 9}})
    )
    tables["start"][0]["exit"] = 30
    assert build_instance("partial", **tables).start.has_run.tolist() == [False, True]


def test_a_graph_with_astronomically_many_routes_is_checked_without_listing_them():
    legs = [leg("x|y|z", 10, point=f"p{index}") for index in range(200)]
    built = instance(
        train("A", 0, *legs), train("B", 0, ("w", 5)), links=[link("A", "B", 0, from_point="p150")]
    )
    assert len(built.sections.train) == 601
