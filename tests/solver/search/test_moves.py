"""Properties of the kernels, against the plain checker."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railspread import Settings, broken_promises, check
from railspread.search.rounds import Guidance
from railspread.settings import MOVES
from tests.builders import instance, leg, rebuilt, train
from tests.solver.search.probe import Probe
from tests.solver.search.strategies import examples, instances, seeds


@pytest.mark.parametrize("family", [*MOVES, "eject"])
def test_the_incremental_cost_is_the_checkers_after_random_moves(family):
    changed = []

    @examples(30)
    @given(instances(trains=(6, 9), places=5), seeds)
    def holds(subject, seed):
        probe = Probe(subject, seed=seed, temperature=3.0)
        probe.moves(300, family)
        incremental, timetable = probe.totals.copy(), probe.space.timetable()
        found = check(subject, timetable)
        assert incremental["cost"] == pytest.approx(found.spreading_cost, abs=1e-8)
        assert incremental["objective"] == pytest.approx(found.objective, abs=1e-8)
        assert found.valid
        assert broken_promises(subject, subject.start, timetable) == []
        changed.append(timetable.differs_from(subject.start).any())

    holds()
    assert sum(changed) >= 6, "the move has hardly been tested"


@examples(12)
@given(instances(), seeds)
def test_the_incremental_cost_with_delay_and_changes_is_that_of_a_full_count(subject, seed):
    factors = np.linspace(0.5, 2, subject.train_count)
    guidance = Guidance(3.0, 1.0, 20.0, factors, factors[::-1])
    probe = Probe(subject, settings=Settings(change_cost=0.1), guidance=guidance, seed=seed, temperature=3.0)
    probe.moves(600)
    incremental = float(probe.totals.cost)
    probe.space.timetable()
    assert incremental == pytest.approx(probe.totals.cost, abs=1e-6)


@examples(40)
@given(instances(conflicts=True), st.sampled_from([1, 10]), seeds)
def test_no_move_makes_an_inherited_conflict_deeper_or_leaves_a_step(subject, step, seed):
    subject = rebuilt(subject, step=step)
    probe = Probe(subject, seed=seed, temperature=300.0)
    probe.moves(500)
    assert broken_promises(subject, subject.start, probe.space.timetable()) == []


def test_a_conflict_costs_41_times_a_pair_with_no_buffer():
    touching, overlapping = (
        Probe(instance(train("A", 0, ("x", 60)), train("B", departure, ("x", 60)))) for departure in (60, 59)
    )
    assert overlapping.totals.cost / touching.totals.cost == pytest.approx(41, abs=0.01)


def test_an_order_swap_lets_a_pair_change_places():
    # B cannot be later and A cannot be earlier, so only a swap parts them.
    a = train("A", 0, ("x", 60), ("y", 60), points={"origin": {"earliest": 0}})
    b = train("B", 60, ("x", 60), ("y", 60), points={"origin": {"latest": 60}})
    probe = Probe(instance(a, b))
    probe.moves(200, "shift", "combined_shift", "retime")
    assert probe.shifts() == {}
    probe.moves(200, "order_swap")
    assert probe.times("A")[0] > probe.times("B")[1]


def test_reinsertion_finds_the_one_free_route_of_a_billion():
    blocker = train("A", 0, *((f"{'ab'[place % 3 == 0]}{place}", 60) for place in range(30)), pinned=True)
    mover = train("B", 70, *((f"a{place}|b{place}", 60) for place in range(30)), max_shift=0)
    probe = Probe(instance(blocker, mover))
    probe.moves(20, "reinsert")
    assert check(probe.instance, probe.space.timetable()).spreading_cost == 0


def test_trains_never_swap_places_in_no_time():
    # Leaving at once, they would meet head-on between x and y, with no conflict on either.
    flexible = {"slack": None, "wait": 0}
    a = train("A", 0, leg("x", 60, **flexible), leg("y", 60, **flexible), pinned=True)
    b = train(
        "B", 120, leg("y", 60, **flexible), leg("x", 60, **flexible), points={"origin": {"earliest": 0}}
    )
    for seed in range(20):
        probe = Probe(instance(a, b), seed=seed, temperature=1000.0)
        for _ in range(10):
            probe.moves(5, "reroute", "reinsert", "order_swap")
            assert check(probe.instance, probe.space.timetable()).valid
