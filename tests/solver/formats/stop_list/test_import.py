"""Reading a stop list: nothing is misread in silence."""

import datetime as dt

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import railspread
from railspread import InputError, formats, storage
from tests.solver.formats.blocking.files import CLEAN, save_workbook
from tests.solver.formats.stop_list.files import HEADER, PLAN, ROWS, exported, notes, own_calls, read, times

TIMES = {"IC 1": ["8:02", "8:23 8:25", "8:49"], "S 24": ["8:04", "8:27 8:28", "8:58"]}
LINES = PLAN.splitlines(keepends=True)


def test_each_row_is_a_call_with_its_platform(tmp_path):
    instance = read(tmp_path)
    assert times(instance) == TIMES
    timetable = own_calls(instance)
    assert timetable.calls.number.tolist() == [1, 2, 3, 1, 2, 3]
    assert [timetable.platforms.name[at] for at in timetable.calls.platform] == list("847846")
    assert railspread.check(instance).valid


@pytest.mark.parametrize(
    "text",
    [
        "".join(LINES[at] for at in (0, 1, 4, 2, 5, 3, 6)),
        PLAN.replace("IC 1,Zug", ",Zug").replace("IC 1,L", ",L").replace("S 24,L", " ,L"),
        PLAN.replace(",,", ",-,"),
        PLAN.replace(",,", ",NA,"),
        PLAN.replace("arrival,departure,platform", "Arrival time,Departure (hh:mm),Platform No"),
        "Summer\n\n" + PLAN.replace(",", ";").replace("\n", "\r\n"),
    ],
    ids=["interleaved", "named once", "dashes", "NA", "longer titles", "semicolons"],
)
def test_ways_of_typing_give_the_same_calls_and_come_back_unchanged(tmp_path, text):
    instance = read(tmp_path, text)
    assert times(instance) == TIMES
    assert exported(tmp_path, instance) == text.encode()


def test_a_merged_cell_continues_its_train(tmp_path):
    book = openpyxl.load_workbook(save_workbook(tmp_path / "plan.xlsx", {"calls": ROWS}))
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "plan.xlsx")
    instance = railspread.read(tmp_path / "plan.xlsx")
    assert times(instance) == TIMES


def test_one_time_counts_for_both_and_a_pass_is_timed_like_the_trains_that_stop(tmp_path):
    text = HEADER + "S,A,,8:00\nS,B,,8:03\nS,C,8:12\nX,A,8:58,9:00\nX,B,|,|\nX,C,9:08\n"
    instance = read(tmp_path, text)
    assert times(instance) == {"S": ["8:00", "8:03", "8:12"], "X": ["8:58 9:00", "9:02", "9:08"]}
    assert own_calls(instance).calls.times_given.tolist() == [1, 1, 1, 2, 0, 1]


def test_platforms_as_pandas_and_r_write_them(tmp_path):
    text = HEADER + "X,A,,8:00,NA\nX,B,8:05,,4.0\nY,A,,8:00,NA\nY,B,8:09,,4\n"
    instance = read(tmp_path, text, {"stations": "station,platform,alternatives\nB,NaN,\nB,4.0,5.0\n"})
    assert own_calls(instance).calls.platform.tolist() == [-1, 0, -1, 0]
    assert "No train is planned at 'B platform 5'," in notes(instance)


def test_trains_with_one_call_are_read(tmp_path):
    instance = read(tmp_path, HEADER + "IC 1,Zug,08:00,08:03,3\nS 2,Zug,08:04,08:06,3\n")
    assert times(instance) == {"IC 1": ["8:00 8:03"], "S 2": ["8:04 8:06"]}


