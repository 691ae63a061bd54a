"""How a night uses the time up to its deadline, and what counts as too little of it."""

from __future__ import annotations

import time

from railspread.settings import Settings
from railspread_cluster.batch.events import Advanced, Started
from railspread_cluster.batch.pacing import LEAST_SEARCH, Deadline

PUBLISHING_SECONDS = 2.0
"""To stop Ray, load the simulation, and replace the link."""
PUBLISHING_TO_READING = 5.0
"""An allowance for checking and exporting a result, in times its reading. A feed needs nearly that."""
SECONDS_FOR_A_TRAIN = 0.01
"""Some 200 moves, below which the search does not even anneal."""


class NightDeadline(Deadline):
    """The end of the searches. It moves towards the night's end as results are made ready to publish."""

    def __init__(self, end: float, reading_seconds: dict[str, float]) -> None:
        super().__init__(end)
        self._end, self._unpublished = end, dict(reading_seconds)
        self._most_held_back = max(0.0, end - time.time()) / 2
        self._move()

    def release(self, name: str) -> None:
        self._unpublished.pop(name, None)
        self._move()

    def _move(self) -> None:
        needed = PUBLISHING_SECONDS + PUBLISHING_TO_READING * sum(self._unpublished.values())
        self.at = self._end - min(needed, self._most_held_back)


def shortfall(settings: Settings, trains: int, start: Started, end: Advanced | None) -> str | None:
    """In words, if the deadline has cut a search below what that many trains need."""
    needed = max(LEAST_SEARCH, SECONDS_FOR_A_TRAIN * trains) if trains else 0.0
    has_ended, got = end is not None and end.fraction == 1, end.elapsed if end else 0.0
    if start.time_limit is not None:
        needed, got = min(needed, settings.time_limit), start.time_limit if has_ended else got
    elif has_ended:  # It has made all of its iterations.
        return None
    if got < needed:
        return f"the deadline left it {got:.1f} s of search, and it needs at least {needed:.1f} s"
    return None
