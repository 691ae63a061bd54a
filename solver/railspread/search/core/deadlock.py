"""Trains that would have to swap places in no time.

Where a resource is freed and taken in the same second, with no release or set-up time, the freeing comes
first. If such hand-overs form a ring, no order of the events exists.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.runs import part
from railspread.search.core.state import ORDERED, Search
from railspread.search.core.timeline import first_from


@kernel
def starts_ring(s: Search, train: int, hold: Any) -> bool:
    """Whether freeing this hold waits, through other trains, for itself."""
    if hold.freed_at == NONE or hold.kind == ORDERED:
        return False
    count, done = _add_takers(s, train, hold, 0), 0
    while done < count:
        other, taken = s.takers[done].train, s.holds[s.takers[done].hold]
        done += 1
        times, run = part(s, s.times, other), s.runs[other]
        moment = times[taken.entry] + taken.start
        if other == train and taken.taken_at <= hold.freed_at:
            return True
        for freed in s.holds[run.first_hold : run.first_hold + run.holds]:
            if freed.freed_at >= taken.taken_at and times[freed.exit] + freed.end == moment:
                count = _add_takers(s, other, freed, count)
    return False


@kernel
def _add_takers(s: Search, train: int, hold: Any, count: int) -> int:
    line, period = s.timelines[hold.resource], s.rules.period
    moment = part(s, s.times, train)[hold.exit] + hold.end
    if period:
        moment %= period
    for slot in s.slots[first_from(s.slots, line, moment) : line.first + line.count]:
        if slot.start > moment or hold.kind == ORDERED:
            break
        is_new = slot.train != train and slot.hold != NONE and s.holds[slot.hold].taken_at != NONE
        for known in range(count):
            is_new &= s.takers[known].hold != slot.hold
        if is_new and count < len(s.takers):
            s.takers[count].train, s.takers[count].hold = slot.train, slot.hold
            count += 1
    return count


@kernel
def in_ring(s: Search, train: int) -> bool:
    run = s.runs[train]
    for hold in s.holds[run.first_hold : run.first_hold + run.holds]:  # noqa: SIM110
        if starts_ring(s, train, hold):
            return True
    return False
