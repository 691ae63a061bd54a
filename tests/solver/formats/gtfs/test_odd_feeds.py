"""What real feeds contain beside plain trips."""

import zipfile

import pytest

from railspread.checker import broken_promises, check
from railspread.errors import InputError
from railspread.formats import export, read
from railspread.model.tables import instance_tables
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import MONDAY, TRANSFERS, run, solved, trip, write_feed, write_runs
from tests.solver.formats.gtfs_files import files_of
from tests.solver.formats.gtfs_rules import verify_export

CLOSE = [run("a", "A 8:00, B 8:05, C 8:10"), run("b", "A 8:02, B 8:07, C 8:12", "Q")]
EMPTY = {
    "transfers": TRANSFERS,
    "frequencies": "trip_id,start_time,end_time,headway_secs\n",
    "calendar_dates": "",
    "agency": "agency_name,agency_timezone\n",
}
FEEDS = {
    "ring in a block": (
        [run(f"r{n}", f"A 8:{n}0, B 8:{n}3, C 8:{n}6, A 8:{n}9", block="1") for n in range(3)],
        {},
    ),
    "loop at the end": ([run("loop", "A 8:04, B 8:09, D 8:11, E 8:13, B 8:15, A 8:20")], {}),
    "one call": ([run("one", "B 8:09"), run("stay", "C 8:14, C 8:20")], {}),
    "no running time": ([run("quick", "A 8:04, B 8:04, C 8:04")], {}),
    "bus in a block": (
        [run("t", "A 8:04, B 8:09", block="1"), run("by road", "B 8:10, D 8:20", "bus", "1")],
        {},
    ),
    "empty tables": ([], EMPTY),
    "frequencies": (
        [run("f", "A 0:00, B 0:05")],
        {"frequencies": EMPTY["frequencies"] + "f,7:48:00,8:30:00,1000\nf,23:00:00,25:00:00,1800\n"},
    ),
    "two into two": (
        [run("x", "D 8:01, C 8:11"), run("y", "C 8:15, E 8:25"), run("z", "C 8:17, F 8:27")],
        {"links": [f",,,,{one},{other},4," for one in "ax" for other in "yz"]},
    ),
}


@pytest.mark.parametrize("name", FEEDS)
def test_an_odd_feed_is_spread_within_the_rule(tmp_path, name):
    runs, files = FEEDS[name]
    feed = write_runs(tmp_path / "feed", CLOSE + runs, **files)
    result = solved(feed, tmp_path / "out", date=MONDAY)
    assert result.before.valid
    assert result.after.spreading_cost < result.before.spreading_cost
    verify_export(feed, tmp_path / "out", date=MONDAY)


def test_every_trip_may_have_its_own_route_and_service(tmp_path):
    starts = {f"t{n}": 7 * 3600 + 130 * (n % 40) + n % 7 for n in range(200)}
    runs = [
        run(name, "A 0:00, B 0:05", name, service=name)._replace(calls=[("A", t, t), ("B", t + 300, t + 300)])
        for name, t in starts.items()
    ]
    dates = "".join(
        f"t{n},202605{day:02},1\n" for n in range(200) for day in range(1, 29) if (n + 7) % (day + 1) < 2
    )
    feed = write_runs(
        tmp_path / "feed",
        runs,
        ["A,A,,,,,2,60"],
        calendar=None,
        calendar_dates="service_id,date,exception_type\n" + dates,
    )
    result = solved(feed, tmp_path / "out", date=MONDAY)
    assert result.before.valid
    assert result.timetable.differs_from(result.start).any()
    verify_export(feed, tmp_path / "out", date=MONDAY)


@pytest.mark.parametrize(
    ("standing", "links"),
    [(["A 8:00, J 8:10, J 8:20, N 8:30"], []), (["A 8:00, J 8:10", "J 8:20, N 8:30"], [",,,,p0,p1,4,"])],
)
def test_nobody_newly_passes_a_train_that_stands_between_two_calls(tmp_path, standing, links):
    runs = [run(f"p{number}", calls) for number, calls in enumerate(standing)]
    instance = read(
        write_runs(tmp_path / "feed", [*runs, run("next", "A 8:12, J 8:22, N 8:32")], links), step=1
    )
    passing = shifted(instance, {"p0": 120, "p1": 120, "next": -120})
    assert check(instance).valid
    assert broken_promises(instance, instance.start, passing)
    assert not broken_promises(instance, instance.start, shifted(instance, {"next": -30}))


def test_nobody_moves_into_a_turnaround_of_another_date(tmp_path):
    runs = [
        run("in", "A 8:00, T.1 8:10", block="1"),
        run("out", "T.1 8:30, A 8:40", block="1", service="weekend"),
        run("through", "B 8:00, T.1 8:08, C 8:16", "Q"),
    ]
    instance = read(write_runs(tmp_path / "feed", runs), date=MONDAY, step=1)
    assert broken_promises(instance, instance.start, shifted(instance, {"in": -120, "through": 120}))
    assert not broken_promises(instance, instance.start, shifted(instance, {"through": 30}))


def wrapped(tmp_path, *names):
    instance = read(write_runs(tmp_path / "feed", CLOSE))
    export(instance, instance.start, tmp_path / "inner.zip")
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as archive:
        for name in names:
            archive.write(tmp_path / "inner.zip", name)
    return tmp_path / "outer.zip"


def test_a_feed_inside_another_zip_file_is_read_and_exported_bare(tmp_path):
    instance = read(wrapped(tmp_path, "1/google_transit.zip"))
    export(instance, instance.start, tmp_path / "out.zip")
    assert files_of(tmp_path / "out.zip") == files_of(tmp_path / "feed")


def test_two_feeds_inside_a_zip_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="it holds 2 zip files"):
        read(wrapped(tmp_path, "rail.zip", "bus.zip"))


@pytest.mark.parametrize("name", ['Town, "North"', '"North, Upper" Town', 'The "Old", "New" Town'])
def test_quotes_inside_a_cell_need_not_be_doubled(tmp_path, name):
    stops = f'stop_id,stop_name,stop_desc\n"A","{name}","a, b"\n"B","Beta",""\n'
    times = "trip_id,stop_headsign,arrival_time,departure_time,stop_id,stop_sequence\n"
    times += 'a,"{0}",{1},{1},A,1\na,,{2},{2},B,2\n'
    feed = write_feed(
        tmp_path / "feed", trip("a", 0), stops=stops, stop_times=times.format(name, "8:00:00", "8:05:00")
    )
    instance = read(feed)
    assert name in instance_tables(instance)["resources"]["resource"].to_pylist()
    export(instance, shifted(instance, {"a": 60}), tmp_path / "out")
    assert (tmp_path / "out" / "stop_times.txt").read_text() == times.format(name, "8:01:00", "8:06:00")
