"""Each notation is read, said aloud, and written back as it was."""

import datetime as dt

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import InputError, formats
from railspread.sheets.times import Notation
from tests.builders import shifted
from tests.solver.formats.blocking.files import read_text, save_workbook
from tests.solver.formats.stop_list import files as stops

T = 8 * 3600 + 300
NOTATIONS = [
    ("8h05;8h08", (T, T + 180), 60, 3300, "9h00;9h03"),
    ("08 h 05;9 h", (T, T + 3300), 60, 60, "8 h 06;9 h 01"),
    ("8u05;8u08", (T, T + 180), 60, 17, "8u05m17s;8u08m17s"),
    ("8.05;8.08", (T, T + 180), 60, 300, "8.10;8.13"),
    ("8,05;8,1", (T, T + 300), 60, 60, "8,06;8,11"),
    ("08.05 Uhr;08.08 Uhr", (T, T + 180), 60, 30, "08.05.30 Uhr;08.08.30 Uhr"),
    ("8.05.00;8.08.30", (T, T + 210), 1, 31, "8.05.31;8.09.01"),
    ("08:05½;08:08", (T + 30, T + 180), 30, 30, "08:06;08:08½"),
    ("08:05.5;08:08.0", (T + 30, T + 180), 6, 12, "08:05.7;08:08.2"),
    ("8:05,5;8:08", (T + 30, T + 180), 6, 30, "8:06,0;8:08,5"),
    ("0755;0805", (T - 600, T), 60, 300, "0800;0810"),
    ("1805H;1808", (T + 36030, T + 36180), 30, 30, "1806;1808H"),
    ("08/05;08 08½", (T, T + 210), 30, 90, "08/06½;08 10"),
    ("080500;080830", (T, T + 210), 1, 45, "080545;080915"),
    ("8.05am;12.08pm", (T, T + 14580), 60, -600, "7.55am;11.58am"),
    ("(8:05);8:08*", (T, T + 180), 1, 60, "(8:06);8:09*"),
    ("23:58;00:03+1", (86280, 86580), 1, -240, "23:54;23:59"),
    (".05;.08", (300, 480), 60, -360, ".59;.02"),
    ("xx:58;xx:03", (3480, 3780), 60, 180, "xx:01;xx:06"),
    ("05½;08", (330, 480), 30, 30, "06;08½"),
    ("05;08", (300, 480), 60, 240, "09;12"),
    ("0.336805556;0.338888889", (T, T + 180), 1, 3300, "0.3750;0.377083333"),
    ("01.05.2026 08:05;01.05.2026 23:59", (T, 86340), 1, 120, "01.05.2026 08:07;02.05.2026 00:01"),
    ("1/5/26 23:58;2/5/26 0:03", (86280, 86580), 1, 120, "2/5/26 0:00;2/5/26 0:05"),
    ("05/01/2026 23:58;05/02/2026 00:03", (86280, 86580), 1, -240, "05/01/2026 23:54;05/01/2026 23:59"),
    (
        "2026-03-29T01:58:00+01:00;2026-03-29T03:01:00+02:00",
        (7080, 7260),
        1,
        60,
        "2026-03-29T01:59:00+01:00;2026-03-29T03:02:00+02:00",
    ),
]


