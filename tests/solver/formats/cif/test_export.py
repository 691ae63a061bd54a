import gzip
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.national_cif import DATE, write_cif
from railspread import InputError, Settings, check, export, read, solve
from tests.builders import shifted
from tests.solver.formats.as_feed import verify_tracks
from tests.solver.formats.cif import rules
from tests.solver.formats.cif.files import (
    MONDAY,
    hop,
    imported,
    moved,
    origin,
    passing,
    schedule,
    stop,
    terminus,
    text_of,
)

RUN = (
    origin("A", "0800", "0758"),
    passing("J", "0803H"),
    stop("B", "0805", "0806"),
    terminus("C", "0810H", "0813"),
)
SEARCH = Settings(iterations=1500, workers=1)


def test_public_departures_round_down_and_arrivals_up(tmp_path):
    instance = imported(tmp_path, schedule("X00001", *RUN))
    assert moved(instance, tmp_path, X00001=30) == [
        origin("A", "0800H", "0758").rstrip(),
        passing("J", "0804"),
        stop("B", "0805H", "0806H", "08060806"),
        terminus("C", "0811", "0813"),
    ]
    assert [line[10:19] for line in moved(instance, tmp_path, X00001=-30)[::3]] == ["0759H0757", "0810 0812"]


def test_no_public_time_becomes_0000_or_comes_before_an_earlier_one(tmp_path):
    run = origin("A", "2350"), stop("B", "2357H", "2358", "23582358"), terminus("C", "2359H", "0001")
    instance = imported(tmp_path, schedule("X00001", *run))
    assert moved(instance, tmp_path, X00001=120)[1:] == [
        stop("B", "2359H", "0000", "23592359"),
        terminus("C", "0001H", "0002"),
    ]


@pytest.mark.parametrize(
    ("growth", "allowances"),
    [
        (-30, ("2 ", " H", "1H")),
        (-120, ("2 ", "", " H")),
        (-240, (" H", "", "")),
        (90, ("2 ", "2H", "1H")),
        (600, ("2 ", "11", "1H")),
    ],
)
def test_a_run_changes_in_its_allowances(tmp_path, growth, allowances):
    instance = imported(
        tmp_path,
        schedule("X00001", origin("A", "0800", allowances=("2 ", "1 ", "1H")), terminus("B", "0810")),
    )
    times = {side: getattr(instance.start, side) for side in ("entry", "exit")}
    longer = replace(
        instance.start, **{side: time + growth * (time > 8 * 3600) for side, time in times.items()}
    )
    assert moved(instance, tmp_path, longer)[0] == origin("A", "0800", allowances=allowances).rstrip()


def test_a_listed_platform_is_taken_and_written(tmp_path):
    def run(uid, minute, platform):
        calls = (
            stop("B", f"08{minute + 5}", f"08{minute + 6}", platform=platform),
            terminus(uid[-1], f"08{minute + 9}"),
        )
        return schedule(uid, origin(uid, f"08{minute}"), *calls)

    (tracks := tmp_path / "tracks").mkdir()
    (tracks / "stations.csv").write_text("station,platform,alternatives\nB,1,2\n")
    instance = imported(
        tmp_path,
        run("X00001", 10, "1"),
        run("X00002", 13, "1"),
        run("X00003", 40, "2"),
        infrastructure=tracks,
    )
    result = solve(instance, replace(SEARCH, max_shift=0))
    assert sorted(line[33] for line in moved(instance, tmp_path, result.timetable)[1:6:3]) == ["1", "2"]


@pytest.mark.parametrize(
    ("shift", "message"), [(10, "off the half minute"), (-9 * 3600, "starts on another day")]
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, shift, message):
    with pytest.raises(InputError, match=message):
        moved(imported(tmp_path, schedule("X00001", *RUN)), tmp_path, X00001=shift)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\r\n", "\n").rstrip().encode(),
        lambda text: text.replace("\r\n", "\r").encode(),
        lambda text: "\n".join(line.rstrip() for line in text.splitlines()).encode("utf-8-sig"),
        lambda text: ("/!! Start of file\r\n\r\n" + text + "\x1a").encode(),
        lambda text: text.encode("utf-16"),
    ],
)
def test_a_file_stays_as_it_was_saved(tmp_path, save):
    (path := tmp_path / "saved.txt").write_bytes(save(text_of(hop("X00001", "0800", "0810"))))
    instance = read(path)
    export(instance, shifted(instance, {"X00001": 90}), tmp_path / "out.txt")
    later = schedule("X00001", origin("A", "0801H"), terminus("B", "0811H", "0812"))
    assert (tmp_path / "out.txt").read_bytes() == save(text_of(later))


def test_the_name_of_the_export_decides_how_it_is_packed(tmp_path):
    before, after = (text_of(hop("X00001", f"080{row}", f"081{row}")).encode() for row in (0, 1))
    with zipfile.ZipFile(tmp_path / "whole.zip", "w") as archive:
        archive.writestr("A.MSN", "/!! Start of file")
        archive.writestr("A.MCA", before)
    instance = read(tmp_path / "whole.zip", date=MONDAY)
    for name in ("out.zip", "out.cif.gz", "out.mca"):
        export(instance, shifted(instance, {"X00001": 60}), tmp_path / name)
    assert (
        (tmp_path / "out.mca").read_bytes()
        == gzip.decompress((tmp_path / "out.cif.gz").read_bytes())
        == after
    )
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert [archive.read(name) for name in archive.namelist()] == [b"/!! Start of file", after]


@pytest.mark.parametrize(
    ("name", "date", "trains"),
    [
        ("merseyrail.zip", "2020-03-21", 364),
        ("overground.zip", "2020-03-21", 305),
        ("rjttf293.zip", "2019-06-02", 172),
        ("toc-update-tue.cif.gz", "2019-02-04", 216),
    ],
)
def test_published_files_have_no_conflict_and_come_back_unchanged(data, tmp_path, name, date, trains):
    instance = read(data / "cif" / name, date=date)
    assert instance.train_count == trains and check(instance).valid and not np.any(instance.trains.pinned)
    export(instance, instance.start, tmp_path / name)
    assert (tmp_path / name).read_bytes() == (data / "cif" / name).read_bytes()


def spread(source, date, folder):
    result = solve(instance := read(source, date=date), SEARCH)
    export(instance, result.timetable, exported := folder / "out.cif")
    summary = result.summary()
    assert rules.verify_export(source, exported, date) == summary["trains_changed"] > 0
    assert summary["after"]["knock_on_delay"] < summary["before"]["knock_on_delay"]
    return exported


def test_a_spread_day_keeps_the_rules_of_cif_and_of_the_tracks(data, tmp_path):
    exported = spread(source := data / "cif" / "overground.zip", "2020-03-21", tmp_path)
    verify_tracks(rules.runs_of(source), rules.runs_of(exported), tmp_path, step=30, supplement=1)


def test_a_spread_day_with_overlays_and_associations_keeps_the_rules_on_every_date(tmp_path):
    write_cif(source := tmp_path / "generated.cif", 200)
    spread(source, DATE, tmp_path)
