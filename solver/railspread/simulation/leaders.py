"""Who waits for whom on a resource with exemptions, where the train just ahead may be no obstacle."""

from __future__ import annotations

from typing import NamedTuple

from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import NO_LIMIT, Rows, Seconds

LOOK_BACK = 3600
"""Seconds. A train that is later than this has long lost its place in the order."""
MOST_PASSED = 200
"""Holds looked at for each one, which bounds the work where the timetable is denser than any real one."""


class Queue(NamedTuple):
    """Holds, sorted by resource and then in their planned order."""

    resource: Index
    run: Index
    train: Index
    sharing_key: Index
    """Lacks only the other train."""
    start: Seconds
    end: Seconds
    spare: Seconds
    """How much shorter the hold can be than planned."""
    row: Rows
    column: Rows


@entry
def find_leaders(queue: Queue, relief: Rows, sharing: Index, pairs: Index) -> int:
    """Fills `pairs` with (earlier hold, later hold), as far as it has room, and returns their number.

    A hold is left out if one between the two passes on all that it could do to the later one.
    """
    count = 0
    for later in range(len(queue.resource)):
        own = count
        for earlier in range(later - 1, max(later - MOST_PASSED, 0) - 1, -1):
            if queue.resource[earlier] != queue.resource[later]:
                break
            if queue.start[later] - queue.end[earlier] > LOOK_BACK:
                continue
            slack = _slack(queue, relief, sharing, earlier, later)
            needed = slack < NO_LIMIT
            for pair in range(own, min(count, len(pairs)) if needed else own):
                between = pairs[pair, 0]
                first = _slack(queue, relief, sharing, earlier, between)
                second = _slack(queue, relief, sharing, between, later)
                if first < NO_LIMIT and first + queue.spare[between] + second <= slack:
                    needed = False
                    break
            if needed and count < len(pairs):
                pairs[count, 0], pairs[count, 1] = earlier, later
            count += needed
    return count


@kernel
def _slack(queue: Queue, relief: Rows, sharing: Index, earlier: int, later: int) -> int:
    """How late the earlier hold can end with no effect on the later one."""
    allowed = relief[queue.row[earlier] + queue.column[later]]
    if allowed == NO_LIMIT or queue.run[earlier] == queue.run[later]:
        return NO_LIMIT
    key, low, high = queue.sharing_key[earlier] + queue.train[later], 0, len(sharing)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sharing[middle] < key else (low, middle)
    if low < len(sharing) and sharing[low] == key:
        return NO_LIMIT
    return queue.start[later] - queue.end[earlier] + allowed
