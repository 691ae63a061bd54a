"""The resources that are occupied for the greatest share of the time."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from railspread.arrays import numbered
from railspread.checker.holds import Numbers, resource_time
from railspread.model import NO_LIMIT, Flags, ResourceKind, Seconds
from railspread.report.subject import Version

HOUR = 3600
LISTED = 200


def bottlenecks(version: Version, tight: int) -> list[dict[str, Any]]:
    """The busiest blocks: in their busiest 60 minutes, or over the period of a periodic timetable."""
    instance = version.instance
    resource, start, end = _occupied_times(version)
    if not len(resource):
        return []
    window = instance.period or HOUR
    keys, so_far = resource_time(resource, start), np.cumsum(end - start)
    # The busiest window starts with an occupation. One period holds them all.
    until = np.full(len(start), window) if instance.period else start + window
    last = np.searchsorted(keys, resource_time(resource, until)) - 1
    occupied = so_far[last] - np.maximum(end[last] - until, 0) - so_far + end - start
    order = np.argsort(-occupied, kind="stable")
    busiest = order[np.sort(np.unique(resource[order], return_index=True)[1])[:LISTED]]

    overall = np.bincount(resource, end - start) / (instance.period or max(1, end.max() - start.min()))
    visits, names = np.bincount(version.stays.resource), instance.resources.name
    pairs, delays = version.check.pairs, version.delays.resources
    tight_pairs = Counter(pairs["resource"].filter(pairs["buffer"].to_numpy() < tight).to_pylist())
    caused = dict(zip(delays["resource"].to_pylist(), delays["caused"].to_pylist(), strict=True))
    return [
        {
            "resource": (name := names[resource[row]].as_py()),
            "trains": int(visits[resource[row]]),
            "peak_share": float(occupied[row] / window),
            "time": int(start[row]),
            "share": float(overall[resource[row]]),
            "tight_pairs": tight_pairs[name],
            "caused": caused.get(name, 0.0),
        }
        for row in busiest.tolist()
    ]


def _on_busiest_track(version: Version) -> Flags:
    """A station is one resource for all its tracks. Its commonest kind of stay stands for the busiest."""
    grid, stays = version.instance.grid, version.stays
    row = grid.row[stays.occupation]
    kind, _ = numbered(stays.resource, row)
    order = np.argsort(np.bincount(kind)[kind], kind="stable")[::-1]
    _, first, resource = np.unique(stays.resource[order], return_index=True, return_inverse=True)
    usual = np.empty_like(order)
    usual[order] = order[first][resource]
    relief, plan_only = grid.between(stays.occupation[usual], stays.occupation)
    return np.asarray((row == row[usual]) | ((relief != NO_LIMIT) & ~plan_only))


def _occupied_times(version: Version) -> tuple[Numbers, Seconds, Seconds]:
    """Stays on blocks, by resource and time, cut so that none overlaps another or the end of the period."""
    instance, stays = version.instance, version.stays
    block = instance.resources.kind[stays.resource] == ResourceKind.BLOCK
    block &= _on_busiest_track(version)
    resource, start, end = stays.resource[block], stays.start[block], stays.end[block]
    if period := instance.period:
        start, end = start % period, start % period + end - start
        resource, start, end = (
            np.tile(resource, 2),
            np.append(start, start - period),
            np.append(end, end - period),
        )
        start, end = start.clip(0, period), end.clip(0, period)
    order = np.argsort(resource_time(resource, start), kind="stable")
    resource, start, end = resource[order], start[order], end[order]
    offset = resource_time(resource, np.zeros_like(start))
    start[1:] = np.maximum(start[1:], np.maximum.accumulate(offset + end)[:-1] - offset[1:])
    return resource[end > start], start[end > start], end[end > start]
