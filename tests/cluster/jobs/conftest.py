import os

import pytest

from railspread_cluster.jobs import JobsClient
from railspread_cluster.runtime.errors import ClusterError
from tests.cluster.support import wait_until


@pytest.fixture(autouse=True)
def _without_the_users_own_cluster(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("RAY_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def dashboard(cluster, monkeypatch):
    """The test cluster's dashboard, with its address and token in the environment."""

    def answers():
        try:
            return JobsClient(cluster.dashboard_url)
        except ClusterError:
            return None

    monkeypatch.setenv("RAY_AUTH_TOKEN", cluster.token)
    monkeypatch.setenv("RAY_API_SERVER_ADDRESS", cluster.dashboard_url)
    return wait_until(answers, "the dashboard")
