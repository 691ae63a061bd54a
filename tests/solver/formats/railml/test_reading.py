import tracemalloc

import pytest

from railspread import InputError, check, instance_tables, read
from railspread.formats.railml.document import Document
from tests.builders import shifted
from tests.solver.formats.cif.files import times_of
from tests.solver.formats.railml.files import element, hop, imported, part, point, text_of, times, train

EIGHT = 8 * 3600
YEAR = element(
    "timetablePeriod",
    element("holidays", element("holiday", holidayDate="2026-05-06")),
    id="year",
    startDate="2026-05-04",
    endDate="2026-05-10",
)


def notes(instance):
    return " ".join(instance.source.notes)


def allows(instance, **shifts):
    return check(instance, shifted(instance, shifts)).valid


def test_points_are_sorted_and_those_without_a_time_are_estimated_or_left_off(tmp_path):
    points = [
        point("C", "08:10:00.5", sequence=10, ocpType="end"),
        point("A", None, "08:00:00Z", sequence=1, ocpType="begin"),
        point("D", sequence=11),
        point("J", sequence=2, ocpType="pass"),
    ]
    instance = imported(tmp_path, part("p", *points, trainNumber="18020"))
    assert times_of(instance) == {"18020": [(EIGHT + later,) * 2 for later in (0, 300, 600)]}
    assert instance.trains.line.to_pylist() == ["A - C"]


@pytest.mark.parametrize("days", [{"arrivalDay": 1}, {}])
def test_a_time_after_midnight_is_on_the_next_day(tmp_path, days):
    end = element("ocpTT", times("00:05:00", **days), ocpRef="B")
    instance = imported(tmp_path, part("p", point("A", None, "23:55:00"), end))
    assert times_of(instance)["p"][1][0] == 86700 and ("after midnight" in notes(instance)) == (not days)


@pytest.mark.parametrize(
    ("period", "days"),
    [
        ({"bitMask": "0110001"}, [5, 6, 10]),
        ({"bitMask": "01", "startDate": "2026-05-07", "endDate": "2026-05-08"}, [8]),
        ({"bitMask": "1000000", "dayOffset": 1}, [5]),
        ([element("operatingDay", operatingCode="1010100", endDate="2026-05-07")], [4, 6]),
        (
            [
                element(
                    "operatingDay",
                    element("operatingDayDeviance", operatingCode="0000000", holidayOffset=0),
                    operatingCode="1111100",
                ),
                element("specialService", type="include", singleDate="2026-05-10"),
                element("specialService", type="exclude", startDate="2026-05-04", endDate="2026-05-05"),
            ],
            [7, 8, 10],
        ),
    ],
)
def test_an_operating_period_gives_the_dates(tmp_path, period, days):
    children, attributes = ([], period) if isinstance(period, dict) else (period, {})
    calendar = YEAR + element(
        "operatingPeriod", *children, id="some", timetablePeriodRef="year", **attributes
    )
    parts = hop("p", "08:00:00", "08:10:00", period="some"), hop("daily", "09:00:00", "09:10:00")
    counts = {
        day: imported(tmp_path, *parts, calendar=calendar, date=f"2026-05-{day:02}").train_count
        for day in range(4, 11)
    }
    assert [day for day, count in counts.items() if count == 2] == days


def test_dates_in_a_reference_and_mixed_time_zones_are_named_as_not_read(tmp_path):
    special = element("specialService", type="exclude", singleDate="2026-05-04")
    plain = hop("p", "08:00:00+01:00", "08:10:00+01:00", period="all")
    odd = plain.replace('ref="all"/>', f'ref="all">{special}</operatingPeriodRef>').replace("+01", "+02", 1)
    said, said_of_odd = (
        notes(imported(tmp_path, each, calendar=element("operatingPeriod", id="all")))
        for each in (plain, odd)
    )
    for words in ("operatingPeriod alone counts (1: p)", "time zones (2: +01:00, +02:00)"):
        assert words in said_of_odd and words not in said


def test_a_part_avoids_those_of_its_other_dates_and_no_others(tmp_path):
    weeks = {"work": "1111100", "friday": "0000100", "sunday": "0000001"}
    calendar = "".join(
        element("operatingPeriod", element("operatingDay", operatingCode=week), id=name)
        for name, week in weeks.items()
    )
    parts = [
        hop(name, f"08:0{minute}:00", f"08:1{minute}:00", period=name)
        for name, minute in zip(weeks, "352", strict=True)
    ]
    instance = imported(tmp_path, *parts, calendar=calendar, date="2026-05-04")
    assert [allows(instance, work=shift) for shift in (-60, 30, 31)] == [True, True, False]


