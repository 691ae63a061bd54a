"""A calibration finds the truth of a railway that is known, and the instance carries it."""

import datetime as dt
import itertools

import numpy as np
import pyarrow.parquet as pq
import pytest

import railspread
from railspread import DelayRule, InputError, Scenario, calibrate, instance_tables, replay, simulate
from railspread.clock import clock
from railspread.records.pooling import law_of, shrunk_means
from railspread.simulation import extra_headway, measure
from tests.builders import plain, rebuilt
from tests.solver.formats.gtfs_feeds import run, write_runs
from tests.solver.formats.stop_list.files import moved
from tests.solver.records import railway


def column(instance, table, title, **where):
    rows = instance_tables(instance)[table].to_pylist()
    return [row[title] for row in rows if all(row[key] == value for key, value in where.items())]


def test_it_finds_the_true_headway_and_durations(calibrated):
    (headway,) = column(calibrated, "resources", "fit_headway", resource="Birch platform 1")
    assert headway == pytest.approx(railway.HEADWAY, abs=6)
    for section, (least, most) in (
        ("1 run", railway.RUNNING),
        ("2 stop", railway.DWELL),
        ("2 run", railway.RUNNING),
    ):
        assert np.mean(column(calibrated, "sections", "fit_least", section=section)) == pytest.approx(
            least, abs=2
        )
        usual = column(calibrated, "sections", "fit_usual", section=section)
        assert np.mean(usual) == pytest.approx((least + most) / 2, abs=4)


def test_trains_of_a_line_get_its_entry_delay_and_not_their_own_luck(calibrated):
    for line, mean in railway.MEAN_ENTRY.items():
        delays = column(calibrated, "trains", "fit_delay", line=line)
        assert np.mean(delays) == pytest.approx(mean, rel=0.2)
        assert np.std(delays) < 0.1 * mean  # a train's own ten days would give 0.32


def test_it_holds_on_days_that_it_has_not_seen(calibrated, tmp_path):
    found = replay(calibrated, railway.write(tmp_path / "april.csv", railway.records(seed=1)))
    assert found.simulated["total_delay"] == pytest.approx(found.observed["total_delay"], rel=0.03)
    assert found.simulated["punctuality_3min"] == pytest.approx(found.observed["punctuality_3min"], abs=0.02)
    assert simulate(calibrated, samples=256).total_delay == pytest.approx(
        found.observed["total_delay"], rel=0.1
    )


def test_trains_that_stand_side_by_side_do_not_hold_each_other(tmp_path):
    found = calibrate(railway.write(tmp_path / "wide.csv", railway.records(days=20, headway=-600)))
    assert column(found, "resources", "fit_parallel", resource="Birch platform 1") == [True]


def with_halts(tmp_path, halts):
    """The least and usual stop at B of a line that makes these halts there, a day each. All others pass."""
    rows = []
    for (day, own), number in itertools.product(enumerate(halts, 1), range(40)):
        line, halt = ("S", own) if number % 20 == 0 else ("IC", 0)
        for station, planned, late in (("A", 0, (0, 0)), ("B", 300, (0, halt)), ("C", 600, (halt, halt))):
            times = (clock(6 * 3600 + 900 * number + planned + each) for each in (0, 0, *late))
            rows.append([f"2026-03-{day:02}", number, line, station, "", *times])
    found = calibrate(railway.write(tmp_path / "halts.csv", rows))
    where = {"section": "2 stop", "train": "0"}
    return [column(found, "sections", title, **where)[0] for title in ("fit_least", "fit_usual")]


@pytest.mark.parametrize("days", [8, 20])
def test_a_line_that_stops_where_the_others_pass_stops_briefly_every_time(tmp_path, days):
    least, usual = with_halts(tmp_path, range(50, 50 + days))
    assert 40 < least <= usual < 70


def test_a_line_that_halts_now_and_then_mostly_passes(tmp_path):
    least, usual = with_halts(tmp_path, [0, 0, 0, 400] * 5)
    assert least == 0 and usual == pytest.approx(100, rel=0.2)


