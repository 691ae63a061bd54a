import zipfile

import pytest

from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import export, read
from railspread.model.tables import instance_tables
from railspread.stops.sections import new_calls
from tests.builders import plain
from tests.solver.formats.gtfs_feeds import (
    CALENDAR,
    MONDAY,
    SATURDAY,
    STOP_TIMES,
    trip,
    write_feed,
)

ONE = trip("a", "8:00:00")


@pytest.fixture
def imported(tmp_path):
    def run(*trips, options=None, **files):
        return read(write_feed(tmp_path / "feed", *trips, **files), **options or {})

    return run


def table(instance, name, *columns):
    return [tuple(row.values()) for row in instance_tables(instance)[name].select(columns).to_pylist()]


def links(instance):
    """Without those that only keep a ride's length or a station's count, or end a stay."""
    rows = table(instance, "links", "reason", "kind", "from_train", "to_train", "min_gap")
    others = "through ride", "wait for a free platform", "shared stay"
    return list(dict.fromkeys(row[1:] for row in rows if row[0] not in others))


def window(instance, train, point):
    rows = table(instance, "points", "train", "point", "earliest", "latest")
    return next(row[2:] for row in rows if row[:2] == (train, point))


def notes(instance):
    return " ".join(instance.source.notes)


def test_a_station_is_held_until_a_headway_after_departure(imported):
    instance = imported(ONE, trip("b", "8:04:00"), options={"headway": 100})
    pair = check(instance).pairs.to_pylist()[0]
    assert (pair["buffer"], pair["resource"]) == (240 - 60 - 100, "Birch")
    assert "inferred" in notes(instance)


def test_overtaking_in_the_feed_is_no_conflict(imported):
    instance = imported(trip("slow", "8:00:00", "AB", run=900), trip("fast", "8:03:00", "AB", run=300))
    assert check(instance).conflict_count == 0


def test_faulty_trips_are_named_and_keep_their_times(imported):
    faulty = (
        trip("backward", "9:00:00", run=-10),
        trip("short", "10:00:00", "A"),
        trip("lost", 0, service="x"),
    )
    instance = imported(ONE, *faulty)
    assert table(instance, "trains", "train", "pinned") == [("a", False), ("backward", True), ("short", True)]
    assert all(f"1: {name}" in notes(instance) for name in ("backward", "short", "lost"))


def test_the_busiest_date_is_the_default(imported):
    trips = ONE, trip("b", "9:00:00", service="weekend"), trip("c", "9:00:00", service="weekday", route="bus")
    assert imported(*trips).source.options["date"] == SATURDAY
    assert imported(*trips, options={"date": MONDAY}).trains.name.to_pylist() == ["a"]


def test_exceptions_add_and_remove_dates(imported):
    dates = "service_id,date,exception_type\ndaily,20260504,2\nweekend,20260504,1\n"
    trips = ONE, trip("b", "9:00:00", service="weekend")
    assert imported(*trips, calendar_dates=dates, options={"date": MONDAY}).trains.name.to_pylist() == ["b"]


def test_a_feed_may_have_only_calendar_dates(imported):
    instance = imported(ONE, calendar=None, calendar_dates="service_id,date,exception_type\ndaily,20260507,1")
    assert instance.source.options["date"] == "2026-05-07"


def test_an_open_ended_calendar_keeps_its_weekdays(imported):
    trips = ONE, trip("b", "9:00:00", service="weekend")
    forever = CALENDAR.replace("20260531", "99991231")
    counts = [
        imported(*trips, calendar=forever, options={"date": f"2400-01-0{day}"}).train_count for day in "123"
    ]
    assert counts == [2, 2, 1]


@pytest.mark.parametrize(("route_type", "count"), [(0, 2), (109, 2), (401, 2), (900, 2), (4, 1), (714, 1)])
def test_rail_metro_and_tram_routes_are_read(imported, route_type, count):
    routes = f"route_id,route_type\nred,2\nblue,{route_type}\n"
    assert imported(ONE, trip("b", "9:00:00", route="blue"), routes=routes).train_count == count


