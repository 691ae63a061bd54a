"""What a user gives of the tracks is a fact, and the inferred tables can be corrected."""

import csv
import io

import pytest

import railspread
from railspread import InputError
from tests.cli.support import EXAMPLES
from tests.solver.formats.blocking.files import save_workbook
from tests.solver.formats.stop_list.files import (
    HEADER,
    PLAN,
    conflicts,
    exported,
    moved,
    notes,
    read,
    solved,
    times,
)

ON_TRACKS = "train,station,arrival,departure,line_track\n"
OVERLAP = HEADER + "X,A,,8:00\nX,B,8:10,8:14,1\nX,C,8:24\nY,C,,8:03\nY,B,8:13,8:15,{}\nY,A,8:25\n"
MEET = ON_TRACKS + "X,A,,8:00,{}\nX,B,8:10\nY,B,,8:09,{}\nY,A,8:19\n"
PASS = ON_TRACKS + "X,A,,8:00,{}\nX,B,8:10\nY,A,,8:02,{}\nY,B,8:09\n"
TURN = HEADER + "IN,A,,8:00\nIN,B,8:10,,1\nOUT,B,,{},1\nOUT,A,{}\n"
TURNS = {"links": "from_train,to_train,kind,min_gap\nIN,OUT,turnaround,5m\n"}
ALTERNATIVE = {"stations": "station,platform,alternatives\nB,1,2\n"}
ONE_TRACK = {"stretches": "from,to,tracks\nB,A,1\n"}
THIRD = "Z,C,,8:08\nZ,B,8:19,8:20,1\nZ,D,8:30\n"


def model(instance):
    return railspread.instance_tables(instance)


def platforms_at_b(folder, instance, timetable):
    rows = csv.DictReader(io.StringIO(exported(folder, instance, timetable).decode()))
    return {row["train"]: row["platform"] for row in rows if row["station"] == "B"}


