"""Stop lists whose rows are not one for each call."""

import pytest

from railspread import InputError
from tests.solver.formats.stop_list.files import exported, moved, notes, own_calls, read, times

OLD, NEW = ("8:02", "8:23", "8:25", "8:49"), ("8:03", "8:24", "8:26", "8:50")


@pytest.mark.parametrize(
    "text",
    [
        "train,station,arrival,departure,platform\nX,A,,{}\nX,B,{},,{p}\nX,B,,{},{p}\nX,C,{}\n",
        "train,station,arrival,departure,platform\nX,A,,\n,,,{}\n,B,{},,{p}\n,,,{}\n,C,{}\n",
        "train,station,arrival,departure,platform\nX,A,,{0}\nX,B,{1},{1},\nX,B,{2},{2},{p}\nX,C,{3}\n",
        "Zug;Bahnhof;an/ab;Zeit;Gleis\nX;A;ab;{}\nX;B;an;{};{p}\nX;B;ab;{};{p}\nX;C;an;{}\n",
    ],
    ids=["two rows", "named once", "each time twice", "one column of times"],
)
def test_two_rows_are_one_call_and_come_back_as_two(tmp_path, text):
    instance = read(tmp_path, text.format(*OLD, p=4), {"stations": "station,platform,alternatives\nB,4,5\n"})
    assert times(instance) == {"X": ["8:02", "8:23 8:25", "8:49"]}
    assert "are one call" in notes(instance)
    timetable = moved(instance, {"X": 60}, {("X", "2 stop"): "2 stop on 5"})
    assert exported(tmp_path, instance, timetable).decode() == text.format(*NEW, p=5)


def test_passing_times_may_have_their_own_column_or_mark(tmp_path):
    text = "Headcode,Location,Arr,Dep,Pass\n1A01,A,,{}\n1A01,B,,,{}\n1A01,C,,{}\n1A01,D,pass,{}\n1A01,E,{}\n"
    instance = read(tmp_path, text.format("0802", "0805½", "08/09", "0812", "0820"))
    assert own_calls(instance).calls.passes.tolist() == [False, True, True, True, False]
    written = exported(tmp_path, instance, moved(instance, {"1A01": 30})).decode()
    assert written == text.format("0802½", "0806", "08/09½", "0812½", "0820½")


def test_flags_for_passing_are_no_times(tmp_path):
    text = "train,station,arrival,departure,passing\nX,A,,8:00,0.0\nX,B,8:05,8:05,1.0\nX,C,8:09,,\n"
    assert "are not read: 'passing'" in notes(read(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "arrival,departure,platform\nX,A,,8:00\nX,B,8:05,,1\nX,B,,8:06,2",
            "row 4, column platform: .* at '1'",
        ),
        (
            "arrival,departure\nX,A,,8:00\nX,B,8:05,8:06\nX,B,8:07,8:08",
            "row 4, column station: 'X' is at 'B'",
        ),
        ("arrival,departure\nX,A,,8:00\nX,B,8:65,\nX,B,,8:06\nX,C,8:09", "row 3, column arrival: '8:65'"),
        ("Przyjazd,departure\nX,A,,8:00\nX,B,8:05,8:06", "column 'arrival' is missing"),
    ],
)
def test_a_fault_is_named_in_the_row_that_has_it(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"train,station,{text}")
