"""Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

ECHO_SECONDS = 1.0
"""A wrapper such as make passes on a Ctrl-C that the terminal has delivered already."""


class StopRequest:
    """Set by a first signal. A later Ctrl-C raises KeyboardInterrupt, for those who will not wait."""

    def __init__(self) -> None:
        self._since: float | None = None
        self.is_urgent = False
        self._signals: list[signal.Signals] = []

    def __bool__(self) -> bool:
        return self._since is not None

    def set(self) -> None:
        self._since = self._since or time.monotonic()

    @contextmanager
    def listening(self) -> Iterator[None]:
        if threading.current_thread() is threading.main_thread():
            self._signals = [signal.SIGINT, signal.SIGTERM]
            if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:  # Under nohup it stays ignored.
                self._signals.append(signal.SIGHUP)
        before = {number: signal.getsignal(number) for number in self._signals}
        self.listen()
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)

    def listen(self) -> None:
        """To be called again after Ray has connected, which installs a handler of its own."""
        for number in self._signals:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: object) -> None:
        if number == signal.SIGINT and self._since and time.monotonic() > self._since + ECHO_SECONDS:
            self.is_urgent = True
            raise KeyboardInterrupt
        self.set()