@pytest.mark.parametrize(
    ("text", "beside", "place"),
    [
        (OVERLAP.format(1), {}, "B platform 1"),
        (OVERLAP.format(2), {"stations": "station,tracks\nB,1\n"}, "B"),
        (MEET.format(1, 1), {}, "between A and B on track 1"),
        (MEET.format("", ""), ONE_TRACK, "between A and B"),
        (PASS.format(1, 1), {}, "A to B on track 1"),
        (PLAN, {"stations": "station,headway\nZug,3m\n"}, "Zug platform 4"),
        (PLAN, {"stretches": "from,to,headway\nZug,Zürich HB,180\n"}, "leaving Zürich HB for Zug"),
        (TURN.format("8:22", "8:32") + THIRD.replace("8:19,8:20", "8:20,8:21"), TURNS, "B platform 1"),
        (PLAN, {"closures": "resource,start,end\nLuzern platform 6,8:57,8:59\n"}, "Luzern platform 6"),
        (PLAN, {"closures": "resource,start,end\nZug,8:20,8:24\n"}, "Zug"),
        (PLAN, {"closures": "resource,start,end\nbetween Luzern and Zug,8:57,9:30\n"}, "Zug to Luzern"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_breach_of_a_fact_is_a_conflict_that_the_solver_removes(tmp_path, text, beside, place):
    instance = read(tmp_path, text, beside, double_track=True)
    assert place in conflicts(instance)
    result = exported(tmp_path, instance, solved(instance))
    assert railspread.check(read(tmp_path, result, double_track=True)).valid


@pytest.mark.parametrize(
    "text", [OVERLAP.format(2), OVERLAP.format(""), MEET.format(1, 2), MEET.format("", ""), PASS.format(1, 2)]
)
def test_trains_on_other_or_unknown_tracks_are_no_conflict(tmp_path, text):
    assert conflicts(read(tmp_path, text)) == []


def test_a_train_changes_platform_only_to_a_listed_alternative(tmp_path):
    trains = {"trains": "train,max_shift,route_pinned\nX,0,yes\nY,0,\n"}
    assert (
        "2 stop on 2"
        not in model(read(tmp_path, OVERLAP.format(1), trains))["sections"]["section"].to_pylist()
    )
    instance = read(tmp_path, OVERLAP.format(1), ALTERNATIVE)
    assert exported(tmp_path, instance, solved(instance)).decode() == OVERLAP.format(2)
    assert "No train is planned at 'B platform 2'" in notes(instance)


def test_a_closed_platform_sends_its_trains_to_the_alternative(tmp_path):
    closed = {"closures": "resource,start,end\nB platform 1,7:00,9:00\n"}
    instance = read(tmp_path, TURN.format("8:30", "8:40"), TURNS | ALTERNATIVE | closed)
    assert platforms_at_b(tmp_path, instance, solved(instance)) == {"IN": "2", "OUT": "2"}


@pytest.mark.parametrize("period", [None, 3600])
def test_a_turning_vehicle_changes_platform_with_both_trains_or_not_at_all(tmp_path, period):
    pin = {"trains": "train,pinned\nZ,yes\n"}
    instance = read(tmp_path, TURN.format("8:30", "8:40") + THIRD, TURNS | ALTERNATIVE | pin, period=period)
    assert conflicts(instance) == ["B platform 1"]
    for alone in ({("IN", "2 stop"): "2 stop on 2"}, {("OUT", "1 stop"): "1 stop on 2"}):
        assert "same platform as IN at B" in conflicts(instance, moved(instance, {}, alone))
    assert platforms_at_b(tmp_path, instance, solved(instance)) == {"IN": "2", "OUT": "2", "Z": "1"}


def test_a_vehicle_keeps_its_platform_if_one_of_its_trains_must(tmp_path):
    pin = {"trains": "train,route_pinned\nOUT,yes\n"}
    instance = read(tmp_path, TURN.format("8:30", "8:40"), TURNS | ALTERNATIVE | pin)
    assert not [name for name in model(instance)["sections"]["section"].to_pylist() if " on " in name]


@pytest.mark.parametrize("leaves", [("8:11", "8:21"), ("8:10", "8:20"), ("8:09:30", "8:19:30")])
def test_a_turnaround_that_is_too_short_can_grow_and_then_holds_its_platform(tmp_path, leaves):
    instance = read(tmp_path, TURN.format(*leaves) + THIRD.replace("8:", "9:"), TURNS)
    assert not railspread.check(instance).valid
    timetable = solved(instance)
    origins, exits = instance.trip_times(timetable)
    assert origins[1] - exits[0] >= 300
    middle = int(origins[1] + exits[0]) // 2 - 30
    shifts = {"IN": exits[0] - 29400, "OUT": origins[1] - instance.trip_times(instance.start)[0][1]}
    assert "B platform 1" in conflicts(instance, moved(instance, shifts | {"Z": middle - 33540}))


def test_a_periodic_train_meets_those_of_the_next_period(tmp_path):
    text = HEADER + "X,A,,0:50\nX,B,0:58,0:02,1\nX,C,0:10\nY,D,,0:52\nY,B,0:01,0:03,1\nY,E,0:12\n"
    instance = read(tmp_path, text, period=3600, step=60)
    assert conflicts(instance) == ["B platform 1"]
    assert railspread.check(read(tmp_path, exported(tmp_path, instance, solved(instance)), period=3600)).valid


def test_a_periodic_vehicle_stands_until_its_next_run(tmp_path):
    text = HEADER + "X,B,,0:10,1\nX,A,0:25,0:35,1\nX,B,0:50,,1\nZ,C,,0:50\nZ,B,0:59,1:00,1\nZ,D,1:10\n"
    assert conflicts(read(tmp_path, text, period=3600)) == []
    beside = {
        "links": "from_train,to_train,kind,min_gap\nX,X,turnaround,5m\n",
        "trains": "train,pinned\nZ,1\n",
    }
    instance = read(tmp_path, text, beside | ALTERNATIVE, period=3600)
    assert conflicts(instance) == ["B platform 1"]
    assert exported(tmp_path, instance, solved(instance, max_shift=0)).decode() == text.replace(
        "0:10,1", "0:10,2"
    ).replace("0:50,,1", "0:50,,2")
    alone = moved(instance, {}, {("X", "1 stop"): "1 stop on 2"})
    assert "same platform as X at B" in conflicts(instance, alone)


def test_a_closure_in_the_small_hours_holds_for_a_train_that_wraps(tmp_path):
    closed = {"closures": "resource,start,end\nbetween A and C and B,0:00,1:00\n"}
    instance = read(tmp_path, HEADER + "N,B,,23:58\nN,A and C,0:05\n", closed)
    assert conflicts(instance) == ["B to A and C"]
    assert times(instance) == {"N": ["23:58", "24:05"]}


@pytest.mark.parametrize(
    "beside",
    [
        {},
        {
            "stations": "station,platform,alternatives,headway\nZug,4,5,\nZug,,,100\n",
            "stretches": "from,to,directions\nZug,Luzern,both\n",
        },
    ],
    ids=["inferred", "given"],
)
def test_the_tables_of_an_instance_come_back_untouched_with_the_same_model(tmp_path, beside):
    text = PLAN + "=R,Luzern,,9:10,7\n=R,Zug,9:30,9:31,3\n=R,-Baar,9:40\n"
    instance = read(tmp_path, text, beside)
    railspread.write_instance(instance, tmp_path / "kept")
    for file in tmp_path.glob("plan.*"):
        file.unlink()
    again = read(tmp_path, text, infrastructure=tmp_path / "kept")
    assert model(again) == model(instance)
    assert again.source.files == instance.source.files


def test_a_corrected_table_is_a_fact_and_is_not_ignored_in_the_instance(tmp_path):
    text, folder = MEET.format("", ""), tmp_path / "kept"
    railspread.write_instance(read(tmp_path, text), folder)
    table = (folder / "stretches.csv").read_text(encoding="utf-8-sig")
    assert table.splitlines()[1] == "A,B,2,one,90,2,one,90"
    (folder / "stretches.csv").write_text(table.replace(",", ";"), encoding="utf-16")
    assert conflicts(railspread.read(folder)) == []
    (folder / "stretches.csv").write_text(table.replace("A,B,2", "A,B,1"))
    with pytest.raises(InputError, match=r"stretches\.csv: it was edited; .* --infrastructure"):
        railspread.read(folder)
    corrected = read(tmp_path, text, {"stretches": "from,to,tracks\nA,B,4\n"}, infrastructure=folder)
    assert conflicts(corrected) == ["between A and B"]
    assert model(corrected) == model(read(tmp_path, text, ONE_TRACK))


def test_an_edit_that_is_saved_as_a_workbook_in_the_instance_is_not_ignored(tmp_path):
    railspread.write_instance(read(tmp_path), tmp_path / "kept")
    save_workbook(tmp_path / "kept" / "stations.xlsx", {"stations": [("station", "tracks"), ("Zug", 1)]})
    with pytest.raises(InputError, match=r"stations\.xlsx: it was edited"):
        railspread.read(tmp_path / "kept")


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("stations", "station,tracks\nZugg,2", "row 2: the timetable has no station 'Zugg'"),
        ("stations", "station,alternatives\nZug,5", "row 2, column platform: the cell is empty"),
        (
            "stations",
            "station,platform,headway\nZug,4,60",
            "row 2, column platform: tracks and headway belong",
        ),
        ("stretches", "from,to,tracks\nZürich HB,Luzern,1", "row 2: the timetable has no stretch between"),
        (
            "stretches",
            "from,to,tracks\nZug,Luzern,1\nLuzern,Zug,2",
            "row 3, column from: it is listed with other",
        ),
    ],
)
def test_a_fault_in_the_tables_is_named_with_its_place(tmp_path, role, text, message):
    with pytest.raises(InputError, match=f"plan.{role}.csv, {message}"):
        read(tmp_path, beside={role: text})


def test_the_example_gains_by_its_spare_platform(tmp_path):
    instance = railspread.read(EXAMPLES / "plans" / "valley.csv", step=60)
    before, timetable = railspread.check(instance), solved(instance)
    assert before.valid and railspread.check(instance, timetable).spreading_cost < before.spreading_cost
    rows = csv.DictReader(io.StringIO(exported(tmp_path, instance, timetable).decode()))
    assert sorted(row["platform"] for row in rows if row["station"] == "Cold Spring") == list("1233")
