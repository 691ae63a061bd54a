"""The one place that starts Ray. What it starts talks to this machine's loopback addresses only.

Left alone, a Ray head listens on the outward address and asks cloud metadata services where it runs.
Each node runs under a keeper, in a session of its own: a terminal's Ctrl-C does not reach it, and it
goes when its owner goes. Importing this module does not import Ray.
"""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import site
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from railspread_cluster.runtime import keeper, ray_internals
from railspread_cluster.runtime.errors import ClusterError

LONGEST_FOLDER = 38
"""Ray puts sockets some 65 characters below its folder, and a socket's path holds about 103."""

START_PATIENCE = 180.0
_TOKEN = secrets.token_hex(32)
"""Ray holds one token in a process, so all clusters that a process starts share it."""

_NODE_FLAGS = (
    "--block",
    "--num-gpus=0",
    "--min-worker-port=0",
    "--max-worker-port=0",
    "--dashboard-agent-listen-port=0",
    "--include-log-monitor=false",
)
_HEAD_FLAGS = ("--head", "--port=0", "--no-monitor", "--disable-usage-stats", "--dashboard-host=127.0.0.1")
_DRIVER_VARIABLES = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Despite its name, this is what binds Ray to loopback.
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_USE_TLS": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": _TOKEN,
}


def loopback_environment(home: Path) -> dict[str, str]:
    """The environment of a node, whose private home folder this prepares."""
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # With this file, Ray asks no metadata service.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return {
        **inherited,
        **_DRIVER_VARIABLES,
        "HOME": str(home),
        "TMPDIR": str(home),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
        "RAY_worker_niceness": "0",
        "no_proxy": "*",
    }


class Node:
    """One `ray start` under its keeper."""

    def __init__(self, flags: list[str], environment: Mapping[str, str], log: Path, owns: Path | None):
        python = [sys.executable, "-P"]
        command = [*python, keeper.__file__, str(owns or ""), *python, "-m", __name__, "start", *flags]
        with log.open("wb") as output:
            self._keeper = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._log = log.open("rb")  # Stays readable after the keeper has removed the folder.

    @property
    def session(self) -> int:
        return self._keeper.pid

    def wait_until(self, condition: Callable[[], object]) -> None:
        give_up = time.monotonic() + START_PATIENCE
        while not condition():
            if self._keeper.poll() is not None or time.monotonic() > give_up:
                last_line = ["it gave no cause", *self.output().strip().splitlines()][-1]
                raise ClusterError(f"Ray did not start on this machine: {last_line}")
            time.sleep(0.01)

    def output(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def kill(self) -> None:
        """Ends the node and all of its processes at once, as a power cut would."""
        if self._keeper.stdin and not self._keeper.stdin.closed:
            keeper.end_session(self.session)
            self._keeper.stdin.close()
            self._keeper.wait()
            self._log.close()


class LoopbackCluster:
    """A Ray cluster on this machine, with token authentication.

    Entering it starts the head and returns at once. Asking for its address waits until it is up.
    With `dashboard` it also takes jobs. Without, its processes ignore SIGTERM, so that a service manager
    that signals every process does not end the search before the best timetable is written.
    """

    token = _TOKEN

    def __init__(self, *, cpus: int | None = None, dashboard: bool = False) -> None:
        self._cpus = cpus
        self._dashboard_port = _free_port() if dashboard else None
        self.nodes: list[Node] = []

    def __enter__(self) -> Self:
        self.folder = _short_folder()
        flags = [*_NODE_FLAGS, *_HEAD_FLAGS, f"--temp-dir={self.folder}"]
        flags += [f"--include-dashboard={bool(self._dashboard_port)}"]
        flags += [f"--dashboard-port={self._dashboard_port}"] if self._dashboard_port else []
        flags += [f"--num-cpus={self._cpus}"] if self._cpus is not None else []
        try:
            environment = loopback_environment(self.folder)
            self.nodes.append(Node(flags, environment, self.folder / "head.log", owns=self.folder))
        except BaseException:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise
        return self

    def __exit__(self, *error: object) -> None:
        for node in reversed(self.nodes):
            node.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def address(self) -> str:
        note = self.folder / "ray_current_cluster"
        self.nodes[0].wait_until(lambda: note.exists() and note.stat().st_size)
        if not ray_internals.is_loopback((address := note.read_text().strip()).rpartition(":")[0]):
            self.nodes[0].kill()
            raise ClusterError(f"Ray listened on {address} and not on loopback, so it was ended")
        return address

    @property
    def dashboard_url(self) -> str:
        host = self.address.rpartition(":")[0]
        return f"http://{host}:{self._dashboard_port}"

    @property
    def environment(self) -> dict[str, str]:
        """The environment of another process that drives this cluster or sends it jobs."""
        return {**os.environ, **_DRIVER_VARIABLES}

    def add_node(self, cpus: int = 1) -> Node:
        """Starts a worker node, and waits until it has joined."""
        flags = [*_NODE_FLAGS, f"--address={self.address}", f"--num-cpus={cpus}"]
        log = self.folder / f"node-{len(self.nodes)}.log"
        node = Node(flags, loopback_environment(self.folder), log, owns=None)
        self.nodes.append(node)
        node.wait_until(lambda: "Ray runtime started" in node.output())
        return node


@contextmanager
def driving_loopback() -> Iterator[None]:
    """Lets this process drive a `LoopbackCluster`, whether or not it has imported Ray before."""
    before = {name: os.environ[name] for name in _DRIVER_VARIABLES if name in os.environ}
    with ray_internals.on_loopback():
        os.environ.update(_DRIVER_VARIABLES)
        try:
            ray_internals.reread_credentials()
            yield
        finally:
            for name in _DRIVER_VARIABLES:
                os.environ.pop(name, None)
            os.environ.update(before)
            ray_internals.reread_credentials()


def _short_folder() -> Path:
    prefix = "railspread-"
    fits = len(os.fsencode(tempfile.gettempdir())) + len(prefix) + 9 <= LONGEST_FOLDER
    return Path(tempfile.mkdtemp(prefix=prefix, dir=None if fits else "/tmp"))


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _ray_start() -> None:
    try:
        if not any(flag.startswith("--num-cpus=") for flag in sys.argv):
            sys.argv.append(f"--num-cpus={ray_internals.cpus_at_hand()}")
        if "--include-dashboard=False" in sys.argv:
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})  # Every child inherits the mask.
        has_dashboard = "--include-dashboard=True" in sys.argv
        ray_internals.run_command_line(is_head="--head" in sys.argv, has_dashboard=has_dashboard)
    except ClusterError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _ray_start()
