"""The graphic timetable and the platforms, in a real browser."""

import pytest

from railspread import read
from tests.solver.formats.gtfs_feeds import run, write_runs
from tests.solver.formats.stop_list import files
from tests.solver.report.results import result_of, words

PLAN = files.HEADER + (
    "slow,Ash,,8:15,1\nslow,Birch,8:20,8:22,1\nslow,Cedar,8:37,,1\n"
    "fast,Ash,,8:30,1\nfast,Cedar,8:50,,2\n"
    "back,Cedar,,8:15,2\nback,Birch,8:30,8:32,2\nback,Ash,8:37,,2\n"
    "branch,Cedar,,8:20,3\nbranch,Elm,8:30,,1\n"
)


@pytest.fixture
def page(report, tmp_path):
    plan = files.read(tmp_path, PLAN)
    return report(result_of(plan, files.moved(plan, {"fast": 180})))


def told_at(page, time, station, other=None):
    """The tooltip at a minute past eight: at a station, or half way to another."""
    drawn = words(page)[0]
    x = drawn["8:20"]["x"] + (time - 20) / 10 * (drawn["8:30"]["x"] - drawn["8:20"]["x"])
    page.locator("canvas").first.hover(
        position={"x": x, "y": (drawn[station]["y"] + drawn[other or station]["y"]) / 2}
    )
    return page.inner_text("#tooltip").splitlines() if page.is_visible("#tooltip") else None


def share_of_birch(page):
    ash, birch, cedar = (words(page)[0][name]["y"] for name in ("Ash", "Birch", "Cedar"))
    return (birch - ash) / (cedar - ash)


def test_an_express_runs_through_the_station_that_it_skips_before_and_after(page):
    """It takes a quarter of its 20 minutes to Birch, as the stopping trains do of theirs."""
    assert told_at(page, 45.5, "Birch", "Cedar") == [
        "fast",
        "After:",
        "passes Birch 8:38",
        "Cedar 8:53, platform 2",
    ]
    assert told_at(page, 42.5, "Birch", "Cedar")[:3] == ["fast", "Before:", "passes Birch 8:35"]
    page.click("#version [value=after]")
    assert told_at(page, 42.5, "Birch", "Cedar") is None


def test_both_directions_are_drawn_and_named_until_one_is_chosen(page):
    assert {"slow", "fast", "back"} <= words(page)[0].keys()
    page.select_option("#ways", label="towards Ash")
    assert {"slow", "fast", "back"} & words(page)[0].keys() == {"back"}


def test_stations_are_spaced_by_running_time_or_by_distance_where_it_is_known(page, report, tmp_path):
    assert share_of_birch(page) == pytest.approx(0.25, abs=0.01)
    places = {"Ash": (0, 0), "Birch": (6, 0), "Cedar": (10, 0)}
    write_runs(tmp_path / "feed", [run("slow", "Ash 8:00, Birch 8:10, Cedar 8:40")], places=places)
    feed = report(read(tmp_path / "feed"))
    assert share_of_birch(feed) == pytest.approx(0.6, abs=0.01)
    assert {"6.0", "10.0"} <= words(feed)[0].keys()


def test_the_planner_picks_ends_that_no_one_train_links(page):
    page.select_option("#from", label="Elm")
    page.select_option("#to", label="Birch")
    drawn = words(page)[0]
    assert "Ash" not in drawn
    assert drawn["Elm"]["y"] < drawn["Cedar"]["y"] < drawn["Birch"]["y"]


def test_the_platforms_of_any_station_show_who_is_there(page):
    page.select_option("#station", label="Birch")
    drawn = words(page)[1]
    assert drawn["slow"]["y"] == pytest.approx(drawn["platform 1"]["y"], abs=3)
    assert drawn["back"]["y"] == pytest.approx(drawn["platform 2"]["y"], abs=3)
    assert drawn["fast"]["y"] == pytest.approx(drawn["towards Cedar"]["y"], abs=3)


def test_a_rejected_train_goes_back_to_its_old_line(page):
    page.uncheck("#changes input")
    assert told_at(page, 45.5, "Birch", "Cedar") is None
    assert told_at(page, 42.5, "Birch", "Cedar")[0] == "fast"


def test_a_place_in_the_capacity_table_leads_to_its_station(page):
    page.click("#places .more")
    page.click("#places tr:has-text('Elm platform 1')")
    assert page.locator("figcaption").all_inner_texts()[1].startswith("Platforms at Elm")
    assert "Elm" in words(page)[0]


def test_keys_move_and_zoom_the_graph(page):
    def minute():
        return (words(page)[0]["8:30"]["x"] - words(page)[0]["8:20"]["x"]) / 10

    before, width = words(page)[0]["8:30"]["x"], minute()
    page.locator("canvas").first.press("ArrowLeft")
    assert words(page)[0]["8:30"]["x"] > before
    page.locator("canvas").first.press("-")
    assert minute() == pytest.approx(0.6 * width)


def test_a_stop_list_spaces_its_stations_by_the_kilometres_of_any_one_train(report, tmp_path):
    rows = ["slow;Ash;;8:00;", "slow;Birch;8:10;8:11;", "slow;Cedar;8:41;;?"]
    rows += ["back;Cedar;;9:00;22,500", "back;Birch;9:30;9:31;18,5", "back;Ash;9:41;;12.5"]
    page = report(files.read(tmp_path, "\n".join(["train;station;arrival;departure;Kilometer", *rows])))
    assert share_of_birch(page) == pytest.approx(0.6, abs=0.01)
    assert "km along the line" in page.locator("figcaption").first.inner_text()


def test_a_kilometre_that_is_no_number_is_noted_and_leaves_the_spacing_to_time(report, tmp_path):
    rows = "slow,Ash,,8:00,0\nslow,Birch,8:10,8:11,6\nslow,Cedar,8:41,,far"
    plan = files.read(tmp_path, f"train,station,arrival,departure,km\n{rows}")
    assert "row 4, column km: 'far' is no number of kilometres" in files.notes(plan)
    assert share_of_birch(report(plan)) == pytest.approx(0.25, abs=0.01)
