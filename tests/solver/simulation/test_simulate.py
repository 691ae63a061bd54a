import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread.errors import InputError
from railspread.formats import read
from railspread.model import Timetable
from railspread.settings.scenario import DelayRule, Scenario
from railspread.simulation import Comparison, Delays, compare, measure, propagation, simulate, unmatched_rules
from railspread.simulation.draws import draw
from railspread.simulation.ordering import find_followers, order_events
from railspread.simulation.simulator import Simulator
from tests.builders import (
    SEEDS,
    instance,
    leg,
    link,
    random_instance,
    random_instances,
    rebuilt,
    shifted,
    train,
)
from tests.solver.simulation.reference import delays_by_train


def late(connections="miss", **seconds):
    """These trains enter exactly so late, and nothing else goes wrong."""
    rules = [DelayRule(train=name, entry_observed=(delay,)) for name, delay in seconds.items()]
    return Scenario(entry_share=0, stop_share=0, rules=tuple(rules), connections=connections)


def totals(subject, scenario):
    return measure(subject, subject.start, scenario, samples=3, seed=0).total.tolist()


def followers(buffer, **columns):
    return instance(train("A", 0, ("x", 60), **columns), train("B", 60 + buffer, ("x", 60)))


@pytest.mark.parametrize("buffer", [0, 45, 200])
def test_two_trains_match_the_closed_form(buffer):
    # B loses (X - buffer - Y)+, whose mean is share * mean * exp(-buffer / mean) * (1 - share / 2).
    delays = simulate(followers(buffer), samples=40_000)
    knock_on = 0.5 * 120 * math.exp(-buffer / 120) * 0.75 / 2
    assert delays.knock_on_delay == pytest.approx(knock_on, rel=0.03)
    assert delays.total_delay == pytest.approx(60 + knock_on, rel=0.01)


def test_recovery_time_and_punctuality_match_the_closed_form():
    delays = simulate(instance(train("A", 0, leg("x", 60, slack=40, wait=40))), samples=40_000)
    assert delays.knock_on_delay == 0
    assert delays.total_delay == pytest.approx(60 * math.exp(-40 / 120), rel=0.01)
    assert delays.punctuality_3min == pytest.approx(1 - 0.5 * math.exp(-220 / 120), abs=0.002)
    assert delays.punctuality_5min == pytest.approx(1 - 0.5 * math.exp(-340 / 120), abs=0.002)
    assert sum(delays.histogram["share"].to_pylist()) == pytest.approx(1)


def test_intervals_hold_the_true_mean_about_19_times_in_20():
    subject, truth = followers(45), 22.5 * math.exp(-45 / 120)
    bounds = [simulate(subject, samples=500, seed=seed).intervals["knock_on_delay"] for seed in range(200)]
    assert 180 <= sum(low <= truth <= high for low, high in bounds) <= 198


def seven_delays(longest):
    return st.lists(st.just(0) | st.integers(1, longest), min_size=7, max_size=7)


@settings(max_examples=40)
@given(random_instances(trains=7), seven_delays(400), seven_delays(60), st.booleans())
def test_agrees_with_plain_python(subject, entry, overrun, hold):
    rules = [
        DelayRule(train=f"T{k}", entry_observed=(entry[k],), stop_observed=(overrun[k],)) for k in range(7)
    ]
    scenario = Scenario(rules=tuple(rules), connections="hold" if hold else "miss")
    found = measure(subject, subject.start, scenario, samples=2, seed=0)
    cycles = range(-8, 3) if subject.period else [0]
    total, primary = delays_by_train(subject, subject.start, entry, overrun, hold=hold, cycles=cycles)
    if subject.period and [total, primary] != list(
        delays_by_train(subject, subject.start, entry, overrun, hold=hold, cycles=range(-4, 3))
    ):
        assert (found.total >= found.primary).all()  # delay grows for ever, so the warm-up's length decides
    else:
        assert found.total == pytest.approx(total * subject.trains.weight)
    assert found.primary == pytest.approx(primary * subject.trains.weight)


@settings(max_examples=8)
@given(SEEDS)
def test_the_gradient_agrees_with_finite_differences(seed):
    subject = random_instance(seed, rigid=False)
    simulator = Simulator(subject, subject.start, Scenario(warm_up=600))
    time = simulator.events.time * 2  # stretched, so that no slack sits at its kink
    direction = np.random.default_rng(seed).integers(-1, 2, len(time))
    sums = []
    for sign in (1, -1, 0):
        simulator.retime(time + sign * direction)
        found = simulator.measure(2048, seed)
        sums.append(np.array([found.total.sum(), found.primary.sum()]))
    saved = simulator.sensitivity(2048, seed)
    gradients = [
        simulator.gradient(saved.recovery, saved.slack),
        simulator.gradient(saved.recovery_alone, 0 * saved.slack),
    ]
    assert np.dot(gradients, direction) == pytest.approx((sums[0] - sums[1]) / 2, abs=0.01)


