"""Records as people have them, replayed on plans whose delays can be worked out by hand."""

import datetime as dt

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook

import railspread
from railspread import InputError, Scenario, Settings, calibrate, replay
from tests.builders import instance, train
from tests.solver.formats.stop_list import files
from tests.solver.records import railway

PLAN = """train,line,station,arrival,departure
A,x,Ash,,23:50
A,x,Birch,23:55,
B,y,Ash,,23:53
B,y,Birch,23:58,
"""
HEADER = ["date", "train", "station", "arrival", "departure", "actual_arrival", "actual_departure"]
DAY = [
    ["2026-03-02", "A", "Ash", "", "23:50", "", "23:52:30"],
    ["2026-03-02", "A", "Birch", "23:55", "", "23:58:00", ""],
    ["2026-03-02", "B", "Ash", "", "23:53", "", "23:53:00"],
    ["2026-03-02", "B", "Birch", "23:58", "", "0:00:20", ""],
]
CALM = Scenario(stop_share=0)


@pytest.fixture
def replayed(tmp_path):
    plan = files.read(tmp_path, PLAN)

    def of(rows):
        path = railway.write(tmp_path / "records.csv", rows, HEADER) if isinstance(rows, list) else rows
        return replay(plan, path, CALM, samples=1)

    return of


def test_trains_enter_as_late_as_they_did_and_the_rest_is_simulated(replayed):
    found = replayed(DAY)
    assert found.observed == {"total_delay": (180 + 140) / 2, "punctuality_3min": 0.5, "punctuality_5min": 1}
    # A leaves 150 s late, and B follows it by the headway of 90 s.
    assert found.simulated == {
        "total_delay": 105,
        "punctuality_3min": 1,
        "punctuality_5min": 1,
        "knock_on_delay": 30,
    }
    assert found.lines.to_pydict() == {
        "line": ["x", "y"],
        "arrivals": [1, 1],
        "observed": [180, 140],
        "simulated": [150, 60],
    }
    assert found.hours["hour"].to_pylist() == [23] and found.stations["station"].to_pylist() == ["Birch"]


def as_timestamps(row):
    date = dt.datetime(2026, 3, 2)
    times = [text and dt.time(*map(int, text.split(":"))) for text in row[3:]]
    return [
        date,
        *row[1:3],
        *(dt.datetime.combine(date + dt.timedelta(time.hour == 0), time) if time else None for time in times),
    ]


def test_workbooks_and_parquet_files_with_timestamps_read_alike(replayed, tmp_path):
    book, rows = Workbook(), list(map(as_timestamps, DAY))
    for row in (HEADER, *rows):
        book.active.append(row)
    book.save(tmp_path / "records.xlsx")
    pq.write_table(
        pa.Table.from_pylist([dict(zip(HEADER, row, strict=True)) for row in rows]),
        tmp_path / "records.parquet",
    )
    assert (
        replayed(tmp_path / "records.xlsx").summary()
        == replayed(tmp_path / "records.parquet").summary()
        == replayed(DAY).summary()
    )


@pytest.mark.parametrize(
    "date",
    [
        "02.03.2026",
        "2/3/2026",
        "20260302",
        "02MAR2026",
        "2 Mar 2026",
        "46083",
        "02.03.26",
        "2026-03-02T00:00:00",
    ],
)
def test_dates_are_read_in_the_usual_forms(replayed, date):
    assert replayed([[date, *row[1:]] for row in DAY]).notes[0].endswith("from 2026-03-02 to 2026-03-02.")


