"""The train that is ready first goes first, and no trains lock each other."""

import random

import numpy as np
import pytest

from railspread import DelayRule, Scenario, check, read, simulate
from railspread.model import Timetable
from railspread.simulation import compile_kernels, dispatch_of, measure
from railspread.simulation.first_come import rule
from railspread.simulation.simulator import Simulator
from tests.builders import instance, leg, link, random_instance, rebuilt, train
from tests.solver.formats.gtfs_feeds import MONDAY
from tests.solver.formats.stop_list import files
from tests.solver.simulation.event_by_event import Railway
from tests.solver.simulation.watching import event_delays
from tests.solver.stops.messy import messy_feed


def exactly(entry, overrun=None, **settings):
    """Each maps the names of trains to seconds."""
    rules = [DelayRule(train=name, entry_observed=(delay,)) for name, delay in entry.items()]
    rules += [DelayRule(train=name, stop_observed=(delay,)) for name, delay in (overrun or {}).items()]
    return Scenario(entry_share=0, stop_share=0, rules=tuple(rules), dispatch="first_come", **settings)


def totals(subject, **entry):
    return measure(subject, subject.start, exactly(entry), samples=2, seed=0).total.tolist()


def disturbed(subject, seed, longest):
    """Fractions of a second, so that no two trains are ready at once."""
    draw, names = random.Random(seed), subject.trains.name.to_pylist()
    entry = [draw.choice([0, 1, 1]) * draw.randint(1, longest) + place / 32 for place in range(len(names))]
    overrun = [draw.choice([0, 0, 7, 50]) for _ in names]
    return entry, overrun, exactly(*(dict(zip(names, each, strict=True)) for each in (entry, overrun)))


def actual_times(subject, scenario):
    events, delays = event_delays(subject, scenario, 1)
    return events, events.time + delays[:, 0].astype(np.float64)


def agrees(subject, seed, longest):
    """Whether the two were compared, which they are unless the plain one locks."""
    entry, overrun, scenario = disturbed(subject, seed, longest)
    if (expected := Railway(subject, entry, overrun).run()) is None:
        return False
    events, actual = actual_times(subject, scenario)
    counted = np.append(subject.sections.stop[events.section[1:]] & ~events.starts_run[1:], True)
    counted[events.first[1:] - 1] = True
    assert actual[counted] == pytest.approx(np.array([expected[key] for key in sorted(expected)])[counted])
    return True


def test_agrees_with_a_plain_simulator_on_blocks():
    subjects = (random_instance(seed, trains=8, periodic=False) for seed in range(40))
    assert sum(agrees(subject, seed, 500) for seed, subject in enumerate(subjects)) >= 15


def test_agrees_with_a_plain_simulator_on_stop_timetables(tmp_path):
    feeds = (messy_feed(tmp_path / str(seed), random.Random(seed)) for seed in range(16))
    assert sum(agrees(read(feed, date=MONDAY), seed, 900) for seed, feed in enumerate(feeds)) >= 8


def test_no_two_trains_are_ever_in_one_block_and_none_waits_for_nothing():
    for seed in range(25):
        subject = random_instance(seed, trains=12, places=7, periodic=False, extras=False)
        names, draw = subject.trains.name.to_pylist(), random.Random(seed)
        events, actual = actual_times(subject, exactly({name: draw.randint(0, 900) for name in names}))
        leaves, times = np.flatnonzero(~events.starts_run), actual.astype(np.int64)
        run = Timetable(subject.start.first, subject.start.section, times[leaves - 1], times[leaves])
        assert check(subject, run).conflict_count == 0
        least = times[leaves - 1] + subject.sections.min_duration[run.section]
        waited = times[leaves] - np.maximum(least, events.time[leaves]) > 0
        gaps = {setup + release for setup in (0, 10) for release in (0, 5, 15)}
        assert all(np.isin(time - times, list(gaps)).sum() > 1 for time in times[leaves[waited]])