def test_the_plan_stays_rigid_and_exports_as_a_stop_list(calibrated, tmp_path):
    assert set(column(calibrated, "sections", "min_duration", section="2 stop")) == {60}
    assert set(column(calibrated, "occupations", "release", resource="Birch platform 1")) == {90}
    assert extra_headway(calibrated).max() == pytest.approx(railway.HEADWAY - 90, abs=6)
    railspread.export(calibrated, calibrated.start, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[:3] == [
        "train,station,arrival,departure,line,platform",
        "IC 0,Ash,,06:00:00,IC,",
        "IC 0,Birch,06:05:00,06:06:00,IC,1",
    ]


def test_an_instance_folder_keeps_the_fit(calibrated, tmp_path):
    railspread.write_instance(calibrated, tmp_path / "kept")
    assert plain(railspread.read(tmp_path / "kept").fit) == plain(calibrated.fit)


def test_a_fit_that_names_no_law_is_refused(calibrated):
    with pytest.raises(InputError, match="fit_law is not in the table of laws"):
        rebuilt(calibrated, laws={"law": ["other"], "seconds": [1]})


@pytest.mark.parametrize("dispatch", ["planned", "first_come"])
def test_the_scenario_beats_the_fit(calibrated, dispatch):
    def primary(subject=calibrated, **settings):
        return measure(
            subject, subject.start, Scenario(dispatch=dispatch, **settings), samples=64, seed=0
        ).primary

    usual, one_late = primary(), primary(rules=(DelayRule(train="S 1", entry_observed=(1000,)),))
    assert np.flatnonzero(usual != one_late).tolist() == [1]
    assert one_late[1] == pytest.approx(990 + 970, abs=15)  # 10 s are made up on each run and at the stop
    assert primary(entry_share=0).max() < 5 < usual.min()
    assert primary(stop_share=1, stop_mean=300).min() > 200
    assert primary(use_fit=False).tolist() == primary(rebuilt(calibrated, laws=None)).tolist()


def test_the_fit_goes_with_a_train_to_another_platform(march, tmp_path):
    (tmp_path / "stations.csv").write_text("station,platform,alternatives\nBirch,1,2\n")
    instance = calibrate(march, infrastructure=tmp_path)
    over = moved(instance, {}, {(name, "2 stop"): "2 stop on 2" for name in instance.trains.name.to_pylist()})
    before, after = (measure(instance, one, Scenario(), samples=64, seed=0) for one in (instance.start, over))
    assert after.primary.tolist() == before.primary.tolist()
    assert after.knock_on_delay == pytest.approx(before.knock_on_delay, rel=0.1)


def test_a_feed_is_fitted_and_its_unrecorded_trains_and_stations_too(march, tmp_path):
    runs = [
        run("IC 0", "Ash 6:00, Alder 6:02, Birch 6:05, Cedar 6:11", "IC"),
        run("S 1", "Ash 6:06, Alder 6:08, Birch 6:11, Cedar 6:17", "S"),
        run("IC 900", "Ash 22:00, Alder 22:02, Birch 22:05, Cedar 22:11", "IC"),
    ]
    instance = calibrate(march, write_runs(tmp_path / "feed", runs))
    assert instance.source.format == "gtfs"
    assert min(column(instance, "trains", "fit_delay")) > 20
    halves = [
        column(instance, "sections", "fit_usual", train="IC 900", section=f"{call} run")[0] for call in (1, 2)
    ]
    assert halves == pytest.approx([116, 174], abs=12)


def short_runs(path, **hours):
    rows = (
        f"2026-03-02,{name},A,,{hour}:40,,{hour}:41\n2026-03-02,{name},B,{hour}:50,,{hour}:52,\n"
        for name, hour in hours.items()
    )
    path.write_text("date,train,station,arrival,departure,actual_arrival,actual_departure\n" + "".join(rows))
    return path


def test_a_train_that_may_have_the_wrong_date_is_named(tmp_path):
    notes = calibrate(short_runs(tmp_path / "day.csv", noon=12, last=23, owl=0)).source.notes
    assert notes[0].startswith("the usual plan, train 'owl': its date puts it at the start of the day")
    with pytest.raises(InputError, match="train 'owl' seems to follow those of the evening"):
        calibrate(short_runs(tmp_path / "night.csv", last=23, owl=0))
    assert calibrate(short_runs(tmp_path / "night.csv", last=23, owl=24)).start.entry.max() > 24 * 3600


def test_a_second_calibration_replaces_the_notes_of_the_first(tmp_path):
    records = short_runs(tmp_path / "day.csv", noon=12)
    notes = calibrate(records, calibrate(records)).source.notes
    assert sum(note.startswith("Entry delays") for note in notes) == 1


def test_noise_between_groups_is_pooled_and_a_real_difference_is_kept():
    member = np.repeat(np.arange(200), 10)
    noise = np.random.default_rng(0).normal(0, 50, len(member))
    levels = [np.arange(200) % 2, np.arange(200)]
    assert shrunk_means(levels, member, noise + 100 * (member % 2)) == pytest.approx(100 * levels[0], abs=12)


def test_a_law_keeps_the_mean_of_a_heavy_tail():
    values = np.random.default_rng(0).pareto(1.5, 5000) * 100
    assert law_of(values).mean() == pytest.approx(values.mean(), abs=0.05)


def test_brussels_fitted_on_days_in_march_matches_days_in_april(data, tmp_path):
    for month, day in ((3, 5), (4, 3)):
        days = pq.read_table(
            data / "brussels" / f"2025-0{month}.parquet", filters=[("date", "<=", dt.date(2025, month, day))]
        )
        pq.write_table(days, tmp_path / f"{month}.parquet")
    found = replay(calibrate(tmp_path / "3.parquet"), tmp_path / "4.parquet", samples=4)
    assert found.simulated["total_delay"] == pytest.approx(found.observed["total_delay"], rel=0.05)
    assert found.simulated["punctuality_3min"] == pytest.approx(found.observed["punctuality_3min"], abs=0.03)
