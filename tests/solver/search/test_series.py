"""The search over whole series, against the checker and brute force."""

import itertools
import random
import threading

import numpy as np
import pytest
from hypothesis import given

from railspread import DelayRule, Scenario, Settings, broken_promises, check
from railspread.search.flat.workspace import Workspace
from railspread.search.rounds import Guidance
from railspread.search.series.cooling import Coolings
from railspread.search.series.problem import cost_of
from railspread.search.series.shifting import Shifting
from railspread.search.series.waiting import SIDE, excess_table, passed_on
from railspread.search.trajectory import compile_kernels
from railspread.search.tuning.series import DELAY_CLASS_RATIO, LEAST_MEAN_DELAY
from railspread.simulation import measure
from railspread.simulation.pairs import MOST_BLOCKS
from tests.builders import instance, random_instance, rebuilt, train
from tests.solver.publishing.lines import runs, shifts, solved, stop_list
from tests.solver.search.strategies import examples, instances, seeds


def in_random_series(subject, seed, count=3):
    draw = random.Random(seed)
    rows = [
        {"train": name, "series": f"={draw.randrange(count)}", "mirrored": draw.random() < 0.3}
        for name in subject.trains.name.to_pylist()
    ]
    return rebuilt(subject, series=rows, step=30)


def shifting(subject, **settings):
    compile_kernels()
    space = Workspace(subject, Settings(objective="spread", **settings))
    space.load(subject.start)
    return Shifting(space, subject.start, np.ones(subject.train_count, bool), None)


def all_choices(problem):
    return map(np.array, itertools.product(*map(range, problem.low, problem.high + 1)))


def best_choice(problem):
    return Coolings(problem, 0, threading.Event(), 3000, None).best()


@examples(25)
@given(instances(trains=(4, 7)), seeds)
def test_the_tables_hold_the_checkers_cost_and_forbid_what_it_does(subject, seed):
    subject = in_random_series(subject, seed)
    found = shifting(subject, max_shift=60)
    choices = list(all_choices(found.problem))
    for choice in random.Random(seed).sample(choices, min(len(choices), 8)):
        timetable, cost = found.timetable(choice), cost_of(found.problem, choice)
        checked = check(subject, timetable)
        faults = {row["rule"] for row in checked.broken_rules.to_pylist()} - {"swap"}
        assert np.isinf(cost) == bool(checked.conflict_count or faults)
        if np.isfinite(cost):
            assert cost == pytest.approx(checked.spreading_cost, abs=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_the_tables_hold_the_simulated_delay_of_two_trains(tmp_path, order):
    plan = stop_list(tmp_path, *[("a", "L", 0, "ABC"), ("b", "M", 9, "ABC")][::order])
    delays, ones = Scenario(rules=(DelayRule(train="a", entry_mean=500),)), np.ones(2)

    def knock_on(timetable):
        return measure(plan, timetable, delays, samples=32 * MOST_BLOCKS, seed=5).knock_on_delay

    guidance = Guidance(1.0, 0.0, 4.0, ones, ones, knock_on_delay=knock_on(plan.start))
    compile_kernels()
    space = Workspace(plan, Settings(delays=delays, change_cost=1e-9))
    space.set_objective(guidance=guidance)
    space.load(plan.start)
    found = Shifting(space, plan.start, ones > 0, guidance, 5)
    for choice in all_choices(found.problem):
        timetable = found.timetable(choice)
        expected = check(plan, timetable).spreading_cost + knock_on(timetable)
        assert cost_of(found.problem, choice) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("most", [None, 1, 2])
def test_it_finds_the_best_shifts_within_a_limit_on_the_changes(most):
    for seed in range(8):
        subject = in_random_series(random_instance(seed, trains=8, extras=False), seed, count=4)
        problem = shifting(subject, max_shift=60, max_changes=most).problem
        allowed = [each for each in all_choices(problem) if np.count_nonzero(each) <= (most or 4)]
        least = min(cost_of(problem, each) for each in allowed)
        assert cost_of(problem, best_choice(problem)) == pytest.approx(least)


@examples(20)
@given(instances(trains=(5, 9), conflicts=True), seeds)
def test_a_whole_search_keeps_series_beside_free_trains_routes_and_conflicts(subject, seed):
    subject = in_random_series(subject, seed, count=6)
    result = solved(subject, objective="spread", iterations=200, seed=seed)
    assert broken_promises(subject, result.start, result.timetable, result.settings) == []


def test_a_mirrored_train_moves_the_other_way():
    pair = [{"train": "out", "series": "=pair"}, {"train": "back", "series": "=pair", "mirrored": True}]
    trains = (
        train("ahead", 0, ("x", 60), pinned=True),
        train("out", 190, ("x", 60)),
        train("back", 900, ("y", 60)),
    )
    assert shifts(solved(instance(*trains, series=pair), max_shift=120)) == {
        "ahead": 0,
        "out": 120,
        "back": -120,
    }


def test_a_series_moves_as_one_on_whole_minutes_past_an_extra_train(tmp_path):
    plan = stop_list(
        tmp_path, *runs("L", [0, 15, 30, 45]), *runs("X", [18]), beside={"trains": "train,pinned\nX18,yes"}
    )
    assert shifts(solved(plan)) == {"L0": -180, "L15": -180, "L30": -180, "L45": -180, "X18": 0}
    assert set(shifts(solved(plan, no_earlier=True)).values()) == {0}


def test_with_free_patterns_a_longer_wait_counts_against_the_delay(tmp_path):
    plan = stop_list(
        tmp_path,
        *runs("L", [0, 10, 20, 30]),
        *runs("X", [14]),
        beside={"trains": "train,pinned\nX14,yes\nL0,yes\nL20,yes"},
    )
    assert shifts(solved(plan, patterns="free", objective="spread"))["L10"] < 0
    result = solved(plan, patterns="free")
    assert result.net_gain >= 0
    assert shifts(result)["L10"] > -180


def test_a_conflict_that_only_a_broken_series_would_remove_remains():
    pinned = train("before", 0, ("x", 60), pinned=True), train("after", 3710, ("x", 60), pinned=True)
    line = [train(f"L{hour}", 50 + 3600 * hour, ("x", 60), line="L") for hour in (0, 1)]
    plan = instance(*pinned, *line)
    result = solved(plan, patterns="keep", max_shift=30)
    assert result.after.conflict_count == 1
    assert any("rank above removing a conflict: series move as one" in note for note in result.notes)
    assert solved(plan, max_shift=30).after.valid


@pytest.mark.parametrize("first_come", [False, True])
def test_the_expected_wait_is_that_of_all_pairs_of_delays(first_come):
    shape, side = np.array([0, 0, 0.3, 0.7, 1, 4.0]), np.zeros(1, SIDE)[0]
    side.leader, side.follower, side.exposure = 9, 7, 3
    leader, follower = (shape * LEAST_MEAN_DELAY * DELAY_CLASS_RATIO**each for each in (9, 7))
    later = np.subtract.outer(leader, follower)
    waits = 3 * np.maximum(later - 20, 0) * ((later < 150) | (not first_come))
    assert passed_on(excess_table(shape), side, 20, 150, first_come) == pytest.approx(waits.mean(), rel=0.03)
