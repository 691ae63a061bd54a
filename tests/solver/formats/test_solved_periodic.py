"""After a search, code that reads only the source and the export confirms each periodic format's rules."""

import pytest

import railspread
from tests.solver.formats.netzgrafik import files as netzgrafik
from tests.solver.formats.netzgrafik import rules as netzgrafik_rules
from tests.solver.formats.netzgrafik.test_export import every_kind
from tests.solver.formats.timpasslib import files as timpasslib
from tests.solver.formats.timpasslib import rules as timpasslib_rules


def confirm(source, folder, double_track=False, **settings):
    result = railspread.solve(
        railspread.read(source, double_track=double_track),
        railspread.Settings(iterations=200, workers=1, **settings),
    )
    railspread.export(result.instance, result.timetable, out := folder / f"better{source.suffix}")
    rules = timpasslib_rules if source.is_dir() else netzgrafik_rules
    assert rules.breaches(source, out) == []
    assert result.after.valid and result.after.spreading_cost < result.before.spreading_cost
    assert result.delays.after.knock_on_delay < result.delays.before.knock_on_delay


@pytest.mark.parametrize("patterns", ["keep", "free"])
def test_a_concept_with_every_kind_of_line(tmp_path, patterns):
    confirm(netzgrafik.saved(tmp_path, every_kind()), tmp_path, patterns=patterns)


@pytest.mark.parametrize("patterns", ["keep", "free"])
def test_a_network_with_every_kind_of_activity(tmp_path, patterns):
    confirm(timpasslib.saved(tmp_path / "net", timpasslib.junction().files()), tmp_path, patterns=patterns)


def test_the_olten_sample_on_double_track(data, tmp_path):
    confirm(data / "netzgrafik" / "olten-lucerne.json", tmp_path, double_track=True)