def test_the_parts_of_a_train_move_together_and_count_once(tmp_path):
    parts = [hop(name, "08:00:00", "08:10:00") for name in ("front", "rear")] + [
        hop("on", "08:12:00", "08:20:00", "BC")
    ]
    trains = (
        train("1", ["front", "rear"], ["on"], type="operational"),
        train("2", ["front"], ["on"], type="commercial"),
    )
    instance = imported(tmp_path, *parts, trains=trains)
    assert instance.train_count == 3 and allows(instance) and allows(instance, front=60, rear=60, on=60)
    assert not allows(instance, rear=-1) and not allows(instance, on=1)


def test_a_connection_keeps_its_least_time(tmp_path):
    connection = element(
        "connections",
        element("connection", trainRef="feeder", connOperation="IsWaitingFor", minConnTime="PT4M"),
    )
    parts = hop("in", "08:00:00", "08:10:00"), hop("out", "08:15:00", "08:20:00", "BC", connection)
    instance = imported(tmp_path, *parts, trains=[train("feeder", ["in"])])
    assert allows(instance, out=-60) and not allows(instance, out=-61)


def test_earliest_and_latest_times_are_a_window(tmp_path):
    window = times(None, "07:59:00", "earliest"), times(None, "08:00:30", "latest")
    instance = imported(tmp_path, hop("p", "08:00:00", "08:10:00", "AB", *window))
    assert [allows(instance, p=shift) for shift in (-61, -60, 30, 31)] == [False, True, True, False]


def test_a_minimal_time_counts_up_to_the_scheduled_one(tmp_path):
    def stop(least):
        return element("stopDescription", element("stopTimes", minimalTime=least))

    points = (
        point("A", None, "08:00:00", element("sectionTT", element("runTimes", minimalTime="PT4M29.5S"))),
        point("B", "08:05:00", "08:06:00", stop("PT101S")),
        point("C", "08:10:00", "08:13:00", stop("PT2M")),
        point("J", "08:15:00", "08:15:00", ocpType="pass"),
        point("D", "08:20:00"),
    )
    rows = {
        row["section"]: row
        for row in instance_tables(imported(tmp_path, part("p", *points)))["sections"].to_pylist()
    }
    assert [rows[name]["min_duration"] for name in ("1 run", "2 stop", "3 stop")] == [270, 60, 120]
    assert rows["4 stop"]["max_duration"] == 0


def test_platforms_and_line_tracks_are_places(tmp_path):
    def run(name, track):
        return part(
            name,
            point(
                "A", None, "08:00:00", element("sectionTT", element("trackRef", ref=track)), trackInfo=name
            ),
            point("B", "08:10:00", trackRef=f"at {name}"),
        )

    instance = imported(tmp_path, run("1", "left"), run("2", "right"))
    assert {"A platform 1", "B platform at 2", "A to B on track left"} <= set(
        instance.resources.name.to_pylist()
    )


def test_what_is_not_read_is_named(tmp_path):
    parts = (
        hop("p", "08:00:00", "08:10:00"),
        hop("gone", "08:00:00", "08:10:00", cancellation="true"),
        hop("odd", "09:00:00", "08:50:00"),
    )
    instance = imported(tmp_path, *parts, part("bare", point("A"), point("B")), calendar="<rostering/>")
    assert instance.trains.pinned.tolist() == [False, True]
    assert all(words in notes(instance) for words in ("(1: gone)", "(1: bare)", "(1: odd)", "<rostering>"))


CLEAN = text_of(hop("p", "08:00:00", "08:10:00"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("railml ", "railML ").replace('"2.2"', '"3.1"'), "it is railML '3.1'"),
        (
            CLEAN.replace("<railml ", '<!DOCTYPE railml [<!ENTITY a "b">]><railml '),
            "line 2: it declares an entity",
        ),
        (CLEAN.replace("08:10:00", "8.10"), r"line \d, <times>: arrival '8.10' is not a time"),
        (CLEAN[:-20], r"line \d+, column \d+: it is not valid XML"),
        (
            CLEAN.replace("<ocpsTT>", '<operatingPeriodRef ref="x"/><ocpsTT>'),
            "there is no operatingPeriod 'x'",
        ),
        (text_of(), "it has no timetable"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    (tmp_path / "plan.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "plan.xml")


def test_elements_that_are_not_needed_take_no_memory():
    data = CLEAN.replace(
        "<infrastructure>", "<infrastructure>" + '<signal id="s" pos="1"/>' * 30_000
    ).encode()
    tracemalloc.start()
    Document(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(data) / 2
