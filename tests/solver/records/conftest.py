import pytest

from railspread import calibrate
from tests.solver.records import railway


@pytest.fixture(scope="session")
def march(tmp_path_factory):
    return railway.write(tmp_path_factory.mktemp("records") / "march.csv", railway.records())


@pytest.fixture(scope="session")
def calibrated(march):
    return calibrate(march)
