"""Blocking-time tables as planners type them: past midnight, with names left out, with merged cells."""

import openpyxl
import pytest

from railspread import InputError, check, formats
from railspread.model.tables import timetable_from_table
from tests.builders import shifted
from tests.solver.formats.blocking.files import read_text, save_workbook

HEADER = "train,resource,start,end\n"


def spans(instance):
    return [tuple(map(int, span)) for span in zip(*instance.trip_times(instance.start), strict=True)]


def written(folder, instance, timetable, name="out.csv"):
    formats.export(instance, timetable, folder / name)
    return (
        (folder / name).read_bytes().decode()
        if name.endswith(".csv")
        else openpyxl.load_workbook(folder / name).active
    )


def minutes(*times):
    return tuple(60 * time for time in times)


@pytest.mark.parametrize(
    ("cells", "period", "span", "by", "moved"),
    [
        (("23:56", "23:59", "00:00", "00:03"), None, (1436, 1443), 120, ("23:58", "00:01", "00:02", "00:05")),
        (("23:56", "23:59", "00:00", "00:03"), None, (1436, 1443), -60, ("23:55", "23:58", "23:59", "00:02")),
        (("00:00", "00:03", "23:58", "00:01"), None, (1438, 1443), 180, ("24:03", "24:06", "24:01", "24:04")),
        (("23:58", "24:01", "00:01", "00:03"), None, (1438, 1443), 60, ("23:59", "24:02", "00:02", "00:04")),
        (("8:55", "8:02", "8:01", "8:04"), 3600, (535, 544), -180, ("8:52", "8:59", "8:58", "8:01")),
        (("05:00", "05:05", "22:00", "22:05"), None, (300, 1325), 60, ("05:01", "05:06", "22:01", "22:06")),
    ],
)
def test_a_clock_that_starts_again_is_counted_on_and_written_back(tmp_path, cells, period, span, by, moved):
    text = HEADER + "N,west,{},{}\nN,east,{},{}\n"
    instance = read_text(tmp_path, text.format(*cells), period=period)
    assert (spans(instance), instance.period) == ([minutes(*span)], period)
    assert written(tmp_path, instance, shifted(instance, {"N": by})) == text.format(*moved)


def test_a_train_that_starts_after_midnight_follows_one_that_ends_then(tmp_path):
    instance = read_text(tmp_path, HEADER + "A,x,23:58,00:03\nB,x,00:04,00:06\n")
    assert (instance.period, check(instance).smallest_buffer) == (86400, 60)
    night = HEADER + "A,x,23:58,24:03\nB,x,00:02,00:06\n"
    assert check(read_text(tmp_path, night)).conflict_count == 1
    whole_day = read_text(tmp_path, night + "C,x,12:00,12:05\n")
    assert "row 3, column start: this train starts the day" in whole_day.source.notes[0]


def test_a_night_whose_two_ends_share_no_resource_gets_a_note_and_no_period(tmp_path):
    instance = read_text(tmp_path, HEADER + "A,x,23:50,23:55\nB,y,00:02,00:06\n")
    assert instance.period is None
    assert "give --period 24h" in instance.source.notes[0]


def test_an_alternative_route_may_start_on_the_other_side_of_midnight(tmp_path):
    text = "train,route,resource,start,end\nA,a,x,23:59,00:02\nA,b,y,00:00,00:03\n"
    instance = read_text(tmp_path, text)
    run = [{"train": "A", "section": "b#1", "entry": 86340, "exit": 86520}]
    assert written(tmp_path, instance, timetable_from_table(instance, run)).endswith("\nA,b,y,23:59,00:02\n")


def test_a_closure_over_midnight_holds_at_both_ends_of_the_day(tmp_path):
    (tmp_path / "plan.closures.csv").write_text("resource,von,bis\nx,22:00,5:00\n")
    instance = read_text(tmp_path, HEADER + "A,x,4:00,4:05\nB,x,12:00,12:05\nC,x,23:00,23:05\n")
    assert sorted(check(instance).conflicts["first"].to_pylist()) == ["A", "C"]


ONCE = [
    ["train", "route", "resource", "start", "end"],
    ["A", "main", "x", 100, 160],
    [None, None, "y", 160, 220],
    [None, "loop", "x", 100, 160],
    [None, None, "z", 160, 220],
    ["B", None, "y", 300, 360],
]


