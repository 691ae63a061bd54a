"""Each resource's holds in order of time, and the contacts of a run with them.

A periodic timetable keeps its slots within one period, and a look-up goes round as often as it must.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.search.core.delay import trace_delay
from railspread.search.core.records import BLOCK, LOGICAL, ORDERED, Ints, Records
from railspread.search.core.runs import links_of, position_of, times_of
from railspread.search.core.state import FlatTimetable, Nearby, Network


@kernel
def first_from(slots: Records, line: Any, time: int) -> int:
    """The first slot of a timeline that starts at or after a time."""
    index, count = line.first, line.count
    while count > 1:
        half = count >> 1
        index += half * (slots[index + half - 1].start < time)
        count -= half
    return index + (count == 1 and slots[index].start < time)


@kernel
def _copy_slot(source: Any, target: Any) -> None:
    target.start, target.end, target.train, target.hold = source.start, source.end, source.train, source.hold
    target.lateness, target.exposure = source.lateness, source.exposure


@kernel
def _slot_of(timetable: FlatTimetable, index: int) -> int:
    hold, slots = timetable.holds[index], timetable.slots
    line = timetable.timelines[hold.resource]
    slot = hold.slot
    if slot >= line.first + line.count or slots[slot].hold != index:
        slot = first_from(slots, line, hold.key)
        while slots[slot].hold != index:
            slot += 1
    return slot


@kernel
def post(network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, is_new: bool) -> None:
    """Writes a train's current times into the timelines."""
    run, slots, times = timetable.runs[train], timetable.slots, times_of(timetable, train)
    robust, period = network.rules.robust, network.rules.period
    if robust:
        trace_delay(network, timetable, nearby, train, times)
    for index in range(run.first_hold, run.first_hold + run.holds):
        hold = timetable.holds[index]
        line = timetable.timelines[hold.resource]
        start = times[hold.entry] + hold.start
        duration = times[hold.exit] + hold.end - start
        if period:
            start %= period
        line.count += is_new
        last = line.first + line.count - 1
        at = last if is_new else _slot_of(timetable, index)
        while at > line.first and slots[at - 1].start > start:
            _copy_slot(slots[at - 1], slots[at])
            at -= 1
        while not is_new and at < last and slots[at + 1].start < start:
            _copy_slot(slots[at + 1], slots[at])
            at += 1
        slot = slots[at]
        slot.start, slot.end, slot.train, slot.hold = start, start + duration, train, index
        if robust:
            slot.lateness, slot.exposure = nearby.lateness[hold.exit], nearby.exposure[hold.entry]
        hold.key, hold.slot, line.longest = start, at, max(line.longest, duration)
    for link in links_of(network, train):
        position = position_of(network, timetable, train, link.point)
        link.time = times[position]
        if robust:
            link.lateness, link.exposure = nearby.lateness[position], nearby.exposure[position]
    timetable.effort.work += 2 * run.holds


@kernel
def withdraw(timetable: FlatTimetable, train: int) -> None:
    run, slots = timetable.runs[train], timetable.slots
    for index in range(run.first_hold, run.first_hold + run.holds):
        line = timetable.timelines[timetable.holds[index].resource]
        for slot in range(_slot_of(timetable, index), line.first + line.count - 1):
            _copy_slot(slots[slot + 1], slots[slot])
        line.count -= 1
    timetable.effort.work += 2 * run.holds


@kernel
def gather(
    network: Network,
    timetable: FlatTimetable,
    nearby: Nearby,
    index: int,
    times: Ints,
    horizon: int,
    reach: int,
) -> None:
    """Lists the contacts that a run could have below `horizon` if its times moved by up to `reach`."""
    run = timetable.runs[index]
    nearby.used.contacts, nearby.used.neighbours = 0, 0
    for number in range(run.first_hold, run.first_hold + run.holds):
        hold = timetable.holds[number]
        margin = reach + (horizon if hold.kind == BLOCK else 0)
        start, end = times[hold.entry] + hold.start, times[hold.exit] + hold.end
        add_contacts(network, timetable, nearby, run.train, hold, start - margin, end + margin)
    timetable.effort.work += 4 * run.holds + nearby.used.contacts


@kernel
def add_contacts(
    network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, hold: Any, low: int, high: int
) -> None:
    """Adds a contact for each slot of another train that touches the time from low to high."""
    line, slots = timetable.timelines[hold.resource], timetable.slots
    contacts, period = nearby.contacts, network.rules.period
    if line.count == 0:
        return
    neighbours, neighbour_of = nearby.neighbours, nearby.neighbour_of
    count, known, end = nearby.used.contacts, nearby.used.neighbours, line.first + line.count
    lap = (low - line.longest) // period * period if period else 0
    index = first_from(slots, line, low - line.longest - lap)
    # In locals, these are not read again after each write to a contact.
    row, is_shared, kind, draft = hold.row, hold.shared, hold.kind, network.rules.draft
    resource, entry, exit_, starts, ends = hold.resource, hold.entry, hold.exit, hold.start, hold.end
    while count < len(contacts):
        if index == end:
            if not period:
                break
            index, lap = line.first, lap + period
        slot = slots[index]
        index += 1
        if slot.start + lap > high:
            break
        other = slot.train
        if slot.end + lap < low or other == train or (is_shared and shares(network, train, other, hold)):
            continue
        cell = row + timetable.holds[slot.hold].column if row and slot.hold != NONE else 0
        if cell and network.relief[cell] == NO_LIMIT:
            continue
        number = neighbour_of[other]
        if number >= known or neighbours[number].train != other:
            number = neighbour_of[other] = known
            neighbours[known].train = other
            known += 1
        contact = contacts[count]
        count += 1
        contact.neighbour, contact.hold, contact.resource = number, slot.hold, resource
        contact.entry, contact.exit, contact.kind = entry, exit_, kind
        contact.lateness, contact.exposure = slot.lateness, slot.exposure
        contact.after, contact.before = slot.end + lap - starts, slot.start + lap - ends
        if other == draft:  # a closure
            contact.kind = LOGICAL
        elif kind == ORDERED:
            contact.after, contact.before = slot.start + lap - starts, slot.end + lap - ends
        elif cell:
            contact.after -= network.relief[cell]
            contact.before += network.relief[cell]
            contact.kind = LOGICAL if network.plan_only[cell] else kind
    nearby.used.contacts, nearby.used.neighbours = count, known


@kernel
def shares(network: Network, train: int, other: int, hold: Any) -> bool:
    for row in range(network.trains[train].first_share, network.trains[train].end_share):
        if network.shares[row, 0] == other and network.shares[row, 1] == hold.resource:
            return True
    return False


@kernel
def gaps_at(contact: Any, times: Ints) -> tuple[int, int]:
    """The gap if we follow the other train, and the gap if we precede it. The larger one holds."""
    following, preceding = times[contact.entry] - contact.after, contact.before - times[contact.exit]
    if contact.kind == ORDERED:
        return min(following, -preceding), min(-following, preceding)
    return following, preceding


@kernel
def neighbour_number(nearby: Nearby, train: int) -> int:
    """A train's place among the gathered neighbours, or -1."""
    number = nearby.neighbour_of[train]
    return number if number < nearby.used.neighbours and nearby.neighbours[number].train == train else -1
