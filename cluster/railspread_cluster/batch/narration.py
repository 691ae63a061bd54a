"""A batch's events as plain lines, for logs and pipes."""

from __future__ import annotations

import datetime
import math
import re
import time
from collections.abc import Callable

from railspread_cluster.batch.events import Advanced, Ended, Event, Notice, Started

QUIET_SECONDS = 5.0
"""The least time between two lines of progress."""

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """The text on one line, with all that could command a terminal spelt out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def counted(number: int, thing: str, things: str | None = None) -> str:
    return f"{number:,} {thing if number == 1 else things or thing + 's'}"


def timestamp(moment: float) -> str:
    """Local time in ISO 8601, with its offset from UTC."""
    return datetime.datetime.fromtimestamp(moment).astimezone().isoformat("T", "seconds")


class Narrator:
    """Takes events, and passes on a line with the time for each but the most frequent."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._quiet_until = 0.0

    def __call__(self, event: Event) -> None:
        if isinstance(event, Advanced):
            if time.monotonic() < self._quiet_until:
                return
            self._quiet_until = time.monotonic() + QUIET_SECONDS
        self._write(f"{timestamp(time.time())} {printable(sentence(event))}")


def sentence(event: Event) -> str:
    match event:
        case Notice():
            return event.text
        case Started():
            verb = "resuming" if event.resumed else "searching"
            trajectories = counted(event.trajectories, "trajectory", "trajectories")
            limit = "" if event.time_limit is None else f" for {event.time_limit:g} s"
            return f"{event.name}: {counted(event.trains, 'train')}, {verb} with {trajectories}{limit}"
        case Advanced():
            return f"{event.name}: {standing(event)}"
        case Ended():
            return f"{event.row.name}: {_outcome(event)} ({event.done} of {event.total})"


def standing(event: Advanced) -> str:
    cost = event.spreading_cost
    parts = ["building a first timetable" if cost is None else f"best cost {cost:,.2f}"]
    parts += [counted(event.conflicts, "conflict")] if event.conflicts else []
    left = event.seconds_left
    parts += [f"{event.fraction:.0%} done" if left is None else f"{math.ceil(max(left, 0))} s left"]
    return ", ".join(parts)


def _outcome(event: Ended) -> str:
    row = event.row
    if row.spreading_cost_after is None:
        return f"{row.status}: {row.error}" if row.error else row.status
    status = f"{counted(row.conflicts_after, 'conflict')} left" if row.conflicts_after else row.status
    return f"{status}, cost {row.spreading_cost_before:,.2f} to {row.spreading_cost_after:,.2f}"
