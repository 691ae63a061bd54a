"""The written pages, in a real browser."""

import re

import pyarrow as pa
import pytest

from railspread import Settings, solve
from railspread.formats import read
from railspread.generate import station
from railspread.report import write_index, write_report
from tests.builders import instance, leg, random_instance, rebuilt, shifted, train
from tests.solver.report.results import column, result_of, show, words

DIAGRAMS = ("graphic", "stairways", "resources")
LEGS = leg("west", 120, point="Ash"), leg("platform 1", 120, stop=True, point="Oak"), ("east", 120)


@pytest.fixture(scope="module")
def result():
    """B follows A by 4 s and then by 94 s. C follows B by 116 s and then by 26 s."""
    runs = ("A", 0, "S1"), ("B", 124, "S1"), ("C", 360, "S10")
    tiny = instance(*(train(name, 3600 + time, *LEGS, line=line) for name, time, line in runs))
    return result_of(tiny, shifted(tiny, {"B": 90}))


def show_every_diagram(page):
    for button in page.locator("#diagram button").all():
        show(page, button.get_attribute("value"))
        page.click("#zoom [value=fit]")


def figure(page, title):
    return page.locator("#figures tr", has_text=title).locator("td").all_inner_texts()[1:3]


def test_the_page_starts_with_minutes_punctuality_changes_and_certainty(report, result):
    page, delays = report(result), result.delays
    minutes = (
        f"{6 * (delays.before.total_delay - delays.after.total_delay) / 60:.1f}"  # 3 trains arrive twice
    )
    assert page.inner_text("#verdict") == f"1 change would save about {minutes} minutes of delay in all."
    saved, punctuality, changes, _ = page.locator(".figure").all_inner_texts()
    assert (saved, changes) == (f"{minutes} min", "1")
    assert punctuality.split()[-2] == f"{100 * delays.after.punctuality_3min:.1f}"
    assert "95 % confidence from 256 simulated runs" in page.inner_text("header")
    assert "Delays are assumed, not measured" in page.inner_text("#assumptions")
    assert not re.search("knock-on|buffer|spreading|tight", page.inner_text("header"), re.IGNORECASE)
    assert "no conflicts" in page.inner_text("#validity")


@pytest.mark.parametrize(
    ("last", "period", "told"), [(57_600, None, "6 arrivals a day"), (900, 1800, "12 arrivals an hour")]
)
def test_minutes_are_those_of_a_day_or_an_hour(report, last, period, told):
    page = report(instance(*(train(f"T{time}", time, *LEGS) for time in (0, 400, last)), period=period))
    assert told in page.inner_text("#assumptions")


def test_a_buffer_below_zero_is_called_a_conflict_however_much_it_grew(report):
    tiny = instance(train("A", 0, *LEGS), train("B", 70, *LEGS))
    page = report(result_of(tiny, shifted(tiny, {"B": 30})))
    assert figure(page, "Smallest buffer") == [f"\N{MINUS SIGN}{depth} s, a conflict" for depth in (50, 20)]
    assert page.locator("#figures .better").count() == 0
    assert "but remains" in page.inner_text("#changes")


def test_the_switch_changes_diagrams_and_lists(report, result):
    page = report(result)
    show(page, "stairways")
    assert [("4 s" in drawn, "26 s" in drawn) for drawn in words(page)] == [(True, False), (False, True)]
    for version, buffer, first in (("before", "4 s", "A"), ("after", "26 s", "B")):
        page.click(f"#version [value={version}]")
        (drawn,) = words(page)
        assert buffer in drawn
        assert (column(page, "tightest", 1)[0], column(page, "tightest", 2)[0]) == (buffer, first)


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_the_filter_takes_trains_and_lines(report, result, diagram):
    page = report(result)
    show(page, diagram)
    for wanted, trains in (("s1", "AB"), ("S10", "C"), ("a, S10", "AC"), ("", "ABC")):
        page.fill("#filter", wanted)
        assert {label[-1] for label in words(page)[-1] if label.startswith("S1")} == set(trains)
        assert sorted(column(page, "delaying-trains", 1)) == list(trains)
        assert len(column(page, "changes", 1)) == ("B" in trains)
    page.fill("#filter", "nothing")
    assert page.inner_text("#matches") == "0 of 3 trains"


