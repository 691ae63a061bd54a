"""What a planner must be able to run, judged by the exported table."""

import csv
import datetime as dt

import pytest

from railspread import Settings, check, export, read, solve

TURN = "from_train,to_train,min_gap,max_gap,kind,shared_resources\n"


def table(folder, rows, header="train,route,resource,start,end", **companions):
    (folder / "plan.csv").write_text("\n".join([header, *rows.split("|")]) + "\n")
    for role, text in companions.items():
        (folder / f"plan.{role}.csv").write_text(text)
    return folder / "plan.csv"


def exported(path, seed=0, max_shift=180, **options):
    instance = read(path, **options)
    result = solve(instance, Settings(iterations=600, workers=1, seed=seed, max_shift=max_shift))
    export(instance, result.timetable, out := path.with_name(f"out{seed}.csv"))
    with out.open() as file:
        return result, {row["train"]: row for row in csv.DictReader(file)}


def seconds(text):
    hours, minutes, rest = [*map(int, text.split(":")), 0][:3]
    return 3600 * hours + 60 * minutes + rest


@pytest.mark.parametrize("seed", range(3))
def test_a_vehicle_leaves_from_the_platform_where_it_arrived(tmp_path, seed):
    rows = "IN,p1,platform 1,8:00,8:10|OUT,p1,platform 1,8:10,8:20|OUT,p2,platform 2,8:10,8:20"
    path = table(
        tmp_path, rows + "|X,p1,platform 1,8:21,8:24", links=TURN + "IN,OUT,0,0,turnaround,platform 1"
    )
    result, out = exported(path, seed)
    assert (out["IN"]["resource"], out["OUT"]["resource"]) == ("platform 1", "platform 1")
    assert result.status == "improved"


@pytest.mark.parametrize(("shared", "expected"), [("platform 1;platform 2", "p2"), ("platform 1", "p1")])
def test_both_trains_move_to_another_platform_only_if_it_is_shared(tmp_path, shared, expected):
    rows = [
        f"{train},p{number},platform {number},{times}"
        for train, times in (("IN", "8:00,8:05"), ("OUT", "8:15,8:20"))
        for number in (1, 2)
    ]
    links = f"{TURN}IN,OUT,5m,,turnaround,{shared}"
    path = table(tmp_path, "|".join(rows) + "|X,p1,platform 1,8:20:30,8:24", links=links)
    _, out = exported(path, max_shift=0)
    assert (out["IN"]["route"], out["OUT"]["route"]) == (expected, expected)


@pytest.mark.parametrize("period", [None, 3600])
def test_a_train_inside_a_turnaround_is_a_conflict(tmp_path, period):
    leaves = "0:10,0:11" if period else "1:10,1:11"
    rows = f"IN,a,platform 1,0:50,0:51|OUT,a,platform 1,{leaves}|X,a,platform 1,0:59,1:00"
    for kind, conflicts in (("turnaround", True), ("connection", False)):
        path = table(tmp_path, rows, links=f"{TURN}IN,OUT,5m,,{kind},platform 1")
        assert (check(read(path, period=period)).conflict_count > 0) == conflicts


@pytest.mark.parametrize("seed", range(3))
def test_no_train_gets_between_the_two_trains_of_a_vehicle(tmp_path, seed):
    # X is held between Y and IN, and would have room to either side within the turnaround.
    rows = "Y,a,p,7:57,7:58|X,a,p,7:58,7:59|IN,a,p,7:59,8:00|OUT,a,p,8:30,8:31"
    trains = "train,pinned\nY,yes\nIN,yes"
    _, out = exported(
        table(tmp_path, rows, links=TURN + "IN,OUT,5m,,turnaround,p", trains=trains), seed, 1200
    )
    assert seconds(out["X"]["end"]) <= seconds(out["IN"]["start"])


def test_a_shared_siding_that_no_route_names_is_held_too(tmp_path):
    rows = "IN,a,w,8:00,8:01|OUT,a,e,8:20,8:21|X,a,siding,8:09,8:11"
    found = check(read(table(tmp_path, rows, links=TURN + "IN,OUT,5m,,turnaround,siding")))
    assert set(found.conflicts["resource"].to_pylist()) == {"siding"}


def test_a_stand_of_no_time_may_grow_to_end_a_conflict(tmp_path):
    rows = "IN,a,p,8:00,8:10|OUT,a,p,8:10,8:20|OUT,a,e,8:19,8:21|X,a,e,8:16,8:21"
    path = table(tmp_path, rows, links=TURN + "IN,OUT,0,,turnaround,p", trains="train,pinned\nIN,yes\nX,yes")
    assert exported(path)[0].after.valid


@pytest.mark.parametrize(("line", "noted"), [("", True), ("|RE 1,a,A to B,8:01,8:30", False)])
def test_a_table_of_nothing_but_platforms_is_told_that_the_line_is_unseen(tmp_path, line, noted):
    rows = "RE 1,a,A platform 1,08:00,08:01|RE 1,a,B platform 1,08:30,08:31|IC 2,a,A platform 1,08:05,08:06"
    notes = read(table(tmp_path, rows + line)).source.notes
    assert any("unseen" in note and "stop list" in note for note in notes) == noted


def test_a_train_with_a_date_may_move_into_the_day_before(tmp_path):
    rows = "A,a,west,2026-05-01 00:00:00,2026-05-01 00:03:00|B,a,west,2026-05-01 00:02:00,2026-05-01 00:06:00"
    result, out = exported(table(tmp_path, rows, trains="train,pinned\nB,yes"))
    start, end = (dt.datetime.fromisoformat(out["A"][side]) for side in ("start", "end"))
    assert result.after.valid and end - start == dt.timedelta(minutes=3)
    assert dt.datetime(2026, 4, 30, 23, 57) <= start <= dt.datetime(2026, 4, 30, 23, 59)
