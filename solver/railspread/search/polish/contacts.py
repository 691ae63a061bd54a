"""What other trains and closures ask of the trains being polished, with the order on each resource kept."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, ranges
from railspread.model import NO_LIMIT, Flags, Instance, ResourceKind, Seconds
from railspread.simulation.events import Events, Holds, sharing_key, sharing_keys


class Gaps(NamedTuple):
    """Each gap is `size` now, grows as its target moves later, and shrinks as its source does."""

    source: Index
    target: Index
    size: Seconds

    def take(self, rows: Index | Flags) -> Gaps:
        return Gaps(*(column[rows] for column in self))

    def after(self, shift: Seconds) -> Seconds:
        return self.size + shift[self.target] - shift[self.source]


def joined(*parts: Gaps) -> Gaps:
    return Gaps(*map(np.concatenate, zip(*parts, strict=True)))


def contacts_of(
    instance: Instance, events: Events, holds: Holds, moving: Flags, reach: int, horizon: int
) -> tuple[Gaps, Gaps]:
    """The gaps that must not become negative, and the buffers, if no event moves further than `reach`."""
    kind = instance.resources.kind[holds.resource]
    within = 2 * reach + 1 + np.where(kind == ResourceKind.BLOCK, horizon, 0)
    one, other, lag = neighbours(instance, events, holds, moving, within)
    start, end = holds.spans(events.time)
    ordered = kind[one] == ResourceKind.ORDERED
    # In a conflict, the order is the one that is nearer to being kept.
    turned = ~ordered & (start[other] + end[other] + 2 * lag < start[one] + end[one])
    one, other, lag = np.where(turned, other, one), np.where(turned, one, other), np.where(turned, -lag, lag)
    relief, plan_only = instance.grid.between(holds.occupation[one], holds.occupation[other])
    gaps = Gaps(holds.exit[one], holds.entry[other], start[other] + lag - end[one] + relief)
    # Trains that hand over in no time could end up swapping places.
    least = np.minimum(gaps.size, (holds.release[one] == 0) & (holds.setup[other] == 0))
    entries = Gaps(holds.entry[one], holds.entry[other], start[other] + lag - start[one]).take(ordered)
    exits = Gaps(holds.exit[one], holds.exit[other], end[other] + lag - end[one]).take(ordered)
    rules = joined(gaps._replace(size=gaps.size - least).take(~ordered), _no_overtaking(entries, exits))
    is_buffer = (kind[one] == ResourceKind.BLOCK) & (events.run[gaps.source] != events.run[gaps.target])
    return rules.take(rules.size < 2 * reach), gaps.take(is_buffer & ~plan_only)


def neighbours(
    instance: Instance, events: Events, holds: Holds, moving: Flags, within: Seconds
) -> tuple[Index, Index, Seconds]:
    """Each hold with those that start less than `within` after its end, once `lag` is added to them."""
    period = instance.period or 0
    start, end = holds.spans(events.time)
    clock = start % period if period else start
    order = np.argsort((holds.resource << 34) + 2 * clock + (end > start), kind="stable")
    resource, clock, limit = holds.resource[order], clock[order], (clock + end - start + within)[order]
    keys, on_resource = (resource << 34) + clock, np.bincount(resource)
    size, base = on_resource[resource], (np.cumsum(on_resource) - on_resource)[resource]
    laps, limit = np.divmod(limit, period) if period else (0, limit)
    following = np.arange(1, len(order) + 1)
    beyond = laps * size + np.searchsorted(keys, (resource << 34) + limit)
    place, first = ranges(following - base, np.clip(beyond - following, 0, 2 * size))
    lap, place = np.divmod(place, size[first])
    one, other = order[first], order[base[first] + place]
    lag = (lap + start[one] // period - start[other] // period) * period if period else 0 * lap
    train, other_train = events.train[holds.entry[one]], events.train[holds.entry[other]]
    matters = (moving[train] | moving[other_train]) & ((train != other_train) | (lag != 0))
    if instance.exemptions:
        matters &= instance.grid.between(holds.occupation[one], holds.occupation[other])[0] != NO_LIMIT
    if len(instance.sharing.link):
        keys = sharing_key(instance, holds.resource[one], train, other_train)
        matters &= ~np.isin(keys, sharing_keys(instance))
    return one[matters], other[matters], lag[matters]


def _no_overtaking(entries: Gaps, exits: Gaps) -> Gaps:
    """Where one train overtakes already, it gets no further behind at the entry, nor ahead at the exit."""
    overtakes = exits.size < 0
    kept = entries._replace(size=np.maximum(entries.size - 1, 0)).take(~overtakes)
    held = Gaps(entries.target, entries.source, 0 * entries.size).take(overtakes)
    return joined(kept, held, exits._replace(size=np.maximum(exits.size - 1, 0)))


def closure_gaps(instance: Instance, events: Events, holds: Holds, ground: int) -> Gaps:
    """Each hold stays on its side of every closure. `ground` stands for an event that never moves."""
    closures, period = instance.closures, instance.period
    first = np.searchsorted(holds.resource, closures.resource)
    hold, closure = ranges(first, np.searchsorted(holds.resource, closures.resource, "right") - first)
    holds = holds.take(hold)
    start, end = holds.spans(events.time)
    before, behind = closures.start[closure] - end, start - closures.end[closure]
    is_before, is_behind = before >= behind, before < behind
    if period:
        lag = (behind - before) // (2 * period) * period
        before, behind = before + lag + period, behind - lag
        is_before = is_behind = np.ones(len(hold), bool)
    fixed = np.full(len(hold), ground)
    return joined(
        Gaps(holds.exit, fixed, np.maximum(before, 0)).take(is_before),
        Gaps(fixed, holds.entry, np.maximum(behind, 0)).take(is_behind),
    )
