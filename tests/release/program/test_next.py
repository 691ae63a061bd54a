"""Uses what has become public since the last release."""

import shutil
from pathlib import Path

import pytest

import railspread
from tests.release.support import run
from tests.solver.formats.netzgrafik.files import drawing, line, saved

pytestmark = pytest.mark.usefixtures("samples")


def test_the_library_reads_a_result_folder():
    assert railspread.read_result("finished/plan").status == "improved"
    assert railspread.read_result(location="nightly-feed/current/feed").after.valid


@pytest.fixture
def _corrected(samples):
    """Trains from Ash to Birch follow each other by 180 s, and must keep 200 s."""
    Path("facts").mkdir()
    Path("facts/stretches.csv").write_text("from,to,headway\nAsh,Birch,200\n")


@pytest.mark.usefixtures("_corrected")
def test_inferred_tracks_are_corrected():
    assert railspread.check(railspread.read("feed.zip", double_track=True)).valid
    assert not railspread.check(railspread.read("feed.zip", infrastructure="facts")).valid
    run("railspread import feed.zip --double-track --infrastructure facts --out new")
    run("railspread check new", code=1)
    run("railspread check feed.zip --double-track --infrastructure facts", code=1)
    run("railspread simulate feed.zip --double-track --infrastructure facts --samples 64")
    run("railspread report feed.zip --double-track --infrastructure facts")


@pytest.mark.usefixtures("_corrected")
def test_corrected_tracks_reach_a_run_and_a_job(dashboard, joined):
    run(
        "railspread solve feed.zip --double-track --infrastructure facts --iterations 300 --workers 1"
        f" --out run --address {joined}"
    )
    run(
        "railspread submit feed.zip --double-track --infrastructure facts --iterations 300 --workers 1"
        f" --wait --out job --address {dashboard}"
    )
    for result in map(railspread.read_result, ("run/feed", "job/feed")):
        assert result.before.conflict_count > 0 == result.after.conflict_count


def test_an_exemption_lets_two_trains_hold_a_resource_at_once():
    runs = [{"train": train, "section": "run"} for train in "AB"]
    tables = {
        "trains": {"train": ["A", "B"]},
        "sections": [one | {"from_node": 0, "to_node": 1, "min_duration": 60} for one in runs],
        "occupations": [one | {"resource": "throat", "way": f"way of {one['train']}"} for one in runs],
        "start": [one | {"entry": 0, "exit": 60} for one in runs],
    }
    apart = [{"resource": "throat", "way": "way of A", "other_way": "way of B"}]
    assert not railspread.check(railspread.build_instance("shared", **tables)).valid
    assert railspread.check(railspread.build_instance("apart", **tables, exemptions=apart)).valid


def test_an_export_is_checked_against_its_source():
    run("railspread check feed.zip --against feed.zip")
    shutil.copytree("feed", "late")
    calls = Path("late/stop_times.txt")
    calls.write_text(calls.read_text().replace("T2,08:41:30,08:41:30", "T2,08:51:30,08:51:30"))
    assert "T2" in run("railspread check late --against feed.zip", code=1).out


def _locked_concept():
    document = drawing(line("R1", "A 10, B 20"), line("R2", "A 12, B 22"))
    for section in document["trainrunSections"]:
        section["sourceDeparture"]["lock"] = True
    saved(Path(), document)


def test_locked_times_of_a_netzgrafik_stay():
    _locked_concept()
    settings = railspread.Settings(iterations=300, workers=1)
    assert railspread.solve(railspread.read("concept.json", keep_locks=True), settings).status == "unchanged"
    run("railspread import concept.json --keep-locks --out new")
    run("railspread check concept.json --keep-locks")
    run("railspread simulate concept.json --keep-locks --samples 64")
    run("railspread report concept.json --keep-locks")


def test_locks_reach_a_run_and_a_job(dashboard, joined):
    _locked_concept()
    run(
        "railspread solve concept.json --keep-locks --iterations 300 --workers 1"
        f" --out run --address {joined}"
    )
    run(
        "railspread submit concept.json --keep-locks --iterations 300 --workers 1"
        f" --wait --out job --address {dashboard}"
    )
    assert {railspread.read_result(f"{out}/concept").status for out in ("run", "job")} == {"unchanged"}


