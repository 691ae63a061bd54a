"""Import, search and export of whole feeds, judged by code that reads only the files."""

from collections import defaultdict

import gtfs_kit
import pytest

from railspread import Settings
from railspread.checker import check
from railspread.formats import export, read
from railspread.model.tables import instance_tables
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import MONDAY, crowded_feed, solved
from tests.solver.formats.gtfs_patterns import patterns
from tests.solver.formats.gtfs_rules import verify_export


@pytest.mark.parametrize(("seed", "options"), [(0, {}), (1, {"step": 60}), (2, {"supplement": 0.2})])
def test_a_solved_feed_harms_no_date(tmp_path, seed, options):
    feed = crowded_feed(tmp_path / "feed", seed)
    result = solved(feed, tmp_path / "out.zip", date=MONDAY, **options)
    assert result.timetable.differs_from(result.start).any()
    verify_export(feed, tmp_path / "out.zip", date=MONDAY, **options)
    assert len(gtfs_kit.read_feed(tmp_path / "out.zip", dist_units="km").trips) == 14


@pytest.mark.parametrize(("name", "objective"), [("caltrain", "robust"), ("bart", "spread")])
def test_a_published_feed_comes_out_better_and_with_no_breach(data, tmp_path, name, objective):
    feed, out = data / "gtfs" / f"{name}.zip", tmp_path / "out.zip"
    result = solved(feed, out, iterations=300, objective=objective)
    assert result.before.conflict_count == result.after.conflict_count == 0
    assert result.after.spreading_cost < result.before.spreading_cost
    assert objective == "spread" or result.delays.knock_on_ratio < 1
    verify_export(feed, out)
    before, after = (gtfs_kit.read_feed(path, dist_units="km") for path in (feed, out))
    assert after.stop_times.shape == before.stop_times.shape
    assert not after.stop_times.equals(before.stop_times)


def test_a_feed_keeps_its_even_intervals_and_whole_minutes_by_default(data, tmp_path):
    feed, out = data / "gtfs" / "caltrain.zip", tmp_path / "out.zip"
    result = solved(feed, out, iterations=300, patterns=Settings().patterns)
    assert result.timetable.differs_from(result.start).any()
    verify_export(feed, out)
    found = patterns(feed, out, result.instance.source.options["date"])
    assert (found.kept, found.resolution) == (found.even_intervals, (60, 60))
    assert found.kept > 200


def test_new_york_comes_in_without_a_conflict(data):
    assert check(read(data / "gtfs" / "nyc_subway.zip")).conflict_count == 0


def rows_by_train(instance):
    tables, rows = instance_tables(instance), defaultdict(set)
    for name in "sections", "occupations", "points":
        for row in tables[name].to_pylist():
            rows[row["train"]].add((name, *row.values()))
    return rows


def test_moving_one_trip_into_another_changes_no_trip_that_it_does_not_meet(data, tmp_path):
    before = read(data / "gtfs" / "bart.zip")
    pair = next(row for row in check(before).pairs.to_pylist() if row["buffer"] == 90)
    edited = shifted(before, {pair["first"]: 120})
    assert check(before, edited).conflict_count > 0
    export(before, edited, tmp_path / "edited.zip")
    old, new = rows_by_train(before), rows_by_train(read(tmp_path / "edited.zip"))
    close = [(row["first"], row["second"]) for row in check(before, edited).pairs.to_pylist()]
    met = {name for names in close if pair["first"] in names for name in names}
    assert {train for train in old if old[train] != new[train]} <= met