@pytest.mark.parametrize(
    ("cells", "period", "expected", "floor"),
    [
        (("23:58", "00:05", "00:06", "00:20"), None, ["23:58", "24:05 24:06", "24:20"], 0),
        (("23:50", "23:59", "0:01", "24:20"), None, ["23:50", "23:59 24:01", "24:20"], 0),
        (("11:58 PM", "12:05 AM", "12:06 AM", "1:20 AM"), None, ["23:58", "24:05 24:06", "25:20"], 0),
        (("23:58", "00:05", "00:06", "00:20"), 3600, ["23:58", "24:05 24:06", "24:20"], None),
        (("0:50", "0:40", "0:41", "0:10"), 3600, ["0:50", "1:40 1:41", "2:10"], None),
        (("3000", "3540", "60", "600"), 3600, ["0:50", "0:59 1:01", "1:10"], None),
        (("0", "300", "360", "600"), None, ["0:00", "0:05 0:06", "0:10"], None),
        (
            ("2026-05-01 23:58", "2026-05-02 00:05", "", "2026-05-02 00:20"),
            None,
            ["23:58", "24:05", "24:20"],
            None,
        ),
    ],
)
def test_times_count_on_past_midnight_or_the_period(tmp_path, cells, period, expected, floor):
    instance = read(tmp_path, HEADER + "N,A,,{}\nN,B,{},{}\nN,C,{}\n".format(*cells), period=period)
    assert times(instance) == {"N": expected}
    assert own_calls(instance).rules.floor == floor


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "there are no rows"),
        (
            "X,A,,8:10\nX,B,8:05",
            "row 3, column arrival: '8:05' is before the same train's departure in row 2",
        ),
        ("X,A,,12:58\nX,B,1:05", "row 3, column arrival: '1:05' is before"),
        ("X,A,,0:58\nX,B,0:05", "give --period if the plan repeats"),
        ("X,A,,8:00\nX,B,8:06,8:05\nX,C,8:09", "row 3, column departure: '8:05' is before the arrival"),
        (
            "X,A,,8:00\nX,B,8:05\nX,A,,9:00\nX,B,9:05",
            "row 4, column train: 'X' ends in row 3 and starts again",
        ),
        ("X,A,,\nX,B,8:05", "row 2, column departure: a train's first call needs a time"),
        ("X,A,,8:00\nX,B,,", "row 3, column arrival: a train's last call needs a time"),
        (",A,,8:00\nX,B,8:05", "row 2, column train: the cell is empty"),
        ("X,A,,8:00\nY,A,,8:02\n,B,8:05\nX,B,8:07", "row 4, column train: .* name the train in every row"),
        ("X,A,,8:00\nX,,8:05", "row 3, column station: the cell is empty"),
        ("X,A,,755\nX,B,805", "row 3, column arrival: '805' may be seconds or a time of day"),
        ("X,A,,8:00\nX,B,805", "row 3, column arrival: '805' may be seconds or a time of day"),
        ("X,A,,5\nX,B,55", "row 3, column arrival: .* look like minutes"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"plan.csv.*{message}"):
        read(tmp_path, HEADER + rows)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PLAN.replace("24,Zug", "24,ZUG"), "plan.csv, row 6, column station: 'ZUG' looks like 'Zug'"),
        (PLAN.replace("S 24,L", "S24,L"), "row 7, column train: 'S24' looks like 'S 24'"),
        (PLAN.replace("platform", "Tor"), "These columns of plan.csv are not read: 'Tor'"),
        (PLAN.replace("IC 1,Zug", ",Zug"), "row 3, column train: an empty cell continues the train above"),
        (HEADER + "X,A,,8:00\nX,B,8:05\nX,C,,8:30\nX,D,8:40", "row 4, column train: 'X' seems to end"),
        (HEADER + "X,A,,8:00\nX,B,,8:05\nX,A,,9:00\nX,B,,9:05", "row 4, column train: 'X' sets out from"),
        (HEADER + "X,A,,8:00\nX,B,18:05", "row 3, column train: 'X' goes on over 3 hours"),
        (HEADER + "X,A,,0\nX,B,805", "times are read as seconds"),
        (HEADER + "X,A,,8.00\nX,B,8.05", "'8.05' is 8:05:00.*--times"),
        (HEADER + "X,A,,23:58\nX,B,0:05", "row 3, column arrival: '0:05' is read as 24:05:00, past midnight"),
        (HEADER + "X,A,,23:58\nX,B,0:05\nY,A,,0:01\nY,B,0:08", "so it is read with --period 24h"),
        (
            HEADER + "X,A,,23:58\nX,B,24:05\nY,A,,0:01\nY,B,0:08\nZ,A,,12:00",
            "row 4, column train: .*--period 24h",
        ),
    ],
    ids=lambda value: value[-25:],
)
def test_a_guess_is_said_aloud(tmp_path, text, note):
    assert all(part in notes(read(tmp_path, text)) for part in note.split(".*"))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("train,station,arrival,gone", "column 'departure' is missing"),
        ("train,where,arrival,departure", "column 'station' is missing"),
        ("train,station,start,end", "column 'resource' is missing"),
        ("train,station,arrival,departure,platfrom", "did you mean 'platform'"),
    ],
)
def test_a_header_gets_the_error_of_the_kind_that_it_is_most_like(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"{header}\nX,A,8:00,8:01\n")