def _typed_table():
    Path("typed.csv").write_text("Kurs;Gleis;von;bis\nA;3;1755;1758\nB;3;1759;1802\n")


def test_a_table_has_its_own_titles_and_unit():
    _typed_table()
    instance = railspread.read("typed.csv", columns={"train": "Kurs"}, times="hhmm")
    assert railspread.check(instance).smallest_buffer == 60
    run("railspread import typed.csv --columns train=Kurs --times hhmm --out new")
    run("railspread check typed.csv --columns train=Kurs --times hhmm")
    run("railspread simulate typed.csv --columns train=Kurs --times hhmm --samples 64")
    run("railspread report typed.csv --columns train=Kurs --times hhmm")


def test_titles_and_units_reach_a_run_and_a_job(dashboard, joined):
    _typed_table()
    ran = run(
        "railspread solve typed.csv --columns train=Kurs --times hhmm --iterations 300 --workers 1"
        f" --out run --address {joined}"
    )
    run(
        "railspread submit typed.csv --columns train=Kurs --times hhmm --iterations 300 --workers 1"
        f" --wait --out job --address {dashboard}"
    )
    assert "'Gleis' as resource" in ran.err
    assert {railspread.read_result(f"{out}/typed").before.smallest_buffer for out in ("run", "job")} == {60}


def test_a_night_holds_back_an_instance_that_is_gone_until_that_is_accepted():
    Path("night.toml").write_text("instances = []\n[nightly]\nout = 'nightly-plan'\nmax_loss = 0.5")
    assert run("railspread nightly night.toml --json", 1).json["outcomes"][0]["status"] == "held"
    assert (
        run("railspread nightly night.toml --accept plan --json").json["outcomes"][0]["status"] == "removed"
    )


def test_a_published_timetable_with_no_edit_nearby_stays_as_it_is():
    earlier = railspread.read_result("finished/plan")
    settings = railspread.Settings(iterations=100, workers=1, replan="nearby")
    result = railspread.solve(earlier.instance, settings, published=earlier.timetable)
    assert settings.replan == "nearby" and result.table() == earlier.table()


def test_a_scenario_sets_dispatching_running_times_and_bad_days():
    scenario = railspread.Scenario(
        dispatch="first_come",
        run_overrun=0.05,
        run_distribution="pareto",
        bad_day_share=0.1,
        bad_day_factor=2,
        use_fit=False,
    )
    assert (scenario.dispatch, scenario.run_overrun, scenario.run_distribution) == (
        "first_come",
        0.05,
        "pareto",
    )
    assert (scenario.bad_day_share, scenario.bad_day_factor, scenario.use_fit) == (0.1, 2, False)
    assert railspread.simulate(railspread.read("feed.zip"), scenario=scenario, samples=64).total_delay > 0
    run("railspread simulate feed.zip --dispatch planned --samples 64")


def test_an_instance_is_built_with_a_fit():
    run_ = {"train": "A", "section": "run"}
    instance = railspread.build_instance(
        "fitted",
        trains=[{"train": "A", "fit_law": "late", "fit_delay": 100}],
        sections=[run_ | {"from_node": 0, "to_node": 1, "min_duration": 60}],
        occupations=[run_ | {"resource": "line"}],
        start=[run_ | {"entry": 0, "exit": 60}],
        laws={"law": ["late", "late"], "seconds": [0, 10]},
    )
    assert railspread.simulate(instance, samples=256).total_delay == 100


@pytest.fixture
def _records(samples):
    rows = [
        f"2026-03-0{day},{train},{station},{hour}:{minute},{hour}:{minute},{hour}:{minute}:{day}0,{hour}:{minute}:{day}0"
        for day in (2, 3)
        for train, hour in (("A", 8), ("B", 9))
        for station, minute in (("Ash", 10), ("Birch", 20))
    ]
    Path("records.csv").write_text(
        "date,train,station,arrival,departure,actual_arrival,actual_departure\n" + "\n".join(rows)
    )


