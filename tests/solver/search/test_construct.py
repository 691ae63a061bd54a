import itertools

import pytest
from hypothesis import given

from railspread import InputError, Settings, broken_promises, check, instance_tables, solve
from tests.builders import instance, leg, rebuilt, shifted, train
from tests.solver.search.strategies import examples, instances, seeds

QUICK = {"iterations": 600, "workers": 2, "objective": "spread"}


def due(earliest, deadline, weight=1):
    return {"origin": {"earliest": earliest}, "exit": {"deadline": deadline, "lateness_weight": weight}}


def test_a_timetable_from_nothing_has_the_least_lateness_of_any_order():
    jobs = [(0, 100, 150, 1), (10, 30, 60, 3), (20, 60, 120, 1), (30, 40, 90, 2), (90, 20, 130, 5)]

    def lateness(order):
        time = total = 0
        for earliest, duration, deadline, weight in order:
            time = max(time, earliest) + duration
            total += weight * max(time - deadline, 0)
        return total

    trains = [train(f"T{n}", None, ("x", job[1]), points=due(job[0], *job[2:])) for n, job in enumerate(jobs)]
    result = solve(instance(*trains), Settings(**QUICK))
    assert result.after.valid
    assert result.after.objective == min(map(lateness, itertools.permutations(jobs)))


def test_opposing_trains_on_single_track_cross_at_the_loop():
    line = [leg(place, 100, slack=None) for place in ("west", "loop1|loop2", "east")]
    up = [train(f"U{n}", None, *line, points=due(400 * n, 400 * n + 300)) for n in range(3)]
    down = [train(f"D{n}", None, *line[::-1], points=due(400 * n, 400 * n + 300)) for n in range(3)]
    result = solve(instance(*up, *down), Settings(**QUICK))
    assert result.after.valid
    assert result.after.objective == 0


def test_a_new_train_is_fitted_in_and_the_others_keep_their_promises():
    window = {"origin": {"earliest": 60, "latest": 60}}
    trains = [train("A", 0, ("x", 60)), train("B", 70, ("x", 60)), train("N", None, ("x", 60), points=window)]
    tiny = instance(*trains)
    result = solve(tiny, Settings(**QUICK))
    assert result.status == "improved"
    assert broken_promises(tiny, tiny.start, result.timetable) == []


def test_a_train_goes_round_a_closed_track():
    closed = [{"resource": "p1", "start": -1000, "end": 1000}]
    result = solve(instance(train("A", 0, ("x", 60), ("p1|p2", 60)), closures=closed), Settings(**QUICK))
    assert (result.before.conflict_count, result.after.conflict_count) == (1, 0)


def test_a_closure_longer_than_the_greatest_shift_is_named_and_free_repair_waits_it_out():
    closed = [{"resource": "x", "start": -1000, "end": 1000}]
    tiny = instance(train("A", 0, ("x", 60), points=due(0, 60)), closures=closed)
    bounded = solve(tiny, Settings(**QUICK))
    assert bounded.status == "conflicts"
    (blocker,) = bounded.blockers.to_pylist()
    assert (blocker["train"], blocker["other_train"], blocker["resource"]) == ("A", None, "x")
    assert "its earliest time at origin" in blocker["cause"] and "its deadline at exit" in blocker["cause"]
    free = solve(tiny, Settings(**QUICK, repair="free"))
    assert (free.status, free.after.objective) == ("improved", 1000)


def test_trains_whose_hard_windows_clash_are_both_named():
    window = {"origin": {"earliest": 0, "latest": 20}}
    result = solve(instance(*(train(n, None, ("x", 60), points=window) for n in "AB")), Settings(**QUICK))
    assert result.status == "conflicts"
    named = {(row["train"], row["other_train"], row["resource"]) for row in result.blockers.to_pylist()}
    assert named == {("A", "B", "x"), ("B", "A", "x")}


def test_a_start_run_that_breaks_its_window_is_repaired():
    result = solve(instance(train("A", 0, ("x", 60), points=due(500, 560))), Settings(**QUICK))
    assert result.timetable.entry.tolist() == [500]
    assert any("planned anew" in note for note in result.notes)


def test_a_train_that_cannot_run_even_alone_is_bad_input():
    window = {"origin": {"earliest": 0}, "exit": {"latest": 70}}
    with pytest.raises(InputError, match="A"):
        solve(instance(train("A", None, ("x", 60), ("y", 60), points=window)), Settings(**QUICK))


@examples(20)
@given(instances(), seeds)
def test_random_instances_are_built_from_nothing(random, seed):
    tables = instance_tables(random)
    trains, points = tables["trains"].drop(["pinned", "route_pinned"]), tables["points"].drop(["pinned"])
    result = solve(rebuilt(random, start=None, trains=trains, points=points), Settings(**QUICK, seed=seed))
    assert check(result.instance, result.timetable).valid


def test_a_published_timetable_that_no_longer_fits_is_repaired_within_the_planners_bounds():
    tiny = instance(*(train(name, 70 * number, ("x", 60)) for number, name in enumerate("ABC")))
    published = shifted(tiny, {"A": -400, "B": 100, "C": 40})
    result = solve(tiny, Settings(**QUICK), published=published)
    assert result.after.valid
    assert broken_promises(tiny, tiny.start, result.timetable) == []


def test_a_pin_beats_the_published_run():
    tiny = instance(train("A", 0, ("x", 60), pinned=True), train("B", 70, ("x", 60)))
    result = solve(tiny, Settings(**QUICK), published=shifted(tiny, {"A": -100}))
    assert result.timetable.entry.tolist() == [0, 250]
