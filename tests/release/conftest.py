import os
import shutil
import tarfile
from pathlib import Path

import pytest

from tests.cli.support import railspread
from tests.cluster.support import wait_until


@pytest.fixture(scope="session")
def _unpacked(tmp_path_factory):
    with tarfile.open(Path(__file__).with_name("samples-0.1.0.tar.xz")) as packed:
        packed.extractall(folder := tmp_path_factory.mktemp("samples"), filter="data")
    return folder


@pytest.fixture
def samples(_unpacked, tmp_path, monkeypatch):
    """A working folder with all that release 0.1.0 stored, and the inputs that it was made from."""
    shutil.copytree(_unpacked, tmp_path, symlinks=True, copy_function=shutil.copyfile, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """A working folder with a source file of each format."""
    shutil.copytree(Path(__file__).with_name("inputs"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def dashboard(cluster, tmp_path, monkeypatch):
    """The address at which the test cluster takes jobs. Only its token is in the environment."""
    for name in [name for name in os.environ if name.startswith("RAY_")]:
        monkeypatch.delenv(name)
    for name, value in {"HOME": str(tmp_path), "no_proxy": "*", "RAY_AUTH_TOKEN": cluster.token}.items():
        monkeypatch.setenv(name, value)
    wait_until(lambda: railspread("status", "--address", cluster.dashboard_url).code == 0, "the dashboard")
    return cluster.dashboard_url
