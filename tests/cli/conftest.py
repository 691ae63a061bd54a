import shutil

import pytest

from tests.cli.support import JUNCTION


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def _solved(tmp_path_factory):
    from railspread import formats, solve
    from railspread.results.folder import write_result
    from railspread.settings import Settings

    folder = tmp_path_factory.mktemp("solved") / "junction"
    write_result(solve(formats.read(JUNCTION), Settings(iterations=2000, workers=1)), folder)
    return folder


@pytest.fixture
def result(_solved, tmp_path):
    """A result folder of the example timetable, which the test may change."""
    return shutil.copytree(_solved, tmp_path / "run" / "junction")
