"""Writing a stop list back: only times and chosen platforms change."""

import datetime as dt

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import railspread
from tests.solver.formats.blocking.files import save_workbook
from tests.solver.formats.stop_list.files import HEADER, PLAN, ROWS, exported, moved, own_calls, read, times

TO_5 = {("S 24", "2 stop"): "2 stop on 5"}


def alternative(name):
    return {"stations": f"station,platform,alternatives\nZug,4,{name}\n"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_other_byte_stays(tmp_path, encoding):
    text = (
        'Plan;;\r\n"train";station;remark;arrival;departure;platform\r\n\r\n'
        'S 24;"Zürich HB";"two\r\n""lines"";" ;; 8:04 ;8\r\n;;;\r\n'
        'S 24;Zug;=1+1;"{}";{};{}\nS 24;Baar;;|;|\rS 24;Luzern;;{}'
    )
    instance = read(tmp_path, text.format("8:27", "8:28", 4, "8:58").encode(encoding), alternative(5))
    expected = text.replace("8:04", "8:05:30").format("8:28:30", "8:29:30", 5, "8:59:30")
    assert exported(tmp_path, instance, moved(instance, {"S 24": 90}, TO_5)) == expected.encode(encoding)


@pytest.mark.parametrize(
    ("cells", "period", "shift", "expected"),
    [
        (("23:58", "00:01", "00:20"), None, 180, ("24:01", "00:04", "00:23")),
        (("23:58", "00:01", "00:20"), None, -120, ("23:56", "23:59", "00:18")),
        (("23:50", "23:59", "24:20"), None, 120, ("23:52", "24:01", "24:22")),
        (("8:58", "8:01", "8:20"), 3600, 180, ("8:01", "8:04", "8:23")),
        (("0:01", "0:10", "0:20"), 3600, -120, ("0:59", "1:08", "1:18")),
        (("60", "600", "1200"), None, -120, ("-60", "480", "1080")),
        (
            ("2026-05-01 00:01", "2026-05-01 00:10", "2026-05-01 00:20"),
            None,
            -120,
            ("2026-04-30 23:59", "2026-05-01 00:08", "2026-05-01 00:18"),
        ),
    ],
)
def test_times_keep_their_notation_and_read_back_as_moved(tmp_path, cells, period, shift, expected):
    text = HEADER + "N,A,,{}\nN,B,,{}\nN,C,{}\n"
    instance = read(tmp_path, text.format(*cells), period=period)
    assert exported(tmp_path, instance, moved(instance, {"N": shift})).decode() == text.format(*expected)
    written = own_calls(instance, tmp_path / "out.csv").calls.times
    assert written.tolist() == (own_calls(instance).calls.times + shift).tolist()


@pytest.mark.parametrize("source", [".csv", ".tsv", ".xlsx", ".parquet"])
def test_the_suffix_chooses_the_kind_and_no_search_changes_nothing(tmp_path, source):
    data = exported(tmp_path, read(tmp_path, beside=alternative(5)), name=f"plan{source}")
    instance = railspread.read(tmp_path / f"plan{source}")
    assert exported(tmp_path, instance, name=f"same{source}") == data
    timetable = moved(instance, {"S 24": 30}, TO_5)
    for suffix, mark in {".csv": b"train,", ".tsv": b"train\t", ".xlsx": b"PK", ".parquet": b"PAR1"}.items():
        assert exported(tmp_path, instance, timetable, f"out{suffix}").startswith(mark)
        again = railspread.read(tmp_path / f"out{suffix}")
        assert times(again) == times(instance, timetable)
        written = own_calls(again)
        assert [written.platforms.name[at] for at in written.calls.platform] == list("847856")


@pytest.mark.parametrize(
    ("kind", "first"),
    [
        (pa.timestamp("ns"), dt.datetime(2026, 5, 1, 8)),
        (pa.timestamp("ms", "Europe/Zurich"), dt.datetime(2026, 5, 1, 6, tzinfo=dt.UTC)),
        (pa.duration("ns"), dt.timedelta(hours=8)),
        (pa.time64("us"), dt.timedelta(hours=8)),
        (pa.time32("ms"), dt.timedelta(hours=8)),
        (pa.int32(), 28800),
        (pa.float64(), 28800),
    ],
    ids=str,
)
def test_parquet_columns_keep_their_types(tmp_path, kind, first):
    def table(shift, platform):
        def at(seconds):
            time = first + (seconds if isinstance(first, int) else dt.timedelta(0, seconds))
            return (dt.datetime.min + time).time() if pa.types.is_time(kind) else time

        return pa.table(
            {
                "train": pa.array(["S 24"] * 2).dictionary_encode(),
                "station": ["A", "Zug"],
                "arrival": pa.array([None, at(300 + shift)], kind),
                "departure": pa.array([at(shift), None], kind),
                "platform": pa.array([None, platform], pa.int8()),
                "remarks": [["a"], []],
            }
        )

    pq.write_table(table(0, 4), tmp_path / "plan.parquet")
    (tmp_path / "plan.stations.csv").write_text(alternative(5)["stations"])
    instance = railspread.read(tmp_path / "plan.parquet")
    assert times(instance) == {"S 24": ["8:00", "8:05"]}
    exported(tmp_path, instance, moved(instance, {"S 24": 7}, TO_5), "out.parquet")
    pq.write_table(table(7, 5), tmp_path / "expected.parquet")
    assert pq.read_table(tmp_path / "out.parquet") == pq.read_table(tmp_path / "expected.parquet")


def test_a_parquet_column_gives_way_to_a_value_that_it_cannot_hold(tmp_path):
    at = [dt.time(23, 50), dt.time(23, 59)]
    columns = {"train": ["S 24"] * 2, "station": ["A", "Zug"], "arrival": at, "departure": at}
    pq.write_table(pa.table(columns | {"platform": [1, 4]}), tmp_path / "plan.parquet")
    (tmp_path / "plan.stations.csv").write_text(alternative("04")["stations"])
    instance = railspread.read(tmp_path / "plan.parquet")
    timetable = moved(instance, {"S 24": 120}, {("S 24", "2 stop"): "2 stop on 04"})
    exported(tmp_path, instance, timetable, "out.parquet")
    assert times(railspread.read(tmp_path / "out.parquet")) == {"S 24": ["23:52", "24:01"]}
    assert pq.read_table(tmp_path / "out.parquet")["platform"].to_pylist() == ["1", "04"]


def test_a_workbook_keeps_its_other_sheets_and_a_name_stays_text(tmp_path):
    stations = [("station", "platform", "alternatives"), ("Zug", 4, "=1+1")]
    rows = [[cell.replace("IC 1", "=A1") if cell else cell for cell in row] for row in ROWS]
    instance = railspread.read(save_workbook(tmp_path / "plan.xlsx", {"calls": rows, "Stations": stations}))
    timetable = moved(instance, {}, {("S 24", "2 stop"): "2 stop on =1+1"})
    exported(tmp_path, instance, timetable, "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["calls", "Stations"]
    assert [(book["calls"][at].value, book["calls"][at].data_type) for at in ("A2", "E6")] == [
        ("=A1", "s"),
        ("=1+1", "s"),
    ]
    expected = PLAN.replace("IC 1", "'=A1").replace("08:28,4", "08:28,'=1+1")
    assert exported(tmp_path, instance, timetable).decode() == expected


def test_an_instance_folder_exports_without_the_source(tmp_path):
    railspread.write_instance(read(tmp_path, beside={"trains": "train,weight\nS 24,3\n"}), tmp_path / "kept")
    for file in tmp_path.glob("plan.*"):
        file.unlink()
    instance = railspread.read(tmp_path / "kept")
    assert exported(tmp_path, instance) == PLAN.encode()
    assert own_calls(instance).rules.weight == {1: 3}
