from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread.checker import check, gaps
from railspread.errors import InputError
from railspread.settings import BufferCost, Settings
from tests.builders import instance, leg, link, random_instance, random_instances, train
from tests.solver.checker.brute_force import buffers_and_conflicts, crowded_instances


def assert_matches_brute_force(problem, horizon):
    found = check(problem, settings=Settings(cost=BufferCost(horizon=horizon, tight=30)))
    buffers, conflicts = buffers_and_conflicts(problem, problem.start)
    close = {pair: buffer for pair, buffer in buffers.items() if buffer < horizon}
    weight = dict(zip(problem.trains.name.to_pylist(), problem.trains.weight, strict=True))
    costs = [
        sum(weight[name] for name in pair) / 2 * (60 / (max(buffer, 0) + 6) - 60 / (horizon + 6))
        for pair, buffer in close.items()
    ]
    rows = found.pairs.to_pylist()
    assert {frozenset([row["first"], row["second"]]): row["buffer"] for row in rows} == close
    assert [row["buffer"] for row in rows] == sorted(close.values())
    assert conflicts == {
        (frozenset([row["first"], row["second"]]), row["resource"]): row["depth"]
        for row in found.conflicts.to_pylist()
    }
    assert found.spreading_cost == pytest.approx(sum(costs))
    assert found.tight_pairs == sum(buffer < 30 for buffer in buffers.values())
    assert found.conflict_count == len({pair for pair, _ in conflicts})


@settings(max_examples=150)
@given(crowded_instances(), st.sampled_from([15, 900]))
def test_buffers_and_conflicts_equal_brute_force_on_crowded_instances(problem, horizon):
    assert_matches_brute_force(problem, horizon)


@settings(max_examples=25)
@given(random_instances(conflicts=True))
def test_small_batches_give_the_same_figures(problem):
    with mock.patch.object(gaps, "BATCH", 5):
        assert_matches_brute_force(problem, horizon=900)


def test_a_pair_counts_once_at_its_least_gap():
    found = check(instance(train("A", 0, ("x", 60), ("y", 80)), train("B", 140, ("x", 60), ("y", 60))))
    cost = pytest.approx(60 / 66 - 60 / 906)
    assert found.pairs.to_pylist() == [
        {"first": "A", "second": "B", "buffer": 60, "resource": "y", "time": 200, "cost": cost}
    ]
    assert (found.valid, found.tight_pairs, found.smallest_buffer) == (True, 0, 60)


def test_a_train_alone_has_no_smallest_buffer():
    found = check(instance(train("A", 0, ("", 60))))
    assert (found.valid, found.spreading_cost, found.smallest_buffer) == (True, 0, None)


def test_gaps_wrap_around_the_period():
    found = check(instance(train("A", 10, ("x", 60)), train("B", 3530, ("x", 60)), period=3600))
    assert found.pairs.select(["first", "second", "buffer", "time"]).to_pylist() == [
        {"first": "B", "second": "A", "buffer": 20, "time": 10}
    ]


def test_a_train_conflicts_with_its_next_run_but_has_no_buffer_to_it():
    found = check(instance(train("A", 0, ("x", 70), ("x", 40)), period=100))
    assert found.conflicts.to_pylist() == [
        {"first": "A", "second": "A", "resource": "x", "time": 0, "depth": 10}
    ]
    assert found.spreading_cost == 0


def test_only_overtaking_is_a_conflict_on_an_ordered_resource():
    def depths(duration):
        trains = train("A", 0, ("x", 100)), train("B", 30, ("x", duration))
        found = check(instance(*trains, resources=[{"resource": "x", "kind": "ordered"}]))
        return found.conflicts["depth"].to_pylist()

    assert (depths(70), depths(60)) == ([], [10])


def test_a_closure_is_a_conflict_without_a_second_train():
    found = check(instance(train("A", 0, ("x", 60)), closures=[{"resource": "x", "start": 50, "end": 99}]))
    assert found.conflicts.to_pylist() == [
        {"first": "A", "second": None, "resource": "x", "time": 50, "depth": 10}
    ]


def test_linked_trains_share_only_the_named_resources():
    trains = (train(name, 0, leg("x y", 60)) for name in "AB")
    found = check(instance(*trains, links=[link("A", "B", -60, shared_resources=["x"])]))
    assert found.conflicts["resource"].to_pylist() == ["y"]


def test_a_timetable_of_another_instance_is_refused():
    with pytest.raises(InputError, match="another instance"):
        check(random_instance(0, trains=3), random_instance(0, trains=4).start)


@pytest.mark.parametrize(
    ("name", "cost", "tight", "objective"),
    [
        ("02", 378.00, 46, 3.88),
        ("03", 1268.18, 149, 177.68),
        ("04", 1096.06, 144, 4.58),
        ("08", 1748.52, 227, 144.78),
    ],
)
def test_sbb_start_figures_match_an_independent_calculation(data, name, cost, tight, objective):
    from railspread.formats import read

    found = check(read(data / "sbb" / f"{name}.json", start=data / "sbb" / f"{name}.solution.json"))
    figures = round(found.spreading_cost, 2), found.tight_pairs, round(found.objective, 2)
    assert found.valid
    assert figures == (cost, tight, objective)


@pytest.mark.parametrize(("number", "cost"), [(1, 144.51), (2, 203.80), (3, 231.53)])
def test_station_start_costs_match_an_independent_calculation(data, number, cost):
    from railspread.formats import read

    found = check(read(data / "station" / f"station-{number}.csv", period=3600))
    assert (found.valid, round(found.spreading_cost, 2)) == (True, cost)
