import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railspread
from railspread.errors import InputError
from railspread.formats import remarks
from railspread.formats.parquet import write_instance
from railspread.storage.decoding import packed, unpack_zip
from tests.builders import shifted
from tests.solver.formats.test_damaged_displib_and_gtfs import CELLS, damaged_text
from tests.solver.formats.timpasslib.files import Network, junction, saved
from tests.solver.formats.timpasslib.rules import breaches, files_in


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_the_times_that_moved_change_and_they_wrap(tmp_path, encoding):
    files = Network({"1 > 1": "1 0, 2 10", "2 > 1": "1 5, 2 15"}).files()
    text = '# event; time\r\n3;05\r\n1;  {}  # first\r\n\r\n4; 75\r\n2; "{}"'
    instance = railspread.read(
        saved(tmp_path / "net", files | {"Timetable.csv": text.format(0, 10).encode(encoding)})
    )
    railspread.export(instance, shifted(instance, {"line 1 > #1": -60}), out := tmp_path / "better.csv")
    assert out.read_bytes() == text.format(59, 9).encode(encoding)


def test_a_stored_instance_goes_out_as_a_zip_file_or_a_folder(tmp_path):
    files = junction().files() | {"README": b"Valley lines"}
    (source := tmp_path / "net.zip").write_bytes(packed({f"net/{k}": v for k, v in files.items()}.items(), 1))
    write_instance(railspread.read(source), tmp_path / "stored")
    instance = railspread.read(tmp_path / "stored")
    railspread.export(instance, instance.start, out := tmp_path / "out.zip")
    assert out.read_bytes() == source.read_bytes()
    for path in (out, tmp_path / "out", tmp_path / "out"):
        railspread.export(instance, shifted(instance, {"line 3 > #1": 60}), path)
    assert breaches(saved(tmp_path / "net", files), tmp_path / "out") == []
    assert unpack_zip(out.read_bytes(), out)["net/Timetable.csv"].endswith(b"17; 14\n18; 31\n")


def test_a_name_that_leads_out_of_the_folder_is_not_written(tmp_path):
    (source := tmp_path / "net.zip").write_bytes(packed((junction().files() | {"../beside": b""}).items(), 1))
    instance = railspread.read(source)
    with pytest.raises(InputError, match="cannot be a file in a folder"):
        railspread.export(instance, instance.start, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [source]


def test_a_time_between_two_units_is_refused(tmp_path):
    instance = railspread.read(saved(tmp_path / "net", junction().files()))
    with pytest.raises(InputError, match="not whole units of 60 s"):
        railspread.export(instance, shifted(instance, {"line 3 > #1": 30}), tmp_path / "out")


def test_the_change_in_travel_time_is_told(tmp_path):
    """A third of the passengers wait a minute longer for the branch."""
    instance = railspread.read(saved(tmp_path / "net", junction().files()))
    assert remarks(instance, instance.start) == []
    assert "(+20.0 s)" in remarks(instance, shifted(instance, {"line 3 > #1": 60}))[0]


def test_the_sample_comes_back_byte_for_byte(data, tmp_path):
    instance = railspread.read(source := data / "timpasslib" / "schweiz_fernverkehr")
    railspread.export(instance, instance.start, tmp_path / "out")
    assert files_in(tmp_path / "out") == files_in(source)
    assert (instance.train_count, instance.period) == (154, 7200) and railspread.check(instance).valid
    assert instance.trains.weight.mean() == pytest.approx(1)


@settings(max_examples=80)
@given(st.randoms(use_true_random=True))
def test_a_damaged_network_is_read_and_written_back_or_refused_in_one_line(tmp_path, draw):
    files = junction().files()
    name = draw.choice([*files, "Activities.csv", "Activities.csv"])
    cells = [
        *CELLS,
        "2",
        "5",
        "17",
        "59",
        "61",
        "9999999",
        '"drive"',
        '"wait"',
        '"headway"',
        '"sync"',
        "<",
        "#",
    ]
    files[name] = damaged_text(draw, files[name], rb"[^;\n]+", cells)
    try:
        instance = railspread.read(source := saved(tmp_path / "net", files))
    except InputError as error:
        assert str(error).startswith(str(tmp_path / "net")) and "\n" not in str(error)
        return
    railspread.check(instance)
    railspread.export(instance, instance.start, tmp_path / "out")
    is_built = any("was built" in note for note in instance.source.notes)
    assert is_built or files_in(tmp_path / "out") == files_in(source)
