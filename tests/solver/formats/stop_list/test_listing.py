"""Any timetable of calls can be exported as a stop list."""

import pytest

import railspread
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import MONDAY, run, write_runs
from tests.solver.formats.sbb import sample
from tests.solver.formats.stop_list.files import exported, times


@pytest.fixture
def feed(tmp_path):
    runs = [
        run("=late", "A 23:55, B 24:05, B 24:07, C 24:15"),
        run("day", "A 8:00, B 8:05, C 8:10"),
        run("sunday", "A 9:00, B 9:05", service="weekend"),
    ]
    return railspread.read(write_runs(tmp_path / "feed", runs), date=MONDAY)


def test_a_feed_gives_the_calls_of_its_date(tmp_path, feed):
    assert exported(tmp_path, feed, shifted(feed, {"day": 60})).decode().splitlines() == [
        "train,line,station,arrival,departure",
        "'=late,R,A,,23:55:00",
        "'=late,R,B,24:05:00,24:07:00",
        "'=late,R,C,24:15:00,",
        "day,R,A,,08:01:00",
        "day,R,B,08:06:00,08:06:00",
        "day,R,C,08:11:00,",
    ]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
def test_the_list_is_read_again(tmp_path, feed, suffix):
    exported(tmp_path, feed, name=f"out{suffix}")
    expected = {"=late": ["23:55", "24:05 24:07", "24:15"], "day": ["8:00", "8:05", "8:10"]}
    assert times(railspread.read(tmp_path / f"out{suffix}")) == expected


def test_a_timetable_without_calls_gives_blocking_times(tmp_path):
    path, start = sample.write(tmp_path, sample.problem(), sample.solution())
    assert exported(tmp_path, railspread.read(path, start=start)).startswith(b"train,resource,start,end")
