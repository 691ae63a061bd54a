"""Counts blocking times on where the table's clock starts again, at midnight or the period's end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railspread.clock import DAY
from railspread.model import Rows, Seconds
from railspread.sheets.clocks import HOUR

NIGHT, ANY_ORDER = 6 * HOUR, 600
"""The longest wait across midnight: of a route whose rows are listed in that order, and of any other."""


def lags(trains: Sequence[str], route: Rows, times: Seconds, cycle: int) -> Seconds:
    """What must be added to the start and the end of each row. `trains` has the train of each route."""
    lag = np.zeros_like(times)
    back = times[:, 0] - times[:, 1]
    lag[:, 1] = cycle * ((back > 0) & (back > cycle // (2 if cycle == DAY else 4)))
    order = np.lexsort((times[:, 0], route))
    first = np.searchsorted(route[order], np.arange(len(trains) + 1))
    origin = times[order[first[:-1]], 0]
    for own in np.flatnonzero(2 * (times[order[first[1:] - 1], 0] - origin) > cycle):
        rows = order[first[own] : first[own + 1]]
        early = _early_rows(rows, times[rows, 0], times[rows, 1] + lag[rows, 1], cycle)
        lag[rows[:early]] += cycle
        origin[own] = times[rows[early], 0]
    current: dict[str, int] = {}
    apart = origin[[current.setdefault(train, own) for own, train in enumerate(trains)]] - origin
    is_across = (abs(apart) < cycle) & (cycle - abs(apart) < min(cycle // 2, HOUR))
    return lag + (cycle * np.sign(apart) * is_across)[route, None]


def _early_rows(rows: np.ndarray, start: Seconds, end: Seconds, cycle: int) -> int:
    """How many of a route's rows, by their starts, come after the others. It begins after its longest gap."""
    gaps = start[1:] - np.maximum.accumulate(end)[:-1]
    early, across = int(gaps.argmax()) + 1, int(start[0] + cycle - end.max())
    if gaps.max() <= across:
        return 0
    if cycle != DAY:
        return early
    longest = NIGHT if rows[0] > rows[early] else ANY_ORDER
    return early * bool(-HOUR < across <= longest and start[0] < NIGHT and start[early] < DAY + HOUR)
