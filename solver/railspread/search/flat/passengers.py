"""Writes the start's stops, and the cost of uneven intervals, into the kernels' arrays."""

from __future__ import annotations

import numpy as np

from railspread.publishing.passengers import WaitCosts
from railspread.publishing.rides import Hops
from railspread.search.core.records import HOP, WAIT
from railspread.search.core.state import Network
from railspread.search.flat.allocation import set_ranges


def with_passengers(network: Network, planned: Hops, costs: WaitCosts) -> Network:
    hops = np.zeros(len(planned.train), HOP)
    hops["leaves"], hops["reaches"] = planned.leaves, planned.reaches
    set_ranges(network.trains, "hop", planned.train)
    owner, waits = np.append(costs.second, costs.first), np.zeros(2 * len(costs.first), WAIT)
    waits["other"] = np.append(costs.first, costs.second)
    waits["slope"], waits["curve"] = np.append(costs.slope, -costs.slope), np.tile(costs.curve, 2)
    set_ranges(network.trains, "wait", owner)
    return network._replace(hops=hops, waits=waits[np.argsort(owner, kind="stable")])
