import gzip
import zipfile

import pytest

from railspread import InputError, check, instance_tables, read
from railspread.formats import find_sources
from tests.builders import shifted
from tests.solver.formats.cif.files import (
    MAY,
    MONDAY,
    association,
    head,
    hop,
    imported,
    origin,
    passing,
    schedule,
    stop,
    terminus,
    text_of,
    times_of,
    write,
)

EIGHT = 8 * 3600
THAT_MONDAY = "2605042605041000000"


def notes(instance):
    return " ".join(instance.source.notes)


def links(instance, reason):
    rows = instance_tables(instance)["links"].to_pylist()
    ends = ("from_train", "from_point", "to_train", "to_point", "min_gap", "max_gap")
    return [tuple(row[title] for title in ends) for row in rows if row["reason"] == reason]


def sections(instance, column):
    return {row["section"]: row[column] for row in instance_tables(instance)["sections"].to_pylist()}


def test_half_minutes_passes_second_visits_and_midnight_are_read(tmp_path):
    run = (
        origin("A", "2358H"),
        passing("J", "2359H"),
        stop("B", "0001", "0002H"),
        terminus("A      2", "0005"),
    )
    instance = imported(tmp_path, schedule("X00001", *run))
    assert times_of(instance) == {"X00001": [(86310, 86310), (86370, 86370), (86460, 86550), (86700, 86700)]}
    assert instance.step == 30 and "A arrival 2" in instance.points.name.to_pylist()
    assert sections(instance, "max_duration")["2 stop"] == 0


@pytest.mark.parametrize(
    ("date", "leaves"), [("05-04", 0), ("05-05", 60), ("05-06", 120), ("05-07", None), ("05-08", 0)]
)
def test_a_cancellation_beats_a_new_schedule_and_that_an_overlay(tmp_path, date, leaves):
    parts = [
        [head("X00001", "2605072605070001000", "C")],
        hop("X00001", "0802", "0812", when="2605062605071111111", stp="N"),
        hop("X00001", "0801", "0811", when="2605012605071111111".replace("1111111", "0111000"), stp="O"),
        hop("X00001", "0800", "0810"),
        hop("X00002", "0900", "0910"),
    ]
    times = times_of(imported(tmp_path, *parts, date=f"2026-{date}"))
    assert times.get("X00001", [[None]])[0][0] == (None if leaves is None else EIGHT + leaves)


def test_an_update_replaces_and_deletes_by_uid_first_date_and_stp(tmp_path):
    cancelled = [*hop("X00001", "0800", "0810"), head("X00001", THAT_MONDAY, "C")]
    update = [head("X00001", "260504", "C", "D"), *hop("X00002", "0905", "0915", action="R")]
    instance = imported(tmp_path, cancelled, hop("X00002", "0900", "0910"), update)
    assert {train: calls[0][0] for train, calls in times_of(instance).items()} == {
        "X00001": EIGHT,
        "X00002": EIGHT + 3900,
    }


def test_a_bank_holiday_mark_and_the_header_do_not_stop_a_train(tmp_path):
    first, *others = hop("X00001", "0800", "0810", when="2805299912311000000")
    assert imported(tmp_path, [first[:28] + "X" + first[29:], *others], date="2028-05-29").train_count == 1


def test_buses_and_ships_are_left_out_and_freight_and_empty_stock_are_not(tmp_path):
    kinds = ["POO", "1XX", "F  ", "2  ", "T  ", "3  ", "PEE", "BBS", "5BR", "S  ", "4  "]
    parts = [hop(f"X{row:05}", f"{row:02}20", f"{row:02}30", kind=kind) for row, kind in enumerate(kinds)]
    instance = imported(tmp_path, *parts)
    assert instance.trains.line.to_pylist() == ["XX A - B"] * 2 + ["XX freight A - B"] * 4 + [
        "XX empty A - B"
    ]
    assert "Buses and ships (4)" in notes(instance)


def test_activities_are_slots_of_two_letters(tmp_path):
    activities = ["T", "-TRM", "OPU", "-D-U", "RM", "A R", "TW"]
    calls = [
        stop(f"S{row}", f"080{row + 1}", f"080{row + 1}H", "0" * 8, activity=each)
        for row, each in enumerate(activities)
    ]
    stops = sections(
        imported(tmp_path, schedule("X00001", origin("A", "0800"), *calls, terminus("B", "0820"))), "stop"
    )
    assert [stops[f"{row + 2} stop"] for row in range(7)] == [True, False, True, False, False, True, False]