def test_hover_describes_a_train_and_a_click_follows_it(report, result):
    page = report(result)
    show(page, "stairways")
    spot, canvas = words(page)[0]["S10 C"], page.locator("canvas").first
    canvas.hover(position=spot)
    assert page.inner_text("#tooltip").splitlines() == [
        "C, line S10",
        "west",
        "held 1:06:00 to 1:08:00 (120 s)",
    ]
    canvas.click(position=spot)
    assert page.input_value("#follow") == "C"


def test_zooming_and_dragging_move_both_diagrams(report, result):
    page = report(result)

    def widths():
        return [drawn["1:10"]["x"] - drawn["1:00"]["x"] for drawn in words(page)]

    show(page, "resources")
    before = widths()
    page.click("#zoom [value=in]")
    assert widths() == pytest.approx([width / 0.6 for width in before], abs=2)
    canvas, spots = page.locator("canvas").first, [drawn["S1 B"]["x"] for drawn in words(page)]
    canvas.drag_to(canvas, source_position={"x": 300, "y": 100}, target_position={"x": 340, "y": 100})
    assert [drawn["S1 B"]["x"] for drawn in words(page)] == pytest.approx([x + 40 for x in spots], abs=1)


def test_a_row_leads_to_its_place_in_the_diagram(report):
    page = report(
        instance(
            *(train(name, time, *LEGS) for name, time in zip("ABYZ", (0, 125, 36000, 36130), strict=True))
        )
    )
    show(page, "stairways")
    assert "10 s" not in words(page)[0]
    page.click("#tightest tbody tr:nth-child(2)")
    assert page.input_value("#follow") == "Y"
    assert {"10 s", "Z", "10:00"} <= set(words(page)[0])


def test_a_place_over_its_limit_is_called_so_and_leads_to_its_resource(report):
    page = report(instance(*(train(f"T{k}", 600 * k, ("x", 480)) for k in range(6)), period=3600))
    assert column(page, "places", 3)[0].split() == ["80", "%", "over", "the", "limit", "of", "75", "%"]
    assert "1 of 1 places is over the limit" in page.inner_text("#capacity-verdict")
    page.click("#places tbody tr")
    page.wait_for_selector("#diagram [value=resources][aria-pressed=true]")
    assert {"x", "T0", "T5"} <= words(page)[0].keys()


def test_the_search_is_shown_with_parameters_and_shared_timetables(report, result):
    page = report(result)
    assert page.locator("#convergence polyline").count() == 2
    assert page.locator("#convergence circle").all_text_contents() == [
        "Trajectory 1 took a shared timetable at 1.0 s"
    ]
    assert (page.inner_text("#trajectories th:last-child"), column(page, "trajectories", 4)) == (
        "tenure",
        ["7", "8"],
    )


def test_names_stay_text(report):
    names = "<img src=x>", "</script>", "<!--<script>"
    legs = ("<b>x</b>", 300), leg("{{ 7 * 7 }}", 300, stop=True, point="<i>")
    tiny = instance(
        *(train(name, 310 * k, *legs, line=name) for k, name in enumerate(names)), name="<img>&amp;"
    )
    page = report(result_of(tiny, shifted(tiny, {names[1]: 5}), notes=("<img src=y>",)))
    assert "</script>" in page.inner_text("#changes")
    show(page, "stairways")
    assert {"</script>", "<b>x</b>"} <= set(words(page)[0])
    page.locator("canvas").first.hover(position=words(page)[0]["</script>"])
    assert page.inner_text("#tooltip").startswith("</script>, line </script>")
    show_every_diagram(page)
    assert sorted(column(page, "delaying-trains", 1)) == sorted(names)
    assert (page.title(), page.inner_text("#notes li")) == ("<img>&amp; · railspread", "<img src=y>")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 5)


def test_conflicts_that_remain_come_with_their_cause(report):
    closures = [{"resource": "east", "start": 300, "end": 320}]
    tiny = instance(train("A", 0, *LEGS), train("B", 100, *LEGS), closures=closures)
    blockers = pa.Table.from_pylist(
        [{"train": "A", "other_train": "B", "resource": "west", "cause": "both are pinned"}]
    )
    page = report(result_of(tiny, tiny.start, blockers=blockers, delays=None))
    assert "no train has moved" in page.inner_text("#verdict")
    assert "has 2 conflicts" in page.inner_text("#validity")
    assert set(column(page, "conflicts", 3)) == {"B", "a closure"}
    assert column(page, "blockers", 4) == ["both are pinned"]
    show(page, "stairways")
    assert "\N{MINUS SIGN}20 s" in words(page)[1]


