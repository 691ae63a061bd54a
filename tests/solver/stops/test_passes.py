"""Which stations a train is taken to pass without a call."""

import pytest

from railspread.formats import read
from tests.solver.formats.gtfs_feeds import Run, write_runs

STRAIGHT = {"A": (0, 0), "B": (2, 0), "C": (4, 0), "D": (6, 0)}
SQUARE = {"A": (0, 0), "B": (2, 0), "C": (2, 2), "D": (0, 2)}


def skipped(tmp_path, places, *patterns):
    """How many stations are passed in all. A pattern is stations, and the minutes from each to the next."""
    runs = [
        Run(stations, [(stop, *[3600 * hour + 60 * minutes * n] * 2) for n, stop in enumerate(stations)], "R")
        for hour, (stations, minutes) in enumerate(patterns, 8)
    ]
    names = read(write_runs(tmp_path / "feed", runs, places=places)).sections.name.to_pylist()
    return sum("." in name and name.endswith("stop") for name in names)


@pytest.mark.parametrize("places", [STRAIGHT, None])
@pytest.mark.parametrize(
    "stopping",
    [[("ABCD", 2)], [("DCBA", 2)], [("ABC", 2), ("BCD", 2)], [("AB", 2), ("BCD", 2)], [("ABCDCBA", 2)]],
)
def test_an_express_passes_the_stations_of_stopping_trains(tmp_path, places, stopping):
    assert skipped(tmp_path, places, ("AD", 5), *stopping) == 2


@pytest.mark.parametrize("places", [SQUARE, None])
@pytest.mark.parametrize("patterns", [["ABCDA"], ["ABCDA", "ADCBA"], ["ABCDAB"], ["ABCA"], ["ABCD", "CDAB"]])
def test_a_ring_line_skips_nothing(tmp_path, places, patterns):
    assert skipped(tmp_path, places, *((stations, 1) for stations in patterns)) == 0


def test_a_train_that_runs_out_fast_and_stops_on_its_way_back_passes_those_stations(tmp_path):
    assert skipped(tmp_path, STRAIGHT, ("ADCBA", 3)) == 2


def test_an_express_may_reverse_and_then_call_at_a_station_that_it_skipped(tmp_path):
    assert skipped(tmp_path, None, ("ADC", 5), ("ABCD", 2), ("DCBA", 2)) == 2
