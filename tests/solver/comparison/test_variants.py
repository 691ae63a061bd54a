import pytest

import railspread
from railspread.errors import InputError
from railspread.formats import read_with
from tests.builders import instance, leg, train
from tests.cli.support import EXAMPLES, ROOT
from tests.cli.support import railspread as command

INPUTS = ROOT / "tests" / "release" / "inputs"
RUNS = {
    "S1": ("P,,8:00", "Q,8:05,8:06", "R,8:11,"),
    "X1": ("P,,8:10", "R,8:18,"),
    "S2": ("P,,8:30", "Q,8:35,8:36", "R,8:41,"),
}


@pytest.fixture
def listed(tmp_path):
    def listed(name, runs):
        rows = [f"{train},{train[0]},{call}" for train, calls in runs.items() for call in calls]
        (tmp_path / name).write_text("\n".join(["train,line,station,arrival,departure", *rows]))
        return tmp_path / name

    return listed


def _changes(found):
    return {row["train"]: row["change"] for row in found.trains.to_pylist()}


def _pairs(found):
    return {(row["first"], row["second"]) for row in found.conflicts.to_pylist()}


@pytest.mark.parametrize(
    ("source", "suffix", "options"),
    [
        (EXAMPLES / "plans" / "junction.csv", ".csv", {"period": 3600}),
        (EXAMPLES / "plans" / "valley.csv", ".xlsx", {}),
        (INPUTS / "feed", ".csv", {"supplement": 0.1}),
        (INPUTS / "sbb.json", ".json", {"start": INPUTS / "sbb.solution.json"}),
    ],
)
def test_a_source_and_its_export_have_the_figures_of_the_result(tmp_path, source, suffix, options):
    settings = railspread.Settings(iterations=300, workers=1, patterns="free", max_extension=60)
    result = railspread.solve(railspread.read(source, **options), settings)
    railspread.export(result.instance, result.timetable, out := tmp_path / f"better{suffix}")
    found = command(
        "compare", source, out, "--json", *(f"--{key}={value}" for key, value in options.items())
    ).json
    assert result.status == "improved"
    assert (found["before"], found["after"]) == (result.summary()["before"], result.summary()["after"])


def test_what_only_the_second_does_is_a_conflict_though_it_is_its_own_evidence(listed):
    close = listed("b.csv", RUNS | {"S2": ("P,,8:01", "Q,8:06,8:07", "R,8:12,")})
    found = railspread.compare_timetables(listed("a.csv", RUNS), close)
    assert railspread.check(railspread.read(close)).valid
    assert (found.before.valid, _pairs(found.after), _changes(found)) == (
        True,
        {("S1", "S2")},
        {"S2": "retimed"},
    )


def test_an_added_train_is_held_to_the_tracks_of_the_first(listed):
    passing = listed("b.csv", RUNS | {"X2": ("P,,8:32", "R,8:39,")})
    found = railspread.compare_timetables(listed("a.csv", RUNS), passing)
    assert {frozenset(pair) for pair in _pairs(found.after)} == {frozenset({"S2", "X2"})}
    assert _changes(found) == {"X2": "added"}


def test_trains_are_matched_by_name_and_meet_the_same_delays(listed):
    """The trains are hours apart, so each has only its own delays."""
    apart = {f"S{hour}": (f"P,,{hour}:00", f"Q,{hour}:05,{hour}:06", f"R,{hour}:11,") for hour in (3, 9, 15)}
    other = {"S21": ("P,,21:00", "R,21:11,"), "S15": apart["S15"], "S9": ("P,,9:00", "Q,9:05,")}
    found = railspread.compare_timetables(listed("a.csv", apart), listed("b.csv", other))
    assert _changes(found) == {"S21": "added", "S3": "removed", "S9": "rerouted"}
    sides = found.delays.before, found.delays.after
    old, new = ({row["train"]: row["total_delay"] for row in side.trains.to_pylist()} for side in sides)
    assert old["S15"] == new["S15"] != old["S9"]
    assert found.after.valid


