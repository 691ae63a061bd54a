"""Connects this process to Ray, quietly: to an embedded cluster, or to a user's own as it is."""

from __future__ import annotations

import logging
import os
import socket
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from railspread_cluster.runtime.embedded import LoopbackCluster, changed, driving_loopback
from railspread_cluster.runtime.errors import ClusterError, one_line

PROBE_SECONDS = 10


@contextmanager
def cluster_at(address: str | None) -> Iterator[Callable[[], None]]:
    """Gives a function that connects. An embedded cluster starts at once, so work before that call is free.

    A process that is connected to Ray already keeps that connection.
    """
    with ExitStack() as stack:
        if "ray" in sys.modules and sys.modules["ray"].is_initialized():
            yield lambda: None
        elif address is not None:
            yield lambda: stack.enter_context(_joined(address))
        else:
            cluster = stack.enter_context(LoopbackCluster())

            def connect() -> None:
                stack.enter_context(driving_loopback())
                stack.enter_context(_joined(cluster.address))

            yield connect


@contextmanager
def _joined(address: str) -> Iterator[None]:
    if address != "auto":
        _probe(address)
    import ray
    from ray._private import worker

    # Ray has no setting against its reports of lost nodes, which it would print among the results.
    with changed(vars(worker), {"print_to_stdstream": lambda *message, **options: None}):
        try:
            with warnings.catch_warnings(action="ignore"), _no_error_output():
                ray.init(address=address, log_to_driver=False, logging_level=logging.CRITICAL)
        except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
            raise ClusterError(f"cannot join the Ray cluster at {address}: {_advice(error)}") from None
        else:
            yield
        finally:
            ray.shutdown()


@contextmanager
def _no_error_output() -> Iterator[None]:
    """Until it is connected, Ray's compiled core logs straight to the descriptor."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def head_answers() -> bool:
    """Whether the head of the connected cluster still takes connections. Ray ends its driver if not."""
    from ray._private.worker import global_worker

    try:
        if global_worker.node is not None:  # There is none behind a ray:// address.
            _probe(global_worker.node.gcs_address)
    except ClusterError:
        return False
    return True


def _probe(address: str) -> None:
    """Ray itself would go on trying for minutes, and takes "local" as an order to start a cluster."""
    if address.startswith(("http://", "https://")):
        raise ClusterError(
            f"{address} is a dashboard's address; give the head's HOST:PORT, or use `railspread submit`"
        )
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise ClusterError(f"{address!r} is no Ray address; write HOST:PORT, ray://HOST:PORT or auto")
    try:
        socket.create_connection((host, port), timeout=PROBE_SECONDS).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ClusterError(
            f"no Ray cluster answers at {address} ({cause}); check the address, and that the head is up"
        ) from None


def _advice(error: BaseException) -> str:
    text = f"{type(error).__name__} {error} {error.__cause__}".lower()
    if "authentication" in text:
        return "it needs its token; set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH"
    if "version mismatch" in text:
        return f"install its versions of Ray and Python here ({' '.join(str(error).split())})"
    if "no node info found" in text:
        return "this machine is none of its nodes; run there, or use `railspread submit`"
    if "could not find any running" in text:
        return "none is running on this machine; give its HOST:PORT, or leave out the address"
    return one_line(error)
