"""Which events wait for events of other runs: on resources, and through links."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, ranges
from railspread.model import NO_LIMIT, NONE, Flags, Instance, LinkKind, ResourceKind, Seconds
from railspread.simulation.events import Events, Holds, point_events, sharing_key, sharing_keys
from railspread.simulation.leaders import Queue, find_leaders
from railspread.simulation.ordering import find_followers, order_events


class Waits(NamedTuple):
    """The target happens at least `gap` after the source. `resource` is NONE for a link."""

    source: Index
    target: Index
    gap: Seconds
    resource: Index

    def take(self, rows: Index | Flags) -> Waits:
        return Waits(*(column[rows] for column in self))

    def slack(self, time: Seconds) -> Seconds:
        """How late the source can be with no effect. Negative where the timetable holds a conflict."""
        return time[self.target] - time[self.source] - self.gap


def joined(*parts: Waits) -> Waits:
    return Waits(*map(np.concatenate, zip(*parts, strict=True)))


def resource_waits(instance: Instance, events: Events, holds: Holds) -> Waits:
    """Trains keep their planned order on every resource."""
    exempt = instance.grid.row[holds.occupation] > 0
    if not exempt.any():
        return _plain_waits(instance, events, holds)
    plain = _plain_waits(instance, events, holds.take(~exempt))
    return joined(plain, *_waits_with_exemptions(instance, events, holds.take(exempt)))


def _waits_with_exemptions(instance: Instance, events: Events, holds: Holds) -> Iterator[Waits]:
    """An ordered resource is two gates that are passed in no time: one on the way in, one on the way out."""
    ordered = instance.resources.kind[holds.resource] == ResourceKind.ORDERED
    blocks, passing = holds.take(~ordered), holds.take(ordered)
    way_in = passing._replace(exit=passing.entry, release=-passing.setup)
    way_out = passing._replace(entry=passing.exit, setup=-passing.release)
    start, end = passing.spans(events.time)
    block_start, block_end = blocks.spans(events.time)
    grid, sharing = instance.grid, sharing_keys(instance)
    spare = np.cumsum(np.diff(events.time, prepend=0) - instance.sections.min_duration[events.section])
    for part, times in ((blocks, (block_end, block_start)), (way_in, (end, start)), (way_out, (start, end))):
        part = part.take(np.lexsort((*times, part.resource)))
        train = events.train[part.entry]
        queue = Queue(
            part.resource,
            events.run[part.entry],
            train,
            sharing_key(instance, part.resource, train, 0 * train),
            *part.spans(events.time),
            spare[part.exit] - spare[part.entry],
            grid.row[part.occupation],
            grid.column[part.occupation],
        )
        pairs = np.empty((0, 2), np.int64)
        count = 2 * len(train)
        while count > len(pairs):
            pairs = np.empty((count, 2), np.int64)
            count = find_leaders(queue, np.where(grid.plan_only, NO_LIMIT, grid.relief), sharing, pairs)
        earlier, later = pairs[:count].T
        relief, _ = grid.between(part.occupation[earlier], part.occupation[later])
        gap = part.release[earlier] + part.setup[later] - relief
        yield Waits(part.exit[earlier], part.entry[later], gap, part.resource[later])


def _plain_waits(instance: Instance, events: Events, holds: Holds) -> Waits:
    ordered = instance.resources.kind[holds.resource] == ResourceKind.ORDERED
    if ordered.any():
        passing = holds.take(ordered)
        start, end = passing.spans(events.time)
        waits = joined(
            _block_waits(instance, events, holds.take(~ordered)),
            _queue(
                passing.resource, passing.entry, -passing.setup, np.lexsort((end, start, passing.resource))
            ),
            _queue(
                passing.resource, passing.exit, passing.release, np.lexsort((start, end, passing.resource))
            ),
        )
        waits = waits.take(events.run[waits.source] != events.run[waits.target])
    else:
        waits = _block_waits(instance, events, holds)
    if not len(instance.sharing.link):
        return waits
    keys = sharing_key(instance, waits.resource, events.train[waits.source], events.train[waits.target])
    return waits.take(~np.isin(keys, sharing_keys(instance)))


def _block_waits(instance: Instance, events: Events, holds: Holds) -> Waits:
    start, end = holds.spans(events.time)
    order = np.argsort((holds.resource << 34) + 2 * start + (end > start), kind="stable")
    holds, end = holds.take(order), end[order]
    sharers = sharing_keys(instance) // max(instance.train_count, 1)
    sharer = holds.resource * instance.train_count + events.train[holds.entry]
    partners = np.searchsorted(sharers, sharer, "right") - np.searchsorted(sharers, sharer)
    run, count = events.run[holds.entry], 2 * len(end)
    while True:
        pairs = np.empty((count, 2), np.int64)
        needed = np.full(len(end), 2 * partners.max(initial=0) + 1)
        count = find_followers(holds.resource, run, end, partners, np.empty_like(run), needed, pairs)
        if count <= len(pairs):
            break
    earlier, later = pairs[:count].T
    gap = holds.release[earlier] + holds.setup[later]
    return Waits(holds.exit[earlier], holds.entry[later], gap, holds.resource[later])


def _queue(resource: Index, event: Index, offset: Seconds, order: Index) -> Waits:
    same = resource[order[1:]] == resource[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    return Waits(event[earlier], event[later], offset[earlier] - offset[later], resource[later])


def link_waits(instance: Instance, events: Events, turn: Index) -> tuple[Waits, Flags]:
    """The links that act on delay, between runs that are `turn` periods on; and which are connections."""
    links = instance.links
    acting = np.flatnonzero(links.kind != LinkKind.INTERVAL)
    point, event = point_events(instance, events) if len(acting) else (acting, acting)
    keys, unique = np.unique((point << 32) + turn[events.run[event]], return_index=True)
    point, event = point[unique], event[unique]
    first = np.searchsorted(point, links.from_point[acting])
    giver, owner = ranges(first, np.searchsorted(point, links.from_point[acting], "right") - first)
    link, source = acting[owner], event[giver]
    wanted = (links.to_point[link].astype(np.int64) << 32) + turn[events.run[source]]
    wanted += links.cycles[link] if instance.period else 0
    taker = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = keys[taker] == wanted
    waits = Waits(source, event[taker], links.min_gap[link], np.full(len(link), NONE))
    return waits.take(found), links.kind[link[found]] == LinkKind.CONNECTION


def arranged(events: Events, waits: Waits) -> tuple[Waits, Index]:
    """The tightest wait between any two events, sorted by target; and an order in which to visit events."""
    count, time = len(events.time), events.time
    waits = waits.take(np.argsort(waits.target * count + waits.source, kind="stable"))
    if len(waits.gap):
        opens = np.append(True, (np.diff(waits.target) != 0) | (np.diff(waits.source) != 0))
        rank = (waits.gap << 32) + np.arange(len(opens))
        waits = waits.take(np.maximum.reduceat(rank, np.flatnonzero(opens)) & (2**32 - 1))
    source, order = waits.source.copy(), np.empty(count, np.int64)
    scratch = np.zeros(count, np.int8), np.empty((count, 2), np.int64)
    # Run after run, as far as the waits allow, reads memory in sequence.
    runs = np.argsort(time[events.first[:-1]], kind="stable")
    preferred = ranges(events.first[runs], np.diff(events.first)[runs])[0]
    order_events(time, events.starts_run, first_waits(waits, count), source, *scratch, order, preferred)
    # A wait that was moved to break a cycle keeps its slack.
    waits = waits._replace(source=source, gap=waits.gap + time[waits.source] - time[source])
    return waits.take(source != NONE), order


def first_waits(waits: Waits, events: int) -> Index:
    return np.concatenate([[0], np.cumsum(np.bincount(waits.target, minlength=events))])
