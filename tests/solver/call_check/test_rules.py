import pytest

from railspread.call_check import check_calls
from railspread.stops.facts import Alternatives, Fact, Infrastructure
from railspread.stops.timetable import Bond, Rules, Tie
from tests.solver.call_check.timetables import (
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    breaches,
    findings,
    later,
    three_days,
    timetable,
)

RUN, HOP, BACK = "A 1000, B 1300-1360, C 1660", "A 1000, B 1300", "B 1000, A 1300"
FOLLOWING = {"r1": RUN, "s1": later(RUN, 600)}
ALONG_THE_HOP = {"headway: A", "headway: A to B", "headway: B"}


def test_trains_and_calls_must_be_the_same():
    assert breaches(FOLLOWING, {}) == set()
    assert breaches(FOLLOWING, {"s1": None}) == {"trains: A"}
    assert breaches(FOLLOWING, {"t1": "B 9000, C 9300"}) == {"trains: B"}
    assert breaches(FOLLOWING, {"s1": "A 1600, C 2260"}) == {"calls: A"}
    assert breaches(FOLLOWING, {"s1": "A 1600, D 1900-1960, C 2260"}) == {"calls: A"}
    assert breaches({"r1": "A 0 on x, B 60"}, {"r1": "A 0 on y, B 60"}) == {"track_change: A"}


def test_a_train_keeps_its_dates():
    start, other = (timetable(FOLLOWING, calendar=three_days(), services=own) for own in ({}, {"s1": MONDAY}))
    assert [each.rule for each in check_calls(start, other, Infrastructure())] == ["dates"]


def test_fixed_trains_and_those_of_other_days_do_not_move():
    assert breaches(FOLLOWING, {"s1": 5}, fixed=["r1"]) == set()
    assert breaches(FOLLOWING, {"s1": 5}, fixed=["s1"]) == {"fixed: A"}
    assert breaches(FOLLOWING, {"s1": 5}, calendar=three_days(), services={"s1": MONDAY}) == set()
    assert breaches(FOLLOWING, {"s1": 5}, calendar=three_days(), services={"s1": TUESDAY}) == {"fixed: A"}


def test_a_train_changes_platform_only_to_a_listed_one():
    trains, facts = {"r1": "A/1 0, B 60"}, {"alternatives": {("A", "1"): Alternatives(("2",))}}
    assert breaches(trains, {"r1": "A/2 0, B 60"}, facts=facts) == set()
    assert breaches(trains, {"r1": "A/3 0, B 60"}, facts=facts) == {"platform_change: A"}
    pinned = Rules(kept_platforms=frozenset([0]))
    assert breaches(trains, {"r1": "A/2 0, B 60"}, facts=facts, rules=pinned) == {"platform_change: A"}


def test_the_gap_in_a_station_runs_from_departure_to_arrival():
    assert breaches(FOLLOWING, {"s1": -450}) == set()
    (found,) = findings(FOLLOWING, {"s1": -451}, calendar=three_days())
    assert str(found) == (
        "B, 2026-05-04 at 0:24:09: trains r1 and s1 are 89 s apart; "
        "the headway is 90 s, and trains of their lines keep it there in the start"
    )


@pytest.mark.parametrize("closer", ["A 1089, B 1500", "A 1100, B 1389"])
def test_the_headway_holds_at_both_ends_of_a_stretch(closer):
    trains = {"r1": "A/1 1000, B/1 1300", "s1": "A/2 1200, B/2 1500"}
    closer = closer.replace("A", "A/2").replace("B", "B/2")
    assert breaches(trains, {"s1": "A/2 1090, B/2 1390"}, given=True) == set()
    assert breaches(trains, {"s1": closer}, given=True) == {"headway: A to B"}


def test_evidence_counts_for_one_pair_of_lines_in_one_direction():
    trains = {"r1": HOP, "s1": later(HOP, 40), "r2": later(HOP, 2000), "s2": later(HOP, 2200)}
    trains |= {"t1": later(HOP, 1800), "r3": later(BACK, 5000), "s3": later(BACK, 5200)}
    assert breaches(trains, {"s2": -160}) == set()
    assert breaches(trains, {"s2": -161}) == ALONG_THE_HOP
    assert breaches(trains, {"t1": 160}) == ALONG_THE_HOP
    assert breaches(trains, {"s3": -160}) == {"headway: A", "headway: B to A", "headway: B"}


def test_a_train_that_starts_short_is_evidence_for_its_line():
    trains = {"r1": RUN, "s1": "B 1400, C 1700", "r2": later(RUN, 3000), "s2": "A 4200, B 4500"}
    assert breaches(trains, {"s2": -100}) == set()
    assert breaches(trains, {"s2": -101}) == {"headway: B"}


