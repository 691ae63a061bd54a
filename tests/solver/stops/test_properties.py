"""The builder's promises, on random timetables."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import simulate
from railspread.checker import check
from railspread.formats import export, read
from railspread.settings import Scenario
from tests.solver.formats.gtfs_feeds import MONDAY, random_walk, solved, write_runs
from tests.solver.formats.gtfs_files import calls_of, files_of
from tests.solver.formats.gtfs_rules import verify_export
from tests.solver.stops.messy import messy_feed
from tests.solver.stops.true_line import Line

SEEDS = st.integers(0, 2**32)


def exports(feed, folder, draw):
    """That of the search, and that of a walk through all that the instance allows."""
    instance = solved(feed, folder / "solved.zip", seed=draw.randrange(100), date=MONDAY).instance
    export(instance, random_walk(instance, draw, moves=40), folder / "walked.zip")
    return folder / "solved.zip", folder / "walked.zip"


@settings(max_examples=10)
@given(seed=SEEDS)
def test_a_result_is_free_of_conflicts_on_the_true_tracks(tmp_path_factory, seed):
    """A train's track follows from its line and direction, so the start's evidence can tell everywhere."""
    draw, folder = random.Random(seed), tmp_path_factory.mktemp("line")
    line = Line(draw)
    runs = line.timetable()
    assert line.conflicts(runs) == []
    for exported in exports(write_runs(folder / "feed", runs), folder, draw):
        calls = calls_of(files_of(exported))
        moved = [run._replace(calls=[call[1:] for call in calls[run.name]]) for run in runs]
        assert line.conflicts(moved) == []


@settings(max_examples=30)
@given(seed=SEEDS, wild=st.booleans())
def test_the_start_breaks_nothing_and_runs_on_time(tmp_path_factory, seed, wild):
    feed = messy_feed(tmp_path_factory.mktemp("feed"), random.Random(seed), wild=wild)
    instance = read(feed, date=MONDAY)
    assert check(instance).valid
    assert simulate(instance, scenario=Scenario(entry_share=0, stop_share=0), samples=8).total_delay == 0


@settings(max_examples=10)
@given(seed=SEEDS)
def test_a_result_does_nothing_that_the_start_never_does(tmp_path_factory, seed):
    draw, folder = random.Random(seed), tmp_path_factory.mktemp("messy")
    feed = messy_feed(folder / "feed", draw)
    for exported in exports(feed, folder, draw):
        verify_export(feed, exported, date=MONDAY)
