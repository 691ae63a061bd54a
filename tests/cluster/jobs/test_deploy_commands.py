"""The commands in deploy/, with the test cluster's address and folders in the place of theirs."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from railspread.results.folder import read_result
from tests.cli.support import EXAMPLES, PATIENCE, railspread
from tests.cluster.support import wait_until
from tests.deploy.manifests import MANIFESTS, NIGHTLY_POD, service

PROGRAMS = Path(sys.executable).parent


@pytest.fixture
def volume(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "data")


def here(words, volume):
    """The image has its programs on the PATH, and its files in /data."""
    return [
        str(PROGRAMS / word) if word == "railspread" else word.replace("/data", str(volume)) for word in words
    ]


def cron_pod(cluster, dashboard, volume, name):
    container = NIGHTLY_POD["spec"]["containers"][0]
    script = container["args"][0].replace("/data", str(volume))
    script = script.replace("-- railspread", f"-- {PROGRAMS / 'railspread'}")
    variables = {"JOB": name, "RAY_API_SERVER_ADDRESS": dashboard.address}
    assert variables.keys() <= {variable["name"] for variable in container["env"]}
    environment = cluster.environment | variables | {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.Popen([*container["command"], script], env=environment)


def test_the_cron_job_fails_when_its_night_is_stopped(cluster, dashboard, volume):
    config, status = volume / "nightly.toml", volume / "published" / "status.json"
    config.write_text(config.read_text().replace('"2s"', '"1h"'))
    pod = cron_pod(cluster, dashboard, volume, "stopped-night")
    wait_until(status.exists, "the night to begin")
    dashboard.stop("stopped-night")
    assert pod.wait(PATIENCE) == 1
    assert json.loads(status.read_text())["instances"][0]["error"] == "the night was stopped"


def test_the_cron_job_publishes_a_night_and_the_service_finds_it(cluster, dashboard, volume):
    assert cron_pod(cluster, dashboard, volume, "whole-night").wait(PATIENCE) == 0
    assert read_result(volume / "published" / "current" / "junction").after.valid

    arguments = service()["ExecStart"].replace("/var/lib/railspread", str(volume)).split()[1:]
    assert "skipped" in railspread(*arguments).out


def test_the_ray_job_solves_the_plans(dashboard, volume):
    spec = MANIFESTS["RayJob"]["spec"]
    entrypoint = shlex.join(here(shlex.split(spec["entrypoint"]), volume))
    request = {"entrypoint": entrypoint, "runtime_env": yaml.safe_load(spec["runtimeEnvYAML"])}
    job = dashboard.follow(dashboard.dashboard.json("POST", "/api/jobs/", json=request)["submission_id"])
    assert job.status == "succeeded", job.cause
    assert read_result(volume / "runs" / "batch" / "junction").after.valid
