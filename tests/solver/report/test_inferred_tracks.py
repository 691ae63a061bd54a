"""The report of a timetable whose resources may each stand for several tracks."""

import pytest

from railspread import read, write_report
from tests.solver.formats.gtfs_feeds import trip, write_feed
from tests.solver.report.results import page_data


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """Opposing trains cross at Birch, where each stands for 60 s."""
    trips = trip("up1", "08:00:00"), trip("down", "08:00:30", "CBA"), trip("up2", "08:15:00")
    return read(write_feed(tmp_path_factory.mktemp("crossing") / "feed", *trips))


def test_the_top_has_no_green_tick_and_says_why(crossing, open_page, tmp_path):
    write_report(crossing, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    assert page.get_attribute("#validity", "class") == "banner qualified"
    assert "no conflicts on the inferred tracks" in page.inner_text("#validity")
    assert "may go unseen" in page.inner_text("#validity")


def test_a_station_is_no_platform(crossing, tmp_path):
    assert page_data(crossing, tmp_path)["graphic"]["platforms"] == []
