import numpy as np

from railspread import Settings, broken_promises
from railspread.model import Timetable
from tests.builders import instance, leg, shifted, train
from tests.solver.publishing.lines import runs, stop_list


def broken(plan, timetable, **settings):
    return broken_promises(plan, plan.start, timetable, Settings(**settings))


def with_times(plan, *times):
    return Timetable(plan.start.first, plan.start.section, np.array(times[:-1]), np.array(times[1:]))


def stopping_train():
    run, stop = leg("x", 60, slack=None, wait=40), leg("p", 30, slack=None, wait=30, stop=True)
    return instance(train("A", 0, run, stop, run, stop, run))  # at 0, 100, 160, 260, 320 and 420


def test_a_series_must_move_as_one(tmp_path):
    plan = stop_list(tmp_path, *runs("R", [0, 60]))
    assert broken(plan, shifted(plan, {"R0": 60, "R60": 60})) == []
    assert broken(plan, shifted(plan, {"R60": 60})) == [
        "train R60 moves by 60 s and train R0 by 0 s, which breaks their series"
    ]
    assert broken(plan, shifted(plan, {"R60": 60}), patterns="free") == []


def test_a_series_counts_as_one_change(tmp_path):
    plan = stop_list(tmp_path, *runs("R", [0, 60]), *runs("X", [30]))
    assert broken(plan, shifted(plan, {"R0": 60, "R60": 60}), max_changes=1) == []
    everything = shifted(plan, {"R0": 60, "R60": 60, "X30": 60})
    assert broken(plan, everything, max_changes=1) == ["2 trains or series change, but 1 may"]


def test_a_ride_between_any_two_stops_is_bounded():
    plan = stopping_train()
    early_in_the_middle = with_times(plan, 0, 80, 140, 255, 305, 420)  # each hop grows by 15 s at most
    assert broken(plan, early_in_the_middle, max_ride_extension=20) == []
    assert broken(plan, early_in_the_middle, max_ride_extension=15) == [
        "train A: a ride to its arrival at 0:07:00 grows by 20 s, but may grow 15 s"
    ]


def test_no_departure_may_be_earlier_but_an_arrival_may():
    plan = stopping_train()
    assert broken(plan, with_times(plan, 0, 80, 160, 260, 320, 400), no_earlier=True) == []
    assert broken(plan, with_times(plan, 0, 80, 150, 260, 320, 420), no_earlier=True) == [
        "train A: its departure at 0:02:30 is 10 s early"
    ]
