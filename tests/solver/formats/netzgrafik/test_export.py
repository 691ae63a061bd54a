import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railspread
from railspread.errors import InputError
from railspread.model import Timetable
from railspread.results.second_check import SecondCheck
from tests.builders import shifted
from tests.solver.formats.netzgrafik.files import drawing, line, moved, saved
from tests.solver.formats.netzgrafik.rules import breaches
from tests.solver.formats.test_damaged_displib_and_gtfs import VALUES, damaged_text

EVENTS = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")


def every_kind():
    return drawing(
        line("R1", "A 1, B 11-13, C 19, D 27", every=30),
        line("R2", "A 63, B 73-76, C 82-83, D 150", every=120, offset=60),
        line("R3", "B 16, E 29.5", "E 37, B 52"),
        line("G4", "A 20, B 33, C 41", one_way=True),
        line("R5", "C 2, F 9; G 14, H 21", every=15),
        line("R6", "A 47, B 59", "B 70, A 84", every=120),
        line("R7", "E 4, F 13", every=20),
        connections=[("B", "R1 A", "R3 E")],
    )


@pytest.fixture
def exported(tmp_path):
    """Gives the first section of the file that has some series moved."""

    def export(document, minutes):
        instance = railspread.read(saved(tmp_path, document))
        railspread.export(instance, moved(instance, minutes), tmp_path / "out.json")
        section = json.loads((tmp_path / "out.json").read_bytes())["trainrunSections"][0]
        return [(section[key]["time"], section[key]["consecutiveTime"]) for key in EVENTS]

    return export


def test_the_way_back_moves_against_the_way_out_and_hours_are_counted_anew(exported):
    assert exported(drawing(line("R1", "A 1, B 20")), {"R 1": -2}) == [
        (59, 59),
        (18, 78),
        (42, 102),
        (1, 121),
    ]


def test_a_one_way_line_keeps_its_return_fields(exported):
    document = drawing(line("R1", "A 1, B 20", one_way=True))
    assert exported(document, {"R 1 to B": 2}) == [(3, 3), (22, 22), (40, 40), (59, 59)]


def test_fractions_leave_no_dust(exported):
    document = drawing(line("R1", "A 0.1, B 20.7"))
    assert exported(document, {"R 1": 0.2}) == [(0.3, 0.3), (20.9, 20.9), (39.1, 39.1), (59.7, 59.7)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_the_characters_of_times_change(tmp_path, encoding):
    def text(out):
        return json.dumps(drawing(line("R1", out)), indent="\t", ensure_ascii=False).replace("\n", "\r\n")

    (source := tmp_path / "concept.json").write_bytes(text("A 5, B 12-14, C 20").encode(encoding))
    instance = railspread.read(source)
    railspread.export(instance, moved(instance, {"R 1": 3}), out := tmp_path / "out.json")
    assert out.read_bytes() == text("A 8, B 15-17, C 23").encode(encoding)


def test_a_longer_run_gets_its_travel_time(tmp_path):
    instance = railspread.read(source := saved(tmp_path, drawing(line("R1", "A 5, B 64", one_way=True))))
    start = instance.start
    later = (times + 120 * (times > 300) for times in (start.entry, start.exit))
    railspread.export(instance, Timetable(start.first, start.section, *later), out := tmp_path / "out.json")
    assert json.loads(out.read_bytes())["trainrunSections"][0]["travelTime"]["time"] == 61
    assert breaches(source, out) == []


@pytest.mark.parametrize(
    ("shifts", "cause"),
    [
        ({"R 7 to F #2": 60}, "move apart"),
        ({"R 2 to D": 60}, "is symmetric"),
        ({"R 2 to D": -240, "R 2 to A": 240}, "another hour"),
        ({"R 6 to B": 120}, "another hour"),
    ],
)
def test_what_the_file_cannot_hold_is_refused(tmp_path, shifts, cause):
    instance = railspread.read(saved(tmp_path, every_kind()))
    with pytest.raises(InputError, match=cause):
        railspread.export(instance, shifted(instance, shifts), tmp_path / "out.json")
    assert not (tmp_path / "out.json").exists()


def test_whatever_the_model_allows_keeps_the_rules_of_the_file(tmp_path):
    instance = railspread.read(source := saved(tmp_path, every_kind()))
    names, second = sorted({name[1:] for name in instance.series.series.to_pylist()}), SecondCheck(instance)
    draw, shifts, refused, out = random.Random(1), {}, set(), tmp_path / "out.json"
    for _ in range(60):
        timetable = moved(instance, tried := shifts | {draw.choice(names): draw.randint(-3, 3)})
        if railspread.check(instance, timetable).valid:
            railspread.export(instance, timetable, out)
            assert breaches(source, out) == [] and second.of_file(out).findings == ()
            shifts = tried
        elif not second.of_timetable(timetable).obstacle:
            railspread.export(instance, timetable, out)
            refused.add(bool(breaches(source, out)))
    assert sum(map(bool, shifts.values())) > 3 and True in refused


@pytest.mark.parametrize(
    ("name", "trains", "period"), [("olten-lucerne", 32, 60), ("swiss-long-distance", 82, 120)]
)
def test_a_sample_comes_back_byte_for_byte(data, tmp_path, name, trains, period):
    instance = railspread.read(source := data / "netzgrafik" / f"{name}.json")
    railspread.export(instance, instance.start, out := tmp_path / "out.json")
    assert out.read_bytes() == source.read_bytes()
    assert (instance.train_count, instance.period) == (trains, 60 * period)
    assert railspread.check(instance).valid
    assert not any("in other hours" in note for note in instance.source.notes)


@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_a_damaged_file_is_read_and_written_back_or_refused_in_one_line(tmp_path, draw):
    lines = line("R1", "A 1, B 9-11, C 19", every=120), line("R2", "B 15, D 29", "D 37, B 52")
    data = json.dumps(drawing(*lines, connections=[("B", "R1 A", "R2 D")])).encode()
    values = [*VALUES, "65", "66", "71", "500", "1001", "1002", "59.999", "1440"]
    data = damaged_text(draw, data, rb'\d+|true|false|"\w+"|\[[^\[\]]*\]|\{[^{}]*\}', values)
    (source := tmp_path / "concept.json").write_bytes(data)
    try:
        instance = railspread.read(source)
    except InputError as error:
        assert str(error).startswith(str(source)) and "\n" not in str(error)
        return
    railspread.export(instance, instance.start, out := tmp_path / "out.json")
    assert out.read_bytes() == data