def test_rows_in_any_order_read_alike(replayed):
    assert replayed(DAY[::-1]).summary() == replayed(DAY).summary()


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (DAY[:1], "Skipped 1 row given twice, first"),
        ([["2026-03-02", "A", "", "", "23:50", "", ""]], "Skipped 1 row with no date, train or station"),
        ([["2026-03-03", "A", "Ash", "", "23:50", "", "soon"]], "cells that cannot be read in 1 row"),
        (
            [["2026-03-03", "A", "Ash", "", "23:50", "", "11:00"]],
            "over 6 hours late or 1 hour early in 1 row",
        ),
        (
            [["2026-03-03", *DAY[0][1:6], "23:59"], ["2026-03-03", *DAY[1][1:]]],
            "that run backwards in 2 rows",
        ),
        ([["2026-03-03", *row[1:5], "", ""] for row in DAY], "Took 2 runs with no actual time as cancelled"),
        (
            [["2026-03-02", "C", *row[2:]] for row in DAY[:2]],
            "1 run (33.3 %) of trains that the plan lacks, such as 'C'",
        ),
        (
            [["2026-03-02", "B", "Cedar", "0:10", "", "0:12", ""]],
            "Left out 1 call at stations where the plan has none",
        ),
    ],
)
def test_what_cannot_be_used_is_counted_and_changes_no_figure(replayed, rows, note):
    found, clean = replayed(DAY + rows), replayed(DAY)
    assert note in " ".join(found.notes)
    assert (found.observed, found.simulated) == (clean.observed, clean.simulated)


def test_a_train_that_did_not_run_holds_nobody(replayed):
    found = replayed(DAY[2:])
    assert found.simulated["total_delay"] == 0 and "no record for 1 of their 2 runs" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "no rows below the header"),
        ([["Monday", *row[1:]] for row in DAY], "row 2, column date: 'Monday' is not a date"),
        ([[*row[:5], "", ""] for row in DAY], "neither this row nor any other has an actual time"),
        (
            [[row[0], "7" + row[1], *row[2:]] for row in DAY],
            "trains are matched by name; it has the like of 'A', and the records have '7A'",
        ),
        ([[*row[:2], row[2][:2], *row[3:]] for row in DAY], "stations are matched by name"),
        (DAY[::2], "no arrival after a train's entry"),
    ],
)
def test_records_of_no_use_are_refused(replayed, rows, message):
    with pytest.raises(InputError, match=message):
        replayed(rows)


def test_a_block_level_instance_is_refused(march):
    with pytest.raises(InputError, match="records need a stop timetable"):
        replay(instance(train("A", 0, ("x", 60))), march)


def test_the_usual_plan_is_that_of_most_days_of_the_commonest_kind(tmp_path):
    rows = [[f"2026-03-0{day}", *row[1:]] for day in (2, 3, 4) for row in DAY]
    rows[0][4] = "23:45"
    rows += [["2026-03-02", "extra", *row[2:]] for row in DAY[:2]]
    rows += [[f"2026-03-0{day}", "weekend", *row[2:]] for day in (1, 7, 8) for row in DAY[:2]]
    found = calibrate(railway.write(tmp_path / "week.csv", rows, HEADER))
    assert files.times(found) == {"A": ["23:50", "23:55"], "B": ["23:53", "23:58"]}


def test_a_result_is_replayed_before_and_after_with_the_same_entry_delays(tmp_path):
    result = railspread.solve(files.read(tmp_path, PLAN), Settings(iterations=200, workers=1))
    summary = replay(result, railway.write(tmp_path / "records.csv", DAY, HEADER), CALM).summary()
    assert summary["before"]["simulated"]["knock_on_delay"] == 30
    assert summary["after"]["simulated"] == summary["simulated"]
    assert (summary["simulated"]["total_delay"], summary["knock_on_ratio"]) == (75, 0)


def test_punctuality_is_compared_in_whole_minutes_if_the_records_have_no_seconds(replayed):
    rows = [
        [f"2026-03-0{day}", "A", *call]
        for day in range(1, 5)
        for call in (["Ash", "", "23:50", "", "23:52:40"], ["Birch", "23:55", "", f"23:5{5 + day}", ""])
    ]
    assert replayed(rows).simulated["punctuality_3min"] == 0  # 160 s would be recorded as three minutes
