import tomllib

import pytest
import ray
from ray._private import ray_constants, services

from railspread_cluster.runtime import ray_internals
from railspread_cluster.runtime.embedded import driving_loopback
from railspread_cluster.runtime.errors import ClusterError
from tests.cli.support import ROOT


def test_only_the_tested_ray_is_installed_or_started(monkeypatch):
    major, minor = map(int, ray_internals.TESTED_RAY.split("."))
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"ray[default]>={major}.{minor},<{major}.{minor + 1}" in needs
    monkeypatch.setattr(ray, "__version__", "3.0.0")
    with pytest.raises(ClusterError, match=r"it is 3\.0\.0; install"), driving_loopback():
        pass


def test_a_renamed_loopback_switch_is_refused(monkeypatch):
    monkeypatch.delattr(ray_constants, "ENABLE_RAY_CLUSTER")
    with pytest.raises(ClusterError, match=r"has no .*ENABLE_RAY_CLUSTER"), driving_loopback():
        pass


def test_a_loopback_switch_that_ray_no_longer_heeds_is_refused(monkeypatch):
    monkeypatch.setattr(
        services, "get_node_ip_address", lambda: services.node_ip_address_from_perspective(None)
    )
    with pytest.raises(ClusterError, match="switch for loopback has no effect"), driving_loopback():
        pass


def test_a_node_does_not_start_if_its_variable_for_loopback_is_not_heeded(monkeypatch):
    monkeypatch.setattr(ray_constants, "ENABLE_RAY_CLUSTER", True)
    monkeypatch.setattr("ray.scripts.scripts.main", lambda: pytest.fail("Ray would have started"))
    with pytest.raises(ClusterError, match="variable for loopback has no effect"):
        ray_internals.run_command_line(is_head=True, has_dashboard=False)