def on_the_loop(instance):
    rows = [("A", "loop#1", 110, 170), ("A", "loop#2", 170, 230), ("B", "#1", 300, 360)]
    titles = ("train", "section", "entry", "exit")
    return timetable_from_table(instance, [dict(zip(titles, row, strict=True)) for row in rows])


def test_a_train_that_is_named_once_keeps_its_name_when_its_first_route_is_dropped(tmp_path):
    text = "".join(",".join(f'"{cell}"' if cell else "" for cell in row) + "\r\n" for row in ONCE)
    instance = read_text(tmp_path, text)
    assert written(tmp_path, instance, on_the_loop(instance)).splitlines()[1:] == [
        'A,"loop","x","110","170"',
        ',,"z","170","230"',
        '"B",,"y","300","360"',
    ]


def test_merged_cells_count_in_each_row_and_stay_where_nothing_is_dropped(tmp_path):
    trains = [["train", "fixed"], ["A", "ja"], ["B", None]]
    book = openpyxl.load_workbook(save_workbook(tmp_path / "plan.xlsx", {"plan": ONCE, "trains": trains}))
    for sheet, cells in (("plan", "A2:A5"), ("plan", "B2:B3"), ("plan", "B4:B5"), ("trains", "B2:B3")):
        book[sheet].merge_cells(cells)
    book.save(tmp_path / "plan.xlsx")
    instance = formats.read(tmp_path / "plan.xlsx")
    assert instance.trains.pinned.tolist() == [True, True]
    assert list(written(tmp_path, instance, on_the_loop(instance), "out.xlsx").values)[1:] == [
        ("A", "loop", "x", 110, 170),
        ("A", "loop", "z", 170, 230),
        ("B", None, "y", 300, 360),
    ]
    instance = formats.read(tmp_path / "out.xlsx")
    assert written(tmp_path, instance, shifted(instance, {"B": 5}), "again.xlsx")["D4"].value == 305


def test_a_row_with_only_a_name_heads_the_rows_below_and_a_footnote_is_passed_over(tmp_path):
    instance = read_text(tmp_path, HEADER + "A,,,\n,x,100,160\nB\n,x,200,260\nAs of May\n")
    assert (instance.trains.name.to_pylist(), spans(instance)) == (["A", "B"], [(100, 160), (200, 260)])
    assert "row 6, column train: a row with no place and no time" in instance.source.notes[0]


def test_a_formula_with_no_saved_value_is_named_unless_its_column_is_not_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["train", "resource", "start", "end", "note"], ["A", "x", 100, 160, "=1+1"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert formats.read(tmp_path / "plan.xlsx").train_count == 1
    trains = book.create_sheet("trains")
    for row in (["train", "pinned"], ["A", "=TRUE()"]):
        trains.append(row)
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="sheet 'trains', cell B2: it holds a formula with no saved value"):
        formats.read(tmp_path / "plan.xlsx")


def test_a_companion_is_found_in_any_case_and_its_other_columns_are_named(tmp_path):
    (tmp_path / "plan.Trains.CSV").write_text("Zug,fixed,colour\nA,yes,red\n")
    instance = read_text(tmp_path, HEADER + "A,x,100,160\n")
    assert instance.trains.pinned.tolist() == [True]
    assert "These columns of plan.Trains.CSV are not read: 'colour'." in instance.source.notes


def test_platforms_of_two_stations_are_two_resources(tmp_path):
    instance = read_text(tmp_path, "Zug;Bahnhof;Gleis;von;bis\nA;Olten;3;8:00;8:03\nB;Bern;3;8:01;8:04\n")
    assert instance.resources.name.to_pylist() == ["Olten platform 3", "Bern platform 3"]


def test_a_stop_list_whose_stations_are_not_found_is_not_taken_for_platforms(tmp_path):
    with pytest.raises(InputError, match="column 'station' is missing"):
        read_text(tmp_path, "Zug;Stelle;an;ab;Gleis\nA;Olten;8:00;8:03;3\nA;Bern;8:30;8:34;3\n")


def test_the_export_changes_the_time_cells_alone(tmp_path):
    text = 'train,resource,start,end,note\r\n"A", x ,"{}", {} ,"a ""b"" "\r\n\r\n"B",x,300,360,""'
    instance = read_text(tmp_path, text.format(100, 160))
    assert written(tmp_path, instance, shifted(instance, {"A": 5})) == text.format(105, 165)
    with pytest.raises(InputError, match=r"out\.json: a blocking-time table cannot be written as \.json"):
        formats.export(instance, instance.start, tmp_path / "out.json")
