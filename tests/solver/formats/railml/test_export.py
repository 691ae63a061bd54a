from dataclasses import replace

import pytest

from railspread import Settings, check, export, read, solve
from tests.builders import shifted
from tests.solver.formats.as_feed import verify_tracks
from tests.solver.formats.railml import rules
from tests.solver.formats.railml.files import element, hop, imported, moved, part, point, text_of, times

SEARCH = Settings(iterations=1500, workers=1)


def test_only_scheduled_and_published_times_move_and_none_is_invented(tmp_path):
    def run(leaves, public, arrives):
        others = times(None, public, "published"), times(None, "08:03:11", "actual")
        return part(
            "p",
            point("A", None, leaves, *others),
            point("J", ocpType="pass"),
            point("B", arrives),
            point("C"),
        )

    instance = imported(tmp_path, run("08:00:20.5", "08:00:00", "08:10:00+01:00"))
    assert moved(instance, tmp_path, p=-30) == text_of(run("07:59:50.5", "07:59:00", "08:09:30+01:00"))


def test_the_day_of_a_time_follows_it_over_midnight(tmp_path):
    def run(leaves, *stop, **days):
        return part("p", point("A", None, leaves), element("ocpTT", times(*stop, **days), ocpRef="B"))

    instance = imported(tmp_path, run("23:50:00", "23:59:30", "00:00:30", departureDay=1))
    assert moved(instance, tmp_path, p=60) == text_of(
        run("23:51:00", "00:00:30", "00:01:30", departureDay=1, arrivalDay=1)
    )
    assert moved(instance, tmp_path, p=-60) == text_of(
        run("23:49:00", "23:58:30", "23:59:30", departureDay=0)
    )


@pytest.mark.parametrize(
    ("growth", "operational", "additional"), [(30, "PT1M", "PT60S"), (-45, "PT45S", "PT0S")]
)
def test_the_reserves_take_up_the_change_of_a_run(tmp_path, growth, operational, additional):
    def run(operational, additional):
        return element(
            "runTimes", minimalTime="PT8M30S", operationalReserve=operational, additionalReserve=additional
        )

    instance = imported(
        tmp_path, hop("p", "08:00:00", "08:10:00", "AB", element("sectionTT", run("PT1M", "PT30S")))
    )
    old = {side: getattr(instance.start, side) for side in ("entry", "exit")}
    longer = replace(
        instance.start, **{side: time + growth * (time > 8 * 3600) for side, time in old.items()}
    )
    assert run(operational, additional) in moved(instance, tmp_path, longer)


def test_a_listed_platform_is_taken_and_written(tmp_path):
    def run(name, minute, track):
        stop = point("B", f"08:{minute + 3}:00", f"08:{minute + 4}:00", trackRef=f"t{track}", trackInfo=track)
        return part(
            name,
            point(f"from {name}", None, f"08:{minute}:00"),
            stop,
            point(f"to {name}", f"08:{minute + 9}:00"),
        )

    (tracks := tmp_path / "tracks").mkdir()
    (tracks / "stations.csv").write_text("station,platform,alternatives\nB,1,2\n")
    (path := tmp_path / "plan.xml").write_text(text_of(run("p", 10, 1), run("q", 13, 1), run("r", 40, 2)))
    result = solve(instance := read(path, infrastructure=tracks), replace(SEARCH, max_shift=0))
    either = [text_of(run("p", 10, one), run("q", 13, 3 - one), run("r", 40, 2)) for one in (1, 2)]
    assert moved(instance, tmp_path, result.timetable) in either


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace('="', " =\n'").replace('"', "'").encode(),
        lambda text: (
            text.replace("<", "<r:")
            .replace("<r:/", "</r:")
            .replace("<r:?", "<?")
            .replace("xmlns", "xmlns:r")
            .encode()
        ),
        lambda text: text.replace(
            "http://www.railml.org/schemas/2013", "https://www.railml.org/schemas/2021"
        ).encode(),
    ],
)
def test_a_file_stays_as_it_was_saved(tmp_path, save):
    def text(minute):
        return text_of(hop("Zürich", f"08:0{minute}:00", f"08:1{minute}:00", description="a > b &#252;"))

    (path := tmp_path / "saved.railml").write_bytes(save(text(0)))
    instance = read(path)
    export(instance, shifted(instance, {"Zürich": 60}), tmp_path / "out.railml")
    assert (tmp_path / "out.railml").read_bytes() == save(text(1))


def test_the_sample_comes_back_unchanged_and_is_spread_within_the_rules(data, tmp_path):
    source, exported = data / "railml" / "opentrack-zurich.railml", tmp_path / "out.railml"
    instance = read(source)
    export(instance, instance.start, exported)
    assert (
        instance.train_count == 50 and check(instance).valid and exported.read_bytes() == source.read_bytes()
    )

    result = solve(instance := read(source, double_track=True), SEARCH)
    export(instance, result.timetable, exported)
    rules.verify_export(source, exported)
    verify_tracks(rules.runs_of(source), rules.runs_of(exported), tmp_path, supplement=1, double_track=True)
    assert result.summary()["after"]["knock_on_delay"] < result.summary()["before"]["knock_on_delay"]