def test_an_express_is_at_the_stations_that_it_skips():
    trains = {"r1": "A 1000, B 1300-1600, C 1900", "x1": "A 1500, C 2100"}
    assert breaches(trains, {"x1": -110}) == set()
    assert breaches(trains, {"x1": -111}) == {"headway: B", "headway: B to C", "headway: C"}


def test_trains_pass_on_a_stretch_only_where_their_lines_do():
    trains = {"r1": "A 1000, B 2000", "x1": "A 700, B 1000"}
    shown = {"r2": "A 5000, B 6000", "x2": "A 5200, B 5500"}
    assert breaches(trains, {"x1": 600}) == {"passing: A to B"}
    assert breaches(trains | shown, {"x1": 600}) == set()


def test_trains_pass_in_a_station_only_where_their_lines_do():
    trains = {"r1": "A 1000, B 1300-1700, C 2000", "x1": "A 1600, B 1900, C 2200"}
    passing = {"r2": "A 5000, B 5300-5700, C 6000", "x2": "A 5200, B 5500, C 5800"}
    overlapping = {"r2": "A 5000, B 5300-5700, C 6000", "x2": "A 5100, B 5400-5800, C 6100"}
    assert breaches(trains | passing, {"x1": -400}) == set()
    assert breaches(trains | overlapping, {"x1": -400}) == {"passing: B"}


OPPOSING = {"r1": HOP, "s1": later(BACK, 500)}


@pytest.mark.parametrize(("shift", "breach"), [(-201, "opposing: B to A"), (-200, "opposing: B")])
def test_opposing_trains_meet_only_where_some_do_or_the_line_is_double(shift, breach):
    assert breaches(OPPOSING, {"s1": -199}) == set()
    assert breaches(OPPOSING, {"s1": shift}) == {breach}
    shown = {"t1": later(HOP, 5000), "u1": later(BACK, 5500 + shift)}
    on_tuesday = {"calendar": three_days(), "services": {"t1": TUESDAY}}
    assert breaches(OPPOSING | shown, {"s1": shift}, **on_tuesday) == set()
    assert breaches(OPPOSING, {"s1": shift}, metro=True) == set()
    assert breaches(OPPOSING, {"s1": shift}, facts={"double_track": True}) == set()
    assert breaches(OPPOSING, {"s1": shift}, facts={"stretches": {("A", "B"): Fact(tracks=2)}}) == set()


def test_a_platform_is_held_whichever_way_the_train_came():
    trains = {"r1": "A 1000, B/1 1300", "s1": "C 1200, B/1 1500"}
    assert breaches(trains, {"s1": -110}) == set()
    assert breaches(trains, {"s1": -111}) == {"platform: B platform 1"}
    assert breaches(trains | {"s1": "C 1200, B/2 1500"}, {"s1": -200}) == set()


TURNING = {"r1": "A 1000, B/1 1300", "r2": "B/1 2000, A 2300", "s1": "C 700, B/1 1000"}
TURN = Tie(Bond.TURNAROUND, 2, 5, 300)


def test_a_platform_is_held_for_the_whole_of_a_turnaround():
    assert breaches(TURNING, {"s1": 600}) == set()
    assert breaches(TURNING, {"s1": 600}, ties=[TURN]) == {"platform: B platform 1"}
    assert breaches(TURNING, {"r2": -400}, ties=[TURN]) == set()


def test_a_turnaround_holds_its_platform_only_on_the_days_that_it_is_made():
    options = {"ties": [TURN._replace(today=False)], "calendar": three_days()}
    assert breaches(TURNING, {"s1": 600}, services={"r2": TUESDAY, "s1": MONDAY}, **options) == set()
    (found,) = findings(TURNING, {"s1": 600}, services={"r2": TUESDAY}, **options)
    assert (found.trains, found.date) == (("r1", "r2", "s1"), "2026-05-05")


def test_a_vehicle_changes_platform_with_both_of_its_trains():
    options = {"ties": [TURN], "facts": {"alternatives": {("B", "1"): Alternatives(("2",))}}}
    moved = {name: TURNING[name].replace("/1", "/2") for name in ("r1", "r2")}
    assert breaches(TURNING, moved, **options) == set()
    assert breaches(TURNING, {"r1": moved["r1"]}, **options) == {"platform_change: B"}


def test_a_large_station_is_only_counted():
    trains = {
        f"{line}1": f"A {1000 + 100 * k}, B {1300 + 100 * k}-{1900 + 100 * k}" for k, line in enumerate("rst")
    }
    trains["u1"] = "A 1800, B 2100-2700"
    assert breaches(trains, {"u1": -200}) == set()
    (found,) = findings(trains, {"u1": -201})
    assert (found.rule, found.place, found.trains) == ("count", "B", ("r1", "s1", "t1", "u1"))


