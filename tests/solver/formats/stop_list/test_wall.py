"""Wall timetables, as they are typed and printed."""

import datetime as dt
import re

import openpyxl
import pytest

import railspread
from railspread import InputError
from railspread.results.second_check import SecondCheck
from tests.solver.formats.blocking.files import save_workbook
from tests.solver.formats.stop_list.files import exported, moved, notes, own_calls, read, solved, times
from tests.solver.formats.test_damage import WORDS, assert_some_are_read_and_some_refused, damaged, outcome

PLAIN = (
    "Station,,IC 1,S 24\nZürich HB,dep,08:02,08:04\nZug,arr,08:23,08:27\nZug,dep,08:25,08:28\n"
    "Luzern,arr,08:49,08:58\n"
)
CALLS = [["8:02", "8:23 8:25", "8:49"], ["8:04", "8:27 8:28", "8:58"]]
SHAPES = {
    "plain": PLAIN,
    "no marks": "Train,IC 1,S 24\nZürich HB,08:02,08:04\nZug,08:23,08:27\n"
    "Zug,08:25,08:28\nLuzern,08:49,08:58\n",
    "kursbuch": "Kursbuch 660\n\nkm;Zug;;IC;S\n;Nr.;;2317;19424\n;von;;Basel;\n0,0;Zürich HB;ab;8.02;8.04\n"
    "29,2;Zug;an;8.23;8.27\n;;ab;8.25;8.28\n57,5;Luzern;an;8.49;8.58\n;nach;;Lugano;\nx Halt auf Verlangen\n",
    "marks in names": ";IC 1;S 24\nZürich HB ab;8h02;8h04\nZug (an);8h23;8h27\n"
    "ab;8h25;8h28\nLuzern an;8h49;8h58\n",
    "named on the second row": PLAIN.replace("Zug,arr", ",arr"),
    "british": "Headcode\t\t1A01\t2B02\nDays\t\tSX\tSX\nZürich HB\td\t0802\t0804\nZug\ta\t0823\t0827\n"
    "\td\t0825\t0828\nLuzern\ta\t0849\t0858\n",
    "working timetable": "Signal ID,,1A01,2H02\nOrig. Dep. Time,,07:30,07:45\nTiming Load,,350,170\n"
    "Zürich HB,dep,08:02,08:04\n,dep-line,FL,SL\n,pth,1,\nZug,arr,08:23,08:27\n,dep,08:25,08:28\n"
    "Luzern,arr,08:49,08:58\n",
    "miles": "Miles,,,LM,VT\n0,Zürich HB,d,0802,0804\n17½,Zug,a,0823,0827\n"
    ",,d,0825,0828\n49¾,Luzern,a,0849,0858\n",
    "numbers only": "Zug;1712;2451\nZürich HB;0802;0804\nZug;0823;0827\nZug;0825;0828\nLuzern;0849;0858\n",
    "dutch": "Treinnummer;3012;3014\nZürich HB V;8:02;8:04\nZug A;8:23;8:27\n"
    "Zug V;8:25;8:28\nLuzern A;8:49;8:58\n",
    "no header": PLAIN.partition("\n")[2],
    "two columns a train": "Stazione;RV 1;;R 2;\n;arrivo;partenza;arrivo;partenza\nZürich HB;;8.02;;8.04\n"
    "Zug;8.23;8.25;8.27;8.28\nLuzern;8.49;;8.58;\n",
    "a row a train": "Tren,Zürich HB sal.,Zug lleg.,Zug sal.,Luzern lleg.\n"
    "IC 1,08:02,08:23,08:25,08:49\nS 24,08:04,08:27,08:28,08:58\n",
    "a row a train, two header rows": "Train,Zürich HB,Zug,,Luzern\n,dep,arr,dep,arr\n"
    "1712,08:02,08:23,08:25,08:49\n2451,08:04,08:27,08:28,08:58\n",
    "continued below": "Gare;;IC 1;S 24\nZürich HB;dép.;8:02;8:04\nZug;arr.;8:23;8:27\n\n"
    "Gare;;IC 1;S 24\nZug;dép.;8:25;8:28\nLuzern;arr.;8:49;8:58\n",
    "a block a train": "Zug;IC 1\nZürich HB ab;8:02\nZug an;8:23\nZug ab;8:25\nLuzern an;8:49\n"
    "Zug;S 24\nZürich HB ab;8:04\nZug an;8:27\nZug ab;8:28\nLuzern an;8:58\n",
    "read upwards": "IC 1,,Station,,S 24\n08:49,arr,Luzern,arr,08:58\n08:25,dep,Zug,dep,08:28\n"
    "08:23,arr,Zug,arr,08:27\n08:02,dep,Zürich HB,dep,08:04\n",
    "side by side": "Station,IC 1,,Station,S 24\nZürich HB,08:02,,Zürich HB,08:04\nZug,08:23,,Zug,08:27\n"
    "Zug,08:25,,Zug,08:28\nLuzern,08:49,,Luzern,08:58\n",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_calls_and_comes_back_in_that_shape(tmp_path, shape):
    instance = read(tmp_path, SHAPES[shape])
    assert list(times(instance).values()) == CALLS
    assert own_calls(instance).stations.name == ["Zürich HB", "Zug", "Luzern"]
    assert "is read as a wall timetable" in notes(instance)
    later = {"04": "05", "27": "28", "28": "29", "58": "59"}
    expected = re.sub(r"(?<=8)([:.h]?)(04|27|28|58)", lambda found: found[1] + later[found[2]], SHAPES[shape])
    assert exported(tmp_path, instance, moved(instance, {list(times(instance))[1]: 60})).decode() == expected


def test_a_bar_is_a_pass_and_a_platform_row_is_read_and_written(tmp_path):
    text = (
        "Station,,S 1,X 2,X 3\nA,dep,8:00,8:10,8:20\n,platform,1,{},1\nB,dep,8:03,|,<\n"
        "C,arr,8:12,8:18,8:28\nD,arr,8:15,|,\n"
    )
    instance = read(tmp_path, text.format(1), {"stations": "station,platform,alternatives\nA,1,2\n"})
    assert times(instance)["X 2"] == ["8:10", "8:12", "8:18"]
    assert times(instance)["X 3"] == ["8:20", "8:28"]
    assert "'X 2' has a pass before its first time or after its last" in notes(instance)
    timetable = moved(instance, {}, {("X 2", "1 stop"): "1 stop on 2"})
    assert exported(tmp_path, instance, timetable).decode() == text.format(2)


def test_a_name_that_is_also_a_mark_stays_a_station(tmp_path):
    names = ["DEP", "BIN", "Race Track", "Brenner Pass", "Halt A"]
    text = "Station,1H05\n" + "".join(f"{name},8:{at}0\n" for at, name in enumerate(names))
    assert own_calls(read(tmp_path, text)).stations.name == names


def test_minutes_past_the_hour_repeat_and_run_as_their_marks_say(tmp_path):
    text = "S 1;S 1;;Bahnhof;;S 1\n.{};.20;ab;Aarau;an;.10\n.{};.55;an;Brugg;ab;.35\n"
    instance = read(tmp_path, text.format(50, 25))
    assert times(instance) == {
        "S 1 #1": ["0:50", "1:25"],
        "S 1 #2": ["0:20", "0:55"],
        "S 1 #3": ["0:35", "1:10"],
    }
    assert (instance.period, instance.trains.line.to_pylist()) == (3600, ["S 1"] * 3)
    assert exported(tmp_path, instance, moved(instance, {"S 1 #1": 720})).decode() == text.format("02", 37)


def test_each_worksheet_may_hold_a_direction(tmp_path):
    def rows(name, *stations):
        return [["Station", name], *([station, dt.time(8, 10 * at)] for at, station in enumerate(stations))]

    sheets = {"up": rows("R 1", "Ash", "Birch"), "down": rows("R 2", "Birch", "Ash")}
    sheets |= {"trains": [["train", "weight"], ["R 2", 3]], "about": [["May"]]}
    instance = railspread.read(save_workbook(tmp_path / "plan.xlsx", sheets))
    assert instance.trains.weight.tolist() == [1, 3]
    assert "These worksheets are not read: 'about'" in notes(instance)
    timetable = moved(instance, {"R 1": 60, "R 2": 120})
    exported(tmp_path, instance, timetable, "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert (book["up"]["B2"].value, book["down"]["B3"].value) == (dt.time(8, 1), dt.time(8, 12))
    for name in ("out.csv", "out.parquet"):
        exported(tmp_path, instance, timetable, name)
        assert times(railspread.read(tmp_path / name)) == times(instance, timetable)


def test_a_solved_wall_timetable_passes_the_second_check(tmp_path):
    instance = read(tmp_path, PLAIN)
    timetable = solved(instance)
    assert timetable.differs_from(instance.start).any()
    assert SecondCheck(instance).of_timetable(timetable) == (True, (), None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("08:27", "08:72"), "row 3, column D: '08:72' is neither"),
        (PLAIN.replace("08:58", "07:58"), "row 5, column D: '07:58' is before"),
        (PLAIN.replace("Luzern,arr", ",arr"), "row 5, column C: the train has two other times at 'Zug'"),
        ("Bahnhof;RE 1;RE 3\nAlt;8.05;9.05\nBerg;12;12\nCelle;31;31\n", "may be hours or minutes"),
        ("Zug;Nr;Bahnhof;an;ab\nIC;1;A;;8:00\nIC;2;B;8:10;\n", "numbers may be in column 'Nr'"),
        ("Pociąg;Stacja;Przyjazd;Odjazd\nIC 1;A;;8:00\nIC 1;B;8:05;8:06\nIC 1;C;8:09;\n", "no header"),
        ("Vlak;Kolej;t1;t2\nIC 1;k 1;8:00;8:02\nS 2;k 2;8:05;8:06\n", "no header"),
        ("Station,Arr,Dep\nAsh,,8:00\nBirch,8:05,8:06\nCedar,8:09,\n", "column 'train' is missing"),
    ],
)
def test_a_fault_is_named_and_a_list_is_not_taken_for_a_wall(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_damaged_wall_timetables(tmp_path):
    def attempt(draw):
        text = draw.choice(list(SHAPES.values()))
        parts = re.split(r"([,;\t\n])", text)
        for _ in range(draw.randint(0, 3)):
            parts[2 * draw.randrange(len(parts) // 2)] = draw.choice([*WORDS, *parts[::2], "|", "Gleis"])
        data = "".join(parts).encode()
        (tmp_path / "plan.csv").write_bytes(data := damaged(data, draw) if draw.random() < 0.3 else data)
        instance = outcome(tmp_path / "plan.csv")
        assert instance is None or (tmp_path / "out.csv").read_bytes() == data
        return instance

    assert_some_are_read_and_some_refused(attempt, examples=60)
