import dataclasses
import random

import numpy as np
import pyarrow as pa
import pytest

from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import export, parquet, read
from railspread.model import Timetable
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import MONDAY, SATURDAY, crowded_feed, random_walk, trip, write_feed
from tests.solver.formats.gtfs_files import calls_of, files_of
from tests.solver.formats.gtfs_rules import verify_export


def exported_stop_times(tmp_path, stop_times, shifts):
    instance = read(write_feed(tmp_path / "feed", trip("a", 0), trip("b", 0), stop_times=stop_times))
    export(instance, shifted(instance, shifts), tmp_path / "out")
    return (tmp_path / "out" / "stop_times.txt").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_only_the_moved_times_change(tmp_path, encoding):
    text = (
        "stop_headsign,trip_id,departure_time,arrival_time,stop_id,stop_sequence\r\n"
        '"Zürich, ""8:00:00""\nHB","a","{}", {},A,5\r\n'
        "\r\n"
        ",b,9:00:00,9:00:00,A,1\r\n,b,9:05:00,9:05:00,B,2\r\n"
        ",a,,,B,10\r\n"
        ",a,,{},C,15"
    )
    before, after = ("9:59:50", "9:58:00", "24:00:00"), ("10:00:20", "9:58:30", "24:00:30")
    written = exported_stop_times(tmp_path, text.format(*before).encode(encoding), {"a": 30})
    assert written == text.format(*after).encode(encoding)


def test_a_stored_instance_exports_without_its_feed(tmp_path):
    feed = write_feed(tmp_path / "feed", trip("a", "8:00:00", "AB"))
    parquet.write_instance(read(feed), tmp_path / "instance")
    feed.rename(tmp_path / "elsewhere")
    instance = read(tmp_path / "instance")
    export(instance, shifted(instance, {"a": -60}), tmp_path / "out.zip")
    assert calls_of(files_of(tmp_path / "out.zip")) == {"a": [(1, "A", 28740, 28740), (2, "B", 29040, 29040)]}


def test_a_timetable_without_runs_is_refused(tmp_path):
    instance = read(write_feed(tmp_path / "feed", trip("a", "8:00:00")))
    with pytest.raises(InputError, match="has no run to export"):
        export(instance, Timetable.empty(1), tmp_path / "out.zip")


def test_the_times_are_written_whatever_the_instance_starts_from(tmp_path):
    instance = read(write_feed(tmp_path / "feed", trip("a", "8:00:00", "AB")))
    later = dataclasses.replace(instance, start=shifted(instance, {"a": 60}))
    export(later, later.start, tmp_path / "out.zip")
    assert calls_of(files_of(tmp_path / "out.zip"))["a"][0] == (1, "A", 28860, 28860)


def test_a_trip_that_is_not_in_the_feed_is_refused(tmp_path):
    instance = read(write_feed(tmp_path / "feed", trip("a", "8:00:00")))
    renamed = dataclasses.replace(instance, trains=dataclasses.replace(instance.trains, name=pa.array(["b"])))
    with pytest.raises(InputError, match="does not match the imported file"):
        export(renamed, renamed.start, tmp_path / "out.zip")


@pytest.mark.parametrize("seed", range(5))
def test_what_the_instance_allows_harms_no_other_date(tmp_path, seed):
    feed = crowded_feed(tmp_path / "feed", seed)
    instance = read(feed, date=MONDAY, supplement=0.5)
    timetable = random_walk(instance, random.Random(seed), moves=150)
    assert timetable.differs_from(instance.start).any()
    export(instance, timetable, tmp_path / "out")
    verify_export(feed, tmp_path / "out", supplement=0.5)
    again = read(tmp_path / "out", date=MONDAY)
    assert np.array_equal(again.point_times(again.start), instance.point_times(timetable))
    before, after = (check(read(path, date=SATURDAY)) for path in (feed, tmp_path / "out"))
    assert after.conflict_count <= before.conflict_count


@pytest.mark.parametrize(("name", "trips"), [("caltrain", 93), ("bart", 1025), ("nyc_subway", 6831)])
def test_published_feeds_come_back_unchanged(data, tmp_path, name, trips):
    instance = read(data / "gtfs" / f"{name}.zip")
    export(instance, instance.start, tmp_path / "out.zip")
    assert instance.train_count == trips
    assert files_of(tmp_path / "out.zip") == files_of(data / "gtfs" / f"{name}.zip")