def test_coupled_trains_stay_so_unless_their_platforms_differ():
    assert breaches({"r1": HOP, "s1": HOP}, {"r1": 60, "s1": 60}) == set()
    assert breaches({"r1": HOP, "s1": HOP}, {"s1": 600}) == {"coupled: A to B"}
    assert breaches({"r1": "A/1 1000, B 1300", "s1": "A/2 1000, B 1300"}, {"s1": 600}) == set()


def test_the_ties_of_the_source_hold():
    trains, ties = {"r1": HOP, "s1": "B 1500, C 1800"}, [Tie(Bond.CONNECTION, 2, 5, 120, 300)]
    assert breaches(trains, {"s1": -80}, ties=ties) == breaches(trains, {"s1": 100}, ties=ties) == set()
    assert breaches(trains, {"s1": 101}, ties=ties) == {"tie: B"}
    (found,) = findings(trains, {"s1": -81}, ties=ties)
    assert found.detail == "have 119 s for their connection, which needs 120 s"


def test_a_breach_of_a_given_headway_may_stay_but_not_deepen_or_spread():
    trains = {"r1": HOP, "r2": later(HOP, 100), "r3": later(HOP, 400)}
    facts = {"stretches": {("A", "B"): Fact(headway=200)}}
    assert breaches(trains, {"r2": 1, "r3": -99}, facts=facts) == set()
    assert breaches(trains, {"r2": -1}, facts=facts) == {"headway: A to B"}
    assert breaches(trains, {"r3": -101}, facts=facts) == {"headway: A to B"}


def test_a_meet_on_given_single_track_is_no_evidence():
    trains = OPPOSING | {"t1": later(HOP, 5000), "u1": later(BACK, 5200)}
    facts = {"stretches": {("A", "B"): Fact(tracks=1)}}
    assert breaches(trains, {"u1": 10}, facts=facts) == set()
    assert breaches(trains, {"u1": -10}, facts=facts) == {"opposing: B to A"}
    assert breaches(trains, {"s1": -250}, facts=facts) == {"opposing: B to A"}


def test_two_trains_at_a_given_platform_are_no_evidence():
    trains = {"r1": "A 0, B/1 300-400", "s1": "C 0, B/1 350-450", "r2": "A 1000, B/1 1300-1400"}
    trains["s2"] = "C 1000, B/1 1500-1600"
    assert breaches(trains, {"s2": -120}) == set()
    assert breaches(trains, {"s2": -120}, given=True) == {"platform: B platform 1"}
    assert breaches(trains, {"s1": 10}, given=True) == set()


def test_a_station_holds_no_more_trains_than_its_given_tracks():
    trains = {"r1": "A 0, B 300-900", "s1": "C 0, B 300-900", "t1": "D 700, B 1000"}
    assert breaches(trains, {"t1": -200}, facts={"stations": {"B": Fact(tracks=3)}}) == set()
    assert breaches(trains, {"t1": -200}, facts={"stations": {"B": Fact(tracks=2)}}) == {"count: B"}


def test_trains_on_different_given_tracks_owe_each_other_nothing():
    trains = {"r1": "A 1000 on slow, B 1300", "s1": "A 1200 on fast, B 1500"}
    assert breaches(trains, {"s1": -190}) == set()
    assert breaches(trains | {"s1": "A 1200 on slow, B 1500"}, {"s1": -190}) == ALONG_THE_HOP


def test_a_train_is_checked_on_each_of_its_dates():
    trains, days = {"r1": HOP, "s1": later(HOP, 100)}, {"calendar": three_days()}
    assert breaches(trains, {"r1": 20}, services={"r1": MONDAY, "s1": TUESDAY}, **days) == set()
    assert {each.date for each in findings(trains, {"r1": 20}, services={"s1": TUESDAY}, **days)} == {
        "2026-05-05"
    }


@pytest.mark.parametrize("night", [86400, 82800, 90000])
def test_a_train_after_midnight_meets_those_of_the_next_day(night):
    trains, days = (
        {"r1": later(HOP, night), "s1": later(HOP, 100)},
        {"calendar": three_days(first_night=night)},
    )
    assert breaches(trains, {"r1": 10}, services={"r1": MONDAY, "s1": TUESDAY}, **days) == set()
    assert breaches(trains, {"r1": 11}, services={"r1": MONDAY, "s1": TUESDAY}, **days) == ALONG_THE_HOP
    assert breaches(trains, {"r1": 11}, services={"r1": MONDAY, "s1": WEDNESDAY}, **days) == set()


def test_a_periodic_timetable_wraps_around():
    trains = {"r1": "A 10, B 310", "s1": "A 3500, B 3800"}
    assert breaches(trains, {"s1": 20}, period=3600) == breaches(trains, {"s1": 21}) == set()
    assert breaches(trains, {"s1": 21}, period=3600) == ALONG_THE_HOP
