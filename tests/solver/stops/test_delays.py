"""Who holds whom when a train is late."""

import pytest

from railspread import simulate
from railspread.formats import read
from railspread.settings import DelayRule, Scenario
from tests.solver.formats.gtfs_feeds import run, write_runs


def held_for(tmp_path, late, *runs, mode=2):
    """The sum of knock-on delays when only the train "late" enters late, by that many seconds."""
    rule = DelayRule(train="late", entry_share=1, entry_mean=late, entry_distribution="fixed")
    instance = read(write_runs(tmp_path / "feed", runs, mode=mode))
    return simulate(
        instance, scenario=Scenario(entry_share=0, stop_share=0, rules=(rule,)), samples=8
    ).knock_on_delay * len(runs)


LATE, FOLLOWER = run("late", "A 8:00, B 8:05"), run("follower", "A 8:03, B 8:08", "Q")


@pytest.mark.parametrize(("late", "held"), [(90, 0), (150, 60)])
def test_a_late_train_holds_its_follower_by_the_headway(tmp_path, late, held):
    assert held_for(tmp_path, late, LATE, FOLLOWER) == held


@pytest.mark.parametrize(("routes", "held"), [("RQ", 10), ("QR", 10), ("RP", 60), ("RR", 60)])
def test_lines_that_follow_more_closely_have_that_headway(tmp_path, routes, held):
    close = run("one", "A 9:00, B 9:05", routes[0]), run("other", "A 9:00:40, B 9:05:40", routes[1])
    assert held_for(tmp_path, 150, LATE, FOLLOWER, *close) == held


@pytest.mark.parametrize("fast", ["A 9:02, B 9:07", "A 9:00, B 9:07", "A 9:05, B 9:10"])
def test_lines_on_parallel_tracks_do_not_hold_each_other(tmp_path, fast):
    side_by_side = run("slow", "A 9:00, B 9:10"), run("fast", fast, "Q")
    assert held_for(tmp_path, 300, LATE, FOLLOWER, *side_by_side) == 0


@pytest.mark.parametrize(("mode", "held"), [(2, 60), (1, 0)])
def test_opposing_trains_wait_for_each_other_except_on_a_metro(tmp_path, mode, held):
    assert held_for(tmp_path, 150, LATE, run("back", "B 8:08, A 8:13", "Q"), mode=mode) == held
