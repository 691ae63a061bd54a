import datetime as dt

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import formats
from railspread.checker import check
from railspread.errors import InputError
from railspread.model.tables import instance_tables
from tests.builders import plain
from tests.solver.formats.blocking.files import CLEAN, ROWS, as_text, clock, read_text, save_workbook


def model(instance):
    return plain(instance) | {"source": None}


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": as_text(ROWS, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "old mac line ends": as_text(ROWS, newline="\r"),
    "semicolons and decimal commas": "sep=;\n" + as_text(ROWS, ";", time="{},0".format),
    "thousands marks": as_text(ROWS, ";", time=lambda time: f"{time:,}".replace(",", "'")),
    "both marks": as_text(ROWS, time='"{:,.2f}"'.format),
    "other header": CLEAN.replace(
        "train,route,resource,start,end", "Train ID,ROUTE, Resource ,Start time,end (s)"
    ),
    "other order and extra columns": as_text([("remark", *row[::-1], "") for row in ROWS]),
    "spaces and quotes": as_text([[f' "{cell}" ' for cell in row] for row in ROWS]),
    "no-break spaces": CLEAN.replace("IC 1", "IC\u00a01", 1).replace("ü", "u\u0308", 1),
    "title and empty rows": '"Spring" plan; by train, start\n\n'
    + CLEAN.replace("\n", "\n,,,,\n\n")
    + CLEAN[:31],
    "clock": as_text(ROWS, time=clock),
    "clock without seconds": as_text(ROWS, time=lambda time: clock(time).removesuffix(":00")),
    "12-hour clock": as_text(ROWS, time=lambda time: f"{clock(time)} AM"),
    "pandas durations": as_text(ROWS, time=lambda time: f"0 days 0{clock(time)}"),
    "dates": as_text(ROWS, time=lambda time: f"2026-05-01 0{clock(time)}"),
}
CELLS = {
    "numbers": float,
    "text": clock,
    "times": lambda time: (dt.datetime.min + dt.timedelta(seconds=time)).time(),
    "durations": lambda time: dt.timedelta(seconds=time),
    "dates": lambda time: dt.datetime(2026, 5, 1) + dt.timedelta(seconds=time),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, way):
    assert model(read_text(tmp_path, SAVED[way], period=3600)) == model(
        read_text(tmp_path, CLEAN, period=3600)
    )


@pytest.mark.parametrize("cells", CELLS)
def test_a_workbook_reads_like_a_clean_file(tmp_path, cells):
    rows = [["Spring plan"], [], ROWS[0], *([*row[:3], *map(CELLS[cells], row[3:])] for row in ROWS[1:])]
    path = save_workbook(tmp_path / "plan.xlsx", {"About": [["train times"]], "Blocks": rows})
    assert model(formats.read(path, period=3600)) == model(read_text(tmp_path, CLEAN, period=3600))


def test_spreadsheet_times_pass_midnight(tmp_path):
    book = openpyxl.Workbook()
    for row in (["train", "resource", "start", "end"], [101, "x", 86340 / 86400, 86700 / 86400]):
        book.active.append(row)
    book.active["C2"].number_format = book.active["D2"].number_format = "h:mm"
    book.save(tmp_path / "plan.xlsx")
    instance = formats.read(tmp_path / "plan.xlsx")
    assert instance.trains.name.to_pylist() == ["101"]
    assert (instance.start.entry.tolist(), instance.start.exit.tolist()) == ([86340], [86700])


@settings(max_examples=20)
@given(spans=st.lists(st.tuples(st.integers(-3, 7), st.integers(0, 8)), min_size=12, max_size=12))
def test_the_sections_of_each_route_hold_exactly_its_blocking_times(tmp_path, spans):
    keys = [(route, f"r{index}") for index in range(6) for route in "ab"]
    listed = {key: (10 * at, 10 * at + 5 * length) for key, (at, length) in zip(keys, spans, strict=True)}
    rows = [ROWS[0], *(("T", *key, *span) for key, span in listed.items())]
    tables = instance_tables(read_text(tmp_path, as_text(rows)))

    times, held = {}, {}
    now = {route: min(start for (own, _), (start, _) in listed.items() if own == route) for route in "ab"}
    for row in tables["sections"].to_pylist():
        route = row["section"][0]
        times[row["section"]] = now[route], now[route] + row["max_duration"]
        now[route] += row["min_duration"]
    for row in tables["occupations"].to_pylist():
        (entry, exit_), key = times[row["section"]], (row["section"][0], row["resource"])
        first, last = held.get(key, (entry, entry))
        assert last == entry
        held[key] = first, exit_ + row["release"]
    assert held == listed


