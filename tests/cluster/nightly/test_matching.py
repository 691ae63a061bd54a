from railspread import Settings, check, formats, solve
from railspread.model import Timetable
from railspread.model.tables import timetable_from_table, timetable_table
from railspread_cluster.nightly.matching import changes, warm_start
from tests.builders import instance, rebuilt, shifted, train
from tests.solver.formats.gtfs_feeds import trip, write_feed

A, B, C = (train(name, time, ("x|z", 60), ("y", 60)) for name, time in (("A", 0), ("B", 200), ("C", 400)))
OLD = instance(A, B, C)
PUBLISHED = shifted(OLD, {"A": -30, "B": 10, "C": 50})


def departures(of, timetable):
    rows = reversed(timetable_table(of, timetable).to_pylist())
    return {row["train"]: row["entry"] for row in rows}


def test_trains_are_matched_by_name_whatever_their_rows():
    new = instance(train("D", 900, ("x", 60)), C, A)
    assert departures(new, warm_start(OLD, PUBLISHED, new)) == {"A": -30, "C": 450}


def test_a_train_that_the_planner_moved_starts_afresh():
    new = instance(A, train("B", 230, ("x|z", 60), ("y", 60)), C)
    assert departures(new, warm_start(OLD, PUBLISHED, new)) == {"A": -30, "C": 450}


def on_other_track(of, name):
    rows = timetable_table(of, of.start).to_pylist()
    moved = [
        row | {"section": "0.1"} if (row["train"], row["section"]) == (name, "0") else row for row in rows
    ]
    return timetable_from_table(of, moved)


def test_a_run_over_a_section_that_is_gone_is_left_empty():
    new = instance(train("A", 0, ("x", 60), ("y", 60)), B, C)
    assert departures(new, warm_start(OLD, on_other_track(OLD, "A"), new)) == {"B": 200, "C": 400}


def test_a_run_that_is_no_longer_a_whole_route_is_left_empty():
    longer = train("B", None, ("x|z", 60), ("y", 60), ("w", 60))
    old, new = rebuilt(OLD, start=None), rebuilt(instance(A, longer, C), start=None)
    assert departures(new, warm_start(old, PUBLISHED, new)) == {"A": -30, "C": 450}


def test_nothing_is_kept_of_other_trains_or_another_period():
    for new in (instance(train("D", 0, ("x", 60))), instance(A, B, C, period=3600)):
        assert not warm_start(OLD, PUBLISHED, new).differs_from(Timetable.empty(new.train_count)).any()


def test_each_change_is_listed_with_its_kind_and_shift():
    d, e, f = (train(name, time, ("x", 60)) for name, time in (("D", 900), ("E", 1200), ("F", 1500)))
    old = instance(A, B, C, d, e)
    new = instance(f, A, B, train("C", 460, ("x|z", 60), ("y", 60)), d)
    tonight = shifted(new, {"B": -20}, on_other_track(new, "A"))
    rows = changes((old, old.start), new, tonight).to_pylist()
    assert [(row["train"], row["change"], row["largest_shift"]) for row in rows] == [
        ("F", "added", None),
        ("A", "rerouted", 0),
        ("B", "retimed", -20),
        ("C", "replanned", 60),
        ("E", "removed", None),
    ]


def test_trains_that_have_swapped_names_keep_their_runs_and_are_no_change():
    new = instance(
        *(train(name, time, ("x|z", 60), ("y", 60)) for name, time in (("B", 0), ("A", 200), ("Z", 400)))
    )
    warm = warm_start(OLD, PUBLISHED, new)
    assert departures(new, warm) == {"B": -30, "A": 210, "Z": 450}
    assert changes((OLD, PUBLISHED), new, warm).num_rows == 0


def test_times_are_carried_by_points_from_the_model_of_release_1_to_that_of_stations(tmp_path):
    feed = write_feed(tmp_path / "feed", trip("a", 28800), trip("b", 29000), trip("c", 40000))
    old = formats.read_with(feed, {}, as_version_1=True)
    published = solve(old, Settings(iterations=500, workers=1, objective="spread")).timetable
    new = formats.read(write_feed(feed, trip("a", 28800), trip("b", 29000), trip("c", 40060)))
    warm = warm_start(old, published, new)
    assert warm.has_run.tolist() == [True, True, False] and published.differs_from(old.start)[:2].any()
    assert new.point_times(warm)[:8].tolist() == old.point_times(published)[:8].tolist()
    assert check(new, new.start.with_runs_of(warm, warm.has_run)).valid