def test_a_supplement_lowers_the_least_durations(imported):
    for supplement, durations in (0, [300, 60, 300]), (0.07, [279, 56, 279]):
        least = imported(ONE, options={"supplement": supplement}).sections.min_duration
        assert least[least > 0].tolist() == durations


@pytest.mark.parametrize(
    ("distances", "middle"), [(("", "", ""), 300), ((0, 1.5, 6), 150), ((0, "", 6), 300)]
)
def test_blank_times_are_interpolated(imported, distances, middle):
    rows = "a,24:00:00,,A,1,{}\na,,,B,2,{}\na,24:10:00,24:10:00,C,3,{}\n".format(*distances)
    instance = imported(ONE, stop_times=STOP_TIMES.replace("\n", ",shape_dist_traveled\n") + rows)
    assert (instance.point_times(instance.start) - 86400).tolist() == [0, middle, middle, 600]


def test_a_trip_may_call_at_a_stop_twice(imported):
    assert imported(trip("a", "8:00:00", "ABAB")).points.name.to_pylist()[-2:] == [
        "Ash departure 2",
        "Birch arrival 2",
    ]


@pytest.mark.parametrize(
    ("old", "new", "stations"),
    [("08:05:00", "8h05", "ABC"), ("C,3", "C,2", "ABC"), ("B,2", "B,two", "ABC"), ("08:00:00", "soon", "BC")],
)
def test_a_trip_with_an_unreadable_row_is_fixed_traffic(tmp_path, old, new, stations):
    other = trip("b", "9:00:00")
    feed = write_feed(
        tmp_path / "feed", ONE, other, stop_times=STOP_TIMES + ONE[1].replace(old, new) + other[1]
    )
    instance = read(feed)
    assert table(instance, "trains", "train", "pinned") == [("a", True), ("b", False)]
    assert len(new_calls(instance, instance.start)["a"]) == len(stations)
    assert any("as in row" in note for note in instance.source.notes)
    export(instance, instance.start, tmp_path / "out")
    assert (tmp_path / "out" / "stop_times.txt").read_bytes() == (feed / "stop_times.txt").read_bytes()


def test_a_block_gives_the_turnarounds_of_every_date(imported):
    instance = imported(
        trip("out", "8:00:00", "AB", block="1"),
        trip("extra", "8:07:00", "BA", block="1", service="weekday"),
        trip("back", "8:30:00", "AB", block="1"),
        trip("late", "8:41:00", "BA", block="1", service="weekend"),
        options={"date": MONDAY},
    )
    assert sorted(links(instance)) == [
        ("interval", "out", "back", 1500),
        ("turnaround", "extra", "back", 300),
        ("turnaround", "out", "extra", 120),
    ]
    assert window(instance, "back", "Birch arrival") == (None, 8 * 3600 + 36 * 60)


def test_a_timed_transfer_links_each_arrival_to_the_next_departure_that_it_can_reach(imported):
    onward = [trip(f"b{minute}", f"8:{minute}:00", "ED", route="blue") for minute in ("06", "10", "14")]
    transfers = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nstation,station,1,120\nA,A,2,60\n"
    instance = imported(ONE, trip("same line", "8:04:00"), *onward, transfers=transfers)
    assert links(instance) == [("connection", "a", "b10", 120), ("connection", "same line", "b14", 120)]


def test_a_timed_transfer_to_a_bus_bounds_the_train(imported):
    transfers = "from_stop_id,to_stop_id,transfer_type\nC,C,1\n"
    instance = imported(ONE, trip("bus", "8:15:00", "CD", route="bus"), transfers=transfers)
    assert window(instance, "a", "Cedar arrival") == (None, 8 * 3600 + 12 * 60)


@pytest.mark.parametrize(
    ("kind", "first", "second", "link"),
    [
        (4, "8:00:00", "8:20:00", ("coupling", "a", "b", 540)),
        (5, "8:00:00", "8:20:00", ("turnaround", "a", "b", 300)),
        (4, "23:50:00", "0:20:00", ("interval", "a", "b", 1140 - 86400)),
    ],
)
def test_a_vehicle_may_go_on_as_another_trip(imported, kind, first, second, link):
    transfers = f"from_trip_id,to_trip_id,transfer_type\na,b,{kind}\n"
    assert links(imported(trip("a", first), trip("b", second, "CD"), transfers=transfers)) == [link]


