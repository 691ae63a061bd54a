import dataclasses

import pytest
from hypothesis import given, settings

from railspread.checker import broken_promises
from railspread.model.tables import timetable_from_table
from railspread.settings import Settings
from tests.builders import instance, leg, link, random_instances, shifted, train


def after_shift(problem, **shifts):
    return broken_promises(problem, problem.start, shifted(problem, shifts), Settings())


def with_run(problem, section, entry, exit_, **settings):
    run = timetable_from_table(problem, [{"train": "A", "section": section, "entry": entry, "exit": exit_}])
    return broken_promises(problem, problem.start, run, Settings(**settings))


@settings(max_examples=20)
@given(random_instances(conflicts=True))
def test_the_start_keeps_every_promise_to_itself(problem):
    assert not after_shift(problem)


def test_an_inherited_conflict_may_stay_or_shrink_but_not_deepen():
    problem = instance(train("A", 0, ("x", 60)), train("B", 50, ("x", 60)))
    assert after_shift(problem, B=5) == []
    assert after_shift(problem, B=-1) == [
        "train A has a conflict of 11 s with train B on x at 0:00:49; the start had 10 s"
    ]


def test_a_conflict_on_another_resource_is_new_even_for_the_same_pair():
    problem = instance(train("A", 0, ("x", 60), ("y", 60)), train("B", 0, ("y", 60), ("", 1), ("x", 5)))
    clashing = dataclasses.replace(problem, start=shifted(problem, {"B": -30}))
    assert after_shift(clashing) == []
    assert ["on y" in text for text in after_shift(clashing, B=31)] == [True]


def test_a_broken_link_may_stay_but_not_worsen():
    problem = instance(train("A", 0, ("x", 60)), train("B", 70, ("y", 60)), links=[link("A", "B", 30)])
    assert after_shift(problem, B=5) == []
    assert "has 9 s, but needs 30 s" in after_shift(problem, B=-1)[0]


@pytest.mark.parametrize(("own_limit", "limit"), [(None, 180), (45, 45), (999, 180)])
def test_shifts_are_bounded_by_the_setting_and_the_train(own_limit, limit):
    problem = instance(train("A", 0, ("x", 60), max_shift=own_limit))
    assert after_shift(problem, A=limit) == after_shift(problem, A=-limit) == []
    assert all(f"moves by {-limit - 1} s" in text for text in after_shift(problem, A=-limit - 1))
    assert len(after_shift(problem, A=limit + 1)) == 4  # both points, the origin and the exit


def test_a_trip_grows_only_as_far_as_allowed():
    problem = instance(train("A", 0, leg("x", 60, slack=None)))
    assert with_run(problem, "0", 0, 65, max_extension=5) == []
    assert with_run(problem, "0", 0, 61) == ["train A: its trip grows by 1 s, but may grow 0 s"]


def test_waiting_before_the_trip_is_no_part_of_it():
    problem = instance(train("A", 0, leg("", 0, wait=500, slack=None, before_trip=True), ("x", 60)))
    later = shifted(problem, {"A": 30})
    later.entry[0] = 0
    assert broken_promises(problem, problem.start, later, Settings()) == []


def test_a_late_point_gets_no_later_even_if_the_objective_falls():
    due = {"exit": {"deadline": 50, "lateness_weight": 1}}
    problem = instance(train("A", 0, ("x", 60), points=due), train("B", 0, ("y", 60), points=due))
    assert after_shift(problem, A=1, B=-10) == [
        "train A at exit: 0:01:01 is later than both its deadline and its start time"
    ]


def test_the_source_objective_does_not_rise():
    tables = train("A", 0, ("x|y", 60))
    tables["sections"][1]["penalty"] = 0.25
    assert with_run(instance(tables), "0.1", 0, 60) == ["lateness plus route penalties rise from 0 to 0.25"]


def test_a_new_train_is_bound_only_by_the_rules():
    late = {"exit": {"deadline": 0, "lateness_weight": 1}}
    problem = instance(train("A", 0, ("x", 60)), train("B", None, ("x", 60), points=late))

    def with_new_train_at(time):
        rows = {"train": ["A", "B"], "section": ["0", "0"], "entry": [0, time], "exit": [60, time + 60]}
        return broken_promises(problem, problem.start, timetable_from_table(problem, rows), Settings())

    assert with_new_train_at(5000) == []
    assert "the start had none" in with_new_train_at(59)[0]


def test_a_start_run_outside_its_window_may_be_repaired_by_any_shift():
    problem = instance(train("A", 0, ("x", 60), points={"origin": {"earliest": 1000}}))
    assert after_shift(problem, A=1000) == []
    assert "before its earliest time" in after_shift(problem, A=-1)[0]
