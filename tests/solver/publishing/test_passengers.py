import numpy as np
import pytest

from railspread.model import Timetable
from railspread.publishing.passengers import Passengers
from tests.builders import instance, leg, shifted, train
from tests.solver.publishing.lines import runs, stop_list


def test_a_longer_stop_lengthens_only_the_rides_through_it():
    plan = instance(train("A", 0, ("x", 60), leg("p", 30, slack=None, stop=True), ("y", 60)))
    longer = Timetable(plan.start.first, plan.start.section, np.array([0, 60, 130]), np.array([60, 130, 190]))
    # One passenger gets off at the stop. The one at the end has got on before it with a chance of a half.
    assert Passengers(plan, plan.start).lost(longer) == (40 / 2 / 2, 0)


def test_uneven_intervals_lengthen_the_wait_on_a_frequent_line_only(tmp_path):
    plan = stop_list(tmp_path, *runs("M", [0, 10, 20], "AB"), *runs("R", [30, 90, 150], "AB"))
    passengers = Passengers(plan, plan.start)
    longer = (480**2 + 720**2) / 2400 - 300
    assert passengers.lost(shifted(plan, {"M10": 120})) == (0, pytest.approx(longer * 2 / 6))
    assert passengers.lost(shifted(plan, {"R90": 120})) == (0, 0)
    assert passengers.lost(shifted(plan, dict.fromkeys(["M0", "M10", "M20"], 120))) == (0, 0)


def test_the_wait_counts_with_the_passengers_of_its_trains(tmp_path):
    loads = {"trains": "train,passengers\nM0,300\nM10,300\nM20,300\nR30,100\n"}
    plan = stop_list(tmp_path, *runs("M", [0, 10, 20], "AB"), *runs("R", [30], "AB"), beside=loads)
    assert Passengers(plan, plan.start).lost(shifted(plan, {"M10": 120})).wait == pytest.approx(
        12 * 600 / 1000
    )


def test_the_costs_of_pairs_add_up_to_the_wait(tmp_path):
    plan = stop_list(tmp_path, *runs("M", [0, 6, 16, 20, 33]))
    passengers, shift = Passengers(plan, plan.start), np.array([0, 60, -120, 60, 0])
    costs = passengers.wait_costs()
    lead = shift[costs.second] - shift[costs.first]
    summed = (costs.slope * lead + costs.curve * lead**2).sum()
    assert summed / 10 == pytest.approx(passengers.lost(plan.start.moved(shift)).wait)


def test_nobody_waits_for_trains_with_neither_a_line_nor_a_stop():
    def wait(**columns):
        plan = instance(*(train(f"T{n}", 600 * n, ("x", 60), ("y", 60), **columns) for n in range(3)))
        return Passengers(plan, plan.start).lost(shifted(plan, {"T1": 120})).wait

    assert wait() == 0
    assert wait(line="S1") == pytest.approx(12 * 2 / 3)
