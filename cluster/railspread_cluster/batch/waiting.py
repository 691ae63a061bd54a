"""Two ways of waiting that the scheduler needs."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

Answer = TypeVar("Answer")

LEAST_PAUSE = 1.0
WRITING_SHARE = 0.02


async def unless(given_up: Callable[[], object], work: Coroutine[Any, Any, Answer]) -> Answer | None:
    """The work's answer, or None if it was given up first."""
    task = asyncio.create_task(work)
    try:
        while not task.done() and not given_up():
            await asyncio.wait([task], timeout=0.1)
        return task.result() if task.done() else None
    finally:
        task.cancel()


def pause_after(began: float) -> float:
    """How long to wait before a file is rewritten, if its last writing began then and has just ended."""
    return max(LEAST_PAUSE, min(60.0, (time.monotonic() - began) / WRITING_SHARE))
