import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real timetables. They are not part of the project, so tests skip without it."""
    folder = Path(os.environ.get("RAILSPREAD_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no benchmark data in {folder}; set RAILSPREAD_DATA")
    return folder.resolve()