def test_only_trips_that_share_a_date_bound_each_other(imported):
    def latest(service):
        trips = trip("a", "8:00:00", "AB", service=service), trip("b", "8:02:00", "AB", service="weekend")
        return window(imported(*trips, options={"date": MONDAY}), "a", "Ash departure")[1]

    assert (latest("daily"), latest("weekday")) == (8 * 3600 + 30, None)


def test_trips_on_both_sides_of_midnight_halve_their_gap(imported):
    instance = imported(trip("late", "23:59:00", "AB"), trip("early", "0:01:30", "AB"))
    assert window(instance, "late", "Ash departure") == (None, 86340 + 30)
    assert window(instance, "early", "Ash departure") == (90 - 30, None)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", " , ").replace("trip_id", "Trip_ID"),
        lambda text: "\n".join('"' + row.replace(",", '", "') + '"' for row in text.splitlines()),
        lambda text: text.replace("\n", "\n\n,,,,\n").replace("08:", "8:"),
        lambda text: text.replace("stop_sequence", "stop_sequence,stop_headsign"),
        lambda text: STOP_TIMES + "".join(reversed(text.splitlines(keepends=True)[1:])),
    ],
)
def test_files_as_people_save_them_give_the_same_instance(imported, saved):
    clean, other = imported(ONE), imported(ONE, stop_times=saved(STOP_TIMES + ONE[1]))
    assert plain(other) | {"source": None} == plain(clean) | {"source": None}


def test_a_zip_may_hold_the_feed_in_a_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "nested.zip", "w") as archive:
        for file in write_feed(tmp_path / "feed", ONE).iterdir():
            archive.write(file, f"feed/{file.name}")
    assert read(tmp_path / "nested.zip").trains.name.to_pylist() == ["a"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"routes": None}, "routes.txt is missing"),
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        (
            {"calendar": CALENDAR.replace("20260531", "31.05.2026")},
            "row 2: end_date '31.05.2026' is not a date",
        ),
        ({"routes": "route_id,route_type\nred,3\n"}, "no rail, metro or tram trips"),
        ({"routes": "route_id;route_type\nred;2\n"}, "no column route_id; GTFS separates columns by commas"),
        (
            {"routes": "route_id,route_type\nblue,2\n"},
            "trips.txt, row 2: route_id 'red' is not in routes.txt",
        ),
        (
            {"stop_times": STOP_TIMES + "\n" + ONE[1].replace("08:05", "08:65")},
            "row 4: arrival_time '08:65:00'",
        ),
        ({"stop_times": STOP_TIMES + ONE[1].replace("C,3", "C,2")}, "row 4: stop_sequence '2' comes twice"),
        ({"stop_times": STOP_TIMES + ONE[1].replace("B,2", "B,2,x")}, "row 3: it has 6 cells"),
        ({"stop_times": STOP_TIMES}, "no rail trip can be used"),
        ({"options": {"date": "2027-01-01"}}, "they run from 2026-05-04 to 2026-05-31"),
        ({"options": {"date": "1/5/2026"}}, "not a date such as 2026-05-01"),
        ({"options": {"supplement": 5}}, "5 % is 0.05"),
        ({"options": {"headway": 0}}, "headway 0 is not"),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs\na,0:00:00,999:00:00,1\n"},
            "row 2: headway_secs '1' is less than 20 s",
        ),
    ],
)
def test_bad_input_names_its_place_and_cause(imported, changes, message):
    with pytest.raises(InputError, match=message):
        imported(ONE, **changes)


def test_a_feed_of_one_date_moves_no_trip_further_than_connections_are_looked_for(tmp_path):
    dates = "service_id,date,exception_type\ndaily,20260504,1\n"
    feed = write_feed(
        tmp_path, trip("a", "08:00:00"), trip("b", "08:05:00"), calendar=None, calendar_dates=dates
    )
    assert read(feed).trains.max_shift.tolist() == [900, 900]
