"""A runs just ahead of B on x. Each test gives one of them something that holds it."""

import pytest

from railspread.settings import Settings
from tests.builders import instance, leg, link, shifted, train
from tests.solver.report.results import page_data, result_of

A, B = train("A", 1000, ("x", 60)), train("B", 1070, ("x", 60))


@pytest.fixture
def held(tmp_path):
    def held(subject, **options):
        pairs = page_data(subject, tmp_path, **options)["versions"][-1]["tightest"]
        pair = next(pair for pair in pairs if (pair["first"], pair["second"]) == ("A", "B"))
        return [tuple(pair[side].values()) for side in ("first_held", "second_held")]

    return held


def test_trains_with_room_are_free(held):
    assert held(instance(A, B)) == [("free", 180, "the greatest shift, 180 s, at origin")] * 2


def test_the_greatest_shift_counts_from_the_start(held):
    tiny = instance(A, train("B", 1060, ("x", 60)))
    result = result_of(tiny, shifted(tiny, {"B": 20}), settings=Settings(max_shift=20))
    assert [side[:2] for side in held(result)] == [("window", 20), ("window", 0)]


def test_windows_and_deadlines_hold(held):
    early = train("A", 1000, ("x", 60), points={"origin": {"earliest": 996}})
    late = train("B", 1070, ("x", 60), points={"exit": {"deadline": 1130, "lateness_weight": 1}})
    assert held(instance(early, late)) == [
        ("window", 4, "its earliest time at origin, 0:16:36"),
        ("window", 0, "its deadline at exit, 0:18:50"),
    ]


def test_pins_hold(held):
    pinned = (
        train("A", 1000, ("x", 60), pinned=True),
        train("B", 1070, ("x", 60), points={"exit": {"pinned": True}}),
    )
    assert held(instance(*pinned)) == [
        ("pin", 0, "the train is pinned"),
        ("pin", 0, "its time at exit is pinned"),
    ]


def test_links_hold(held):
    others = train("C", 640, ("y", 60)), train("D", 1255, ("y", 60))
    links = [link("C", "A", 300, kind="turnaround"), link("B", "D", 120, kind="connection")]
    assert held(instance(A, B, *others, links=links)) == [
        ("link", 0, "its turnaround from C at origin"),
        ("link", 5, "its connection to D at exit"),
    ]


def test_a_neighbour_elsewhere_holds_from_half_way_and_a_closure_at_once(held):
    two_blocks, behind = train("B", 1070, ("x", 60), ("y", 60)), train("C", 1220, ("y", 60))
    closures = [{"resource": "x", "start": 0, "end": 993}]
    assert held(instance(A, two_blocks, behind, closures=closures)) == [
        ("closure", 7, "the closure of x"),
        ("neighbour", 10, "C, 30 s behind at y"),
    ]


def test_a_neighbour_across_the_end_of_the_period_holds(held):
    assert held(instance(A, B, train("C", 20, ("x", 60)), period=1120))[1] == (
        "neighbour",
        0,
        "C, 10 s behind at x",
    )


def test_slack_on_the_way_adds_to_the_room(held):
    legs = ("x", 60), leg("y", 60, slack=30, wait=12)
    assert held(instance(A, train("B", 1070, *legs, points={"exit": {"pinned": True}})))[1][:2] == ("pin", 12)


@pytest.mark.parametrize("extension", [0, 9])
def test_a_trip_that_may_not_grow_ties_the_exit_to_the_origin(held, extension):
    waiting = train("B", 1010, leg("w", 60, slack=None), ("x", 60), points={"origin": {"pinned": True}})
    found = held(instance(A, waiting), settings=Settings(max_extension=extension))[1]
    assert found == ("pin", extension, "its time at origin is pinned")


def test_a_series_is_held_by_any_of_its_trains(held):
    trains = A, B, train("B2", 4670, ("x", 60), pinned=True)
    series = [{"train": name, "series": "=s"} for name in ("B", "B2")]
    assert held(instance(*trains, series=series))[1] == ("series", 0, "its series, in which B2 is pinned")
    series = [{"train": name, "series": "=s"} for name in "AB"]
    assert [side[:2] for side in held(instance(*trains, series=series))] == [("series", 0)] * 2
