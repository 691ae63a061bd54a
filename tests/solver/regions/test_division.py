import numpy as np
import pytest
from hypothesis import given

from railspread import Settings, check, generate, solve
from railspread.regions import Division, meetings_of
from railspread.results.limits import limits_of
from tests.builders import instance, link, train
from tests.solver.search.strategies import examples, instances


def meetings_in(plan, **settings):
    return meetings_of(plan, limits_of(plan, plan.start, Settings(**settings)), 900)


def edges(meetings):
    one = np.repeat(np.arange(len(meetings.first) - 1), np.diff(meetings.first))
    return dict(
        zip(zip(one.tolist(), meetings.other.tolist(), strict=True), meetings.is_close.tolist(), strict=True)
    )


def test_trains_are_close_if_their_shifts_can_make_a_conflict_and_near_within_the_horizon_of_that():
    times = {"A": 0, "B": 60 + 360, "C": 2 * 60 + 360 + 361, "D": 3 * 60 + 360 + 361 + 360 + 900}
    plan = instance(
        *(train(name, time, ("x", 60)) for name, time in times.items()),
        train("E", 9000, ("y", 60)),
        links=[link("A", "E", 60)],
    )
    expected = {(0, 1): True, (1, 2): False, (0, 2): False, (0, 4): True}
    assert edges(meetings_in(plan)) == expected | {pair[::-1]: close for pair, close in expected.items()}


def test_trains_meet_over_the_end_of_a_period():
    plan = instance(train("A", 10, ("x", 60)), train("B", 3400, ("x", 60)), period=3600)
    assert edges(meetings_in(plan)) == {(0, 1): True, (1, 0): True}


@examples(25)
@given(instances(trains=(6, 14)))
def test_trains_that_are_not_close_are_in_no_conflict_in_any_mix_of_two_timetables(plan):
    known, names = edges(meetings_in(plan, max_shift=40)), plan.trains.name.to_pylist()
    one, other = (
        solve(plan, Settings(iterations=60, workers=1, max_shift=40, objective="spread", seed=seed))
        for seed in (0, 1)
    )
    found = check(plan, one.timetable.with_runs_of(other.timetable, np.arange(len(names)) % 2 == 0))
    for row in found.pairs.to_pylist():
        is_close = known[names.index(row["first"]), names.index(row["second"])]
        assert is_close or row["buffer"] > 0


@pytest.fixture(scope="module")
def network():
    plan = generate.network(900, seed=2)
    return plan, meetings_in(plan)


def drawn(network, series, rounds):
    (plan, meetings), urgency = network, np.zeros(len(series))
    division = Division(meetings, series, np.diff(plan.start.first), np.ones(len(series), bool))
    for seed in range(rounds):
        yield (partition := division.draw(8, seed, urgency))
        urgency = urgency / 2 + ~partition.moves


def test_close_trains_never_move_in_different_regions_and_none_sits_out_for_long(network):
    one, other = np.array([pair for pair, is_close in edges(network[1]).items() if is_close]).T
    moved = []
    for region, moves in drawn(network, np.arange(900), 6):
        assert not (moves[one] & moves[other] & (region[one] != region[other])).any()
        assert moves.mean() > 0.6 and np.bincount(region).max() < 1.5 * 900 / 8
        moved.append(moves)
    assert all(np.any(moved[first : first + 5], axis=0).all() for first in range(2))


def test_a_series_stays_whole(network):
    for region, moves in drawn(network, np.arange(900) // 3, 2):
        assert moves.any() and not np.ptp(np.array([region, moves]).reshape(2, -1, 3), axis=2).any()
