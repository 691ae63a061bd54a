"""Two trains on their own are all of a simulation, so on the same draws the two must agree."""

import numpy as np
import pytest

from railspread import DelayRule, Scenario, calibrate
from railspread.simulation import compile_kernels, measure, pairs
from railspread.simulation.pairs import NO_PAIRS, pair_delays
from tests.builders import instance, leg, train
from tests.solver.publishing.lines import stop_list
from tests.solver.records import railway

SHIFTS = range(-240, 241, 40)
LATE = Scenario(
    dispatch="first_come", entry_mean=150, run_overrun=0.05, rules=(DelayRule(train="b", entry_mean=400),)
)


def agrees(subject, scenario):
    compile_kernels()
    (found,) = pair_delays(subject, subject.start, scenario, SHIFTS, 7).knock_on
    shifted = (subject.start.moved(np.array([shift, 0])) for shift in SHIFTS)
    wholes = [measure(subject, each, scenario, samples=32 * pairs.MOST_BLOCKS, seed=7) for each in shifted]
    assert np.ptp(found) > 1
    assert found == pytest.approx([each.knock_on_delay * each.arrivals for each in wholes], abs=0.01)


@pytest.mark.parametrize("stations", ["ABCD", "XBCY"], ids=["following", "joining"])
@pytest.mark.parametrize("order", [1, -1])
def test_trains_of_a_stop_list(tmp_path, stations, order):
    agrees(stop_list(tmp_path, *[("a", "L", 0, "ABCD"), ("b", "M", 7, stations)][::order]), LATE)


def test_opposing_trains_on_one_track_with_weights_and_recovery_time():
    single, stop = leg("single", 200, setup=10, release=20), {"stop": True, "slack": None, "wait": 40}
    one = train("a", 0, ("p", 60), single, leg("q", 30, **stop), ("r", 60), weight=3)
    other = train("b", 500, ("s", 60), single, leg("t", 30, **stop), ("u", 60))
    agrees(instance(one, other), LATE)


@pytest.mark.parametrize("order", [1, -1])
def test_trains_that_cross_at_a_station(tmp_path, order):
    plan = stop_list(tmp_path, *[("a", "L", 0, "ABC"), ("b", "M", 0, "CBA")][::order])
    agrees(plan, Scenario(entry_mean=90))


def test_a_train_that_passes_another_at_a_loop():
    slow = train("a", 0, ("x", 120), leg("loop", 400, stop=True), ("y", 120))
    fast = train("b", 240, ("x", 60), ("main", 40), ("y", 60))
    agrees(instance(slow, fast), Scenario(dispatch="first_come", entry_mean=90))


def test_too_dense_a_timetable_is_not_simulated(tmp_path, monkeypatch):
    plan = stop_list(tmp_path, ("a", "L", 0, "ABC"), ("b", "M", 5, "ABC"))
    monkeypatch.setattr(pairs, "MOST_CONTACTS", 2)
    assert pair_delays(plan, plan.start, LATE, SHIFTS, 0) is NO_PAIRS


def test_fitted_trains(tmp_path):
    agrees(calibrate(railway.write(tmp_path / "two.csv", railway.records(days=60, trains=2))), Scenario())


def test_trains_that_share_nothing_are_no_pair(tmp_path):
    plan = stop_list(tmp_path, ("a", "L", 0, "AB"), ("b", "M", 2, "XY"), ("c", "L", 90, "AB"))
    assert not pair_delays(plan, plan.start, LATE, SHIFTS, 0).knock_on.size