def test_a_blocking_time_table_stays_one_whatever_else_it_has(tmp_path):
    text = "train,station,arrival,departure,platform,resource,start,end\nX,A,,,1,a,8:00,8:01\n"
    assert read(tmp_path, text).source.format == "blocking"


def test_records_are_refused_until_one_day_is_cut_out(tmp_path):
    at = [dt.datetime(2025, 3, day, 8, minute) for day in (3, 4) for minute in (0, 5)]
    columns = {"train": ["10"] * 4, "station": ["A", "B"] * 2, "arrival": at, "departure": at}
    records = pa.table({"date": [time.date() for time in at], **columns, "actual_arrival": at})
    pq.write_table(records, tmp_path / "records.parquet")
    with pytest.raises(InputError, match="row 3, column date: the table holds 2 days; keep one day"):
        railspread.read(tmp_path / "records.parquet")
    pq.write_table(records[2:], tmp_path / "records.parquet")
    assert times(railspread.read(tmp_path / "records.parquet")) == {"10": ["8:00", "8:05"]}


def test_a_folder_offers_its_stop_lists_but_not_their_companions_or_other_tables(tmp_path):
    instance = read(tmp_path, beside={"stations": "station\nZug\n", "trains": "train\nIC 1\n"})
    exported(tmp_path, instance, name="other.parquet")
    pq.write_table(railspread.timetable_table(instance, instance.start), tmp_path / "start.parquet")
    (tmp_path / "stretches.csv").write_text("from,to\n")
    (tmp_path / "big.stations.csv").write_text(CLEAN, encoding="utf-8")
    found = sorted(map(storage.name_of, formats.find_sources(tmp_path)))
    assert found == ["big.stations.csv", "other.parquet", "plan.csv"]
    with pytest.raises(InputError, match="give the instance's folder"):
        railspread.read(tmp_path / "start.parquet")


def test_tables_of_the_tracks_come_only_with_a_stop_list(tmp_path):
    read(tmp_path, beside={"stations": "station\nZug\n", "trains": "train\nIC 1\n"})
    path = tmp_path / "plan.csv"
    assert [*map(storage.name_of, formats.companion_files(path))] == ["plan.trains.csv", "plan.stations.csv"]
    path.write_text(CLEAN, encoding="utf-8")
    assert [*map(storage.name_of, formats.companion_files(path))] == ["plan.trains.csv"]


def test_passengers_and_series_come_from_the_list_or_else_its_trains_table(tmp_path):
    text = "train,station,arrival,departure,passengers,series\n" + "".join(
        f"{train},A,,{hour}:00,{first},{series}\n{train},B,{hour}:10,,{last},\n"
        for train, hour, first, last, series in (
            ("X", 7, 100, 200, "S"),
            ("Y", 8, "", 1, "S"),
            ("Z", 9, "", "", ""),
        )
    )
    instance = read(tmp_path, text, {"trains": "train,passengers,series\nY,50,T\n"})
    assert instance.trains.weight.tolist() == [1.5, 0.5, 1]
    assert (instance.series.train.tolist(), instance.series.series.to_pylist()) == ([0, 1], ["S", "T"])
