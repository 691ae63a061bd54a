"""Trains that would have to swap places in no time.

Where a resource is freed and taken in the same second, with no release or set-up time, the freeing comes
first. If such hand-overs form a ring, no order of the events exists.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.records import ORDERED
from railspread.search.core.runs import times_of
from railspread.search.core.state import FlatTimetable, Nearby, Network
from railspread.search.core.timeline import first_from


@kernel
def starts_ring(
    network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, hold: Any, is_new: bool
) -> bool:
    """Whether freeing this hold waits, through other trains, for itself.

    Beyond a fixed train a ring could close unseen, so no new chain may lead to one.
    """
    if hold.freed_at == NONE or hold.kind == ORDERED:
        return False
    count, done = _add_takers(network, timetable, nearby, train, hold, 0), 0
    while done < count:
        other, taken = nearby.takers[done].train, timetable.holds[nearby.takers[done].hold]
        done += 1
        times, run = times_of(timetable, other), timetable.runs[other]
        moment = times[taken.entry] + taken.start
        if (other == train and taken.taken_at <= hold.freed_at) or (is_new and network.trains[other].fixed):
            return True
        for freed in timetable.holds[run.first_hold : run.first_hold + run.holds]:
            if freed.freed_at >= taken.taken_at and times[freed.exit] + freed.end == moment:
                count = _add_takers(network, timetable, nearby, other, freed, count)
    return False


@kernel
def _add_takers(
    network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, hold: Any, count: int
) -> int:
    line, period = timetable.timelines[hold.resource], network.rules.period
    moment = times_of(timetable, train)[hold.exit] + hold.end
    if period:
        moment %= period
    for slot in timetable.slots[first_from(timetable.slots, line, moment) : line.first + line.count]:
        if slot.start > moment or hold.kind == ORDERED:
            break
        is_new = slot.train != train and slot.hold != NONE and timetable.holds[slot.hold].taken_at != NONE
        for known in range(count):
            is_new &= nearby.takers[known].hold != slot.hold
        if is_new and count < len(nearby.takers):
            nearby.takers[count].train, nearby.takers[count].hold = slot.train, slot.hold
            count += 1
    return count


@kernel
def in_ring(network: Network, timetable: FlatTimetable, nearby: Nearby, train: int) -> bool:
    run = timetable.runs[train]
    for hold in timetable.holds[run.first_hold : run.first_hold + run.holds]:
        if starts_ring(network, timetable, nearby, train, hold, False):
            return True
    return False