def test_an_instance_alone_has_no_after(report):
    page = report(station(trains=12))
    assert page.locator("#version, #changes, #search").count() == 0
    assert "repeats every 60 minutes" in page.inner_text("header")
    show_every_diagram(page)
    (drawn,) = words(page)
    assert "North platform 1" in drawn


def test_an_instance_without_a_timetable_says_so(report):
    page = report(rebuilt(station(trains=4), start=None), scripted=False)
    assert "no timetable yet" in page.inner_text("#verdict")


def test_a_first_timetable_is_called_so(report, result):
    page = report(result_of(rebuilt(result.instance, start=None), result.timetable, start=result.start))
    assert "3 trains without a valid run" in page.inner_text("#validity")


def test_a_real_search_is_reported_in_full(report):
    solved = solve(station(trains=12), Settings(iterations=300, workers=2))
    page = report(solved)
    assert "would save about" in page.inner_text("#verdict")
    assert f"To {solved.summary()['trains_changed']} of 12 trains" in page.inner_text(".cards")
    assert len(column(page, "trajectories", 1)) == 2
    assert "NaN" not in page.inner_html("main")


ODD = {
    "one train that holds nothing": lambda: instance(train("A", 0, ("", 60))),
    "a new train": lambda: instance(train("A", None, *LEGS), train("B", -500, *LEGS)),
    "no durations": lambda: instance(train("A", 0, ("x", 0)), train("B", 0, ("x", 0))),
    "every feature": lambda: random_instance(5, trains=12, periodic=True, conflicts=True),
}


@pytest.mark.parametrize("case", ODD)
def test_odd_instances_can_be_shown(report, case):
    odd = ODD[case]()
    page = report(odd)
    show_every_diagram(page)
    assert "NaN" not in page.inner_html("main") + str(words(page))
    assert f"{odd.train_count} train" in page.inner_text("header")


def test_sbb_08_stays_small(report, data, tmp_path):
    sbb = read(data / "sbb/08.json", start=data / "sbb/08.solution.json")
    page = report(result_of(sbb, shifted(sbb, dict.fromkeys(sbb.trains.name.to_pylist(), 7))))
    show_every_diagram(page)
    assert figure(page, "Tight pairs") == ["227", "227"]
    assert (tmp_path / "report.html").stat().st_size < 10**7


def test_a_gtfs_feed_shows_its_stations_and_what_was_inferred(report, data):
    feed = read(data / "gtfs/caltrain.zip")
    page = report(feed)
    stations = {name.removesuffix(" departure") for name in feed.points.name.to_pylist()}
    assert len(stations & words(page)[0].keys()) > 3
    assert page.locator("#notes li").count() == len(feed.source.notes)


def test_the_index_sorts_filters_and_links(open_page, result, tmp_path):
    rows = [
        {
            "name": "day #10",
            "status": "improved",
            "spreading_cost_before": 100.0,
            "spreading_cost_after": 9.0,
        },
        {"name": "<img src=x>", "status": "failed", "error": "a </script> is missing"},
        {"name": "day #9", "status": "improved", "spreading_cost_before": 20.0, "spreading_cost_after": 10.0},
    ]
    table = pa.Table.from_pylist([{"error": None} | row for row in rows])
    write_report(result, tmp_path / "day #9.html")
    write_index(table, tmp_path / "index.html", title="nightly", pages={"day #9": "day%20%239.html"})
    page = open_page(tmp_path / "index.html")
    assert "a </script> is missing" in column(page, "instances", 2)[1]
    for order in (["9.0", "10.0"], ["10.0", "9.0"]):
        page.click("th >> text=Spreading cost after")
        assert column(page, "instances", 7) == [*order, "\N{EN DASH}"]
    page.fill("#filter", "improved")
    page.click("th >> text=Instance")
    assert column(page, "instances", 1) == ["day #9", "day #10"]
    page.click("text=day #9")
    assert page.inner_text("#verdict").startswith("1 change would")
