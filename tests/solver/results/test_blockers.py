"""When a conflict remains, each train's row names what really holds it."""

import pytest

from railspread import InputError, Settings, check, solve
from railspread.results.blockers import find_blockers
from tests.builders import instance, leg, link, train

A, B = train("A", 0, ("w", 240), pinned=True), train("B", 180, ("w", 240))


def causes(tiny, **settings):
    found = find_blockers(tiny, tiny.start, tiny.start, Settings(**settings), check(tiny))
    return {row["train"]: row["cause"] for row in found.to_pylist()}


def test_a_link_is_followed_to_the_pin_of_its_other_train():
    tiny = instance(A, B, train("F", -600, ("e", 480), pinned=True), links=[link("F", "B", 300, max_gap=300)])
    result = solve(tiny, Settings(iterations=100, workers=1))
    found = {row["train"]: row["cause"] for row in result.blockers.to_pylist()}
    held = "(its connection from F at origin, and F is pinned)"
    assert found == {
        "A": "60 s in conflict at 0:03:00: it is pinned",
        "B": f"60 s in conflict at 0:03:00: it can move 0 s earlier {held}; it can move 0 s later {held}",
    }


def test_the_room_adds_up_along_a_queue_of_third_trains():
    last = train("D", 545, ("w", 60), points={"origin": {"latest": 550}})
    cause = causes(instance(A, B, train("C", 430, ("w", 100)), last))["B"]
    assert cause.endswith(
        "it can move 30 s later (C, 10 s behind at w, and C is held by D, 15 s behind at w, "
        "and D is held by its latest time at origin, 0:09:10)"
    )


def test_a_third_train_that_could_give_way_far_enough_is_not_blamed():
    cause = causes(instance(A, B, train("C", 430, ("w", 100))), max_shift=40)["B"]
    assert "it can move 40 s later (the greatest shift, 40 s" in cause


def test_a_link_between_the_two_trains_in_conflict_is_named():
    links = [link("A", "B", 0, from_point="origin", max_gap=200, kind="interval")]
    cause = causes(instance(train("A", 0, ("w", 240)), B, links=links))["B"]
    assert "it can move 20 s later (its interval from A at origin, which would move along)" in cause


def test_slack_within_the_run_counts_before_a_pin_further_on():
    legs = leg("w", 240), leg("x", 60, slack=60, wait=25), leg("y", 60, point="end")
    cause = causes(instance(A, train("B", 180, *legs, points={"end": {"pinned": True}})))["B"]
    assert "it can move 25 s later (its time at end is pinned)" in cause


def test_room_that_is_less_than_a_step_is_none():
    b = train("B", 180, ("w", 240), points={"origin": {"latest": 230}})
    assert "it can move 0 s later, in steps of 60 s (its latest time" in causes(instance(A, b, step=60))["B"]


def test_a_train_in_conflict_with_its_own_next_run_is_told_why():
    cause = causes(instance(train("A", 0, ("x", 3900)), period=3600))["A"]
    assert cause.endswith("it holds x for 3,900 s, which is longer than the period of 3,600 s")
    cause = causes(instance(train("A", 0, ("x", 100), ("y", 3550), ("x", 100)), period=3600))["A"]
    assert "it comes back to x while its own run of another period is there" in cause


def test_a_window_that_no_multiple_of_the_step_reaches_is_named():
    tiny = instance(train("A", 0, ("w", 240), points={"origin": {"earliest": 30, "latest": 30}}), step=60)
    with pytest.raises(InputError, match=r"no multiple of the step of 60 s .* window at origin, 0:00:30"):
        solve(tiny, Settings(iterations=100, workers=1))


def test_a_window_that_a_multiple_of_the_step_reaches_is_met():
    tiny = instance(train("A", 0, ("w", 240), points={"origin": {"earliest": 30, "latest": 90}}), step=60)
    assert solve(tiny, Settings(iterations=100, workers=1)).timetable.entry.tolist() == [60]


def series(*names, mirrored=()):
    return [{"train": name, "series": "=s", "mirrored": name in mirrored} for name in names]


def test_a_train_is_held_by_what_holds_another_of_its_series():
    cause = causes(instance(A, B, train("B2", 3780, ("w", 240), pinned=True), series=series("B", "B2")))["B"]
    assert cause.endswith("it can move 0 s later (its series, in which B2 is pinned)")
    later = train("B2", 3780, ("w", 240)), train("C", 4030, ("w", 60), pinned=True)
    assert causes(instance(A, B, *later, series=series("B", "B2")))["B"].endswith(
        "it can move 10 s later (its series, in which B2 is held by C, 10 s behind at w, and C is pinned)"
    )
    cause = causes(instance(A, B, *later, series=series("B", "B2", mirrored=["B2"])))["B"]
    assert "it can move 10 s earlier (its series, in which B2 is held by C" in cause


def test_two_trains_of_one_series_cannot_part():
    cause = causes(instance(train("A", 0, ("w", 240)), B, series=series("A", "B")))["B"]
    assert cause.endswith("the two are of one series, which moves as one")


def test_the_rule_against_earlier_departures_is_not_taken_for_the_greatest_shift():
    cause = causes(instance(train("A", 0, ("w", 240)), B), no_earlier=True)["A"]
    assert "it can move 0 s earlier (the rule that no departure is earlier" in cause