@pytest.mark.usefixtures("_records", "_corrected")
def test_the_library_calibrates_and_replays():
    instance = railspread.calibrate(
        records=["records.csv"],
        timetable=None,
        headway=120,
        supplement=0.05,
        step=30,
        double_track=True,
        infrastructure="facts",
        encoding="utf-8",
        columns={"train": "train"},
        times="seconds",
    )
    found = railspread.replay(
        subject=instance,
        records="records.csv",
        scenario=railspread.Scenario(),
        samples=8,
        seed=1,
        encoding="utf-8",
        columns={"train": "train"},
        times="seconds",
    )
    assert isinstance(found, railspread.Replay)
    assert (found.days, found.arrivals, found.dispatch) == (2, 4, "first_come")
    assert found.observed["total_delay"] == found.simulated["total_delay"] == 25
    assert found.before is found.knock_on_ratio is None
    assert [len(table) for table in (found.lines, found.hours, found.stations)] == [1, 2, 1]
    assert found.summary()["notes"] == list(found.notes)
    again = railspread.replay(railspread.calibrate("records.csv", instance), "records.csv", None)
    assert again.observed == found.observed
    railspread.write_report(instance, "replayed.html", replay=found, folder=None)
    assert "Recorded days, replayed" in Path("replayed.html").read_text("utf-8")


@pytest.mark.usefixtures("_records", "_corrected")
def test_the_commands_calibrate_and_replay():
    assert "Entry delays, from 4 runs" in run("railspread calibrate records.csv --out fitted").out
    run("railspread export fitted --out usual.csv")
    run(
        "railspread calibrate records.csv --timetable usual.csv --headway 2m --supplement 5% --step 30"
        " --double-track --infrastructure facts --encoding utf-8 --columns train=train --times seconds"
        " --out fitted --overwrite --json"
    )
    found = run("railspread replay fitted records.csv --samples 8 --seed 1 --dispatch planned --json").json
    assert found["observed"]["total_delay"] == found["simulated"]["total_delay"] == 25
    Path("calm.toml").write_text("[delays]\nstop_share = 0")
    shown = run(
        "railspread replay usual.csv records.csv --headway 2m --supplement 5% --step 30 --double-track"
        " --infrastructure facts --encoding utf-8 --columns train=train --times seconds"
        " --config calm.toml --top 3 --report replayed.html"
    )
    assert "Mean delay by station" in shown.out
    run(
        "railspread calibrate records.csv --out other --start x --period 1h --date today --keep-locks", code=2
    )
    run("railspread replay usual.csv records.csv --start x --period 1h --date today --keep-locks", code=2)


def test_a_result_can_be_published():
    runs = [{"train": train, "section": "run"} for train in "ABC"]
    times = [0, 70, 3600]
    plan = railspread.build_instance(
        "plan",
        trains={"train": list("ABC"), "pinned": [False, True, False]},
        sections=[one | {"from_node": 0, "to_node": 1, "min_duration": 60} for one in runs],
        occupations=[one | {"resource": "track"} for one in runs],
        start=[one | {"entry": time, "exit": time + 60} for one, time in zip(runs, times, strict=True)],
        series={"train": ["A", "C"], "series": ["hourly", "hourly"]},
        operated=True,
    )
    settings = railspread.Settings(
        iterations=200, workers=1, patterns="keep", max_changes=1, max_ride_extension=0, no_earlier=False
    )
    result = railspread.solve(plan, settings)
    assert result.steps["trains"].to_pylist() == [[], ["A", "C"]]
    assert result.net_gain > 0
    assert not any(row.is_worse for row in result.stress.rows)


def test_the_rules_of_publishing_are_flags(dashboard, joined):
    run(
        "railspread solve feed.zip --patterns free --max-changes 1 --max-ride-extension 0 --no-earlier"
        f" --change-cost 0.01 --iterations 300 --workers 1 --out run --address {joined}"
    )
    run(
        "railspread submit feed.zip --patterns free --max-changes 1 --max-ride-extension 0 --no-earlier"
        f" --change-cost 0.01 --iterations 300 --workers 1 --wait --out job --address {dashboard}"
    )
    for result in map(railspread.read_result, ("run/feed", "job/feed")):
        assert result.summary()["change_count"] == 1
        assert min(railspread.changes(result)["start_shift"].to_pylist()) > 0


