"""Splits a large instance into regions whose changes cannot conflict, and so can simply be merged.

Each train belongs to the region of its time of day. It claims every cell (a resource in a few minutes) that
it could reach within its windows. A train whose cell or linked train another region has claimed sits this
round out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railspread.jit import entry, kernel
from railspread.model import NONE, Flags, Seconds
from railspread.search.core.intrinsics import by_reference
from railspread.search.core.state import Search

_CELL = 120
_MOST_CELLS = 2**25


def region_of(search: Search, middle: Seconds, free: Flags, regions: int, seed: int) -> Seconds:
    """The region of each train, or NONE. `middle` is the time that each is halfway through its run."""
    random, count = np.random.default_rng(seed), len(middle)
    rank = np.empty(count, np.int64)
    rank[np.argsort(middle, kind="stable")] = np.arange(count)
    region = np.where(free, (rank + random.integers(count)) % count * regions // count, NONE)
    legs, uses = search.legs, search.uses
    first = int(middle.min()) - 86400 if not search.rules["period"] else 0
    span = int(search.rules["period"] or middle.max() + 86400 - first)
    if not search.rules["period"]:
        first = max(first, int(legs["entry_earliest"].min() + uses["start"].min(initial=0)))
        span = min(span, int(legs["exit_latest"].max() + uses["end"].max(initial=0)) - first + 1)
    cells = max(1, min(span // _CELL, _MOST_CELLS // max(len(search.timelines), 1)))
    claims = np.zeros((len(search.timelines), cells), np.int16)
    claim_cells(search, random.permutation(count), region, claims, first, span)
    return region


@entry
def claim_cells(
    search: Search, order: Seconds, region: Seconds, claims: NDArray[np.int16], first: int, span: int
) -> None:
    _claim_cells(by_reference(search), order, region, claims, first, span)


@kernel
def _claim_cells(
    s: Search, order: Seconds, region: Seconds, claims: NDArray[np.int16], first: int, span: int
) -> None:
    for train in order:
        for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
            if region[link.other] != NONE and region[link.other] != region[train]:
                region[train] = NONE
        if region[train] == NONE:
            continue
        if _visit_cells(s, train, region[train] + 1, claims, first, span, False):
            _visit_cells(s, train, region[train] + 1, claims, first, span, True)
        else:
            region[train] = NONE


@kernel
def _visit_cells(
    s: Search, train: int, owner: int, claims: NDArray[np.int16], first: int, span: int, claim: bool
) -> bool:
    cells = claims.shape[1]
    for leg in s.legs[s.trains[train].first_leg : s.trains[train].end_leg]:
        for use in s.uses[leg.first_use : leg.end_use]:
            low = (leg.entry_earliest + use.start - first) * cells // span
            high = (leg.exit_latest + use.end - first) * cells // span
            if not s.rules.period:
                low, high = min(max(low, 0), cells - 1), min(max(high, 0), cells - 1)
            for cell in range(low, min(high + 1, low + cells)):
                at = cell % cells if s.rules.period else cell
                if claim:
                    claims[use.resource, at] = owner
                elif claims[use.resource, at] != 0 and claims[use.resource, at] != owner:
                    return False
    return True
