"""The two ends of each link, sorted by train."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, Instance, LinkKind, Rows, Timetable
from railspread.model.queues import givers
from railspread.search.core.records import LINK, Records
from railspread.settings import Settings


def link_owners(instance: Instance) -> Rows:
    """The train at the second end of each link, and then the one at the first."""
    return instance.points.train[np.concatenate([instance.links.to_point, instance.links.from_point])]


def link_ends(instance: Instance, settings: Settings) -> Records:
    links, place = instance.links, _places(instance)
    taker, giver = np.split(place, 2)
    cycles, ends = links.cycles * (instance.period or 0), np.zeros(len(place), LINK)
    least = np.where(links.min_gap == -NO_LIMIT, -NO_LIMIT, links.min_gap - cycles)
    most = np.where(links.max_gap == NO_LIMIT, NO_LIMIT, links.max_gap - cycles)
    ends["point"][taker], ends["point"][giver] = links.to_point, links.from_point
    ends["most"][taker], ends["least"][giver] = most, -most
    _join(instance, ends, taker, giver, least)
    waits = (links.kind != LinkKind.CONNECTION) | (settings.delays.connections == "hold")
    ends["is_held"][taker] = waits & (links.kind != LinkKind.INTERVAL)
    if links.queues:
        ends["is_queued"][taker[links.queues.link]] = ends["is_queued"][giver[links.queues.link]] = True
    return ends


def pair_queues(instance: Instance, ends: Records, timetable: Timetable) -> None:
    """The moves of single trains then keep the count by keeping these pairs."""
    links, queues = instance.links, instance.links.queues
    if queues:
        other, (taker, giver) = givers(instance, timetable), np.split(_places(instance), 2)
        least = (links.min_gap - links.cycles * (instance.period or 0))[queues.link]
        least += queues.freed_after[other] - queues.freed_after
        _join(instance, ends, taker[queues.link], giver[queues.link[other]], least)


def _places(instance: Instance) -> Index:
    return np.argsort(np.argsort(link_owners(instance), kind="stable"))


def _join(instance: Instance, ends: Records, taker: Index, giver: Index, least: Index) -> None:
    ends["least"][taker], ends["most"][giver] = least, -least
    for own, mate in ((taker, giver), (giver, taker)):
        ends["mate"][own], ends["other"][own] = mate, instance.points.train[ends["point"][mate]]