def test_running_ahead_of_the_clock_saves_turns_and_changes_no_delay():
    compile_kernels()
    turns = np.zeros(2)
    for seed in range(20):
        subject, found = random_instance(seed, trains=8), []
        simulator = Simulator(subject, subject.start, Scenario(dispatch="first_come"))
        for way in range(2):
            found.append(next(simulator.blocks(32, 0)).late)
            turns[way] += simulator._dispatcher._state.counts[0]["bursts"]
            simulator._dispatcher._net.steps["lead"] = -np.inf
        assert np.array_equal(*found)
    assert turns[0] < turns[1]


def test_a_plan_with_no_delays_runs_exactly():
    for seed in range(20):
        subject = random_instance(seed, trains=8)
        assert not any(totals(subject))


def test_punctual_trains_keep_their_order_where_times_do_not_tell_it():
    same_second = train("C", 60, ("y", 10)), train("B", 60, ("x", 0), ("y", 0)), train("A", 0, ("x", 60))
    late_setup = train("A", 0, leg("x", 300, release=-250)), train("B", -40, leg("x", 300, setup=-100))
    swapping = train("A", 0, ("x", 60), ("y", 60)), train("B", 0, ("y", 60), ("x", 60))
    for runs in (same_second, late_setup, swapping):
        assert not any(totals(instance(*runs)))


@pytest.mark.parametrize(("late", "expected"), [(50, [50, 20]), (100, [150, 0]), (600, [600, 0])])
def test_the_ready_train_goes_first(late, expected):
    assert totals(instance(train("A", 0, ("x", 60)), train("B", 90, ("x", 60))), A=late) == expected


def test_a_fast_train_stays_behind_a_slow_one_that_got_ahead(tmp_path):
    rows = "fast,A,,8:00\nfast,B,8:05,8:05\nfast,C,8:10,\nslow,A,,8:03\nslow,B,8:13,8:13\nslow,C,8:23,\n"
    subject = files.read(tmp_path, "train,station,arrival,departure\n" + rows)
    # It reaches B at 8:14:30 and C at 8:24:30, a headway behind.
    assert totals(subject, fast=300) == [570 + 870, 0]


def single_line(*others):
    blocks = [("x", 60), ("y", 60), ("z", 60)]
    east, west = (
        train("east", 0, ("w1", 10), *blocks, ("e1", 10)),
        train("west", 200, ("e2", 10), *blocks[::-1], ("w2", 10)),
    )
    return instance(east, west, *others)


@pytest.mark.parametrize(("late", "expected"), [(150, [150, 130]), (250, [380, 0]), (900, [900, 0])])
def test_a_chain_of_single_track_goes_to_the_train_that_reaches_it_first(late, expected):
    assert totals(single_line(), east=late) == expected


def test_four_trains_do_not_fill_a_loop_and_both_its_approaches():
    east, west = [("x", 100), ("loop1", 100), ("z", 100)], [("z", 100), ("loop2", 100), ("x", 100)]
    runs = [train("E1", 0, *east), train("W1", 10, *west), train("E2", 400, *east), train("W2", 410, *west)]
    # E1 and W1 enter the loop at 500 and 510. E2 takes x at 505, so W2, ready at 515, must leave z to E1.
    # E1 clears z at 700, and E2 clears x at 605. W2 is on z until 800, and E2 follows it there.
    assert totals(instance(*runs), E1=400, W1=400, E2=105, W2=105) == [400, 400, 200, 290]


@pytest.mark.parametrize("seed", [14, 34])
def test_a_train_is_never_held_back_twice_for_the_same_reason(seed):
    """In these plans, a lifted bar is again the first choice. To set it each time would use up all bars."""
    subject = random_instance(seed, trains=10, periodic=True, conflicts=True)
    simulator = Simulator(subject, subject.start, Scenario(dispatch="first_come", warm_up=0))
    state, lifted = simulator._dispatcher._state, 0
    for draws in range(20):
        assert simulator.measure(1, draws).knock_on_delay > 0
        bars = state.bars[: state.counts[0]["bars"]]
        assert len(np.unique(bars[["hold", "leader"]])) == len(bars) < len(state.bars)
        lifted += (bars["live"] == 0).sum()
    assert lifted


