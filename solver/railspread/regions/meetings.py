"""The graph of the trains that can meet, on any route and at any times that their limits allow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index, ranges
from railspread.model import NO_LIMIT, Flags, Instance, Rows, Seconds
from railspread.regions.kernels import SPAN, compile_kernels, list_meetings, spread_bounds
from railspread.results.limits import Limits

MOST_NEIGHBOURS = 400
"""Of the mean train. With more, regions would be all border."""
FAR = 2**29
"""Beyond any time, and small enough for two to be subtracted in 32 bits."""


class Meetings(NamedTuple):
    """Rows `first[train]:first[train + 1]` are the trains that can come within the horizon, or are linked."""

    first: Index
    other: Rows
    is_close: Flags
    """The two could be in conflict or break a link, so they must not move unknown to each other."""

    def around(self, trains: Index) -> Flags:
        """These trains and all that can come near them."""
        near = np.zeros(len(self.first) - 1, np.bool_)
        near[self.other[ranges(self.first[trains], self.first[trains + 1] - self.first[trains])[0]]] = True
        near[trains] = True
        return near


def meetings_of(instance: Instance, limits: Limits, horizon: int) -> Meetings | None:
    """None if nearly all trains can meet."""
    compile_kernels()
    reach, count = max(horizon, 1), instance.train_count
    spans = _sorted(np.concatenate(list(_spans(instance, limits))), instance.period, reach)
    first, (other, gap) = np.zeros(count + 1, np.int64), np.zeros((2, MOST_NEIGHBOURS * count), np.int32)
    by_train = np.sort((spans["train"].astype(np.int64) << 32) + np.arange(len(spans))) & (2**32 - 1)
    if not list_meetings(spans, by_train, instance.grid.relief.copy(), reach, first, other, gap):
        return None
    return Meetings(first, other[: first[-1]].copy(), gap[: first[-1]] <= 0)


def _spans(instance: Instance, limits: Limits) -> Iterator[NDArray[Any]]:
    """A link is a place of its own, which both of its trains hold at once. A queue is one too."""
    held, grid, links, points = instance.occupations, instance.grid, instance.links, instance.points
    (earliest, latest), rows = _windows(instance, limits), np.flatnonzero(~grid.idle)
    section, resources = held.section[rows], len(instance.resources.kind)
    low, high = earliest[section] - held.setup[rows], latest[section] + held.release[rows]
    yield _made(
        held.resource[rows], instance.sections.train[section], low, high, grid.row[rows], grid.column[rows]
    )
    is_plain, queues = np.ones(len(links.kind), np.bool_), links.queues
    if queues:
        is_plain[queues.link] = False
        gap = (links.min_gap - links.cycles * (instance.period or 0))[queues.link]
        for end, lag in ((links.from_point, queues.freed_after), (links.to_point, queues.freed_after - gap)):
            point = end[queues.link]
            low, high = limits.point_earliest[point] + lag, limits.point_latest[point] + lag
            yield _made(resources + len(is_plain) + queues.queue, points.train[point], low, high)
    for end in (links.from_point, links.to_point):
        yield _made(resources + np.flatnonzero(is_plain), points.train[end[is_plain]], 0, 0)


def _made(place: Any, train: Rows, low: Any, high: Any, row: Any = 0, column: Any = 0) -> NDArray[Any]:
    spans = np.zeros(len(train), SPAN)
    spans["place"], spans["train"], spans["row"], spans["column"] = place, train, row, column
    spans["low"], spans["high"] = np.clip(low, -FAR, FAR), np.clip(high, -FAR, FAR)
    return spans


def _windows(instance: Instance, limits: Limits) -> tuple[Seconds, Seconds]:
    """The earliest entry into each section, and the latest exit, which is the same with time turned round."""
    sections = instance.sections
    tail, head, least = sections.tail.copy(), sections.head.copy(), sections.min_duration.copy()
    low, high = np.append(limits.point_earliest, -NO_LIMIT), np.append(limits.point_latest, NO_LIMIT)
    origin = np.where(sections.before_trip, -NO_LIMIT, limits.origin_earliest[sections.train])
    earliest = np.maximum(low[sections.entry_point], origin)
    spread_bounds(tail, head, least, earliest, low[sections.exit_point])
    latest = np.minimum(high[sections.exit_point], limits.exit_latest[sections.train])
    turned = [
        np.ascontiguousarray(c[::-1]) for c in (head, tail, least, -latest, -high[sections.entry_point])
    ]
    spread_bounds(*turned)
    return earliest, -turned[3][::-1]


def _sorted(spans: NDArray[Any], period: int | None, reach: int) -> NDArray[Any]:
    """Around a period, the spans that could follow one over its end come again."""
    if period:
        length = np.minimum(spans["high"] - spans["low"], period)
        spans["low"] %= period
        spans["high"] = spans["low"] + length
        again = spans[spans["low"] + period < spans["high"].max(initial=0) + reach]
        again["low"] += period
        again["high"] += period
        spans = np.concatenate([spans, again])
    spans = spans[np.argsort((spans["place"].astype(np.int64) << 32) + spans["low"], kind="stable")]
    apart = spans["place"].astype(np.int64) << 32  # so that one running maximum starts afresh at each place
    spans["highest"] = np.maximum.accumulate(apart + spans["high"]) - apart
    return spans