def test_changes_are_selected_and_the_rest_is_pinned():
    result = railspread.read_result("finished/plan")
    trains = railspread.changes(result)["train"].to_pylist()
    assert railspread.select(result, only=trains).after.spreading_cost == result.after.spreading_cost
    nothing = railspread.select(result=result, without=trains)
    railspread.write_pins(result, nothing, "pins.csv")
    railspread.write_pins(result=result, selection=nothing, path="pins.xlsx")
    pinned = railspread.instance_tables(railspread.read("plan.csv", pins="pins.xlsx"))["trains"].to_pylist()
    assert {row["train"] for row in pinned if row["pinned"]} >= set(trains)
    assert "Knock-on delay" in run("railspread export finished/plan --only pins.csv --out all.csv").out
    run("railspread export finished/plan --except pins.csv --pins again.csv --out none.csv")
    assert Path("again.csv").read_bytes() == Path("pins.csv").read_bytes()
    run("railspread import plan.csv --pins pins.csv --out new")
    run("railspread check plan.csv --pins pins.csv")
    run("railspread simulate plan.csv --pins pins.csv --samples 64")
    run("railspread report plan.csv --pins pins.csv")
    run("railspread calibrate none.csv --pins pins.csv --out other", code=2)
    run("railspread replay plan.csv none.csv --pins pins.csv", code=2)


def test_pins_reach_a_run_and_a_job(dashboard, joined):
    trains = railspread.changes(railspread.read_result("finished/plan"))["train"].to_pylist()
    Path("pins.csv").write_text("\n".join(["train", *trains]))
    run(
        f"railspread solve plan.csv --pins pins.csv --iterations 300 --workers 1 --out run --address {joined}"
    )
    run(
        "railspread submit plan.csv --pins pins.csv --iterations 300 --workers 1"
        f" --wait --out job --address {dashboard}"
    )
    for result in map(railspread.read_result, ("run/plan", "job/plan")):
        assert not set(railspread.changes(result)["train"].to_pylist()) & set(trains)


def test_a_region_is_generated():
    assert railspread.generate.region(1).train_count == railspread.generate.region(seed=2).train_count
    assert run("railspread generate region --seed 1 --out region --json").json["has_start"]


def test_capacity_is_measured():
    places = railspread.occupancy(railspread.read_result("finished/plan"))
    assert 0 < places["peak"][0].as_py() < 1
    suburban = railspread.occupancy(subject=railspread.read("feed.zip"), traffic="suburban")
    assert suburban["peak_limit"][0].as_py() == 0.85
    assert run("railspread capacity finished/plan --json").json["places"] == places.to_pylist()
    assert "limits 85%" in run("railspread capacity feed.zip --traffic suburban --top 1").out
    run(
        "railspread capacity finished/plan --start x --period 1h --encoding utf-8 --columns a=b --times hhmm"
        " --date today --headway 90 --supplement 0 --step 1 --double-track --keep-locks --infrastructure x"
        " --pins x",
        code=2,
    )


def test_two_timetables_are_compared():
    found = railspread.compare_timetables("plan.csv", railspread.read_result("finished/plan"), None)
    assert isinstance(found, railspread.Variants)
    assert found.after.spreading_cost < found.before.spreading_cost
    assert found.delays.knock_on_ratio < 1
    same = railspread.compare_timetables(before="feed.zip", after="feed", settings=railspread.Settings())
    assert (same.trains.num_rows, same.summary()["notes"]) == (0, list(same.notes))
    railspread.write_comparison(found, "one.html")
    railspread.write_comparison(variants=same, path="other.html")
    assert run("railspread compare plan.csv finished/plan --json").json["after"] == found.summary()["after"]
    Path("calm.toml").write_text("[delays]\nentry_share = 0.1")
    shown = run("railspread compare plan.csv finished/plan --top 1 --config calm.toml --report both.html")
    assert "retimed" in shown.out
    run(
        "railspread compare finished/plan finished/plan --start x --period 1h --encoding utf-8 --columns a=b"
        " --times hhmm --date today --headway 90 --supplement 0 --step 1 --double-track --keep-locks"
        " --infrastructure x --pins x",
        code=2,
    )
