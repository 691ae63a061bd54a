"""Each entry of frequencies.txt is a series."""

import pytest

from railspread.formats import export, read
from railspread.model.tables import instance_tables
from railspread.results.second_check import SecondCheck
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import trip, write_feed
from tests.solver.formats.gtfs_files import files_of
from tests.solver.formats.gtfs_rules import verify_export

HEADER = "trip_id,start_time,end_time,headway_secs\r\n"
ENTRIES = 'a,"6:00:00",6:20:00,600\r\na,6:20:00,6:40:00,900'
RUNS = ["a at 06:00:00", "a at 06:10:00", "a at 06:20:00", "a at 06:35:00"]


@pytest.fixture
def instance(tmp_path):
    frequencies = (HEADER + ENTRIES).encode()
    return read(write_feed(tmp_path / "feed", trip("a", "8:00:00"), frequencies=frequencies), supplement=0.1)


def test_the_runs_of_an_entry_are_a_rigid_series_that_is_never_freed(instance):
    tables = instance_tables(instance)
    assert tables["series"]["train"].to_pylist() == RUNS
    assert tables["series"]["series"].to_pylist() == ["=a from 06:00:00"] * 2 + ["=a from 06:20:00"] * 2
    assert not instance.trains.pinned.any()
    assert (instance.sections.min_duration == instance.sections.max_duration).all()
    assert tables["links"].select(["from_train", "to_train"]).to_pylist() == [
        {"from_train": RUNS[1], "to_train": RUNS[2]}
    ]


@pytest.mark.parametrize(
    ("shifts", "entries"),
    [
        ((0, 0, 0, 0), ENTRIES),
        ((60, 60, 60, 60), 'a,"6:01:00",6:21:00,600\r\na,6:21:00,6:41:00,900'),
        ((120, 120, -60, -60), 'a,"6:02:00",6:19:00,600\r\na,6:19:00,6:39:00,900'),
        ((0, 0, 0, 60), 'a,"6:00:00",6:20:00,600\r\na,6:20:00,6:35:00,900\r\na,6:36:00,6:41:00,900'),
    ],
)
def test_the_export_rewrites_entries_that_never_overlap(tmp_path, instance, shifts, entries):
    timetable = shifted(instance, dict(zip(RUNS, shifts, strict=True)))
    export(instance, timetable, tmp_path / "out")
    assert (tmp_path / "out" / "frequencies.txt").read_bytes().decode() == HEADER + entries
    assert files_of(tmp_path / "out")["stop_times.txt"] == files_of(tmp_path / "feed")["stop_times.txt"]
    assert SecondCheck(instance).of_timetable(timetable) == (True, (), None)


def test_the_independent_rules_accept_a_moved_entry_and_no_split_one(tmp_path, instance):
    export(instance, shifted(instance, dict.fromkeys(RUNS[2:], 60)), tmp_path / "whole")
    verify_export(tmp_path / "feed", tmp_path / "whole")
    export(instance, shifted(instance, {RUNS[3]: 60}), tmp_path / "split")
    with pytest.raises(ValueError, match="is longer"):
        verify_export(tmp_path / "feed", tmp_path / "split")


def test_a_departure_that_two_entries_share_moves_with_the_first(tmp_path):
    frequencies = HEADER + "a,6:00:00,6:21:00,600\r\na,6:20:00,6:40:00,900"
    instance = read(write_feed(tmp_path / "feed", trip("a", "8:00:00"), frequencies=frequencies.encode()))
    assert instance.series.series.to_pylist() == ["=a from 06:00:00"] * 3 + ["=a from 06:20:00"]
    export(instance, shifted(instance, dict.fromkeys(RUNS[:3], 60)), tmp_path / "out")
    names = read(tmp_path / "out").trains.name.to_pylist()
    assert names == [f"a at 06:{minute}:00" for minute in ("01", "11", "21", "35")]
