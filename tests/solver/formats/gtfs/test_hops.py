"""The model of separate hops, with which runs of release 0.1.0 resume."""

import pytest

from railspread.checker import check
from railspread.formats import export
from railspread.formats.gtfs import FORMAT
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import trip, write_feed
from tests.solver.formats.gtfs_files import calls_of, files_of

ONE = trip("a", "8:00:00")


@pytest.fixture
def imported(tmp_path):
    return lambda *trips, **options: FORMAT.read_as_version_1(
        write_feed(tmp_path / "feed", *trips), **options
    )


def test_a_stop_is_held_until_a_headway_after_departure(imported):
    instance = imported(ONE, trip("b", "8:04:00"), headway=100)
    pair = check(instance).pairs.to_pylist()[0]
    assert (pair["buffer"], pair["resource"]) == (240 - 60 - 100, "reaching Birch from Ash")


def test_overtaking_within_a_hop_is_a_conflict(imported):
    instance = imported(trip("slow", "8:00:00", "AB", run=900), trip("fast", "8:03:00", "AB", run=300))
    assert check(instance).conflicts.select(["resource", "depth"]).to_pylist() == [
        {"resource": "Ash to Birch", "depth": 180}
    ]


def test_a_trip_has_a_section_for_each_hop_and_stop(imported):
    assert imported(ONE, supplement=0.07).sections.min_duration.tolist() == [0, 279, 56, 279, 0]


def test_a_faulty_trip_is_left_out(imported):
    assert imported(ONE, trip("backward", "9:00:00", run=-10)).trains.name.to_pylist() == ["a"]


def test_moved_trips_are_exported(imported, tmp_path):
    instance = imported(trip("a", "8:00:00", "AB"))
    export(instance, shifted(instance, {"a": 60}), tmp_path / "out")
    assert calls_of(files_of(tmp_path / "out")) == {"a": [(1, "A", 28860, 28860), (2, "B", 29160, 29160)]}
