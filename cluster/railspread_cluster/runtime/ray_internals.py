"""Every private name of Ray that railspread relies on. Importing this module does not import Ray.

A release of Ray may rename any of them, and a plain assignment would then fail in silence. So each is
looked up before it is replaced, and the switch that keeps Ray on loopback is also tried out.
"""

from __future__ import annotations

import ipaddress
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from railspread_cluster.runtime.errors import ClusterError

TESTED_RAY = "2.61"
"""pyproject.toml admits no other."""


def is_tested(version: str) -> bool:
    return version.split(".")[:2] == TESTED_RAY.split(".")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


@contextmanager
def on_loopback() -> Iterator[None]:
    """Has Ray take loopback for this machine's address, or raises ClusterError."""
    if not is_tested(version := _find("__version__")):
        raise _unfit(f"it is {version}")

    def looked_outward(*arguments: object) -> str:
        return ""

    with (
        _replaced("_private.ray_constants:ENABLE_RAY_CLUSTER", False),
        _replaced("_private.ray_constants:RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ):
        with _replaced("_private.services:node_ip_address_from_perspective", looked_outward):
            if not is_loopback(_find("_private.services:get_node_ip_address")()):
                raise _unfit("its switch for loopback has no effect")
        yield


def run_command_line(*, is_head: bool, has_dashboard: bool) -> None:
    """`ray start` on loopback, less the services that only cost start-up time and open ports."""
    unwanted = ImportError("not needed")
    changes: dict[str, Any] = {"scripts.scripts:get_ray_client_dependency_error": lambda: unwanted}
    if not is_head:
        # Ray lets a node join only in its outward mode, in which it would listen on every address.
        changes["_private.ray_constants:ENABLE_RAY_CLUSTER"] = True
        changes["_private.services:get_node_ip_address"] = lambda address=None: "127.0.0.1"
    if not has_dashboard:
        changes["_private.utils:get_dashboard_dependency_error"] = lambda: unwanted  # A minimal install.
        changes["_private.node:Node.start_api_server"] = lambda *arguments, **options: None
    # Read from the environment, which is how the node's other processes learn of it.
    if _find("_private.ray_constants:ENABLE_RAY_CLUSTER"):
        raise _unfit("its variable for loopback has no effect")
    with on_loopback(), ExitStack() as stack:
        for name, value in changes.items():
            stack.enter_context(_replaced(name, value))
        _find("scripts.scripts:main")()


def cpus_at_hand() -> int:
    """Ray heeds a container's quota, but not the affinity that taskset, systemd or Slurm sets."""
    count = int(_find("_private.utils:get_num_cpus")(override_docker_cpu_warning=True))
    return max(1, min(count, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else count)


@contextmanager
def without_reports() -> Iterator[None]:
    """Ray has no setting against its reports of lost nodes, which it would print among the results."""
    with _replaced("_private.worker:print_to_stdstream", lambda *message, **options: None):
        yield


def forbid_auto_start() -> None:
    """A call into a Ray that has been shut down would start a new cluster, and not on loopback."""
    _find(name := "_private.auto_init_hook:enable_auto_connect")
    _find(name.partition(":")[0] + ":").enable_auto_connect = False


def reread_credentials() -> None:
    _find("_raylet:Config.initialize")("")
    _find("_raylet:AuthenticationTokenLoader.instance")().reset_cache()


def head_address() -> str | None:
    """Of the connected cluster. It is not known behind a ray:// address."""
    node = _find("_private.worker:global_worker.node")
    return node and node.gcs_address


def log_folder() -> Path:
    return Path(_find("_private.worker:global_worker.node.get_logs_dir_path")())


def _find(name: str) -> Any:
    """A name is MODULE:ATTRIBUTE, with the module's path below `ray`."""
    module, _, path = name.rpartition(":")
    try:
        found = import_module(f"ray.{module}" if module else "ray")
        for attribute in filter(None, path.split(".")):
            found = getattr(found, attribute)
    except (ImportError, AttributeError):
        raise _unfit(f"it has no {name.replace(':', '.')}") from None
    return found


@contextmanager
def _replaced(name: str, value: object) -> Iterator[None]:
    before, (module, _, path) = _find(name), name.partition(":")
    above, _, attribute = path.rpartition(".")
    owner = _find(f"{module}:{above}")
    setattr(owner, attribute, value)
    try:
        yield
    finally:
        setattr(owner, attribute, before)


def _unfit(cause: str) -> ClusterError:
    return ClusterError(
        f"railspread does not run on the installed Ray, as {cause}; install 'ray[default]=={TESTED_RAY}.*'"
    )