@settings(max_examples=30)
@given(random_instances(trains=10, places=4, conflicts=True, periodic=False))
def test_conflicts_in_the_plan_cause_a_bounded_delay(subject):
    running = (subject.start.exit - subject.start.entry).sum() + 25 * len(subject.start.entry)
    unprovoked = totals(subject, late())
    assert max(unprovoked) <= running * 2 * 5  # at most five arrivals, of weight two
    assert all(np.array(totals(subject, late(T0=50))) >= unprovoked)


def test_a_conflict_holds_the_second_train_until_the_resource_is_free():
    assert totals(followers(-20), late()) == [0, 20]
    assert totals(followers(-20), late(A=50)) == [50, 70]


def test_a_held_rigid_train_keeps_its_section_and_is_blamed_for_that():
    subject = instance(
        train("A", 60, ("y", 60)), train("B", 70, ("x", 60), ("y", 60)), train("C", 150, ("x", 60))
    )
    found = measure(subject, subject.start, late(A=100), samples=1, seed=0)
    assert found.total.tolist() == [100, 90, 70]
    assert found.caused.tolist() == [160, 70, 0]
    delays = simulate(subject, scenario=late(A=100))
    assert delays.resources.to_pydict() == {"resource": ["y", "x"], "caused": [160, 70]}
    assert delays.trains["train"].to_pylist() == ["A", "B", "C"]


def test_negative_margins_pass_delay_backwards_in_time():
    subject = instance(train("A", 0, leg("x", 300, release=-250)), train("B", -40, leg("x", 300, setup=-100)))
    assert totals(subject, late(A=35)) == [35, 25]


def test_delay_crosses_handovers_in_the_same_second_in_any_train_order():
    subject = instance(
        train("C", 60, ("y", 10)), train("B", 60, ("x", 0), ("y", 0)), train("A", 0, ("x", 60))
    )
    assert totals(subject, late(A=30)) == [30, 30, 30]


def test_an_ordered_resource_only_forbids_overtaking():
    runs = train("A", 0, ("x", 600)), train("B", 100, ("x", 600))
    subject = instance(*runs, resources=[{"resource": "x", "kind": "ordered"}])
    assert totals(subject, late(A=130)) == [130, 30]


def test_trains_that_share_a_platform_both_follow_and_hold_the_others():
    runs = [train(name, time, ("p", 100)) for name, time in (("Z", 0), ("A", 110), ("B", 120), ("C", 230))]
    coupling = link("A", "B", -500, kind="interval", shared_resources=["p"])
    subject = instance(*runs, links=[coupling])
    assert totals(subject, late(Z=50)) == [50, 40, 30, 20]
    assert totals(subject, late(A=50)) == [0, 50, 0, 30]


@pytest.mark.parametrize(
    ("kind", "connections", "passed", "missed"),
    [
        ("turnaround", "miss", 30, 0),
        ("connection", "miss", 0, 1),
        ("connection", "hold", 30, 0),
        ("interval", "hold", 0, 0),
    ],
)
def test_links_pass_delay_on_or_are_missed(kind, connections, passed, missed):
    subject = instance(
        train("A", 0, ("x", 60)), train("B", 200, ("y", 60)), links=[link("A", "B", 120, kind=kind)]
    )
    delays = simulate(subject, scenario=late(connections, A=50))
    assert (delays.knock_on_delay, delays.missed_connections) == (passed / 2, missed)


def test_delay_wraps_around_the_period():
    subject = instance(train("A", 3500, ("x", 90)), train("B", 5 * 3600 + 10, ("x", 60)), period=3600)
    assert totals(subject, late(A=50)) == [50, 30]


def test_entry_delay_applies_where_the_trip_begins():
    waiting = leg("siding", 0, slack=None, wait=500, before_trip=True)
    assert totals(instance(train("A", 0, waiting, ("x", 60))), late(A=50)) == [50]


def test_a_closure_waits_for_a_late_train():
    subject = instance(train("A", 0, ("x", 60)), closures=[{"resource": "x", "start": 70, "end": 9000}])
    assert totals(subject, late(A=50)) == [50]


def test_weights_count_passengers():
    delays = simulate(followers(20, weight=3), scenario=late(A=100))
    assert (delays.total_delay, delays.knock_on_delay) == ((3 * 100 + 80) / 4, 80 / 4)