def test_allowances_shorten_the_run_after_their_record(tmp_path):
    run = origin("A", "0800", allowances=("1H", " H", "10")), stop("B", "0820", "0821"), terminus("C", "0830")
    least = sections(imported(tmp_path, schedule("X00001", *run)), "min_duration")
    assert (least["1 run"], least["2 run"]) == (8 * 60, 9 * 60)


def test_a_journey_does_not_give_up_its_allowances(tmp_path):
    run = origin("A", "0800", allowances=("2 ", "", "")), terminus("B", "0820")
    instance = imported(tmp_path, schedule("X00001", *run))
    assert links(instance, "journey time") == [("X00001", "A departure", "X00001", "B arrival", 1200, None)]


def test_a_line_takes_in_both_directions_and_its_rare_short_runs(tmp_path):
    def run(hour, places):
        calls = [stop(place, f"{hour}1{row}", f"{hour}1{row}") for row, place in enumerate(places[1:-1])]
        return schedule(
            f"X000{hour}", origin(places[0], f"{hour}00"), *calls, terminus(places[-1], f"{hour}30")
        )

    runs = map(run, range(10, 15), ["ABC", "CBA", "ABC", "BC", "ABD"])
    lines = imported(tmp_path, ["TIA      00000000AALBY"], *runs).trains.line.to_pylist()
    assert lines == ["XX ALBY - C"] * 4 + ["XX ALBY - D"]


@pytest.mark.parametrize(("line", "may_pass"), [("SL", True), ("FL", False), ("", False)])
def test_only_trains_on_two_named_lines_may_pass_each_other(tmp_path, line, may_pass):
    instance = imported(
        tmp_path, hop("X00001", "0800", "0820", line=line), hop("X00002", "0816", "0822", line="FL")
    )
    assert check(instance, shifted(instance, {"X00002": -300})).valid == may_pass


def test_one_line_code_in_both_directions_shows_nothing_of_the_tracks(tmp_path):
    meeting = imported(
        tmp_path, hop("X00001", "0800", "0810", line="FL"), hop("X00002", "0805", "0815", "BA", line="FL")
    )
    assert check(meeting).valid
    back = hop("X00002", "0815", "0825", "BA", line="UF", operator="YY")
    apart = imported(tmp_path, hop("X00001", "0800", "0810", line="DF"), back)
    assert not check(apart, shifted(apart, {"X00002": -600})).valid


def test_two_trains_at_one_platform_are_no_conflict(tmp_path):
    def run(uid, leaves, there, arrives):
        return schedule(uid, origin("A", leaves), stop("B", *there, platform="1"), terminus("C", arrives))

    both = run("X00001", "0800", ("0805", "0815"), "0820"), run("X00002", "0804", ("0809", "0818"), "0823")
    assert check(imported(tmp_path, *both)).valid


def test_a_next_working_holds_unless_it_is_cancelled_that_day(tmp_path):
    trains = hop("X00001", "0800", "0810"), hop("X00002", "0930", "0940", "BA")
    next_working = association("X00001", "X00002", "NP", "B") + association("X00001", "Z99999", "NP", "B")
    instance = imported(tmp_path, next_working, *trains)
    assert links(instance, "turnaround") == [("X00001", "B arrival", "X00002", "B departure", 300, None)]
    assert "lack a train or its call (1)" in notes(instance)
    cancellation = association("X00001", "X00002", "", "B", THAT_MONDAY, " ", stp="C")
    assert not links(imported(tmp_path, next_working, cancellation, *trains), "turnaround")


def test_portions_that_divide_and_join_keep_their_waits(tmp_path):
    calls = stop("B", "0810", "0814"), stop("C", "0820", "0821"), stop("B      2", "0830", "0835")
    main = schedule("X00001", origin("A", "0800"), *calls, terminus("A      2", "0845"))
    parts = association("X00001", "X00002", "VV", "B") + association(
        "X00001", "X00003", "JJ", "B", suffixes="2 "
    )
    instance = imported(
        tmp_path, parts, main, hop("X00002", "0817", "0827", "BD"), hop("X00003", "0822", "0828", "EB")
    )
    assert links(instance, "through service") == [
        ("X00001", "B arrival", "X00002", "B departure", 420, 420),
        ("X00003", "B arrival", "X00001", "B departure 2", 420, 420),
    ]
    assert check(instance).valid


@pytest.mark.parametrize(("kind", "day", "uids"), [("NP", "N", (1, 2)), ("JJ", "P", (2, 1))])
def test_an_association_over_midnight_binds_the_train_of_the_next_day(tmp_path, kind, day, uids):
    tuesday = "2605052605050100000"
    link = association(*(f"X0000{uid}" for uid in uids), kind, "B", MAY, day)
    instance = imported(
        tmp_path, link, hop("X00001", "2340", "2356"), hop("X00002", "0001", "0020", "BC", when=tuesday)
    )
    assert not check(instance, shifted(instance, {"X00001": 30})).valid