def test_an_express_stays_the_same_when_the_trains_that_show_its_way_are_gone(listed):
    found = railspread.compare_timetables(listed("a.csv", RUNS), listed("b.csv", {"X1": RUNS["X1"]}))
    assert _changes(found) == {"S1": "removed", "S2": "removed"}


def test_a_new_train_that_runs_as_an_old_one_passes_the_stations_that_this_does(listed):
    copy = {"X2": ("P,,9:10", "R,9:18,")}
    found = railspread.compare_timetables(listed("a.csv", RUNS), listed("b.csv", {"X1": RUNS["X1"]} | copy))
    _, second, timetable = found.sides[1]
    runs = railspread.timetable_table(second, timetable).to_pylist()
    old, new = ([row["exit"] for row in runs if row["train"] == name] for name in ("X1", "X2"))
    assert new == [time + 3600 for time in old]


def test_the_links_and_least_times_of_the_first_bind_the_second(listed, tmp_path):
    (tmp_path / "a.links.csv").write_text("from_train,to_train,min_gap\nS1,S2,15m\n")
    hasty = RUNS | {"S2": ("P,,8:20", "Q,8:24,8:25", "R,8:40,")}
    found = railspread.compare_timetables(listed("a.csv", RUNS), listed("b.csv", hasty))
    assert sorted(found.after.broken_rules["rule"].to_pylist()) == ["link", "min_duration"]


def test_a_turnaround_holds_no_platform_once_one_of_its_trains_is_gone(tmp_path):
    valley = EXAMPLES / "plans" / "valley.csv"
    (tmp_path / "b.csv").write_text(valley.read_text().replace("R 2", "R 20"))
    found = railspread.compare_timetables(valley, tmp_path / "b.csv")
    assert (_changes(found), found.after.valid) == ({"R 20": "added", "R 2": "removed"}, True)


def test_blocks_are_compared_with_the_second_one_s_own_blocking_times():
    first = instance(train("A", 0, ("x", 60)), train("B", 100, ("x", 60)))
    second = instance(train("B", 100, ("x", 60)), train("A", 0, leg("x", 60, release=50)))
    found = railspread.compare_timetables(first, second)
    assert (found.before.smallest_buffer, found.after.smallest_buffer) == (40, -10)


def test_timetables_that_cannot_be_compared_are_refused(listed):
    one = instance(train("A", 0, ("x", 60)))
    with pytest.raises(InputError, match="no period, but tiny has a period of 600 s"):
        railspread.compare_timetables(one, instance(train("A", 0, ("x", 60)), period=600))
    with pytest.raises(InputError, match="no timetable to compare"):
        railspread.compare_timetables(one, instance(train("A", None, ("x", 60))))
    plan = listed("a.csv", RUNS)
    assert "--date applies to neither" in command("compare", plan, plan, "--date", "today").refusal
    assert "gone.csv" in command("compare", plan, plan.with_name("gone.csv")).refusal


def test_a_train_that_stands_without_a_stop_is_the_same_in_a_stop_list(listed):
    held = listed("a.csv", {"S1": ("P,,8:00", "Q,08/05,08/06", "R,8:11,")})
    assert not railspread.read(held).sections.stop.any()
    assert _changes(railspread.compare_timetables(held, listed("b.csv", {"S1": RUNS["S1"]}))) == {}


def test_a_feed_is_read_as_the_first_release_did_beside_an_instance_of_that():
    old = read_with(INPUTS / "feed", {}, as_version_1=True)
    found = railspread.compare_timetables(old, INPUTS / "feed")
    assert (_changes(found), found.notes) == ({}, ())
    unlike = railspread.compare_timetables(railspread.read(INPUTS / "feed"), old)
    assert unlike.notes[0].startswith("One is a timetable of calls")