def test_the_first_route_is_the_start_and_platforms_are_recognised(tmp_path):
    instance = read_text(tmp_path, CLEAN)
    assert check(instance).smallest_buffer == 30
    assert instance.resources.name.filter(instance.resources.platform).to_pylist() == ["Platform 2"]


def test_what_is_assumed_is_noted(tmp_path):
    text = "train,resource,start,end\nA,Łódź,0.5,60.5\nB,ŁÓDŹ,70,80\n"
    notes = read_text(tmp_path, text.encode("cp1250")).source.notes
    assert ["--encoding" in notes[0], "rounded outwards" in notes[1]] == [True, True]
    instance = read_text(tmp_path, text.encode("cp1250"), encoding="cp1250")
    assert "'Łódź' and 'ŁÓDŹ' look alike" in instance.source.notes[1]
    assert (instance.start.entry.tolist(), instance.start.exit.tolist()) == ([0, 70], [61, 80])


HEADER = "train;route;resource;start;end\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train,resource,start\nA,x,0\n", "row 1: column 'end' is missing"),
        ("train,resource,start (ms),end (ms)\nA,x,0,1\n", "row 1: column 'start' is missing"),
        ("train,rout,resource,start,end\n", "column 'rout' is unknown; did you mean 'route'"),
        ("train,resource,start,end,End\n", "columns 4 and 5 are both 'end'"),
        ("A,x,0,60\n", "there is no header with the columns train, resource, start, end"),
        (HEADER, "there are no rows"),
        (HEADER + "\nA;;x;0;soon\n", "row 3, column end: 'soon' is neither seconds nor a time"),
        (
            HEADER + "A;;x;100;1.234\n",
            "row 2, column end: '1.234' may have a decimal mark or a thousands mark",
        ),
        (HEADER + "A;;x;8.25;8.75\n", "column start: '8.25' may be a clock time, hours"),
        (HEADER + "A;;x;8:61;9:00\n", "column start: '8:61' is neither"),
        (HEADER + "A;;x;9:05;9:01\n", "'9:01' is less than start '9:05'; past midnight"),
        (HEADER + "A;;x;8:00;2026-05-01 9:00\n", "'8:00' has no date"),
        (HEADER + "A;;x;0;1700000000\n", "beyond the limit"),
        (HEADER + "A;;x;0;60\nB;;y", "row 3, column start: the cell is empty"),
        (HEADER + "A;;#N/A;0;60\n", "column resource: '#N/A' is a spreadsheet's error value"),
        (HEADER + "A;r;x;0;60\nA;;y;0;60\n", "row 3, column route: the cell is empty, but train 'A' has"),
        (HEADER + "A;r;x;0;60\nA;R;y;0;60\n", "row 3, column route: 'R' looks like 'r'"),
        (HEADER + 'A;;"x;0;60\nB;;y;0;60\n', "row 2: a quotation mark is not closed"),
        ("train,resource,start,end\nA,x,0,5,60,5\n", "row 2: it has more cells than the header"),
        (
            (HEADER + "A;;Zürich;0;60\n").encode() + "B;;Zürich;0;60".encode("cp1252"),
            "row 3: it is not UTF-8",
        ),
    ],
)
def test_a_wrong_or_ambiguous_value_is_named_by_file_row_and_column(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"plan\.csv.*{message}"):
        read_text(tmp_path, text)


def test_of_two_tables_in_a_workbook_one_must_be_chosen(tmp_path):
    with pytest.raises(InputError, match="sheets 'old' and 'new' both hold such a table"):
        formats.read(save_workbook(tmp_path / "plan.xlsx", {"old": ROWS[:2], "new": ROWS}))
    assert (
        formats.read(save_workbook(tmp_path / "plan.xlsx", {"old": ROWS[:2], "Timetable": ROWS})).train_count
        == 2
    )
