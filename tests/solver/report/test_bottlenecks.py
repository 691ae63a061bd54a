import pytest

from tests.builders import instance, leg, train
from tests.solver.report.results import page_data


def bottlenecks(tiny, folder):
    return {row["resource"]: row for row in page_data(tiny, folder)["versions"][0]["bottlenecks"]}


def test_the_busiest_hour_starts_at_any_time(tmp_path):
    times = (0, 5000, 5610, 8300, 9400)
    rows = bottlenecks(
        instance(*(train(f"T{t}", t, ("x", 600)) for t in times), train("Y", 0, ("y", 36))), tmp_path
    )
    assert list(rows) == ["x", "y"]
    assert (rows["x"]["time"], rows["x"]["trains"], rows["x"]["tight_pairs"]) == (5000, 5, 1)
    assert (rows["x"]["peak_share"], rows["x"]["share"]) == pytest.approx((1500 / 3600, 3000 / 10000))
    assert rows["y"]["peak_share"] == pytest.approx(0.01)


def test_margins_count_and_an_overlap_counts_once_around_the_period(tmp_path):
    wrapping = train("A", 950, leg("x", 100, setup=10, release=10))  # 940 to 60
    rows = bottlenecks(instance(wrapping, train("B", 40, ("x", 100)), period=1000), tmp_path)
    assert rows["x"]["share"] == rows["x"]["peak_share"] == pytest.approx(200 / 1000)


def test_only_blocks_can_be_bottlenecks(tmp_path):
    tiny = instance(train("A", 0, ("x hop", 60)), resources=[{"resource": "hop", "kind": "ordered"}])
    assert list(bottlenecks(tiny, tmp_path)) == ["x"]
