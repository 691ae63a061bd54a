"""Requests to a remote store: none waits for ever, and a caller may choose to wait out an outage."""

from __future__ import annotations

import random
import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from pyarrow import fs

from railspread.storage import locations
from railspread.storage.background import in_background
from railspread.storage.locations import Location, StorageError, is_remote, reporting, resolve, shown

Answer = TypeVar("Answer")

LONGEST_OUTAGE = 600.0
BRIEF_OUTAGE = 3.0
"""What a request sits out unasked. A user who has mistyped an address should hear of it soon."""
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 10.0
SLOWEST_BYTES = 50_000
"""A second. A transfer gets as long as it would take at this rate."""
LONGEST_LISTING = 10_000_000
"""In bytes: what a listing or a removal of unknown size is given time for."""

_MAY_PASS = re.compile(
    "NETWORK_CONNECTION|SLOW_DOWN|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT|THROTTLING"
    r"|HTTP status (5\d\d|408|429)|Retry policy exhausted|[Cc]ould(n't| not) (resolve|connect)"
)
"""pyarrow raises a plain OSError for everything, so only its text tells an outage from a refusal."""


class OutageError(StorageError):
    """A remote store does not answer, or says that it cannot serve for now."""


class Patience:
    """While it is in force, a request that meets an outage is repeated, at growing intervals.

    That ends when the outage has lasted LONGEST_OUTAGE, or `must_end` says so. From then on each
    request is tried once. It holds in the threads that get a copy of the context, as asyncio's do.
    """

    def __init__(self, notify: Callable[[str], None], must_end: Callable[[], object]) -> None:
        self._notify, self._must_end = notify, must_end
        self._since: dict[str, float] = {}
        self._lock = threading.Lock()
        self._has_ended = False

    @contextmanager
    def in_force(self) -> Iterator[None]:
        token = _patience.set(self)
        try:
            yield
        finally:
            _patience.reset(token)

    def end(self) -> None:
        self._has_ended = True

    def insist(self, store: str, attempt: Callable[[], Answer]) -> Answer:
        pause = FIRST_PAUSE
        while True:
            try:
                answer = attempt()
            except OutageError as error:
                if not self._sit_out(store, error, pause * random.uniform(0.5, 1.0)):
                    raise
                pause = min(2 * pause, LONGEST_PAUSE)
            else:
                if self._since.pop(store, None) is not None:
                    self._notify(f"{store} answers again.")
                return answer

    def _sit_out(self, store: str, error: OutageError, seconds: float) -> bool:
        """False if it is no use to try again."""
        with self._lock:
            is_news = store not in self._since
            give_up = self._since.setdefault(store, time.monotonic()) + LONGEST_OUTAGE

        def is_over() -> bool:
            return bool(self._has_ended or self._must_end() or time.monotonic() > give_up)

        if is_over():
            return False
        if is_news:
            self._notify(f"{error}. Trying again for up to {LONGEST_OUTAGE / 60:g} minutes.")
        until = time.monotonic() + seconds
        while time.monotonic() < until and not is_over():
            time.sleep(0.05)
        return True


_patience: ContextVar[Patience | None] = ContextVar("patience", default=None)


@contextmanager
def without_patience() -> Iterator[None]:
    """For what has a better course than to wait."""
    token = _patience.set(None)
    try:
        yield
    finally:
        _patience.reset(token)


def request(
    action: str, location: Location, work: Callable[[fs.FileSystem, str], Answer], size: int = 0
) -> Answer:
    """Does the work on the location's file system and path. It must be safe to repeat."""

    def once() -> Answer:
        with reporting(action, location):
            return work(*resolve(location))

    if not is_remote(location):
        return once()
    began = time.monotonic()

    def attempt() -> Answer:
        # Longer than the store's own time-out, which is the cleaner way for a request to end.
        seconds = 2 * locations.SILENCE_SECONDS + size / SLOWEST_BYTES
        place = f"{shown(location)}: cannot {action}"
        if not futures.wait([answer := in_background(once)], seconds).done:
            raise OutageError(f"{place}: the store gave no answer in {seconds:.0f} s")
        if (error := answer.exception()) and _MAY_PASS.search(cause := str(error.__cause__)):
            raise OutageError(f"{place}: the store does not answer ({_gist(cause)})") from error
        return answer.result()

    patience = _patience.get() or Patience(lambda text: None, lambda: time.monotonic() > began + BRIEF_OUTAGE)
    return patience.insist("/".join(shown(location).split("/")[:3]), attempt)


def _gist(cause: str) -> str:
    gist = re.sub(r".*(AWS Error |with a last message of )| error_info=.*", "", " ".join(cause.split()))
    return gist.partition("; Details")[0][:200]
