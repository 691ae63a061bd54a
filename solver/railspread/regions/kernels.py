"""The passes over all sections, spans and edges that NumPy cannot make."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index
from railspread.jit import compiling, entry, is_loaded
from railspread.model import NO_LIMIT, NONE, Flags, Rows, Seconds

SPAN = np.dtype([(name, np.int32) for name in ("place", "train", "low", "high", "highest", "row", "column")])
"""A train may hold a place from `low` to `high`. No span before it there ends later than `highest`."""


@entry
def spread_bounds(tail: Rows, head: Rows, least: Seconds, entering: Seconds, leaving: Seconds) -> None:
    """Raises each section's earliest entry to the soonest that any route gets there.

    Sections come in running order. `leaving` is the earliest exit from each.
    """
    soonest = np.full(max(tail.max(), head.max()) + 1, NO_LIMIT)
    for section in range(len(tail)):
        if soonest[tail[section]] != NO_LIMIT:
            entering[section] = max(entering[section], soonest[tail[section]])
        left = min(max(entering[section] + least[section], leaving[section]), NO_LIMIT - 1)
        soonest[head[section]] = min(soonest[head[section]], left)


@entry
def list_meetings(
    spans: NDArray[Any], by_train: Index, relief: Rows, reach: int, first: Index, other: Rows, gap: Rows
) -> bool:
    """Lists the trains within reach of each, and the least gap to them. False if `other` has too little room.

    `spans` are sorted by place and `low`, and `by_train` lists them train by train.
    """
    listed_at, count, begun = np.full(len(first), NONE), 0, 0
    for index in by_train:
        own = spans[index]
        while begun <= own["train"]:
            first[begun] = count
            begun += 1
        for step in (-1, 1):
            at = index + step
            while 0 <= at < len(spans) and spans[at]["place"] == own["place"]:
                span = spans[at]
                at += step
                if (span["low"] - own["high"] if step > 0 else own["low"] - span["highest"]) >= reach:
                    break
                extra = relief[own["row"] + span["column"]]
                apart = max(span["low"] - own["high"], own["low"] - span["high"]) + extra
                if span["train"] == own["train"] or extra == NO_LIMIT or apart >= reach:
                    continue
                if listed_at[span["train"]] < first[own["train"]]:
                    if count == len(other):
                        return False
                    listed_at[span["train"]], other[count], gap[count] = count, span["train"], reach
                    count += 1
                gap[listed_at[span["train"]]] = min(gap[listed_at[span["train"]]], max(apart, -1))
    for train in range(begun, len(first)):
        first[train] = count
    return True


@entry
def grant_moves(first: Index, other: Index, order: Index, region: Index, moves: Flags) -> None:
    """Lets each node in `order` move unless a neighbour does so in another region.

    One that is left may then join the region of its moving neighbours, if they have but one.
    """
    for may_join in (False, True):
        for node in order:
            wanted, is_free = NONE if may_join else region[node], not moves[node]
            for edge in range(first[node], first[node + 1] if is_free else 0):
                if moves[other[edge]]:
                    wanted = region[other[edge]] if wanted == NONE else wanted
                    is_free &= region[other[edge]] == wanted
            if is_free:
                moves[node], region[node] = True, region[node] if wanted == NONE else wanted


def compile_kernels(notify: Callable[[], None] | None = None) -> None:
    if is_loaded(grant_moves):
        return
    rows, index = np.zeros(1, np.int32), np.zeros(1, np.int64)
    with compiling("regions", notify):
        spread_bounds(rows, rows, index, index.copy(), index)
        list_meetings(np.zeros(0, SPAN), index[:0], rows, 0, index, rows, rows)
        grant_moves(index, index, index[:0], index, np.zeros(1, np.bool_))
