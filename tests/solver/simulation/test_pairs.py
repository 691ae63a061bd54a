"""Two trains on their own are all of a simulation, so on the same draws the two must agree."""

import numpy as np
import pytest

from railspread import DelayRule, Scenario, calibrate
from railspread.simulation import compile_kernels, measure
from railspread.simulation.pairs import pair_delays
from tests.builders import instance, leg, train
from tests.solver.publishing.lines import stop_list
from tests.solver.records import railway

SHIFTS = range(-240, 241, 40)
LATE = Scenario(
    dispatch="first_come", entry_mean=150, run_overrun=0.05, rules=(DelayRule(train="b", entry_mean=400),)
)


def agrees(subject, scenario):
    compile_kernels()
    (found,) = pair_delays(subject, subject.start, scenario, SHIFTS, 2, 7).knock_on
    shifted = (subject.start.moved(np.array([shift, 0])) for shift in SHIFTS)
    wholes = [measure(subject, each, scenario, samples=64, seed=7) for each in shifted]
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


def test_fitted_trains(tmp_path):
    agrees(calibrate(railway.write(tmp_path / "two.csv", railway.records(days=60, trains=2))), Scenario())


def test_trains_that_share_nothing_are_no_pair(tmp_path):
    plan = stop_list(tmp_path, ("a", "L", 0, "AB"), ("b", "M", 2, "XY"), ("c", "L", 90, "AB"))
    assert not pair_delays(plan, plan.start, LATE, SHIFTS, 1, 0).knock_on.size
