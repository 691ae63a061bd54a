"""Nights on a feed, whose timetable depends on the day."""

from pathlib import Path

import pytest

from railspread import formats
from railspread_cluster.batch.task import Task
from railspread_cluster.nightly import edition, run_night
from tests.solver.formats.gtfs_feeds import trip, write_feed

FRIDAY, SATURDAY, MONDAY, TUESDAY = "2026-05-08", "2026-05-09", "2026-05-11", "2026-05-12"
HOLIDAY = "service_id,date,exception_type\nweekday,20260512,2\nweekend,20260512,1\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def feed(names="abcdef", **files):
    """A weekday train for each name, in pairs that follow closely, and two others at the weekend."""
    times = [28800 + 1200 * (number // 2) + 200 * (number % 2) for number in range(len(names))]
    trips = [trip(name, time, service="weekday") for name, time in zip(names, times, strict=True)]
    trips += [trip(name, time, service="weekend") for name, time in (("y", 40000), ("z", 40200))]
    return write_feed(Path("feed"), *trips, **files)


def night(date):
    Path("night.toml").write_text(
        f"instances = [{{source = 'feed', date = {date}}}]\nnightly.out = 'published'\n"
        "settings = {iterations = 500, workers = 1, objective = 'spread'}"
    )
    [outcome] = run_night("night.toml").outcomes
    return outcome


def departures(date):
    instance = formats.read("published/current/feed/export.zip", date=date)
    return sorted(instance.trip_times(instance.start)[0].tolist())


def test_each_kind_of_day_is_remembered_and_guarded_whatever_its_trains_are_called(connected):
    feed()
    assert night(FRIDAY).changes == {"added": 6}
    friday = departures(FRIDAY)
    assert friday[:2] != [28800, 29000]
    assert night(SATURDAY).status == "published", "the feed foresaw that a Saturday has fewer trains"

    feed("abcd")
    held = night(MONDAY)
    assert held.status == "held" and "4 of the 6 trains" in held.error

    feed("fedcbx")
    monday = night(MONDAY)
    assert (monday.status, monday.changes, monday.compared_with[:4]) == ("published", {}, "0001")
    assert departures(MONDAY) == friday

    feed("fedcbx", calendar_dates=HOLIDAY)
    holiday = night(TUESDAY)
    assert (holiday.status, holiday.changes, holiday.compared_with[:4]) == ("published", {}, "0002")


def test_a_change_in_a_file_that_only_passes_through_is_not_skipped():
    task = Task("feed", feed())
    (task.source / "locations.geojson").write_text("{}")
    digest, fingerprint = edition.digest(task), task.fingerprint()
    (task.source / "locations.geojson").write_text("[]")
    assert edition.digest(task) != digest and task.fingerprint() == fingerprint
