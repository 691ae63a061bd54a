import re

import pytest

import railspread
from railspread.errors import InputError
from railspread.results.second_check import SecondCheck
from railspread.stops.sections import new_calls
from tests.solver.formats.netzgrafik.files import drawing, line, moved, saved

LOCAL = line("R1", "A 5, B 15-18, C 22, D 30")


@pytest.fixture
def read(tmp_path):
    return lambda document, **options: railspread.read(saved(tmp_path, document), **options)


def minutes(instance):
    """Each train's times, without the first arrival and the last departure."""
    calls = new_calls(instance, instance.start)
    return {
        name: [time / 60 for call in own.values() for time in call[:2]][1:-1] for name, own in calls.items()
    }


def links(instance, reason):
    """The two trains of each link, its minutes in the start, and its least."""
    own, times, names = instance.links, instance.point_times(instance.start), instance.trains.name.to_pylist()
    gaps = times[own.to_point] + own.cycles * instance.period - times[own.from_point]
    ends = (instance.points.train[points] for points in (own.from_point, own.to_point))
    rows = enumerate(zip(*ends, gaps, own.min_gap, strict=True))
    return {
        (names[a], names[b], gap / 60, least / 60)
        for row, (a, b, gap, least) in rows
        if own.called(row) == reason
    }


def allows(instance, shifts):
    return railspread.check(instance, moved(instance, shifts)).valid


def says(instance, words):
    return any(words in note for note in instance.source.notes)


def series(instance):
    return list(zip(instance.series.series.to_pylist(), instance.series.mirrored.tolist(), strict=True))


def test_a_round_trip_is_two_trains_that_mirror_each_other(read):
    instance = read(drawing(LOCAL))
    assert minutes(instance) == {"R 1 to D": [5, 15, 18, 22, 22, 30], "R 1 to A": [30, 38, 38, 42, 45, 55]}
    assert series(instance) == [("=R 1", False), ("=R 1", True)]
    assert (instance.period, instance.step, instance.operated) == (3600, 60, True)


def test_a_stop_may_shrink_to_its_least_and_a_pass_stays_one(read):
    document = drawing(LOCAL, line("R2", "E 0, F 5-6, G 9"))
    document["nodes"][5]["trainrunCategoryHaltezeiten"]["HaltezeitD"] = {"haltezeit": 2, "no_halt": True}
    rows = railspread.instance_tables(read(document))["sections"].to_pylist()
    found = {
        (row["train"], row["section"]): (row["min_duration"], row["max_duration"], row["stop"])
        for row in rows
    }
    assert found["R 1 to D", "2 stop"] == found["R 2 to G", "2 stop"] == (60, None, True)
    assert found["R 1 to D", "3 stop"] == (0, 0, False)


@pytest.mark.parametrize("every", [15, 20, 30, 60, 90, 120])
def test_a_frequency_gives_copies_that_move_as_one(read, every):
    instance = read(
        drawing(line("R1", "A 5, B 9", every=every, one_way=True), line("R2", "C 0, D 9", every=120))
    )
    period = 360 if every == 90 else 120
    leave = [times[0] for name, times in minutes(instance).items() if name.startswith("R 1")]
    assert (instance.period, leave) == (60 * period, list(range(5, period, every)))
    assert set(series(instance)[: len(leave)]) == {("=R 1 to B", False)}


@pytest.mark.parametrize(
    ("out", "offset", "expected"),
    [
        ("A 3, B 80", 0, {"R 1 to B": [3, 80], "R 1 to A": [40, 117]}),
        ("A 63, B 140", 60, {"R 1 to B": [63, 140], "R 1 to A": [100, 177]}),
        # The count begins at A, which is drawn further left, though the sections point at it.
        ("B 40, A 117", 0, {"R 1 to B": [3, 80], "R 1 to A": [40, 117]}),
        ("B 40, A 117", 60, {"R 1 to B": [63, 140], "R 1 to A": [100, 177]}),
    ],
)
def test_a_two_hourly_line_runs_in_the_hours_that_the_editor_counts(read, out, offset, expected):
    instance = read(drawing(line("R1", out, every=120, offset=offset)))
    assert minutes(instance) == expected
    assert says(instance, "in other hours") == (out[0] == "B" and offset == 60)


def test_on_a_line_drawn_downwards_the_count_begins_at_the_top(read):
    document = drawing(line("R1", "A 3, B 20", every=120))
    document["nodes"][1]["positionY"] = -101
    assert minutes(read(document)) == {"R 1 to B": [63, 80], "R 1 to A": [40, 57]}


def test_a_two_hourly_line_stays_in_its_hour_and_an_hourly_one_need_not(read):
    instance = read(drawing(line("R1", "A 1, B 20", every=120), line("R2", "C 1, D 20")), double_track=True)
    assert [allows(instance, {"R 1": by}) for by in (-2, -1, 3)] == [False, True, True]
    assert allows(instance, {"R 2": -3})


