"""What the export of each small case must keep, and that the judge of exports sees when it does not."""

import pytest

from railspread.formats import read
from railspread.model.tables import instance_tables
from tests.solver.formats.gtfs.cases import CASES, CHANGE, HEADWAY, follows
from tests.solver.formats.gtfs_feeds import CALENDAR, MONDAY, moved, run, solved, write_runs
from tests.solver.formats.gtfs_files import DAY, calls_of, files_of
from tests.solver.formats.gtfs_rules import breaches, verify_export


class Times:
    def __init__(self, calls):
        self.calls = {(trip, stop): (come, go) for trip, own in calls.items() for *_, stop, come, go in own}

    def arrival(self, trip, stop):
        return self.calls[trip, stop][0]

    def departure(self, trip, stop):
        return self.calls[trip, stop][1]


def backwards(calls):
    return [(stop, DAY - departure, DAY - arrival) for *_, stop, arrival, departure in reversed(calls)]


def as_given(case):
    return case


def mirrored(case):
    """Time runs the other way, so a split is a join."""
    rows = [link.split(",") for link in case.links]
    links = [",".join(row[column] for column in (1, 0, 3, 2, 5, 4, 6, 7)) for row in rows]
    return case._replace(runs=[each._replace(calls=backwards(each.calls)) for each in case.runs], links=links)


def over_midnight(case):
    return case._replace(runs=moved(case.runs, {each.name: DAY - 8 * 3600 - 660 for each in case.runs}))


def on_other_dates(case):
    runs = [each._replace(service="weekend") if each.name == case.absent else each for each in case.runs]
    return case._replace(runs=runs)


def exported(tmp_path, runs, links=(), *, seed=0, date=MONDAY, **files):
    feed = write_runs(tmp_path / "feed", runs, links, **files)
    result = solved(feed, tmp_path / "out", seed=seed, date=date)
    assert result.before.conflict_count == result.after.conflict_count == 0
    verify_export(feed, tmp_path / "out", date=date)
    return calls_of(files_of(tmp_path / "out"))


@pytest.mark.parametrize(
    ("seed", "variant"), list(enumerate([as_given, mirrored, over_midnight, on_other_dates]))
)
@pytest.mark.parametrize("name", CASES)
def test_the_export_can_be_run(tmp_path, name, seed, variant):
    case = variant(CASES[name])
    calls = exported(tmp_path, case.runs, case.links, seed=seed)
    if variant is mirrored:
        calls = {trip: backwards(own) for trip, own in calls.items()}
    assert case.holds(Times(calls))


@pytest.mark.parametrize("variant", [as_given, over_midnight, on_other_dates])
@pytest.mark.parametrize("name", CASES)
def test_the_judge_finds_the_breach(tmp_path, name, variant):
    case = variant(CASES[name])
    feed = write_runs(tmp_path / "feed", case.runs, case.links)
    assert breaches(feed, feed) == []
    wrong = write_runs(tmp_path / "wrong", moved(case.runs, case.wrong), case.links)
    assert case.rule in {breach.rule for breach in breaches(feed, wrong)}


@pytest.mark.parametrize(
    ("runs", "shifts", "rule"),
    [
        (["A 8:00, B 8:05-8:08, C 8:13", "A 8:05, B 8:10, C 8:16"], {"t1": -40}, "station"),
        (
            ["A 8:00, B 8:05, C 8:10", "C 8:02, B 8:07-8:08, A 8:13", "A 8:10, B 8:15"],
            {"t1": -120},
            "meet in a station",
        ),
        (["A 8:00, B.1 8:05", "C 8:02, B.1 8:07"], {"t1": -60}, "platform"),
        (
            [f"A 8:{start:02}, B 8:{start + 5}-8:{start + 25}" for start in (5, 10, 15, 27)],
            {"t3": -150},
            "count",
        ),
        (["A 8:00, B 8:05"], {"t0": 181}, "moved too far"),
    ],
)
def test_the_judge_finds_breaches_in_stations(tmp_path, runs, shifts, rule):
    runs = [run(f"t{number}", calls) for number, calls in enumerate(runs)]
    found = breaches(write_runs(tmp_path / "feed", runs), write_runs(tmp_path / "wrong", moved(runs, shifts)))
    assert rule in {breach.rule for breach in found}


def test_the_judge_finds_a_moved_trip_of_another_date(tmp_path):
    runs = [run("a", "A 8:00, B 8:05"), run("b", "A 9:00, B 9:05", service="weekend")]
    feeds = write_runs(tmp_path / "feed", runs), write_runs(tmp_path / "wrong", moved(runs, {"b": 1}))
    assert [breach.rule for breach in breaches(*feeds, date=MONDAY)] == ["not of the date"]


def tied(tmp_path, runs, links):
    rows = instance_tables(read(write_runs(tmp_path / "feed", runs, links)))["links"].to_pylist()
    return {(row["from_train"], row["to_train"]) for row in rows}


@pytest.mark.parametrize("forbidding", ["S,S,r1,r2,,,3,", "S,S,,,X,Y,3,", "S,S,r1,,,,3,", "S,S,,,,Y,3,"])
def test_a_forbidden_transfer_is_no_connection(tmp_path, forbidding):
    assert tied(tmp_path, CHANGE, ["S,S,,,,,1,600"]) == {("X", "Y")}
    assert tied(tmp_path, CHANGE, ["S,S,,,,,1,600", forbidding]) == set()
    at = Times(exported(tmp_path, CHANGE, ["S,S,,,,,1,600", forbidding]))
    assert at.departure("Y", "S") - at.arrival("X", "S") < 600


def test_a_linked_vehicle_does_not_also_follow_its_block(tmp_path):
    case = CASES["linked trip beats block"]
    assert tied(tmp_path, case.runs, case.links) == {("X", "Z")}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("night", ["A 23:50, B 23:58, C 0:06", "A 23:50, B 23:58-0:01, C 0:09"])
def test_a_trip_that_starts_again_at_midnight_is_in_the_way(tmp_path, night, seed):
    runs = [run("night", night), run("n2", "A 23:47, B 23:55"), run("n3", "A 23:45, B 23:53")]
    assert follows(Times(exported(tmp_path, runs, seed=seed)), "n2", "night", "A", "B")


@pytest.mark.parametrize(
    ("late", "early", "day_length", "date"),
    [
        (24, 1, DAY - 3600, "2026-03-28"),
        (24, 1, DAY - 3600, "2026-03-29"),
        (26, 1, DAY + 3600, "2026-10-24"),
        (26, 1, DAY + 3600, "2026-05-09"),
        (25, 1, DAY, "2026-05-09"),
    ],
)
def test_trains_of_two_days_keep_a_headway_over_a_clock_change(tmp_path, late, early, day_length, date):
    runs = [
        run("late", f"A {late}:30, B {late}:40", service="sat"),
        run("late0", f"A {late}:28, B {late}:38", service="sat"),
        run("early", f"A {early}:32, B {early}:42", service="sun"),
        run("early2", f"A {early}:34, B {early}:44", service="sun"),
    ]
    calendar = CALENDAR.partition("\n")[0] + "\nsat,0,0,0,0,0,1,0,{0}\nsun,0,0,0,0,0,0,1,{0}\n"
    files = {"calendar": calendar.format("20260101,20261231")}
    at = Times(exported(tmp_path, runs, date=date, **files))
    assert at.departure("early", "A") + day_length - at.departure("late", "A") >= HEADWAY
    wrong = write_runs(tmp_path / "wrong", moved(runs, {"late": 60}), **files)
    assert "following" in {breach.rule for breach in breaches(tmp_path / "feed", wrong)}
