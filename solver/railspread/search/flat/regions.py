"""Splits a large instance into regions whose changes cannot conflict, and so can simply be merged.

Each train belongs to the region of its time of day. It claims every cell (a resource in a few minutes) that
it could reach within its windows. A train whose cell or linked train another region has claimed sits this
round out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railspread.clock import DAY
from railspread.jit import entry, kernel
from railspread.model import NONE, Flags, Seconds
from railspread.search.core.runs import links_of
from railspread.search.core.state import Network
from railspread.search.tuning.sizes import CELL_SECONDS, MOST_CELLS


def region_of(
    network: Network, resources: int, middle: Seconds, free: Flags, regions: int, seed: int
) -> Seconds:
    """The region of each train, or NONE. `middle` is the time that each is halfway through its run."""
    random, count = np.random.default_rng(seed), len(middle)
    rank = np.empty(count, np.int64)
    rank[np.argsort(middle, kind="stable")] = np.arange(count)
    region = np.where(free, (rank + random.integers(count)) % count * regions // count, NONE)
    legs, uses, period = network.legs, network.uses, int(network.rules.period)
    first = int(middle.min()) - DAY if not period else 0
    span = int(period or middle.max() + DAY - first)
    if not period:
        first = max(first, int(legs["entry_earliest"].min() + uses["start"].min(initial=0)))
        span = min(span, int(legs["exit_latest"].max() + uses["end"].max(initial=0)) - first + 1)
    cells = max(1, min(span // CELL_SECONDS, MOST_CELLS // max(resources, 1)))
    claims = np.zeros((resources, cells), np.int16)
    _claim_cells(network, random.permutation(count), region, claims, first, span)
    return region


@entry
def _claim_cells(
    network: Network, order: Seconds, region: Seconds, claims: NDArray[np.int16], first: int, span: int
) -> None:
    for train in order:
        for link in links_of(network, train):
            if region[link.other] != NONE and region[link.other] != region[train]:
                region[train] = NONE
        if region[train] == NONE:
            continue
        if _visit_cells(network, train, region[train] + 1, claims, first, span, False):
            _visit_cells(network, train, region[train] + 1, claims, first, span, True)
        else:
            region[train] = NONE


@kernel
def _visit_cells(
    network: Network, train: int, owner: int, claims: NDArray[np.int16], first: int, span: int, claim: bool
) -> bool:
    cells = claims.shape[1]
    for leg in network.legs[network.trains[train].first_leg : network.trains[train].end_leg]:
        for use in network.uses[leg.first_use : leg.end_use]:
            low = (leg.entry_earliest + use.start - first) * cells // span
            high = (leg.exit_latest + use.end - first) * cells // span
            if not network.rules.period:
                low, high = min(max(low, 0), cells - 1), min(max(high, 0), cells - 1)
            for cell in range(low, min(high + 1, low + cells)):
                at = cell % cells if network.rules.period else cell
                if claim:
                    claims[use.resource, at] = owner
                elif claims[use.resource, at] != 0 and claims[use.resource, at] != owner:
                    return False
    return True
