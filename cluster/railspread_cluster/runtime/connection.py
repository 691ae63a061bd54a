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

from railspread_cluster.runtime import ray_internals
from railspread_cluster.runtime.embedded import LoopbackCluster, driving_loopback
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

    with ray_internals.without_reports():
        try:
            with warnings.catch_warnings(action="ignore"), _no_error_output():
                ray.init(address=address, log_to_driver=False, logging_level=logging.CRITICAL)
        except Exception as error:  # Ray raises that very class in places.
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
    address = ray_internals.head_address()
    try:
        if address:
            _probe(address)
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
    text = " ".join(f"{type(cause).__name__} {cause}" for cause in _causes(error)).lower()
    if "authentic" in text or "token" in text:
        return _token_advice()
    if "version mismatch" in text:
        return f"install its versions of Ray and Python here ({' '.join(str(error).split())})"
    if "could not find any running" in text:
        return "none is running on this machine; give its HOST:PORT, or leave out the address"
    cause = one_line(error).rstrip(".")
    if "no node info found" in text:
        cause = "this machine seems to be none of its nodes; run there, or use `railspread submit`"
    # In several places Ray swallows a refusal, tries again, and reports only that it got no answer.
    return f"{cause}. A wrong token can look like this, so check RAY_AUTH_TOKEN too"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _token_advice() -> str:
    how = "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's"
    if os.environ.get("RAY_AUTH_MODE", "token").lower() == "token":
        if os.environ.get("RAY_AUTH_TOKEN"):
            return "it refused the token in RAY_AUTH_TOKEN; put the cluster's own token there"
        file = os.environ.get("RAY_AUTH_TOKEN_PATH") or os.path.expanduser("~/.ray/auth_token")
        if os.path.isfile(file):
            return f"it refused the token in {file}; {how}"
    return f"it needs its token; {how}"