def test_another_route_meets_the_same_delays():
    subject = instance(train("A", 0, ("a", 30), ("b", 30), leg("p", 40, stop=True), ("c", 30)))
    tables = {"train": "A", "min_duration": 60, "from_node": "0", "to_node": "2", "section": "direct"}
    from railspread.model.tables import instance_tables, timetable_from_table

    given = {name: table.to_pylist() for name, table in instance_tables(subject).items()}
    subject = rebuilt(subject, sections=[*given["sections"], tables | {"entry_point": "origin"}])
    run = [{"train": "A", "section": "direct", "entry": 0, "exit": 60}, *given["start"][2:]]
    change = compare(subject, subject.start, timetable_from_table(subject, run)).changes["total_delay"]
    assert (change.low, change.high) == (0, 0)


def test_a_comparison_is_paired_and_survives_json():
    subject = followers(10)
    found = compare(subject, subject.start, shifted(subject, {"B": 10}), samples=1001)
    change, (low, high) = found.changes["knock_on_delay"], found.before.intervals["knock_on_delay"]
    assert change.mean == pytest.approx(found.after.knock_on_delay - found.before.knock_on_delay)
    assert change.high < 0 and change.high - change.low < (high - low) / 4
    summary = json.loads(json.dumps(found.summary()))
    tables = {name: getattr(found.before, name) for name in ("trains", "resources", "histogram")}
    sides = [Delays.from_summary(summary[side], **tables) for side in ("before", "after")]
    assert Comparison.from_summary(summary, *sides).summary() == found.summary()


@pytest.mark.parametrize("distribution", ["exponential", "lognormal", "uniform", "fixed"])
def test_every_distribution_has_the_stated_mean(distribution):
    scenario = Scenario(entry_share=0.3, entry_mean=200, entry_distribution=distribution)
    delays = simulate(instance(train("A", 0, ("x", 60))), scenario=scenario, samples=20_000)
    assert delays.total_delay == pytest.approx(60, rel=0.03)


def test_the_most_specific_rule_wins():
    subject = instance(*(train(name, 0, (name, 60), line=line) for name, line in ("A1", "B1", "C2")))
    rules = (
        DelayRule(train="A", entry_mean=5),
        DelayRule(line="1", entry_mean=50),
        DelayRule(entry_share=1, entry_distribution="fixed"),
        DelayRule(line="S9", entry_share=0),
    )
    assert totals(subject, Scenario(rules=rules)) == [5, 50, 120]
    assert unmatched_rules(subject, Scenario(rules=rules)) == [
        "a delay rule names line 'S9', which tiny does not have"
    ]


def test_observed_delays_are_drawn_as_often_as_they_were_seen():
    scenario = Scenario(rules=(DelayRule(entry_observed=(-20, 0, 100, 400)),))
    delays = simulate(instance(train("A", 0, ("x", 60))), scenario=scenario, samples=320)
    assert (delays.total_delay, delays.punctuality_5min) == (125, 0.75)


def test_trains_without_a_run_are_left_out():
    subject = instance(train("A", None, ("x", 60)), train("B", 0, ("x", 60)))
    assert simulate(subject).trains["train"].to_pylist() == ["B"]
    assert simulate(subject, Timetable.empty(2)).total_delay == 0


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="no start timetable"):
        simulate(rebuilt(followers(0), start=None))
    with pytest.raises(InputError, match="samples: 1 is not a whole number from 8"):
        simulate(followers(0), samples=1)


def test_read_only_arrays_compile_nothing_new():
    subject = random_instance(1, periodic=True)
    for part in filter(dataclasses.is_dataclass, vars(subject).values()):
        for column in vars(part).values():
            if isinstance(column, np.ndarray):
                column.flags.writeable = False
    simulate(subject, samples=8)
    Simulator(subject, subject.start, Scenario()).sensitivity(1, 0)
    kernels = (
        draw,
        find_followers,
        order_events,
        propagation.propagate,
        propagation.trace_back,
        propagation.blame,
    )
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 6


@pytest.mark.parametrize(
    ("number", "knock_on", "total"),
    [("02", 7.6, 38.4), ("03", 18.5, 49.0), ("04", 21.9, 50.2), ("08", 32.9, 56.4)],
)
def test_sbb_start_delays_match_independent_figures(data, number, knock_on, total):
    folder = data / "sbb"
    delays = simulate(read(folder / f"{number}.json", start=folder / f"{number}.solution.json"))
    assert (delays.knock_on_delay, delays.total_delay) == pytest.approx((knock_on, total), rel=0.05)
