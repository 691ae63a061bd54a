"""Few changes, bounded rides, and the order in which changes are adopted."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import railspread
from railspread import Settings, Timetable, broken_promises, check
from railspread.model.tables.carrying import carried_over
from railspread.results.folder import write_result
from tests.builders import instance, random_instance, shifted, train
from tests.solver.publishing.lines import runs, shifts, solved, stop_list
from tests.solver.search.probe import Probe
from tests.solver.search.strategies import examples, instances, seeds


def adopted(result):
    """The timetable after each step."""
    names, taken = np.array(result.instance.trains.name.to_pylist()), []
    for row in result.steps.to_pylist():
        taken += row["trains"]
        yield row, result.start.with_runs_of(result.timetable, np.isin(names, taken))


def test_moves_keep_rides_bounded_and_departures_no_earlier():
    changed = []

    @examples(40)
    @given(instances(trains=(6, 9), rigid=False), st.sampled_from([0, 15]), st.booleans(), seeds)
    def holds(subject, ride, no_earlier, seed):
        settings = Settings(
            objective="spread", max_extension=60, max_ride_extension=ride, no_earlier=no_earlier
        )
        probe = Probe(subject, settings=settings, seed=seed, temperature=3.0)
        probe.moves(300)
        timetable = probe.space.timetable()
        assert broken_promises(subject, subject.start, timetable, settings) == []
        changed.append(timetable.differs_from(subject.start).any())

    holds()
    assert sum(changed) >= 20


def test_the_polish_keeps_them_too():
    for seed in range(4):
        subject = random_instance(seed, trains=8, rigid=False, extras=False, alternatives=False)
        result = solved(subject, iterations=1500, max_extension=60, max_ride_extension=10, no_earlier=True)
        assert "polish" in result.history["phase"].to_pylist()
        assert result.after.spreading_cost < result.before.spreading_cost


@examples(12)
@given(instances(trains=(6, 9)), st.sampled_from([None, 2, 3]), seeds)
def test_each_step_is_free_of_conflicts_and_has_the_checkers_cost(subject, most, seed):
    result = solved(subject, objective="spread", max_changes=most, seed=seed)
    for row, timetable in adopted(result):
        found = check(subject, timetable)
        assert found.valid
        assert row["spreading_cost"] == pytest.approx(found.spreading_cost, abs=1e-6)
        assert all(0 < step < row["step"] for step in row["needs"])
    assert not timetable.differs_from(result.timetable).any()
    assert row["changes"] == result.summary()["change_count"] <= (most or 9)


def test_the_changes_are_the_best_few_and_not_the_first_of_a_full_result():
    times = [0, 70, 150, 400, 465, 900, 1000]
    subject = instance(*(train(f"T{time}", time, ("x", 60)) for time in times), step=60)
    least = np.inf
    for pair in itertools.combinations(range(len(times)), 2):
        for moves in itertools.product((-60, 0, 60), repeat=2):
            shift = np.zeros(len(times), np.int64)
            shift[list(pair)] = moves
            found = check(subject, subject.start.moved(shift))
            least = min(least, found.spreading_cost) if found.valid else least
    result = solved(subject, objective="spread", max_changes=2, max_shift=60, iterations=3000)
    assert result.after.spreading_cost == pytest.approx(least)
    assert solved(subject, max_changes=0).status == "unchanged"


def test_a_published_change_that_gave_way_to_a_better_one_does_not_come_back():
    pinned = train("A", 0, ("x", 60), pinned=True), train("C", 0, ("y", 60), pinned=True)
    subject = instance(*pinned, train("B", 60, ("x", 60)), train("D", 100, ("y", 60)))
    result = solved(subject, shifted(subject, {"D": 180}), objective="spread", max_changes=1, iterations=600)
    assert shifts(result) == {"A": 0, "B": 180, "C": 0, "D": 0}


def test_a_change_comes_after_the_one_that_makes_room_for_it():
    trains = train("A", 0, ("x", 60), pinned=True), train("B", 60, ("x", 60)), train("C", 125, ("x", 60))
    steps = solved(
        instance(*trains), objective="spread", max_changes=2, max_shift=60, iterations=1000
    ).steps.to_pylist()
    assert [(row["trains"], row["needs"]) for row in steps] == [([], []), (["C"], []), (["B"], [1])]
    delays = [row["knock_on_delay"] for row in steps]
    assert delays == sorted(delays, reverse=True)


def test_a_rising_cost_of_change_sheds_changes_little_by_little():
    gaps = [0, 5, 15, 40, 100, 250]
    pairs = [
        (train(f"A{gap}", 0, (f"x{gap}", 60), pinned=True), train(f"B{gap}", 60 + gap, (f"x{gap}", 60)))
        for gap in gaps
    ]
    subject = instance(*itertools.chain(*pairs))  # moving B by 180 s gains 9.7, 5.1, 2.6, 1.04, 0.36 and 0.10
    counts = [
        solved(subject, objective="spread", change_cost=cost, iterations=1500).summary()["change_count"]
        for cost in (0.2, 0.7, 2, 4, 7)
    ]
    assert counts == [5, 4, 3, 2, 1]


def test_a_stored_result_keeps_its_steps_its_stress_table_and_its_net_gain(tmp_path):
    result = solved(stop_list(tmp_path, *runs("L", [0, 15, 30]), *runs("X", [18])))
    summary = write_result(result, tmp_path / "result")
    again = railspread.read_result(tmp_path / "result")
    assert again.steps.equals(result.steps)
    assert again.stress == result.stress
    assert again.net_gain == summary["passenger"]["net_gain"] > 0
    assert summary["curve"][-1]["knock_on_delay"] == summary["after"]["knock_on_delay"]


def test_a_published_timetable_is_matched_by_name_when_a_train_is_added():
    old = [train(name, 300 * place, ("w", 240)) for place, name in enumerate("ABC")]
    published = solved(instance(*old))
    result = solved(instance(train("D", 9000, ("w", 240)), *old), published.timetable, change_cost=5)
    assert shifts(result) == shifts(published) | {"D": 0} != dict.fromkeys("ABCD", 0)
    with pytest.raises(railspread.InputError, match="another number of trains"):
        solved(result.instance, published.start)


def test_an_edited_train_leaves_its_series_and_the_rest_stays_as_published(tmp_path):
    trains = [*runs("L", [0, 60, 120, 180]), *runs("X", [63])]
    published = solved(stop_list(tmp_path, *trains, beside={"trains": "train,pinned\nX63,yes"})).timetable
    tonight = stop_list(tmp_path, *trains, beside={"trains": "train,pinned\nX63,yes\nL180,yes"})
    published = published.with_runs_of(Timetable.empty(5), np.arange(5) == 3)
    result = solved(tonight, published, replan="nearby")
    assert shifts(result) == {"L0": -180, "L60": -180, "L120": -180, "L180": 0, "X63": 0}
    assert solved(tonight, published).status == "unchanged"


def test_a_published_run_is_dropped_if_its_sections_have_kept_their_names_but_not_their_order():
    old = instance(train("A", 0, ("x", 60), ("y", 60)))
    tables = train("A", 0, ("x", 60), ("y", 60))
    first, second = tables["sections"]
    first |= {"from_node": 1, "to_node": 2, "entry_point": None}
    second |= {"from_node": 0, "to_node": 1, "exit_point": None}
    tables["start"][0]["section"], tables["start"][1]["section"] = "1", "0"
    new = instance(tables)
    published = Timetable(
        *(getattr(old.start, name) for name in ("first", "section", "entry", "exit")), old.names
    )
    assert not carried_over(published, new).has_run.any()
    assert not carried_over(published, old).differs_from(published).any()
