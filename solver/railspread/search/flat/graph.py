"""Passes over the route graphs, made once while an instance is flattened. Arcs are sorted by tail."""

from __future__ import annotations

import numpy as np

from railspread.jit import entry
from railspread.model import NO_LIMIT, Flags, Seconds
from railspread.search.core.records import Records


@entry
def longest_paths(tail: Seconds, head: Seconds, weight: Seconds, nodes: int) -> tuple[Seconds, Seconds]:
    """The greatest weight of a path into each node, and out of it."""
    into, out_of = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for arc in range(len(tail)):
        into[head[arc]] = max(into[head[arc]], into[tail[arc]] + weight[arc])
    for arc in range(len(tail) - 1, -1, -1):
        out_of[tail[arc]] = max(out_of[tail[arc]], out_of[head[arc]] + weight[arc])
    return into, out_of


@entry
def merge_uses(uses: Records, leg: Seconds, least: Seconds, kept: Flags) -> None:
    """Joins a leg's like uses of a resource where they touch. They come by leg, resource, row and start."""
    last = 0
    for number in range(1, len(uses)):
        use, open_use = uses[number], uses[last]
        same = leg[number] == leg[last] and use.resource == open_use.resource and use.row == open_use.row
        if same and use.start <= open_use.end + least[leg[number]]:
            kept[number] = False
            if use.end > open_use.end:
                open_use.end, open_use.freed_at = use.end, use.freed_at
        else:
            last = number


@entry
def drop_covered(uses: Records, siblings: Seconds, order: Seconds, may_cover: Flags, covered: Flags) -> None:
    """Finds resources that are only ever held within a hold of one other. Those never set a buffer.

    `siblings` has the range of each use's leg, and `order` lists the uses by resource. On entry `covered`
    says which resources may be dropped.
    """
    first = 0
    while first < len(order):
        resource, end = uses[order[first]].resource, first
        while end < len(order) and uses[order[end]].resource == resource:
            end += 1
        found = False
        for candidate in range(siblings[order[first], 0], siblings[order[first], 1]):
            cover = uses[candidate].resource
            if found or not covered[resource] or cover == resource or not may_cover[cover]:
                continue
            for number in order[first:end]:
                found = False
                for sibling in range(siblings[number, 0], siblings[number, 1]):
                    use, other = uses[number], uses[sibling]
                    found |= other.resource == cover and other.start <= use.start and other.end >= use.end
                if not found:
                    break
        covered[resource] = found
        may_cover[resource] &= not found
        first = end


@entry
def tighten_windows(legs: Records, low: Seconds, high: Seconds) -> None:
    """Narrows each leg's windows to the times that some route allows. `low` and `high` are per node."""
    for backward in range(2):
        for node in range(len(low)):
            low[node], high[node] = NO_LIMIT, -NO_LIMIT
        for number in range(len(legs)):
            leg = legs[len(legs) - 1 - number if backward else number]
            if backward and not leg.sink:
                leg.exit_earliest = max(leg.exit_earliest, low[leg.head])
                leg.exit_latest = min(leg.exit_latest, high[leg.head])
            if not backward and not leg.source:
                leg.entry_earliest = max(leg.entry_earliest, low[leg.tail])
                leg.entry_latest = min(leg.entry_latest, high[leg.tail])
            leg.exit_earliest = min(max(leg.exit_earliest, leg.entry_earliest + leg.least), NO_LIMIT)
            leg.exit_latest = min(leg.exit_latest, leg.entry_latest + leg.most)
            leg.entry_earliest = max(leg.entry_earliest, leg.exit_earliest - leg.most)
            leg.entry_latest = max(min(leg.entry_latest, leg.exit_latest - leg.least), -NO_LIMIT)
            if leg.entry_earliest <= leg.entry_latest and leg.exit_earliest <= leg.exit_latest:
                node = leg.tail if backward else leg.head
                low[node] = min(low[node], leg.entry_earliest if backward else leg.exit_earliest)
                high[node] = max(high[node], leg.entry_latest if backward else leg.exit_latest)
