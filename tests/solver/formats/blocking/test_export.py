import csv
import datetime as dt

import openpyxl
import pytest
from hypothesis import given, settings

from railspread import formats
from railspread.checker import check
from railspread.formats import parquet
from railspread.model.tables import timetable_from_table
from tests.builders import random_instances, shifted
from tests.solver.formats.blocking.files import ROWS, read_text, save_workbook


def export(folder, instance, timetable, name="out.csv"):
    formats.export(instance, timetable, folder / name)
    return folder / name


def on_the_loop(instance):
    rows = [("IC 1", "loop#1", 28815, 28995), ("S2", "main#1", 29010, 29070), ("S2", "main#2", 29070, 29160)]
    titles = ("train", "section", "entry", "exit")
    return timetable_from_table(instance, [dict(zip(titles, row, strict=True)) for row in rows])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_only_times_and_routes_change(tmp_path, encoding):
    top = "Plan für Mai\r\n\r\nRemark;End;Start;Resource;Route;Train\r\n"
    same = ";08:05:00;08:03:30;x;main;S2\r\n;08:06:00;08:04:30;Zürich;main;S2\r\n"
    text = top + 'a;08:03:00;08:00:00;x;main;IC 1\r\n"b;c";08:03:00;08:00:00;y;loop;IC 1\r\n' + same
    instance = read_text(tmp_path, text.encode(encoding))
    written = export(tmp_path, instance, on_the_loop(instance)).read_bytes()
    assert written == (top + '"b;c";08:03:15;08:00:15;y;loop;IC 1\r\n' + same).encode(encoding)


@pytest.mark.parametrize(
    ("times", "by", "moved"),
    [
        ("10;70", -30, "-20;40"),
        ("100,50;160,25", 5, "105,50;165,25"),
        ("990;1'000", 20, "1010;1'020"),
        ("100 s;200 s", 1, "101 s;201 s"),
        ("9:59;10:01", -120, "9:57;9:59"),
        ("10:00;10:01", -60, "09:59;10:00"),
        ("8:00;8:01", 15, "8:00:15;8:01:15"),
        ("23:58:00;23:59:30.5", 60, "23:59:00;24:00:30.5"),
        ("11:58 AM;12:59 PM", 180, "12:01 PM;1:02 PM"),
        ("12:01 am;1:00 am", -60, "12:00 am;12:59 am"),
        ("0 days 23:58:00;0 days 23:59:30", 60, "0 days 23:59:00;1 days 00:00:30"),
        ("2026-05-01T00:00:10;2026-05-01T23:59:50", 20, "2026-05-01T00:00:30;2026-05-02T00:00:10"),
        ("2026-05-01 00:00:10.5;2026-05-01 00:01:00", -20, "2026-04-30 23:59:50.5;2026-05-01 00:00:40"),
    ],
)
def test_a_moved_time_keeps_its_notation(tmp_path, times, by, moved):
    instance = read_text(tmp_path, f"train;resource;start;end\nA;x;{times}\n")
    assert (
        export(tmp_path, instance, shifted(instance, {"A": by})).read_text().splitlines()[1] == f"A;x;{moved}"
    )


def test_the_suffix_chooses_the_delimiter(tmp_path):
    instance = read_text(tmp_path, "sep=;\ntrain;resource;start;end\nA;x;0;60\n")
    instance = formats.read(export(tmp_path, instance, instance.start, "out.tsv"))
    assert (tmp_path / "out.tsv").read_text() == "train\tresource\tstart\tend\nA\tx\t0\t60\n"
    assert export(tmp_path, instance, instance.start).read_text() == "train,resource,start,end\nA,x,0,60\n"


def test_a_clock_never_shows_a_negative_time(tmp_path):
    text = "train,resource,start,end\nA,x,0:00:10,0:02:00\n"
    day, hour = read_text(tmp_path, text), read_text(tmp_path, text, period=3600)
    assert not check(day, shifted(day, {"A": -11})).valid
    assert export(tmp_path, hour, shifted(hour, {"A": -30})).read_text().endswith("A,x,0:59:40,1:01:30\n")


def test_a_workbook_keeps_its_other_sheets_styles_and_time_cells(tmp_path):
    times = [[*row[:3], *(dt.timedelta(seconds=time) for time in row[3:]), "=1+1"] for row in ROWS[1:]]
    path = save_workbook(tmp_path / "plan.xlsx", {"About": [["mine"]], "Plan": [["May"], ROWS[0], *times]})
    book = openpyxl.load_workbook(path)
    book["Plan"]["A5"].font = openpyxl.styles.Font(bold=True)
    book["Plan"]["D5"].number_format = "h:mm"
    book["Plan"].auto_filter.ref = "A2:E7"
    book.save(path)

    instance = formats.read(path)
    book = openpyxl.load_workbook(export(tmp_path, instance, on_the_loop(instance), "out.xlsx"))
    sheet = book["Plan"]
    assert [cell.value for cell in sheet[3]][2:] == [
        "Platform 2",
        dt.time(8, 0, 15),
        dt.timedelta(seconds=28995),
        "=1+1",
    ]
    assert [[cell.value for cell in row] for row in sheet[4:5]] == times[3:]
    assert (sheet.max_row, sheet.auto_filter.ref, book["About"]["A1"].value) == (5, "A2:E5", "mine")
    assert (sheet["A3"].font.bold, sheet["D3"].number_format, sheet["F3"].data_type) == (True, "h:mm:ss", "s")


def test_a_name_like_a_formula_stays_text_from_one_kind_of_file_to_the_other(tmp_path):
    instance = read_text(tmp_path, "train,resource,start,end\n=SUM(A1),@x,-0:00:30,25:00:00\n")
    path = export(tmp_path, instance, instance.start, "out.xlsx")
    row = openpyxl.load_workbook(path).active[2]
    assert (row[0].value, row[0].data_type, row[3].value) == ("=SUM(A1)", "s", dt.timedelta(hours=25))

    instance = formats.read(path)
    path = export(tmp_path, instance, instance.start, "out.tsv")
    assert path.read_text().splitlines()[1] == "'=SUM(A1)\t'@x\t-0:00:30\t25:00:00"
    assert formats.read(path).trains.name.to_pylist() == ["=SUM(A1)"]


@settings(max_examples=5)
@given(instance=random_instances(extras=False))
def test_any_instance_exports_blocking_times_with_the_same_buffers(tmp_path, instance):
    back = formats.read(export(tmp_path, instance, instance.start), period=instance.period)
    assert check(back).spreading_cost == pytest.approx(check(instance).spreading_cost)


@pytest.mark.parametrize(("number", "cost"), [(1, 144.51), (2, 203.80), (3, 231.53)])
def test_station_files_have_the_reference_cost_and_come_back_as_they_were(data, tmp_path, number, cost):
    source = data / "station" / f"station-{number}.csv"
    parquet.write_instance(formats.read(source, period=3600), tmp_path / "stored")
    instance = formats.read(tmp_path / "stored")
    assert round(check(instance).spreading_cost, 2) == cost
    first_route = {}
    rows = csv.reader(source.read_text().splitlines())
    current = [row for row in rows if first_route.setdefault(row[0], row[1]) == row[1]]
    assert list(csv.reader(export(tmp_path, instance, instance.start).read_text().splitlines())) == current
