"""Places with room for several trains.

Each link of a queue frees room at one end and takes it at the other. Any train may take the room that any
other has left, so a queue holds if its links do once their ends are paired in order of time.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railspread.arrays import Index
from railspread.model.columns import NO_LIMIT, Flags, Seconds
from railspread.model.instance import Instance, Links, Timetable


def queue_times(instance: Instance, times: Seconds) -> tuple[Seconds, Seconds]:
    """For each link of a queue, when it frees room and when it takes it. `times` are those of the points."""
    links, queues = instance.links, instance.links.queues
    assert queues
    before = (links.min_gap - links.cycles * (instance.period or 0))[queues.link] - queues.freed_after
    return times[links.from_point[queues.link]] + queues.freed_after, times[
        links.to_point[queues.link]
    ] - before


def givers(instance: Instance, timetable: Timetable) -> Index:
    """For each link of a queue, the one whose room it takes. A train without a run counts as in the start."""
    assert instance.links.queues
    times, queue = instance.point_times(timetable), instance.links.queues.queue
    times = np.where(times == NO_LIMIT, instance.point_times(instance.start or timetable), times)
    freeing, taking = (np.lexsort((time, queue)) for time in queue_times(instance, times))
    return freeing[np.argsort(taking)]


def links_in(instance: Instance, timetable: Timetable) -> Links:
    """The links, with those of the queues paired as this timetable has them."""
    return paired(instance.links, givers(instance, timetable)) if instance.links.queues else instance.links


def paired(links: Links, giver: Index) -> Links:
    queues, from_point, min_gap = links.queues, links.from_point.copy(), links.min_gap.copy()
    assert queues
    from_point[queues.link] = links.from_point[queues.link[giver]]
    min_gap[queues.link] += queues.freed_after[giver] - queues.freed_after
    queues = replace(queues, freed_after=queues.freed_after[giver])
    return replace(links, from_point=from_point, min_gap=min_gap, queues=queues)


def is_overfull(queue: Index, frees: Seconds, takes: Seconds) -> Flags:
    """For each link, whether its queue lacks room at some time."""
    freeing, taking = np.lexsort((frees, queue)), np.lexsort((takes, queue))
    return np.isin(queue, queue[taking][takes[taking] < frees[freeing]])


def in_overfull_queues(instance: Instance, timetable: Timetable) -> Flags:
    """All trains that use a place which at some time has too many."""
    links, queues, trains = instance.links, instance.links.queues, np.zeros(instance.train_count, np.bool_)
    if queues:
        times = queue_times(instance, instance.point_times(timetable))
        rows = queues.link[is_overfull(queues.queue.astype(np.int64), *times)]
        trains[instance.points.train[np.append(links.from_point[rows], links.to_point[rows])]] = True
    return trains
