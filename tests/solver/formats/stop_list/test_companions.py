"""Rules for trains and links, with stations as points."""

import pytest

import railspread
from railspread import InputError
from railspread.model import NO_LIMIT
from railspread.stops.timetable import Bond, Tie
from tests.solver.formats.blocking.files import save_workbook
from tests.solver.formats.stop_list.files import (
    HEADER,
    PLAN,
    ROWS,
    moved,
    notes,
    own_calls,
    read,
    solved,
    times,
)

RING = HEADER + "R,A,,8:00\nR,B,8:05,8:06\nR,C,8:10,8:11\nR,B,8:15,8:16\nR,A,8:20\n"
LINKS = "from_train,to_train,min_gap,max_gap,kind,from_point,to_point\n"


def at(hour, minute):
    return 3600 * hour + 60 * minute


def test_a_train_may_have_a_row_for_each_station(tmp_path):
    rows = (
        "train,station,line,weight,max_shift,earliest,latest\n"
        "IC 1,,IC,2,2m,8:01,\nIC 1,Zug arrival,,2,,,8:24\nIC 1,Zug,,,,8:25,\nIC 1,Luzern,,,,,8:50\n"
    )
    instance = read(tmp_path, beside={"trains": rows}, step=1)
    rules = own_calls(instance).rules
    assert (rules.earliest, rules.latest) == ({1: at(8, 1), 3: at(8, 25)}, {2: at(8, 24), 4: at(8, 50)})
    trains = railspread.instance_tables(instance)["trains"].to_pylist()
    assert [trains[0][title] for title in ("line", "weight", "max_shift")] == ["IC", 2, 120]
    valid = [
        railspread.check(instance, moved(instance, {"IC 1": shift, "S 24": 90})).valid
        for shift in (-1, 60, 61)
    ]
    assert valid == [False, True, False]


@pytest.mark.parametrize(
    ("row", "events", "kept"),
    [
        ("Zug,yes,,", [8, 9], {4}),
        ("Zug departure,yes,,", [9], set()),
        ("Zug,,yes,", [], {4}),
        (",,yes,", [], {3, 4, 5}),
        (",,,Zug platform 4", [], {4}),
        ("Luzern,,,6", [], {5}),
    ],
)
def test_a_pin_holds_at_its_station(tmp_path, row, events, kept):
    beside = {"trains": f"train,station,pinned,route_pinned,pinned_resource\nS 24,{row}\n"}
    timetable = own_calls(read(tmp_path, beside=beside))
    pinned = {event: timetable.calls.times[event] for event in events}
    assert timetable.rules.earliest == timetable.rules.latest == pinned
    assert timetable.rules.kept_platforms == kept
    assert not timetable.trains.fixed.any()


def test_the_solver_keeps_pins_and_links(tmp_path):
    beside = {"trains": "train,pinned\nIC 1,yes\n", "links": LINKS + "IC 1,S 24,3m,6m,,Zug,Zug\n"}
    instance = read(tmp_path, beside=beside)
    assert times(instance, solved(instance)) == {
        "IC 1": ["8:02", "8:23 8:25", "8:49"],
        "S 24": ["8:05", "8:28 8:29", "8:59"],
    }


@pytest.mark.parametrize("window", ["0:04,0:06", "1:04,1:06"])
def test_a_window_may_wrap_as_its_train_does(tmp_path, window):
    beside = {"trains": f"train,station,earliest,latest\nN,B,{window}\n"}
    rules = own_calls(read(tmp_path, HEADER + "N,A,,0:58\nN,B,0:05\n", beside, period=3600)).rules
    assert (rules.earliest, rules.latest) == ({2: at(1, 4)}, {2: at(1, 6)})


@pytest.mark.parametrize(
    ("text", "row", "period", "tie"),
    [
        (PLAN, "IC 1,S 24,2m,,,Zug,Zug", None, Tie(Bond.CONNECTION, 2, 9, 120)),
        (PLAN, "IC 1,S 24,0,4m,interval,Zug departure,Zug Arrival", None, Tie(Bond.INTERVAL, 3, 8, 0, 240)),
        (PLAN, "IC 1,S 24,0,,coupling,origin,origin", None, Tie(Bond.THROUGH, 1, 7, 0)),
        (PLAN, "IC 1,S 24,10m,,turnaround,,", 3600, Tie(Bond.EMPTY_RUN, 4, 7, 600, NO_LIMIT, 3600)),
        (PLAN, "IC 1,S 24,20m,,turnaround,,", 3600, Tie(Bond.EMPTY_RUN, 4, 7, 1200, NO_LIMIT, 7200)),
        (PLAN, "IC 1,S 24,16m,20m,,,", 3600, Tie(Bond.CONNECTION, 4, 7, 960, 1200, 3600)),
        (RING, "R,R,5m,,turnaround,A,A", 1800, Tie(Bond.TURNAROUND, 8, 1, 300, NO_LIMIT, 1800)),
        (RING, "R,R,5m,,interval,B arrival 1,B departure 2", None, Tie(Bond.INTERVAL, 2, 7, 300)),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_link_ties_the_events_that_it_names(tmp_path, text, row, period, tie):
    instance = read(tmp_path, text, {"links": LINKS + row}, period=period)
    assert own_calls(instance).ties == [tie]
    link = railspread.instance_tables(instance)["links"].to_pylist()[0]
    assert (link["min_gap"], link["cycles"] * (period or 0)) == (tie.least, tie.lag)


def test_worksheets_are_companions_too(tmp_path):
    sheets = {"Trains": [("train", "station", "pinned", "fixed"), ("S 24", None, True, 1)], "calls": ROWS}
    instance = railspread.read(save_workbook(tmp_path / "plan.xlsx", sheets))
    assert own_calls(instance).trains.fixed.tolist() == instance.trains.pinned.tolist() == [False, True]
    assert "sheet 'Trains' are not read: 'fixed'" in notes(instance)


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("trains", "train,weight\nQ,2", "row 2, column train: 'Q' is an unknown train"),
        ("trains", "train,weight\nR,2\nR,3", "row 3, column weight: train 'R' has another"),
        ("trains", "train,station\nR,D", "row 2, column station: train 'R' does not call at 'D'"),
        ("trains", "train,station\nR,B", "row 2, column station: .* as in 'B departure 2'"),
        ("trains", "train,station\nR,B arrival 3", "row 2, column station: .* 3 times"),
        ("trains", "train,pinned_resource\nR,1", "row 2, column pinned_resource: the train does not use '1'"),
        ("trains", "train,earliest,latest\nR,8:01,\nR,,8:00", "row 3, column train: its windows"),
        ("links", LINKS + "R,R,0,,,C arrival,C arrival", "row 2, column to_point: the link joins a point"),
        ("links", LINKS + "R,R,0,,,origin,A arrival 1", "row 2, column to_point: the link joins a point"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, role, text, message):
    with pytest.raises(InputError, match=f"plan.{role}.csv, {message}"):
        read(tmp_path, RING, {role: text})