def test_a_scenario_that_runs_out_of_bars_keeps_the_planned_order(monkeypatch):
    monkeypatch.setattr(rule, "BARS_A_RUN", 0)
    # East is ready for x at 260, when west is on z. As planned, west waits until east has left z at 440.
    assert totals(single_line(), east=250) == [250, 230]


def test_a_train_does_not_take_the_platform_that_its_feeder_needs():
    runs = train("feeder", 0, ("x", 60), ("p", 60)), train("onward", 120, ("w", 10), ("p", 60), ("y", 60))
    subject = instance(*runs, links=[link("feeder", "onward", 0, to_point="exit", kind="turnaround")])
    assert totals(subject, feeder=300) == [300, 170]
    runs = runs[0], train("onward", 120, ("w", 10), ("p", 60), leg("y", 60, point="leaves"))
    subject = instance(*runs, links=[link("feeder", "onward", 0, to_point="leaves", kind="turnaround")])
    assert totals(subject, feeder=300) == [300, 290]


def test_a_train_whose_vehicle_has_not_come_holds_no_platform():
    onward = train("onward", 130, ("p", 60), leg("y", 60, point="leaves"))
    runs = train("feeder", 0, ("x", 60)), onward, train("other", 200, ("p", 60))
    subject = instance(*runs, links=[link("feeder", "onward", 100, to_point="leaves", kind="turnaround")])
    assert totals(subject, feeder=600) == [600, 570, 0]


def test_the_next_period_can_get_ahead():
    subject = instance(train("A", 3500, ("x", 60)), train("B", 10, ("x", 60)), period=3600)
    assert totals(subject, A=120) == [170, 0]


def test_blame_goes_to_the_train_that_got_ahead():
    subject = instance(train("A", 0, ("x", 60)), train("B", 90, ("x", 60)))
    delays = simulate(subject, scenario=exactly({"A": 100}), samples=8)
    assert delays.trains.select(["train", "caused"]).to_pydict() == {"train": ["B", "A"], "caused": [50, 0]}
    assert delays.resources.to_pydict() == {"resource": ["x"], "caused": [50]}


def test_the_gradient_is_that_of_the_order_which_came_about():
    runs = train("A", 0, leg("x", 60, slack=30, wait=10)), train("B", 90, ("x", 60))
    simulator = Simulator(subject := instance(*runs), subject.start, exactly({"A": 100}))
    saved = simulator.sensitivity(32, 0)
    # A waits for B to leave, which it does 60 s after it enters. Only A's later arrival lessens its delay.
    assert simulator.gradient(saved.recovery, saved.slack).tolist() == [0, -1, 0, 1]


def test_only_a_stop_timetable_is_dispatched_by_default(tmp_path):
    operated = files.read(tmp_path)
    assert dispatch_of(operated, Scenario()) == "first_come"
    assert dispatch_of(operated, Scenario(dispatch="planned")) == "planned"
    assert dispatch_of(rebuilt(operated, operated=False), Scenario()) == "planned"


@pytest.mark.parametrize("source", ["sbb/03", "displib/nor1_full_0"])
def test_real_networks_run_on_time_and_out_of_deadlock(data, source):
    subject = read(data / f"{source}.json", start=data / f"{source}.solution.json")
    assert not any(totals(subject))
    heavy = Scenario(dispatch="first_come", entry_distribution="pareto", entry_mean=600)
    events, actual = actual_times(subject, heavy)
    leaves, times = np.flatnonzero(~events.starts_run), np.floor(actual + 0.01).astype(np.int64)
    run = Timetable(subject.start.first, subject.start.section, times[leaves - 1], times[leaves])
    assert check(subject, run).conflict_count == 0
