"""Calls by station, from each kind of instance."""

import pytest

from railspread.results.calls import calls_of, has_stations, platform_flags
from tests.builders import instance, leg, train
from tests.solver.formats.stop_list import files


def calls(plan, number):
    rows = calls_of(plan, plan.start).to_pylist()
    names = "station", "arrival", "departure", "stops", "platform"
    return [tuple(row[name] for name in names) for row in rows if row["train"] == number]


def test_a_stop_timetable_has_its_platforms_tracks_and_the_stations_that_an_express_skips(tmp_path):
    text = "train,station,arrival,departure,platform,line_track\n"
    text += "S,A,,0:00,1,up\nS,B,0:04,0:05,2,up\nS,C,0:09,,3,\nX,A,,1:00,1,up\nX,C,1:06,,3,\n"
    plan = files.read(tmp_path, text)
    assert calls(plan, 0)[1] == ("B", 240, 300, True, "platform 2")
    assert calls(plan, 1) == [
        ("A", 3600, 3600, True, "platform 1"),
        ("B", 3780, 3780, False, None),
        ("C", 3960, 3960, True, "platform 3"),
    ]
    assert calls_of(plan, plan.start)["track"].to_pylist()[:3] == ["track up", "track up", None]


def test_at_block_level_a_train_passes_where_it_runs_over_another_s_platform():
    def run(name, time, middle):
        ends = [leg(f"{end}_1", 30, stop=True, point=f"{end} arrival") for end in "AC"]
        return train(name, time, ends[0], ("ab", 100), middle, ("bc", 100), ends[1])

    plan = instance(run("S", 0, leg("B_1", 60, stop=True, point="B arrival")), run("X", 1000, ("B_1", 20)))
    assert calls(plan, 0)[1] == ("B", 130, 190, True, "B_1")
    assert calls(plan, 1) == [
        ("A", 1000, 1030, True, "A_1"),
        ("B", 1140, 1140, False, "B_1"),
        ("C", 1250, 1280, True, "C_1"),
    ]


def test_without_stations_the_ends_and_the_platforms_stand_for_them():
    plan = instance(train("T", 0, ("in", 30), ("platform7", 60), ("out", 30)))
    assert not has_stations(plan)
    assert calls(plan, 0) == [
        ("Start", 0, 0, True, None),
        ("Platform", 30, 90, True, "platform7"),
        ("End", 120, 120, True, None),
    ]


@pytest.mark.parametrize("marked", [False, True])
def test_the_way_out_of_a_station_is_no_platform_though_a_stop_holds_it(marked):
    run = train("T", 0, leg("p line", 60, stop=True))
    run["occupations"][1]["resource"] = "leaving A for B"
    plan = instance(run, resources=[{"resource": "leaving A for B", "platform": marked}])
    assert plan.resources.name.filter(platform_flags(plan)).to_pylist() == ["p"]
