import itertools
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railspread.checker import broken_promises, check
from railspread.formats import read
from railspread.generate import network
from railspread.results.limits import limits_of
from railspread.search.polish import polish
from railspread.search.polish.highs import Programme
from railspread.settings import Settings
from railspread.simulation import compare, measure
from tests.builders import instance, leg, link, plain, rebuilt, shifted, train
from tests.solver.search.strategies import examples, instances, seeds

SETTINGS = Settings()


def polished(subject, settings=SETTINGS, **changes):
    arguments = {"knock_on_price": 0, "total_price": 0, "seed": 0, "passes": 5, "deadline": None}
    arguments |= {"trains": np.ones(subject.train_count, bool)} | changes
    result = polish(
        subject, subject.start, limits_of(subject, subject.start, settings), settings, **arguments
    )
    assert broken_promises(subject, subject.start, result, settings) == []
    return result


def departures(timetable):
    return timetable.entry[timetable.first[:-1]].tolist()


def between_fixed_trains(**columns):
    middle = train("B", 70, ("x", 60), **columns)
    return train("A", 0, ("x", 60), pinned=True), middle, train("C", 260, ("x", 60), pinned=True)


def test_a_train_moves_to_the_middle_of_its_gap():
    assert departures(polished(instance(*between_fixed_trains()))) == [0, 130, 260]


def test_the_gap_wraps_around_the_period():
    subject = instance(train("A", 0, ("x", 60), pinned=True), train("B", 900 + 70, ("x", 60)), period=300)
    assert departures(polished(subject)) == [0, 900 + 150]


@pytest.mark.parametrize(
    ("columns", "others", "departure"),
    [
        ({"max_shift": 20}, {}, 90),
        ({"points": {"exit": {"deadline": 145, "lateness_weight": 1}}}, {}, 85),
        ({}, {"links": [link("A", "B", 0, max_gap=35)]}, 95),
        ({}, {"closures": [{"resource": "x", "start": 160, "end": 170}]}, 100),
        ({}, {"step": 50}, 120),
    ],
)
def test_a_move_ends_where_a_rule_binds(columns, others, departure):
    assert departures(polished(instance(*between_fixed_trains(**columns), **others)))[1] == departure


def test_three_trains_reach_the_brute_force_optimum():
    subject = instance(
        train("A", 0, ("x", 60), ("y", 40), pinned=True),
        train("B", 65, ("x", 60), ("z", 50), max_shift=12, weight=3),
        train("C", 110, ("y", 70), ("z", 30), max_shift=12),
    )
    shifts = itertools.product(range(-5, 13), range(-10, 13))
    checks = [check(subject, shifted(subject, {"B": b, "C": c})) for b, c in shifts]
    best = min(found.spreading_cost for found in checks if found.valid)
    assert check(subject, polished(subject)).spreading_cost == pytest.approx(best)


def test_recovery_time_moves_to_before_the_arrival():
    legs = leg("x", 60, slack=60), leg("p", 30, stop=True), leg("y", 60, slack=60, wait=60)
    result = polished(instance(train("A", 0, *legs)), total_price=1, passes=8)
    assert (result.exit - result.entry)[0] > 60 + 30


def test_a_timetable_with_nothing_to_gain_comes_back_as_it_is():
    subject = instance(train("A", 0, leg("x", 60, slack=60, wait=20), leg("y", 60, slack=60)))
    assert polished(subject) is subject.start


def test_no_handover_in_zero_time_is_made():
    runs = (
        train("A", 0, ("x", 60), pinned=True),
        train("B", 70, ("x", 60), ("y", 60)),
        train("C", 195, ("y", 60), pinned=True),
    )
    subject = instance(*runs, resources=[{"resource": "x", "kind": "logical"}])
    assert departures(polished(subject))[1] == 61


@examples(120)
@given(
    subject=instances(trains=(3, 8)) | instances(trains=(3, 8), conflicts=True),
    step=st.sampled_from([1, 15]),
    extension=st.integers(0, 30),
    price=st.integers(0, 1),
    held=st.sets(st.integers(0, 7), max_size=3),
    seed=seeds,
)
def test_results_keep_every_promise_and_are_never_worse(subject, step, extension, price, held, seed):
    subject, settings = rebuilt(subject, step=step), Settings(max_extension=extension)
    flags = ~np.isin(np.arange(subject.train_count), list(held))
    result = polished(subject, settings, trains=flags, knock_on_price=price, total_price=price / 2, seed=seed)
    assert not result.differs_from(subject.start)[~flags].any()

    def score(timetable):
        found = measure(subject, timetable, settings.delays, samples=256, seed=seed)
        return check(subject, timetable).spreading_cost + price * (
            found.knock_on_delay + found.total_delay / 2
        )

    assert result is subject.start or score(result) < score(subject.start)


def test_the_same_seed_gives_the_same_timetable():
    subject = network(30)
    first, second = (polished(subject, knock_on_price=5, seed=3) for _ in range(2))
    assert first is not subject.start and plain(first) == plain(second)


def test_a_deadline_that_has_passed_returns_the_input():
    subject = instance(*between_fixed_trains())
    assert polished(subject, deadline=time.monotonic()) is subject.start


def test_the_programme_follows_the_flagged_trains(monkeypatch):
    heights, solve = [], Programme.solve
    monkeypatch.setattr(
        Programme, "solve", lambda self, left: heights.append(self.height) or solve(self, left)
    )
    subject = network(200)
    for flags in (np.arange(200) < 4, np.ones(200, bool)):
        polished(subject, trains=flags, passes=1)
    assert 20 * heights[0] < heights[1]


def test_polish_alone_makes_sbb_02_as_robust_as_ever(data):
    subject = read(data / "sbb/02.json", start=data / "sbb/02.solution.json")
    result = polished(subject, knock_on_price=25, total_price=2.5, passes=8)
    delays = compare(subject, subject.start, result, seed=1)
    assert check(subject, result).spreading_cost <= 113 and delays.knock_on_ratio <= 0.543
    assert delays.changes["total_delay"].high < 0