def test_an_asymmetric_line_has_two_series(read):
    instance = read(drawing(line("R1", "A 5, B 20", "B 33, A 50")))
    assert minutes(instance) == {"R 1 to B": [5, 20], "R 1 to A": [33, 50]}
    assert series(instance) == [("=R 1 to B", False), ("=R 1 to A", False)]


def test_one_symmetric_end_ties_both_directions(read):
    document = drawing(line("R1", "A 5, B 20", "B 33, A 55"))
    document["trainrunSections"][0]["sourceSymmetry"] = True
    assert series(read(document)) == [("=R 1", False), ("=R 1", True)]


def test_a_one_way_line_has_no_way_back_and_no_turnaround(read):
    document = drawing(line("R1", "B 5, A 20", one_way=True))
    document["trainrunSections"][0]["sourceArrival"]["time"] = None
    instance = read(document)
    assert (minutes(instance), links(instance, "turnaround")) == ({"R 1 to A": [5, 20]}, set())


def test_a_trainrun_with_a_gap_is_two_lines(read):
    instance = read(drawing(line("R1", "A 5, B 20; C 30, D 40")))
    assert list(minutes(instance)) == ["R 1 to B", "R 1 to A", "R 1 to D", "R 1 to C"]
    assert len({name for name, _ in series(instance)}) == 2


def test_an_older_file_reads_alike(read):
    """It lacks the later fields, lists things in another order, and has a section that points backwards."""
    document = drawing(LOCAL)
    del document["trainruns"][0]["direction"]
    for key in ("minimalTurnaroundTime", "sectionHeadway", "nodeHeadwayStop", "nodeHeadwayNonStop"):
        del document["metadata"]["trainrunCategories"][0][key]
    for section in document["trainrunSections"]:
        del section["backwardTravelTime"], section["sourceSymmetry"], section["targetSymmetry"]
    swapped = {"source": "target", "target": "source"}
    middle = document["trainrunSections"][1].items()
    document["trainrunSections"][1] = {
        swapped.get(key[:6], key[:6]) + key[6:]: value for key, value in middle
    }
    document["trainrunSections"].reverse()
    document["nodes"].reverse()
    instance = read(document)
    assert minutes(instance) == minutes(read(drawing(LOCAL)))
    assert series(instance) == [("=R 1", False), ("=R 1", True)]
    assert {least for *_, least in links(instance, "turnaround")} == {8}


def test_a_file_without_ports_joins_its_sections_in_order(read):
    document = drawing(LOCAL, line("R2", "E 0, F 5-6, G 9-10, E 20"))
    expected = railspread.instance_tables(read(document))["sections"]["stop"]
    for node in document["nodes"]:
        del node["ports"], node["transitions"]
    instance = read(document)
    assert minutes(instance)["R 2 to E"] == [0, 5, 6, 9, 10, 20]
    assert railspread.instance_tables(instance)["sections"]["stop"] == expected


def test_a_ring_keeps_its_times(read):
    document = drawing(line("R1", "A 0, B 15-16, C 30-31, A 58"))
    document["nodes"][0]["transitions"].append({"port1Id": 1000, "port2Id": 1005})
    instance = read(document)
    assert instance.trains.pinned.all() and says(instance, "Rings")


def test_the_events_beat_the_travel_time_except_for_its_hours(read):
    document = drawing(line("R1", "A 5, B 11-12, C 73"))
    document["trainrunSections"][0]["travelTime"]["time"] = 10
    instance = read(document)
    assert minutes(instance)["R 1 to C"] == [5, 11, 12, 73]
    assert says(instance, "section 500 says 10 for 6")


def test_fractions_of_a_minute_set_the_step(read):
    instance = read(drawing(line("R1", "A 5.1, B 11.3-12.5, C 20.7")))
    assert (instance.step, minutes(instance)["R 1 to C"]) == (6, [5.1, 11.3, 12.5, 20.7])


def test_stock_that_cannot_turn_in_time_waits_for_the_next_departure(read):
    instance = read(drawing(line("R1", "A 4, B 28")))
    assert links(instance, "turnaround") == {("R 1 to B", "R 1 to A", 64, 6), ("R 1 to A", "R 1 to B", 8, 6)}
    assert [allows(instance, {"R 1": by}) for by in (-2, -1)] == [False, True]


def test_a_turnaround_does_not_grow_until_the_next_train_of_its_line_is_in(read):
    instance = read(drawing(line("R1", "A 13, B 40", every=30)), double_track=True)
    assert [allows(instance, {"R 1": by}) for by in (1, 3)] == [True, False]


