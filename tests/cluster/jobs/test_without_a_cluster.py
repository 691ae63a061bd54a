import http.server
import io
import json
import os
import shutil
import socket
import subprocess
import threading
import zipfile
from pathlib import Path

import pytest

from railspread.errors import InputError
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.jobs import JobsClient, upload
from tests.cli.support import JUNCTION, railspread
from tests.solver.formats.gtfs_feeds import trip, write_feed

VERSION = (200, {"ray_version": "2.61.0"})


@pytest.fixture
def answering():
    """A server on loopback that gives the answers in turn, and the last one from then on."""
    answers = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            code, body = answers.pop(0) if len(answers) > 1 else answers[0]
            self.send_response(code)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *arguments):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield lambda *given: answers.extend(given) or f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_an_unreachable_cluster_gets_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refusal = railspread("submit", JUNCTION, "--address", f"127.0.0.1:{closed.getsockname()[1]}").refusal
    assert "no Ray dashboard answers" in refusal


def test_no_cluster_is_assumed():
    assert "name the cluster with --address" in railspread("status").refusal


@pytest.mark.parametrize("address", ["auto", "ray://127.0.0.1:1", "http://", "127.0.0.1:port"])
def test_an_address_that_is_no_dashboards_is_refused(address):
    assert "http://HEAD:8265" in railspread("status", "--address", address).refusal


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((200, b"<html>"), "is no Ray dashboard"),
        ((404, b"nothing"), "is no Ray dashboard"),
        ((200, {"ray_version": "2.9.3"}), "runs Ray 2.9.3; railspread needs Ray 2.61"),
        ((500, b"Traceback\n  line\nValueError: odd"), "HTTP 500: ValueError: odd"),
    ],
)
def test_an_odd_server_gets_one_line(answering, answer, message):
    assert message in railspread("status", "--address", answering(answer)).refusal


def test_following_outlasts_a_gap_and_gives_each_line_once(answering):
    running, ended = ((200, {"submission_id": "j", "status": status}) for status in ("RUNNING", "SUCCEEDED"))
    logs = [(200, {"logs": text}) for text in ("one\ntw", "one\ntwo\nthree")]
    lines = []
    JobsClient(answering(VERSION, running, logs[0], (503, b""), ended, logs[1])).follow("j", lines.append)
    assert lines == ["one", "two", "three"]


def test_a_local_out_is_looked_at_before_the_job_starts(answering):
    Path("run").write_text("mine")
    submit = ["submit", JUNCTION, "--address", answering(VERSION)]
    assert "exists already" in railspread(*submit, "--out", "run", "--wait").refusal
    assert "give a URI" in railspread(*submit, "--out", "new", "--resume").refusal


def test_a_sweep_uploads_its_instance_once_and_nothing_that_lies_beside_it():
    railspread("import", JUNCTION, "--out", "plan")
    Path("plan/salaries.xlsx").write_text("secret")
    Path("batch.toml").write_text('instances = ["plan"]\n[sweep]\nseed = [1, 2, 3]')
    package = zipfile.ZipFile(io.BytesIO(upload.pack(plan_tasks(["batch.toml"]), {})))
    tables = [f"inputs/0/plan/{name}" for name in os.listdir("plan") if name.endswith(".parquet")]
    assert sorted(package.namelist()) == sorted([*tables, "job.json", "start.sh"])
    assert [task["settings"]["seed"] for task in json.loads(package.read("job.json"))["tasks"]] == [1, 2, 3]


def test_too_much_to_upload_is_refused(monkeypatch):
    monkeypatch.setattr(upload, "LARGEST_PACKAGE", 100)
    with pytest.raises(InputError, match="name them by a URI"):
        upload.pack(plan_tasks([JUNCTION]), {})


def test_a_cluster_without_railspread_says_so(tmp_path):
    zipfile.ZipFile(io.BytesIO(upload.pack(plan_tasks([JUNCTION]), {}))).extractall()
    command = [shutil.which("sh"), "start.sh"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "")
    assert done.stdout.startswith("Error: railspread is not installed on the cluster; install it")


def test_every_file_of_a_feed_is_uploaded(tmp_path):
    feed = write_feed(tmp_path / "feed", trip("a", "08:00:00"))
    (feed / "locations.geojson").write_text("{}")
    names = zipfile.ZipFile(io.BytesIO(upload.pack(plan_tasks([feed]), {}))).namelist()
    assert {f"inputs/0/feed/{name}" for name in os.listdir(feed)} < set(names)
