"""Running times that vary, heavy tails, bad days, and the table that tries a gain against other delays."""

import json

import numpy as np
import pytest

from railspread import Scenario, simulate
from railspread.simulation import StressTable, stress, stress_table
from tests.builders import instance, leg, shifted, train
from tests.solver.simulation.watching import event_delays


def drawn(subject, samples=3200, **settings):
    return event_delays(subject, Scenario(stop_share=0, **settings), samples)[1]


def test_a_slow_run_is_slow_on_all_its_sections_up_to_the_next_stop():
    subject = instance(train("A", 0, ("a", 100), ("b", 300), leg("p", 60, stop=True), ("c", 200)))
    first, second, stop, third = np.diff(drawn(subject, entry_share=0, run_overrun=0.05), axis=0)
    assert (first.mean(), stop.max(), third.mean()) == pytest.approx((5, 0, 10), rel=0.02)
    assert second == pytest.approx(3 * first, abs=0.001)
    assert abs(np.corrcoef(first, third)[0, 1]) < 0.1


def test_a_pareto_tail_has_one_delay_in_a_hundred_at_nine_times_the_mean():
    delays = drawn(instance(train("A", 0, ("x", 60))), 32_000, entry_share=1, entry_distribution="pareto")[0]
    assert (delays.mean(), np.quantile(delays, 0.99)) == pytest.approx((120, 9 * 120), rel=0.04)


def test_on_a_bad_day_all_trains_are_later():
    subject = instance(train("A", 0, ("x", 60)), train("B", 0, ("y", 60)))
    delays = drawn(subject, entry_share=1, entry_distribution="fixed", bad_day_share=0.25, bad_day_factor=4)
    assert (delays == delays[0]).all()
    assert np.unique(delays[0], return_counts=True)[1].tolist() == [2400, 800] and delays.max() == 480


def test_the_stress_table_tries_six_models_and_marks_the_instances_own():
    subject = instance(train("A", 0, ("x", 60)), train("B", 70, ("x", 60)))
    table = stress_table(
        subject, subject.start, shifted(subject, {"B": 60}), Scenario(), samples=4096, seed=0
    )
    light, usual, heavy = table.rows[:3]
    assert [row.is_own for row in table.rows] == [False, True, False, False, False, False]
    # With exponential delays in planned order, knock-on delay falls as exp(-buffer / mean).
    assert (light.knock_on_ratio, usual.knock_on_ratio) == pytest.approx(np.exp([-1, -0.5]), abs=0.03)
    assert usual.knock_on_ratio < heavy.knock_on_ratio < 1
    assert heavy.total_before - heavy.knock_on_before == pytest.approx(120, rel=0.1)
    assert usual.total_before == pytest.approx(simulate(subject, samples=4096).total_delay)
    assert not any(row.is_worse for row in table.rows)
    assert StressTable.from_summary(json.loads(json.dumps(table.summary()))) == table


def test_the_stress_table_tells_a_worse_timetable_from_an_equal_one():
    subject = instance(train("A", 0, ("x", 60)), train("B", 180, ("x", 60)))
    for shift, expected in ((-120, True), (0, False)):
        table = stress_table(
            subject, subject.start, shifted(subject, {"B": shift}), Scenario(), samples=512, seed=0
        )
        assert table.rows[1].is_worse == table.rows[4].is_worse == expected


def test_a_huge_timetable_gets_half_a_block_of_scenarios(monkeypatch):
    monkeypatch.setattr(stress, "MOST_WORK", 2)
    subject = instance(train("A", 0, ("x", 60)), train("B", 600, ("x", 60)))
    table = stress_table(
        subject, subject.start, shifted(subject, {"B": -570}), Scenario(), samples=256, seed=0
    )
    assert table.samples == 16 and table.rows[0].is_worse