@pytest.mark.parametrize(("needed", "least"), [(3, 3), (None, 0), (5, 4)])
def test_a_connection_holds_both_ways_and_a_short_one_gets_no_shorter(read, needed, least):
    lines = line("R1", "A 10, B 20"), line("R2", "B 24, C 40")
    document = drawing(*lines, connections=[("B", "R1 A", "R2 C")])
    document["nodes"][1]["connectionTime"] = needed
    instance = read(document, double_track=True)
    assert links(instance, "connection") >= {
        ("R 1 to B", "R 2 to C", 4, least),
        ("R 2 to B", "R 1 to A", 4, least),
    }
    assert [allows(instance, {"R 1": by}) for by in (0, 1, 2)] == [4 - by >= least for by in (0, 1, 2)]


@pytest.mark.parametrize(
    ("leader", "options", "headway"), [("R", {}, 2), ("G", {}, 5), ("G", {"headway": 60}, 1)]
)
def test_two_trains_keep_the_larger_of_their_headways(read, leader, options, headway):
    """A third train, of the slower category, does not widen the headway of two others."""
    lines = [(f"{leader}1", "A 10, B 20"), ("R2", "A 16, B 26"), ("G3", "A 45, B 55")]
    instance = read(drawing(*(line(*each, one_way=True) for each in lines)), **options)
    shortest = options.get("headway", 120)
    assert f"A,B,1,one,{shortest}".encode() in instance.source.files["stretches.csv"]
    for gap in (headway, headway - 0.5):
        timetable = moved(instance, {"R 2 to B": gap - 6})
        assert railspread.check(instance, timetable).conflict_count == 0 or gap < headway
        assert railspread.check(instance, timetable).conflict_count > 0 or gap == headway
        assert bool(SecondCheck(instance).of_timetable(timetable).findings) == (gap < headway)


@pytest.mark.parametrize(("dwell", "headway"), [(0, 3), (1, 4)])
def test_a_passing_train_has_its_own_headway_at_a_node(read, dwell, headway):
    freight = line("G1", f"A 10, B {20 - dwell}-20, C 30", one_way=True)
    document = drawing(freight, line("R2", "A 16, B 26-27, C 37", one_way=True))
    document["metadata"]["trainrunCategories"][1] |= {"sectionHeadway": 1}
    document["trainrunSections"][0]["sourceDeparture"]["time"] = 0
    instance = read(document)
    for gap in (headway, headway - 1):
        timetable = moved(instance, {"R 2 to C": gap - 6})
        assert railspread.check(instance, timetable).valid == (gap == headway)
        assert bool(SecondCheck(instance).of_timetable(timetable).findings) == (gap < headway)


def test_a_section_drawn_past_a_node_is_a_line_of_its_own(read):
    lines = line("R1", "A 10, B 15-16, C 22", one_way=True), line("R2", "A 30, C 40", one_way=True)
    assert not says(read(drawing(*lines)), "without a call")


def test_locks_fix_times_only_if_asked(read):
    document = drawing(line("R1", "A 10, B 20"), line("R2", "C 10, D 20"))
    document["trainrunSections"][0]["sourceArrival"]["lock"] = True
    document["trainrunSections"][1]["travelTime"]["lock"] = True
    kept = read(document, keep_locks=True)
    assert allows(read(document), {"R 1": 1})
    assert allows(kept, {"R 2": 1}) and not allows(kept, {"R 1": 1})


def test_names_that_repeat_get_their_ids(read):
    document = drawing(line("R1", "A 10, B 20"), line("R1", "A 40, C 50"))
    document["nodes"][2]["betriebspunktName"] = "B "
    assert list(minutes(read(document)))[::2] == ["R 1 (70) to B (66)", "R 1 (71) to B (67)"]


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("trainruns", {"trainrunTimeCategoryId": 1}, "only at some times"),
        ("trainruns", {"categoryId": 9}, "unknown category"),
        ("trainrunSections", {"numberOfStops": 2}, "only counted"),
        ("nodes", {"connections": [{"port1Id": 1000, "port2Id": 7}]}, "unknown port"),
    ],
)
def test_what_is_not_modelled_is_named(read, table, change, words):
    document = drawing(LOCAL)
    assert not says(read(document), words)
    document[table][0] |= change
    assert says(read(document), words)


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("trainruns", {"id": 5}, "section 500: there is no trainrun 70"),
        ("nodes", {"id": 66}, "two nodes have the id 66"),
        (
            "nodes",
            {"transitions": [{"port1Id": 1000, "port2Id": 7}]},
            "node A, transition from port 1000 to 7",
        ),
        ("trainrunSections", {"targetArrival": {"time": None}}, "section 500: targetArrival has no time"),
        ("trainrunSections", {"targetArrival": {"time": "x"}}, "trainrunSections[0].targetArrival.time"),
    ],
)
def test_a_fault_is_named_with_its_place(read, table, change, message):
    document = drawing(LOCAL)
    document[table][0] |= change
    with pytest.raises(InputError, match=rf"concept\.json.*{re.escape(message)}"):
        read(document)
