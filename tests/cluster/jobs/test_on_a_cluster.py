import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import railspread as library
from railspread.results.folder import read_result
from railspread_cluster.jobs.dashboard import Dashboard
from railspread_cluster.jobs.upload import ENTRYPOINT
from tests.cli.support import JUNCTION, PATIENCE, Ran, railspread, table
from tests.cluster.support import wait_until
from tests.link import Link

AWKWARD = "it's $(touch pwned); a & b#1 [x]"
WITHOUT_UNIX = """
import sys
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "resource", "termios", "ray", "numba"]))
from railspread_cli.main import main
main()
"""


def as_on_windows(*arguments):
    """Runs a command without the modules that only Unix has, and without those that search."""
    command = [sys.executable, "-c", WITHOUT_UNIX, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    return Ran(done.returncode, done.stdout, done.stderr)


def test_submit_wait_uploads_follows_downloads_and_ends_with_the_jobs_code(dashboard):
    shutil.copy(JUNCTION, f"{AWKWARD}.csv")
    shutil.copy(JUNCTION.with_suffix(".trains.csv"), f"{AWKWARD}.trains.csv")
    Path("broken.csv").write_text(table("A,x,0,soon"))
    flags = ["--iterations", 500, "--objective", "spread", "--period", "60m", "--out", "my run", "--wait"]
    ran = as_on_windows("submit", f"{AWKWARD}.csv", "broken.csv", *flags)
    assert ran.code == 1, ran
    assert re.search(rf"(?m)^\d{{4}}-\d\d-\d\dT[\d:+-]+ {re.escape(AWKWARD)}: 8 trains, searching", ran.err)
    assert "1 improved, 1 failed" in ran.out
    result = read_result(f"my run/{AWKWARD}")
    assert (result.after.valid, result.instance.period, result.instance.trains.pinned.sum()) == (
        True,
        3600,
        1,
    )
    job = dashboard.jobs()[-1]
    assert (job.status, job.exit_code) == ("failed", 1)
    assert dashboard.dashboard.json("GET", f"/api/jobs/{job.id}")["entrypoint"] == ENTRYPOINT


def test_a_stopped_job_keeps_its_best_timetable_for_fetching(dashboard):
    job = railspread("submit", JUNCTION, "--time-limit", "1h", "--objective", "spread").out.strip()
    try:
        wait_until(lambda: "best cost" in railspread("logs", job).out, "the search")
        assert railspread("status", job, "--json").json["status"] == "running"
        assert job in railspread("status").out
        assert "still running" in railspread("fetch", job, "--out", "run").refusal
    finally:
        stopped = railspread("stop", job)
    assert f"{job}: stopped" in stopped.out
    assert railspread("logs", job, "--follow").code == 1
    assert railspread("fetch", job, "--out", "run").code == 0
    result = read_result("run/junction")
    assert (result.interrupted, result.status) == (True, "improved")
    assert os.listdir("run/.checkpoints")
    assert "exists already" in railspread("fetch", job, "--out", "run").refusal


def test_an_upload_may_take_far_longer_than_connecting(dashboard, monkeypatch):
    monkeypatch.setattr("railspread_cluster.jobs.dashboard.CONNECT_SECONDS", 0.2)
    with Link(dashboard.address) as link:
        link.bytes_a_second = 20e6
        Dashboard(link.url).upload("/api/packages/gcs/_ray_pkg_slow.zip", bytes(20_000_000))
    assert dashboard.dashboard.request("GET", "/api/packages/gcs/_ray_pkg_slow.zip").ok


def test_a_job_writes_to_a_uri_itself(dashboard, tmp_path):
    uri = (tmp_path / "shared disk").as_uri()
    ran = railspread("submit", JUNCTION, "--iterations", 100, "--out", uri, "--wait", "--json")
    assert (ran.code, ran.json["status"]) == (0, "succeeded")
    assert read_result(tmp_path / "shared disk" / "junction").after.valid
    assert uri in railspread("fetch", ran.json["id"], "--out", "run").refusal


def test_another_version_on_the_cluster_is_named(dashboard, monkeypatch):
    monkeypatch.setattr(library, "__version__", "99.0")
    ran = railspread("submit", JUNCTION, "--out", "run", "--wait")
    assert ran.code == 2
    assert "comes from 99.0; install the same version" in ran.out
    assert not Path("run").exists()


def test_the_cluster_wants_its_token(dashboard, cluster, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "wrong")
    assert "refused the token (HTTP 403)" in railspread("status").refusal
    monkeypatch.delenv("RAY_AUTH_TOKEN")
    assert "needs a token (HTTP 401)" in railspread("submit", JUNCTION).refusal
    Path("token").write_text(f"{cluster.token}\r\n")
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", "token")
    assert railspread("status").code == 0


def test_an_unknown_job_gets_one_line(dashboard):
    for command in ("status", "logs", "stop"):
        assert "has no job 'a b?'" in railspread(command, "a b?").refusal
