"""Every expected share is worked out by hand, in seconds of the hour."""

import pytest

import railspread
from railspread.errors import InputError
from tests.builders import instance, leg, link, shifted, train
from tests.solver.formats.stop_list import files
from tests.solver.report.results import rerouted, result_of


def _places(subject, **options):
    return {row["place"]: row for row in railspread.occupancy(subject, **options).to_pylist()}


def _peaks(subject):
    return {name: round(3600 * row["peak"]) for name, row in _places(subject).items()}


def _listed(folder, *runs, beside=None, **options):
    """A run is a name, then calls such as "A 8:00" or "A 8:00 8:01", with a platform after a slash."""
    rows = []
    for name, *calls in runs:
        for call in calls:
            call, _, platform = call.partition("/")
            station, *times = call.split()
            rows.append(f"{name},{name[0]},{station},{times[0]},{times[-1]},{platform}")
    text = "\n".join(["train,line,station,arrival,departure,platform", *rows])
    return files.read(folder, text, beside, **options)


def _line(name, departure, each):
    return train(name, departure, *((block, each) for block in "xyz"))


def test_equal_trains_take_one_block_each():
    (row,) = _places(instance(*(_line(f"T{k}", 600 * k, 120) for k in range(6)))).values()
    assert (row["place"], row["kind"], row["peak_trains"]) == ("x to z (3 blocks)", "stretch", 6)
    assert (row["peak"], row["mean_buffer"], row["day"]) == (6 * 120 / 3600, 480, None)


def test_unequal_speeds_take_more_in_turn_than_in_groups():
    """Slow to fast: 3 * 300 - 2 * 60 = 780 s. Fast to any: 60 s. Slow to slow: 300 s."""
    in_turn = [
        _line(name, 900 * k, 300 if name[0] == "S" else 60) for k, name in enumerate(["S1", "F1", "S2", "F2"])
    ]
    grouped = [
        _line(name, 900 * k, 300 if name[0] == "S" else 60) for k, name in enumerate(["S1", "S2", "F1", "F2"])
    ]
    assert list(_peaks(instance(*in_turn)).values()) == [2 * (780 + 60)]
    assert list(_peaks(instance(*grouped)).values()) == [300 + 780 + 60 + 60]


def test_set_up_and_release_count_and_the_peak_is_the_busiest_sixty_minutes():
    times = [0, 5000, 6000, 8500, 8600, 46800 - 60]
    plan = instance(*(train(f"T{time}", time, leg("x", 60, setup=20, release=10)) for time in times))
    row = _places(plan)["x"]
    assert (row["peak"], row["peak_start"], row["day"]) == (3 * 90 / 3600, 4980, 6 * 90 / 46800)


def test_the_limits_follow_the_traffic():
    plan = instance(*(train(f"T{k}", 600 * k, ("x", 480)) for k in range(6)))
    assert [_places(plan, traffic=kind)["x"]["over_limit"] for kind in ("mixed", "suburban")] == [True, False]
    all_day = instance(*(train(f"T{k}", 600 * k, ("x", 400)) for k in range(100)))
    assert (row := _places(all_day)["x"])["peak"] < 0.75 and row["day"] > 0.6 and row["over_limit"]


def test_a_period_is_compressed_around_its_end():
    plan = instance(_line("S", 1700, 300), _line("F", 2 * 1800 + 900, 60), period=1800)
    assert [row["peak"] for row in _places(plan).values()] == [(780 + 60) / 1800]


def test_a_loop_parts_single_track_at_block_level():
    up, down = (("w", 300), ("one", 60), ("e", 300)), (("e", 300), ("two", 60), ("w", 300))
    peaks = _peaks(instance(train("U", 0, *up), train("D", 10, *down)))
    assert peaks == {"w": 600, "e": 600, "one": 60, "two": 60}


def test_coupled_trains_count_once():
    together = [link("A", "B", 0, from_point="origin", kind="coupling", shared_resources=["x"])]
    assert _peaks(instance(train("A", 0, ("x", 100)), train("B", 0, ("x", 100)), links=together)) == {
        "x": 100
    }


def test_a_result_has_both_figures():
    plan = instance(train("A", 0, ("x|y", 600)), train("B", 700, ("x", 300)))
    places = _places(result_of(plan, shifted(plan, {"B": 10}, rerouted(plan, "A", "0", "0.1"))))
    assert {name: (row["peak_before"], row["peak"]) for name, row in places.items()} == {
        "x": (900 / 3600, 300 / 3600),
        "y": (0, 600 / 3600),
    }


def test_each_direction_of_double_track_is_a_place_with_the_headway_at_both_ends(tmp_path):
    runs = [["S1", "A 8:00", "B 8:10"], ["F1", "A 8:20", "B 8:26"], ["D1", "B 8:02", "A 8:12"]]
    assert _peaks(_listed(tmp_path, *runs, headway=120)) == {"A to B": (120 + 240) + 120, "B to A": 120}


def test_a_stop_counts_on_the_stretch_unless_its_platform_is_known(tmp_path):
    def runs(at):
        return [[f"R{k}", f"A 8:{k}0", f"B 8:{k}3 8:{k}5{at}", f"C 8:{k}8"] for k in range(3)]

    assert _peaks(_listed(tmp_path, *runs(""))) == {"A to B": 3 * 210, "B to C": 3 * 210}
    assert _peaks(_listed(tmp_path, *runs("/1"))) == {"B platform 1": 3 * 210, "A to B": 270, "B to C": 270}


def test_single_track_is_compressed_from_loop_to_loop(tmp_path):
    runs = [
        ["U1", "A 8:00", "Halt 8:05", "Loop 8:10 8:12", "C 8:20"],
        ["D1", "C 8:01", "Loop 8:09 8:12", "Halt 8:17", "A 8:22"],
    ]
    places = _places(_listed(tmp_path, *runs, headway=60))
    assert {name: (row["kind"], round(3600 * row["peak"])) for name, row in places.items()} == {
        "between A and Loop": ("single track", 2 * (600 + 60)),
        "between C and Loop": ("single track", 2 * (480 + 60)),
    }


def test_trains_on_parallel_tracks_are_compressed_apart(tmp_path):
    slow = [[f"S{k}", f"A 8:{k}0", f"B 8:{k}9"] for k in range(4)]
    row = _places(_listed(tmp_path, *slow, ["F1", "A 8:12", "B 8:16"]))["A to B"]
    assert (row["peak"], row["parallel"], row["mean_buffer"]) == (4 * 90 / 3600, True, None)


@pytest.mark.parametrize("period", [None, 3600])
def test_a_turnaround_holds_its_platform_throughout(tmp_path, period):
    runs = [["U1", "A 8:40", "B 8:50/1"], ["D1", "B 9:10/1", "A 9:20"], ["X1", "A 8:20", "B 8:30/1"]]
    links = {"links": "from_train,to_train,kind,min_gap\nU1,D1,turnaround,5m\n"}
    plan = _listed(tmp_path, *runs, beside=links, double_track=True, period=period)
    assert _peaks(plan)["B platform 1"] == 90 + (1200 + 90)


def test_an_instance_without_a_timetable_is_refused():
    with pytest.raises(InputError, match="no timetable to compress"):
        railspread.occupancy(instance(train("A", None, ("x", 60))))
