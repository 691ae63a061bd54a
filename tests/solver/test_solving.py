import itertools
import json
from dataclasses import replace

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import railspread
from railspread import Settings, broken_promises, check, compare, generate, solve
from tests.builders import SEEDS, instance, leg, plain, random_instance, shifted, train
from tests.solver.formats.sbb.rules import judge

SPREAD = {"iterations": 2000, "workers": 2, "objective": "spread"}


@pytest.mark.parametrize("period", [None, 400])
@hypothesis.settings(max_examples=2)
@hypothesis.given(st.lists(st.tuples(st.integers(20, 50), st.integers(20, 50)), min_size=3, max_size=3))
def test_the_search_finds_the_brute_force_optimum_of_three_trains(period, durations):
    def trains(platforms):
        rows = zip("ABC", (0, 110, 220), durations, platforms, strict=True)
        return [train(name, time, ("x", first), (at, second)) for name, time, (first, second), at in rows]

    costs = []
    for platforms in ("ppp", "ppq", "pqp", "qpp"):
        fixed = instance(*trains(platforms), period=period)
        for shifts in itertools.product(range(-120, 121, 60), repeat=3):
            found = check(fixed, shifted(fixed, dict(zip("ABC", shifts, strict=True))))
            costs += [found.spreading_cost] * found.valid
    result = solve(
        instance(*trains(["p|q"] * 3), period=period, step=60),
        Settings(**SPREAD | {"iterations": 8000}, max_shift=120),
    )
    assert result.after.spreading_cost == pytest.approx(min(costs))


def test_the_search_finds_the_brute_force_optimum_of_a_flexible_train():
    b = train("B", 60, ("x", 60), leg("p", 30, slack=None, wait=20, stop=True), ("y", 60), max_shift=30)
    others = zip("ACDE", (0, 150, 110, 250), "xxyy", strict=True)
    tiny = instance(b, *(train(name, time, (block, 60), pinned=True) for name, time, block in others))

    def run(departure, wait):
        start, times = tiny.start, np.cumsum([departure, 60, 30 + wait, 60])
        entry, exit_ = np.r_[times[:3], start.entry[3:]], np.r_[times[1:], start.exit[3:]]
        return check(tiny, replace(start, entry=entry, exit=exit_))

    runs = (run(departure, wait) for departure in range(60, 91) for wait in range(21))
    best = min(found.spreading_cost for found in runs if found.valid)
    assert solve(tiny, Settings(**SPREAD)).after.spreading_cost == pytest.approx(best)


@pytest.mark.parametrize("objective", ["spread", "robust"])
@hypothesis.settings(max_examples=15)
@hypothesis.given(seed=SEEDS)
def test_every_result_keeps_the_promises(seed, objective):
    given = random_instance(seed, trains=10, conflicts=seed % 3 == 0)
    settings = Settings(
        iterations=500, workers=2, seed=seed, objective=objective, max_extension=10 * (seed % 2)
    )
    result = solve(given, settings)
    assert broken_promises(given, given.start, result.timetable, settings) == []
    if result.before.valid:
        assert result.after.valid and result.after.spreading_cost <= result.before.spreading_cost + 1e-9


def test_a_seed_and_an_iteration_count_fix_the_timetable():
    station = generate.station(3, trains=24)
    first, again, other = (solve(station, Settings(iterations=1500, workers=2, seed=s)) for s in (5, 5, 6))
    assert plain(first.timetable) == plain(again.timetable) != plain(other.timetable)


def test_robust_lowers_delay_on_draws_that_the_search_never_saw():
    network = generate.network(60, seed=2)
    result = solve(network, Settings(iterations=3000, workers=2))
    changes = compare(network, network.start, result.timetable, seed=987654).changes
    assert changes["knock_on_delay"].high < 0 and changes["total_delay"].high < 0
    assert result.after.spreading_cost < result.before.spreading_cost


def test_more_delay_weight_trades_spreading_cost_for_delay():
    network = generate.network(60, seed=2)
    light, heavy = (solve(network, Settings(iterations=6000, workers=2, delay_weight=w)) for w in (0.2, 8))
    assert light.after.spreading_cost < heavy.after.spreading_cost
    assert light.delays.after.knock_on_delay > heavy.delays.after.knock_on_delay


def test_a_train_that_gains_nothing_keeps_its_route_and_times():
    alone = train("Z", 9000, ("z1|z2", 60), leg("z", 30, slack=None, wait=20))
    tiny = instance(train("A", 0, ("x", 60)), train("B", 60, ("x", 60)), alone)
    assert solve(tiny, Settings(**SPREAD)).timetable.differs_from(tiny.start).tolist() == [True, True, False]


def test_the_start_is_returned_and_named_as_such_when_nothing_beats_it():
    tiny = instance(train("A", 0, ("x", 60), pinned=True), train("B", 60, ("x", 60), max_shift=0))
    result = solve(tiny, Settings(iterations=200, workers=1))
    assert result.status == "unchanged" and "Nothing better" in result.notes[0]


def test_pins_hold_a_route_a_platform_and_a_single_time():
    def follower(name, time, *middle, **columns):
        return train(
            name, time, (f"{name}in", 60), *middle, leg(f"{name}out", 60, slack=None, wait=60), **columns
        )

    tiny = instance(
        train("A", 0, ("p q r", 60), pinned=True),
        follower("B", 10, ("p|p2", 60), route_pinned=True),
        follower("C", 10, leg("r|r2", 60, point="S"), points={"S": {"pinned": True}}),
    )
    runs = solve(tiny, Settings(**SPREAD)).table().to_pylist()
    middle = {row["train"]: (row["section"], row["entry"]) for row in runs if row["section"][0] == "1"}
    assert middle == {"B": ("1", 250), "C": ("1.1", 70)}


def test_a_change_cost_keeps_trains_on_their_published_times():
    network = generate.network(60, seed=2)
    published = solve(network, Settings(iterations=3000, workers=2)).timetable
    free, steady = (
        solve(network, Settings(iterations=1500, workers=2, seed=1, change_cost=cost), published=published)
        for cost in (0, 0.5)
    )
    assert steady.timetable.differs_from(published).sum() < free.timetable.differs_from(published).sum() / 3


def test_ctrl_c_returns_the_best_timetable_so_far():
    def interrupt(progress):
        if progress.iterations:
            raise KeyboardInterrupt

    result = solve(
        generate.station(1, trains=20), Settings(iterations=6000, workers=2), on_progress=interrupt
    )
    assert result.interrupted and result.status == "improved"


def test_every_public_name_can_be_imported():
    assert all(getattr(railspread, name) is not None for name in railspread.__all__)


@pytest.mark.parametrize(("number", "cost"), [("02", 70.2), ("03", 271.9), ("04", 265.0), ("08", 217.3)])
def test_a_solved_sbb_network_obeys_the_sbb_rules(data, tmp_path, number, cost):
    problem = data / "sbb" / f"{number}.json"
    given = railspread.read(problem, start=problem.with_suffix(".solution.json"))
    result = solve(given, Settings(iterations=20_000, workers=2, objective="spread"))
    railspread.export(given, result.timetable, tmp_path / "out.json")
    broken, objective = judge(
        json.loads(problem.read_text()), json.loads((tmp_path / "out.json").read_text())
    )
    assert not broken and objective <= result.before.objective + 1e-6
    assert result.after.spreading_cost <= 1.03 * cost
