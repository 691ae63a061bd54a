"""Searches in regions, judged by the checker on the whole."""

import logging
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from railspread import Method, Settings, Timetable, broken_promises, check, compare, generate, solve
from railspread.search import in_parts, trajectory
from railspread.search.coordination import layout, timing
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.tours import Tour
from railspread.search.worker import Worker
from railspread.solving import finish_here
from tests.builders import instance, plain, rebuilt, train
from tests.solver.search.strategies import examples, instances, seeds
from tests.solver.test_queues import ROOM, most_at_once, station

QUICK = {"iterations": 2500, "workers": 3, "method": Method(polish=False)}


@pytest.fixture(scope="module")
def network():
    return generate.network(400, seed=1)


@pytest.fixture(scope="module")
def solved(network):
    return solve(network, Settings(**QUICK))


@pytest.fixture
def everything_is_large(monkeypatch):
    sizes = {"NETWORK_TRAINS": 2, "LEAST_TRAINS_PER_REGION": 2, "LEAST_MOVING_SHARE": 0.1, "LARGE": 1}
    for name, value in (sizes | {"SMALLEST_PART": 8, "SAMPLE_PART": 8}).items():
        monkeypatch.setattr(layout, name, value)
    monkeypatch.setattr(in_parts, "checking_samples", lambda timetable: 32)
    monkeypatch.setattr(trajectory, "MOST_RANKING_BLOCKS", 1)


def rounds_of(plan, settings, published=None):
    """The coordinator goes through a snapshot in each round, as it does on a cluster that loses it."""
    coordinator, worker = (
        Coordinator(plan, settings, settings.workers, published=published),
        Worker(plan, settings),
    )
    while rounds := coordinator.next_rounds():
        outcomes = [worker.run(round) for round in rounds]
        coordinator = pickle.loads(pickle.dumps(coordinator))
        coordinator.collect(outcomes, 0.0)
        yield rounds, coordinator.progress


def assert_as_if_checked_whole(result):
    plan, settings = result.instance, result.settings
    assert not broken_promises(plan, result.start, result.timetable, settings)
    for found, timetable in ((result.before, result.start), (result.after, result.timetable)):
        whole = check(plan, timetable, settings)
        assert all(
            getattr(found, name).equals(getattr(whole, name))
            for name in ("pairs", "conflicts", "broken_rules")
        )
    assert result.steps["spreading_cost"][-1].as_py() == pytest.approx(result.after.spreading_cost, abs=1e-6)


def test_every_round_merges_into_a_legal_timetable_and_no_worker_sees_the_whole(network, solved):
    for rounds, progress in rounds_of(network, Settings(**QUICK)):
        assert all(len(region.trains) < 400 for tour in rounds for region in tour.regions)
        assert not broken_promises(network, network.start, progress.best)
        assert progress.spreading_cost == pytest.approx(
            check(network, progress.best).spreading_cost, rel=0.02
        )
    assert plain(progress.best) == plain(solved.timetable)


def test_more_workers_give_a_better_timetable_even_with_more_workers_than_regions(network):
    costs = [
        solve(
            network, Settings(**QUICK | {"iterations": 1200, "workers": workers, "objective": "spread"})
        ).after.spreading_cost
        for workers in (1, 3, 12)
    ]
    assert costs[0] > 1.05 * costs[1] > 1.05 * costs[2]