@pytest.mark.parametrize(
    ("cells", "span", "step", "by", "moved"), NOTATIONS, ids=[row[0] for row in NOTATIONS]
)
def test_a_notation_is_read_with_a_note_and_comes_back(tmp_path, cells, span, step, by, moved):
    instance = read_text(tmp_path, f"train;resource;start;end\nA;x;{cells}\n")
    assert (instance.start.entry[0], instance.start.exit[0], instance.step) == (*span, step)
    assert "times are read so that" in instance.source.notes[0]
    formats.export(instance, shifted(instance, {"A": by}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[1] == f"A;x;{moved}"


@pytest.mark.parametrize(("cells", "span"), [row[:2] for row in NOTATIONS[::4]])
def test_a_stop_list_has_the_same_notations(tmp_path, cells, span):
    leaves, arrives = cells.split(";")
    instance = stops.read(tmp_path, f"train;station;arrival;departure\nX;A;;{leaves}\nX;B;{arrives};\n")
    assert tuple(stops.own_calls(instance).calls.departure) == span


@settings(max_examples=200)
@given(st.sampled_from(NOTATIONS), st.integers(0, 3000))
def test_a_moved_time_reads_back_to_the_second(row, by):
    cells = row[0].split(";")
    unit = {
        "8.05": "h.mm",
        "8,05": "h.mm",
        "0755": "hhmm",
        "1805H": "hhmm",
        "080500": "hhmmss",
        "05": "minutes",
        "05½": "minutes",
    }
    notation = Notation(cells, ";", unit=unit.get(cells[0], "days"))
    moved = [notation.moved(cell, by) for cell in cells]
    again = Notation(moved, ";", notation.day, notation.unit)
    assert [
        (again.seconds(new) - notation.seconds(old) - by) % 3600
        for old, new in zip(cells, moved, strict=True)
    ] == [0, 0]


@settings(max_examples=500)
@given(
    st.text("0123456789:.,/-+ hHTx½()'apm", max_size=18), st.sampled_from([None, "hhmm", "h.mm", "minutes"])
)
def test_any_text_is_a_time_that_can_be_moved_or_a_clear_fault(text, unit):
    notation = Notation([text], ";", unit=unit)
    try:
        notation.seconds(text)
    except ValueError as error:
        assert str(error).startswith(("is ", "has ", "may ", "looks "))
    else:
        assert isinstance(notation.moved(text, 90), str)


@pytest.mark.parametrize(
    ("cells", "period", "unit", "span"),
    [
        ("1755;1759\nB;x;1801;1805", None, "hhmm", (64500, 64740)),
        ("12;15", 3600, "minutes", (720, 900)),
        ("8.5;8.75", None, "hours", (30600, 31500)),
        ("8.5;9.25", None, "seconds", (8, 10)),
    ],
)
def test_numbers_with_two_readings_are_refused_until_an_option_settles_them(
    tmp_path, cells, period, unit, span
):
    text = f"train;resource;start;end\nA;x;{cells}\n"
    with pytest.raises(InputError, match=r"row 2, column start: .* say which with --times"):
        read_text(tmp_path, text, period=period)
    start = read_text(tmp_path, text, period=period, times=unit).start
    assert (start.entry[0], start.exit[0]) == span


@pytest.mark.parametrize("cells", ["0;60", "0075;0190", "1000;1120", "30.5;95.25", "8:00;28900"])
def test_seconds_stay_seconds(tmp_path, cells):
    start = read_text(tmp_path, f"train;resource;start;end\nA;x;{cells}\n", period=3600).start
    assert start.exit[0] == pytest.approx(float(cells.split(";")[1]), abs=1)


@pytest.mark.parametrize("period", [None, 3600, 7200])
@pytest.mark.parametrize(
    "spans",
    [
        [(0, 60), (130, 600), (755, 1200), (1200, 1755)],
        [(0, 30), (45, 55)],
        [(1200, 1205), (1210, 1215)],
        [(start, start + 45) for start in range(400, 3000, 100)],
        [(start, start + 5) for start in range(400, 3000, 200)],
    ],
)
def test_seconds_that_could_be_a_clock_or_minutes_by_chance_stay_seconds(tmp_path, spans, period):
    rows = "".join(f"T{start},x,{start},{end}\n" for start, end in spans)
    instance = read_text(tmp_path, "train,resource,start,end\n" + rows, period=period)
    assert list(zip(instance.start.entry, instance.start.exit, strict=True)) == spans
    assert (instance.period, instance.step) == (period, 1)


def test_a_stop_list_in_round_seconds_is_not_taken_for_a_clock(tmp_path):
    rows = "X,A,,720\nX,B,930,1020\nX,C,1230,1320\nX,D,1440,\n"
    with pytest.raises(InputError, match="may be seconds or a time of day"):
        stops.read(tmp_path, "train,station,arrival,departure\n" + rows)


@pytest.mark.parametrize(
    ("cells", "period"),
    [("1755;1759", None), ("50;75", 3600), ("600;1755", 86400), ("0120;0150\nB;x;1000;1045", 3600)],
)
def test_seconds_that_may_be_something_else_get_a_note(tmp_path, cells, period):
    instance = read_text(tmp_path, f"train;resource;start;end\nA;x;{cells}\n", period=period)
    assert "times are read as seconds" in instance.source.notes[0]


def test_a_header_may_give_the_unit(tmp_path):
    (tmp_path / "plan.trains.csv").write_text("train,max shift (min),earliest\nA,2,479\n")
    instance = read_text(tmp_path, "train,resource,start (min),end (min)\nA,x,480,481.5\n")
    assert (instance.start.exit[0], instance.step, instance.trains.max_shift[0]) == (28890, 30, 120)
    assert instance.points.earliest[0] == 28740


def test_numbers_in_a_workbook_stay_numbers(tmp_path):
    rows = [["train", "resource", "start", "end"], ["A", "x", 8.05, 8.1], ["B", "x", 9, dt.time(9, 5)]]
    instance = formats.read(save_workbook(tmp_path / "plan.xlsx", {"plan": rows}))
    formats.export(instance, shifted(instance, {"A": 3300, "B": 60}), tmp_path / "out.xlsx")
    assert [row[2:] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values][1:] == [
        (9, 9.05),
        (9.01, dt.time(9, 6)),
    ]
