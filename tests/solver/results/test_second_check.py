import dataclasses

import pytest

from railspread import Settings, export, read, solve
from railspread.formats import read_with
from railspread.model.instance import Occupations
from railspread.results.audit import audit
from railspread.results.folder import write_result
from railspread.results.retreat import checked_as_exported
from railspread.results.second_check import SecondCheck
from tests.cli.support import JUNCTION, railspread
from tests.solver.formats.gtfs_feeds import trip, write_feed

SETTINGS = Settings(iterations=200, workers=1, patterns="free")
DEPARTURES = {"t0": 28800, "t1": 29000, "t2": 29200, "t3": 29400, "far": 40000}


def feed(folder, **shifts):
    return write_feed(folder, *(trip(name, time + shifts.get(name, 0)) for name, time in DEPARTURES.items()))


def moved(instance, **shifts):
    start, names = instance.start, instance.trains.name.to_pylist()
    shift = [shifts.get(names[train], 0) for train in start.train]
    return dataclasses.replace(start, entry=start.entry + shift, exit=start.exit + shift)


def blind_to(instance, *trains):
    """As if the builder had forgotten that these trains hold anything."""
    names, held = instance.trains.name.to_pylist(), instance.occupations
    kept = [names[train] not in trains for train in instance.sections.train[held.section]]
    occupations = Occupations(held.section[kept], held.resource[kept], held.setup[kept], held.release[kept])
    exemptions = dataclasses.replace(
        instance.exemptions, occupation_way=instance.exemptions.occupation_way[kept]
    )
    return dataclasses.replace(instance, occupations=occupations, exemptions=exemptions)


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    return read(feed(tmp_path_factory.mktemp("second") / "feed"))


@pytest.fixture(scope="module")
def result(instance):
    return solve(instance, SETTINGS)


def test_a_result_says_that_its_exported_file_was_checked(result):
    assert (result.status, audit(result)) == ("improved", [])
    assert sum("read back and checked" in note for note in result.notes) == 1
    assert not any("taken back" in note for note in result.notes)


def test_solve_takes_back_what_a_blind_model_allowed(instance):
    result = solve(blind_to(instance, "t0", "t3"), dataclasses.replace(SETTINGS, objective="spread"))
    assert any("taken back" in note for note in result.notes)
    assert SecondCheck(instance).of_timetable(result.timetable) == (True, (), None)


def test_trains_in_the_way_of_one_taken_back_go_back_too_and_others_stay(instance):
    blind = blind_to(instance, "t0")
    timetable = moved(blind, t1=-100, t2=-100, t3=-100, far=30)
    kept, notes, _ = checked_as_exported(blind, blind.start, timetable, SETTINGS)
    assert not kept.differs_from(moved(blind, far=30)).any()
    assert "The changes to 3 train(s) were taken back" in notes[0]
    assert "trains t0 and t1 are 40 s apart" in notes[0]


def test_a_breach_by_a_train_that_had_to_be_planned_anew_leaves_the_result_invalid(instance):
    earliest = instance.points.earliest.copy()
    earliest[0] = DEPARTURES["t0"] + 120
    blind = blind_to(instance, "t0")
    forced = dataclasses.replace(blind, points=dataclasses.replace(blind.points, earliest=earliest))
    result = solve(forced, dataclasses.replace(SETTINGS, max_shift=0))
    assert result.status == "conflicts" and "trains t0 and t1" in result.blockers["cause"][0].as_py()


def test_an_instance_with_edited_times_is_said_not_to_be_checked(instance):
    edited = dataclasses.replace(instance, start=moved(instance, t0=100))
    timetable = moved(edited, far=30)
    kept, (note,), _ = checked_as_exported(edited, edited.start, timetable, SETTINGS)
    assert kept is timetable
    assert "could not be made: the instance's tables no longer match its source" in note


def test_check_and_audit_find_a_breach_that_the_model_does_not(result, tmp_path):
    blind = blind_to(result.instance, "t0")
    bad = dataclasses.replace(result, instance=blind, timetable=moved(blind, t0=60), delays=None)
    assert any("trains t0 and t1 are 80 s apart" in sentence for sentence in audit(bad))
    write_result(bad, tmp_path / "bad")
    ran, told = railspread("check", tmp_path / "bad"), railspread("check", tmp_path / "bad", "--json").json
    assert (ran.code, told["valid"], told["conflicts"], told["broken_promises"]) == (1, False, 0, [])
    assert "Birch, 2026-05-04 at 8:08:20: trains t0 and t1 are 80 s apart" in ran.out
    (breach,) = told["second_check"]["breaches"]
    assert (breach["rule"], breach["trains"], breach["time"]) == ("headway", ["t0", "t1"], 29300)


def test_check_takes_any_file_against_its_source(result, tmp_path):
    source, edited = feed(tmp_path / "source"), feed(tmp_path / "edited", t0=60)
    export(result.instance, result.timetable, tmp_path / "new.zip")
    assert railspread("check", tmp_path / "new.zip", "--against", source).code == 0
    ran = railspread("check", edited, "--against", source, "--json")
    assert (ran.code, ran.json["second_check"]["breaches"][0]["place"]) == (1, "Birch")
    assert railspread("check", edited, "--against", source, "--headway", 80).code == 0
    for file, against, cause in (JUNCTION, source, "not a GTFS feed"), (edited, JUNCTION, "--against needs"):
        ran = railspread("check", file, "--against", against)
        assert (ran.code, cause in ran.err.splitlines()[-1]) == (2, True)


def test_no_verdict_on_inferred_tracks_is_unqualified(result, tmp_path):
    write_result(result, tmp_path / "good")
    for subject in (tmp_path / "good", feed(tmp_path / "feed")):
        ran = railspread("check", subject)
        assert (ran.code, "No conflict on the inferred tracks" in ran.out) == (0, True)
        assert "inferred" in railspread("check", subject, "--json").json["caveat"]
    assert railspread("check", JUNCTION, "--json").json["caveat"] is None


def test_a_feed_imported_by_the_first_release_is_to_be_imported_again(tmp_path):
    old = solve(read_with(feed(tmp_path / "feed"), {}, as_version_1=True), SETTINGS)
    assert "Import the feed again" in old.summary()["caveat"]
    assert not any("exported file" in note for note in old.notes)


def test_a_stop_list_is_checked_around_its_period(tmp_path):
    def plan(name, minute):
        rows = f"a,X,,0:01\na,Y,0:05,\nb,X,,0:{minute}\nb,Y,1:{minute - 56:02},\n"
        (tmp_path / name).write_text("train,station,arrival,departure\n" + rows)
        return tmp_path / name

    source, options = plan("plan.csv", 57), ("--period", "60m", "--headway", 180)
    assert railspread("check", plan("fine.csv", 58), "--against", source, *options).code == 0
    ran = railspread("check", plan("close.csv", 59), "--against", source, *options)
    assert (ran.code, "trains b and a are 120 s apart" in ran.out) == (1, True)
    assert any("read back and checked" in note for note in solve(read(source, period=3600), SETTINGS).notes)