@examples(6)
@given(instances(trains=(8, 20), conflicts=False) | instances(trains=(8, 12), conflicts=True), seeds)
def test_any_instance_keeps_its_promises_in_regions(everything_is_large, plan, seed):
    objective, shift = ("robust", "spread")[seed % 2], (20, 60)[seed // 2 % 2]
    settings = Settings(iterations=240, workers=3, seed=seed, objective=objective, max_shift=shift)
    assert_as_if_checked_whole(first := solve(plan, settings))
    published = first.timetable.with_runs_of(
        Timetable.empty(plan.train_count), np.arange(plan.train_count) % 4 == 0
    )
    assert_as_if_checked_whole(solve(plan, replace(settings, max_shift=40), published=published))


def test_a_place_with_room_for_several_is_never_overfull(everything_is_large):
    draw = random.Random(0)
    plan = station([150 * number + draw.randrange(40) for number in range(40)])
    in_regions = 0
    for rounds, progress in rounds_of(
        plan, Settings(iterations=3000, workers=3, objective="spread", max_shift=90)
    ):
        assert most_at_once(plan, progress.best) <= ROOM and check(plan, progress.best).valid
        in_regions += isinstance(rounds[0], Tour)
    assert in_regions > 3 and progress.best.differs_from(plan.start).any()


@pytest.mark.parametrize("patterns", ["keep", "free"])
def test_an_operated_timetable_keeps_its_rules_in_regions(everything_is_large, monkeypatch, patterns):
    monkeypatch.setattr(layout, "SAMPLE_PART", 1000)
    result = solve(generate.region(), Settings(iterations=1500, workers=2, patterns=patterns))
    assert_as_if_checked_whole(result)
    assert result.status == "improved" and result.net_gain > 0
    assert any("exported file was read back" in note for note in result.notes)


def test_parts_find_the_delays_of_the_whole(network, monkeypatch):
    for name, value in {"LARGE": 1, "SMALLEST_PART": 3000, "SAMPLE_PART": 2000}.items():
        monkeypatch.setattr(layout, name, value)
    result = solve(network, Settings(**QUICK))
    assert_as_if_checked_whole(result)
    whole = compare(network, result.start, result.timetable, samples=result.delays.after.samples)
    for found, expected in ((result.delays.before, whole.before), (result.delays.after, whole.after)):
        assert found.knock_on_delay == pytest.approx(expected.knock_on_delay, rel=0.01)
        assert found.connections == expected.connections and found.trains.num_rows == 400
    [own] = [row for row in result.stress.rows if row.is_own]
    assert own.knock_on_ratio == pytest.approx(result.delays.knock_on_ratio)


@pytest.mark.parametrize("replan", ["all", "nearby"])
def test_a_warm_search_fits_edited_trains_in_and_leaves_the_rest(network, solved, replan):
    edited = np.arange(400) % 50 == 0
    published = solved.timetable.with_runs_of(Timetable.empty(400), edited)
    assert not check(network, solved.timetable.with_runs_of(network.start, edited)).valid
    result = solve(network, Settings(**QUICK, change_cost=0.5, replan=replan), published=published)
    assert_as_if_checked_whole(result)
    assert result.timetable.differs_from(solved.timetable).sum() < 50
    assert result.after.spreading_cost < 1.05 * solved.after.spreading_cost


def test_published_runs_that_break_the_promises_give_way_even_without_moves(network, solved):
    settings = Settings(**QUICK | {"iterations": 0}, max_shift=100)
    assert broken_promises(network, network.start, solved.timetable, settings)
    assert_as_if_checked_whole(solve(network, settings, published=solved.timetable))


def test_regions_follow_the_construction_of_a_start(network):
    plan = rebuilt(network, start=None)
    result = solve(plan, Settings(**QUICK | {"iterations": 12000, "workers": 2, "objective": "spread"}))
    assert result.history["phase"][0].as_py() == "build"
    assert len(set(result.history["spreading_cost"][-2:].to_pylist())) == 1  # regions share one timetable
    assert_as_if_checked_whole(result)
    assert result.after.valid and result.after.spreading_cost < result.before.spreading_cost / 2


def test_a_resumed_search_goes_on_in_regions_from_its_best_timetable(network):
    settings = Settings(**QUICK)
    _, halfway = next(rounds_of(network, settings))
    stored = replace(halfway, closing=None, parts=None, is_tidy=False)
    coordinator, worker = Coordinator(network, settings, 3, resume=stored), Worker(network, settings)
    coordinator.collect([worker.run(tour) for tour in coordinator.next_rounds()], 0.0)
    assert coordinator.progress.spreading_cost < halfway.spreading_cost
    assert coordinator.progress.iterations > halfway.iterations


def test_a_limit_that_is_too_short_says_so_and_returns_the_start(network, monkeypatch, caplog):
    monkeypatch.setattr(timing, "LARGE", 1)
    with caplog.at_level(logging.WARNING, "railspread"):
        result = solve(network, Settings(time_limit=0.01, workers=2))
    assert result.status == "unchanged" and not result.history.num_rows
    assert result.notes[1] == "No search was made."
    assert "needs at least 1 s" in result.notes[0] and result.notes[0] in caplog.text


def test_the_search_leaves_time_for_the_work_before_and_after_it():
    plan = timing.Timing(limit=100, one_pass=5, before=10, after=20)
    assert (plan.for_search(), plan.for_search(slowness=2), plan.warning) == (85, 65, None)
    assert "will be passed" in replace(plan, limit=20).warning and replace(plan, limit=20).for_search() == 10
    assert "needs at least 35 s" in replace(plan, limit=9).warning and replace(plan, limit=9).is_too_short


def test_a_large_instance_gets_a_round_of_moves_however_long_its_start_took():
    station, settings = generate.station(1, trains=20), Settings(time_limit=30)
    coordinator = Coordinator(station, settings, 1, timing=timing.Timing(limit=30, one_pass=0.1, after=40))
    worker, phases = trajectory.Trajectory(station, settings), []
    while rounds := coordinator.next_rounds():
        phases.append(rounds[0].phase)
        coordinator.collect([worker.run(rounds[0])], 20.0 * len(phases))
    assert phases == ["build", "improve"]


def test_a_stopped_search_takes_back_what_gains_nothing_without_loading_the_whole(monkeypatch):
    lonely = [train(f"L{number}", 0, (f"own{number}", 60)) for number in range(120)]
    crowded = [train(f"T{number}", 70 * number, (f"x{number // 8}", 60)) for number in range(120)]
    plan, settings = instance(*lonely, *crowded), Settings(iterations=30_000, workers=2, objective="spread")
    drifted = plan.start.moved(np.where(np.arange(240) < 120, 5, 0))
    _, progress = next(rounds_of(plan, settings))
    monkeypatch.setattr(trajectory.Trajectory, "tidied", None)
    stopped = replace(progress, best=progress.best.with_runs_of(drifted, np.arange(240) < 120))
    result = finish_here(plan, settings, stopped, True)
    changed = result.timetable.differs_from(plan.start)
    assert result.interrupted and changed[120:].any() and not changed[:120].any()


def test_a_resumed_search_that_is_stopped_at_once_has_a_result(network):
    settings = Settings(**QUICK)
    _, halfway = next(rounds_of(network, settings))
    stored = replace(halfway, closing=None, parts=None, in_regions=False)
    result = finish_here(network, settings, Coordinator(network, settings, 3, resume=stored).progress, True)
    assert result.after.valid and result.after.spreading_cost == pytest.approx(
        halfway.spreading_cost, rel=0.05
    )


def test_a_night_without_edits_ends_after_its_first_round(network, solved):
    settings = Settings(**QUICK | {"iterations": 50_000}, replan="nearby")
    result = solve(network, settings, published=solved.timetable)
    assert max(result.history["iterations"].to_pylist()) < 10_000
    assert result.timetable.differs_from(solved.timetable).sum() < 10