def test_a_train_that_ends_turns_into_the_next_at_its_platform(tmp_path):
    arriving, leaving = (
        hop("X00001", "0800", "0810", platforms=("", "1")),
        hop("X00002", "0820", "0830", "BC", ("1", "")),
    )
    assert [link[::2] for link in links(imported(tmp_path, arriving, leaving), "turnaround")] == [
        ("X00001", "X00002", 300)
    ]
    between = schedule(
        "X00003", origin("A", "0805"), stop("B", "0815", "0816", platform="1"), terminus("C", "0826")
    )
    assert not links(imported(tmp_path, arriving, leaving, between), "turnaround")


def test_a_train_keeps_clear_of_the_overlays_of_its_other_dates_and_of_the_night_before(tmp_path):
    parts = (
        hop("X00001", "0800", "0810"),
        hop("X00002", "0900", "0910"),
        hop("X00002", "0802H", "0812H", when="2605202605200010000", stp="O"),
        hop("X00003", "0020", "0030"),
        schedule(
            "X00004",
            origin("Z", "2350"),
            passing("A", "0018"),
            terminus("B", "0028"),
            when="2605032605030000001",
        ),
    )
    instance = imported(tmp_path, *parts)
    for train, shift in (("X00001", 60), ("X00003", -30)):
        assert check(instance, shifted(instance, {train: shift})).valid
        assert not check(instance, shifted(instance, {train: shift + 30 * shift // abs(shift)})).valid


def test_an_origin_stays_in_its_day(tmp_path):
    instance = imported(tmp_path, hop("X00001", "0002", "0010"), hop("X00002", "2359", "0010", "CD"))
    allowed = [
        check(instance, shifted(instance, {"X00001": early, "X00002": late})).valid
        for early, late in ((-60, 30), (-90, 0), (0, 60))
    ]
    assert allowed == [True, False, False]


def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path):
    strays = ["CRB       OO2A00    122000000 EMU    100", terminus("B", "0700")]
    backwards = schedule("X00003", origin("A", "1000"), passing("J", "0959"), terminus("B", "1010"))
    instance = imported(
        tmp_path, strays, hop("X00001", "0800", "0810"), hop("X00002", "0900", "0910")[:-1], backwards
    )
    assert instance.trains.pinned.tolist() == [False, True, True]
    assert "X00002 in line 8, X00003 in line 11" in notes(instance) and "outside any schedule (1)" in notes(
        instance
    )


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([[head("X00001", "2613042605311111111")]], {}, "line 2, columns 10 to 15: '261304' is not a date"),
        ([[head("X00001", stp="Q")]], {}, "line 2, column 80: 'Q' is not an STP indicator"),
        ([], {}, "it has no schedule"),
        ([hop("X00001", "0800", "0810")], {"date": "2026-06-01"}, "they run from 2026-05-04 to 2026-05-31"),
        ([hop("X00001", "0800", "0810")], {"step": 45}, "step 45 is not a multiple of 30 s"),
    ],
)
def test_a_fault_is_named(tmp_path, parts, options, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, *parts, **options)


def test_a_folder_gives_its_timetables_however_they_are_packed(tmp_path):
    data = write(tmp_path, hop("X00001", "0800", "0810")).read_bytes()
    (tmp_path / "update.cif.gz").write_bytes(gzip.compress(data))
    (tmp_path / "log.gz").write_bytes(gzip.compress(b"nothing"))
    (tmp_path / "notes.xml").write_text("<notes/>")
    with zipfile.ZipFile(tmp_path / "whole.zip", "w") as archive:
        archive.writestr("A.ZTR", text_of(hop("Z00001", "0800", "0810")))
        archive.writestr("A.MSN", "/!! Start of file")
        archive.writestr("A.MCA", data)
    instances = [read(source, date=MONDAY) for source in find_sources(tmp_path)]
    assert [(each.name, *times_of(each)) for each in instances] == [
        (name, "X00001") for name in ("plan", "update", "whole")
    ]


def test_a_table_whose_title_begins_like_a_location_record_is_no_cif(tmp_path):
    table = "LINE 12 - 2026 timetable\ntrain,station,arrival,departure\nS1,A,,8:00\nS1,B,8:10,\n"
    (tmp_path / "plan.csv").write_text(table)
    assert read(tmp_path / "plan.csv").trains.name.to_pylist() == ["S1"]
