"""The commands in deploy/, with the test cluster's address and folders in the place of theirs."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from railspread.results.folder import read_result
from tests.cli.support import EXAMPLES, PATIENCE, railspread
from tests.deploy.manifests import MANIFESTS, NIGHTLY_POD, service

PROGRAMS = Path(sys.executable).parent


@pytest.fixture
def volume(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "data")


def here(words, volume):
    """The image has its programs on the PATH, and its files in /data."""
    return [
        str(PROGRAMS / word) if word in ("ray", "railspread") else word.replace("/data", str(volume))
        for word in words
    ]


def test_the_cron_job_publishes_a_night_and_the_service_finds_it(cluster, dashboard, volume):
    container = NIGHTLY_POD["spec"]["containers"][0]
    command = here(container["command"] + container["args"], volume)
    command[command.index("http://railspread-head-svc:8265")] = dashboard.address
    done = subprocess.run(command, env=cluster.environment, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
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
