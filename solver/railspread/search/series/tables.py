"""Tabulates what the series cost each other, for every shift of each from where the timetable has it.

Two trains that move as a whole cost by the difference of their shifts alone. So all pairs of trains of two
series add up to one short table, however many trains those have.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.jit import by_reference, entry, kernel
from railspread.model import NONE, Reals
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.evaluation import (
    breach_cost,
    conflict_key,
    link_breach,
    neighbour_cost,
    tolerated_gap,
)
from railspread.search.core.records import BLOCK, FAR, LOGICAL, ORDERED, Ints, Records, record
from railspread.search.core.rides import lead_over, mean_shift, wait_cost
from railspread.search.core.runs import links_of, times_of, waits_of
from railspread.search.core.state import Network, Record, Search
from railspread.search.core.timeline import gather
from railspread.search.series.waiting import between, class_of, excess, passed_on
from railspread.search.tuning.series import SAME_PASSAGE, SPACING_REACH

STATUS = record(longs="stride widest grid cells tables meetings", reals="spaced", flags="first_come is_full")


class Sheet(NamedTuple):
    """The series, and the tables as far as they are filled. The last series is that of the closures."""

    status: Record
    number: Index
    sign: Index
    by_series: Index
    """All trains."""
    low: Index
    high: Index
    own: Index
    excess: Reals
    wider: Reals
    """For each resource, how much longer it is held in operation than in the plan."""
    first_pair: Index
    paired_with: Index
    simulated: Reals
    """These three and the status's `grid` are a `PairDelays`. With no grid, a formula serves instead."""
    costs: Reals
    delays: Reals
    tables: Records
    table_with: Index
    """The latest table with each series, for either sign."""
    next_contact: Ints
    buffers: Index
    closest: Index
    meetings: Records
    sides: Records
    """Of each meeting: with the train ahead, and with it behind."""


class Row(NamedTuple):
    """Cell `zero` + r is for one train moving by r * `seconds` against the other."""

    zero: int
    low: int
    high: int
    seconds: int


@entry
def tabulate(search: Search, sheet: Sheet) -> None:
    _tabulate(by_reference(search), by_reference(sheet))


@kernel
def _tabulate(s: Search, sheet: Sheet) -> None:
    for train in sheet.by_series:
        series, times = sheet.number[train], times_of(s.timetable, train)
        reach = sheet.status.stride * (max(-sheet.low[series], sheet.high[series]) + sheet.status.widest)
        gather(s.network, s.timetable, s.nearby, train, times, s.network.rules.horizon, reach)
        if s.network.rules.robust:
            trace_delay(s.network, s.timetable, s.nearby, train, times)
        _chain_contacts(s, sheet)
        for neighbour in s.nearby.neighbours[: s.nearby.used.neighbours]:
            if _counts(sheet, train, neighbour.train):
                _add_neighbour(s, sheet, train, neighbour)
        _add_links(s, sheet, train, reach)
        if s.network.rules.wait_price > 0:
            _add_waits(s, sheet, train)


@kernel
def _counts(sheet: Sheet, train: int, other: int) -> bool:
    """Each pair counts once, at the train of the earlier series."""
    series, others = sheet.number[train], sheet.number[other]
    return series < others or (series == others and train < other)


@kernel
def _chain_contacts(s: Search, sheet: Sheet) -> None:
    """Each neighbour's contacts in running order, from its `target` on."""
    nearby = s.nearby
    for neighbour in nearby.neighbours[: nearby.used.neighbours]:
        neighbour.target = NONE
    for number in range(nearby.used.contacts - 1, -1, -1):
        neighbour = nearby.neighbours[nearby.contacts[number].neighbour]
        sheet.next_contact[number], neighbour.target = neighbour.target, number


@kernel
def _row(sheet: Sheet, train: int, other: int) -> Row:
    one, two, stride = sheet.number[train], sheet.number[other], sheet.status.stride
    low, high, sign = sheet.low, sheet.high, sheet.sign
    if one == two and sign[train] == sign[other]:
        return Row(sheet.own[len(low) - 1], 0, 0, 0)
    if one == two or low[two] == high[two]:
        seconds = stride * (sign[train] - sign[other] * (one == two))
        return Row(sheet.own[one], low[one], high[one], seconds)
    if low[one] == high[one]:
        return Row(sheet.own[two], low[two], high[two], -stride * sign[other])
    alike = sign[train] == sign[other]
    first = low[one] - high[two] if alike else low[one] + low[two]
    last = high[one] - low[two] if alike else high[one] + high[two]
    status, known = sheet.status, sheet.table_with[2 * two + alike]
    if known == NONE or sheet.tables[known].one != one:
        if status.tables == len(sheet.tables) or status.cells + last - first >= len(sheet.costs):
            status.is_full = True
            return Row(sheet.own[len(low) - 1], 0, 0, 0)
        known = sheet.table_with[2 * two + alike] = status.tables
        table = sheet.tables[known]
        table.one, table.other, table.sign, table.zero = one, two, 2 * alike - 1, status.cells - first
        status.tables, status.cells = status.tables + 1, status.cells + last - first + 1
    return Row(sheet.tables[known].zero, first, last, stride * sign[train])


@kernel
def _add_neighbour(s: Search, sheet: Sheet, train: int, neighbour: Any) -> None:
    row, number = _row(sheet, train, neighbour.train), neighbour.target
    for cell in range(row.high - row.low + 1):
        sheet.buffers[cell], sheet.closest[cell] = FAR, FAR
    sheet.status.meetings = 0
    while number != NONE:
        _add_contact(s, sheet, train, neighbour.train, s.nearby.contacts[number], row)
        number = sheet.next_contact[number]
    for cell in range(row.high - row.low + 1):
        neighbour.buffer, neighbour.closest = sheet.buffers[cell], sheet.closest[cell]
        sheet.costs[row.zero + row.low + cell] += neighbour_cost(s.network, train, neighbour)
    if sheet.status.grid:
        _add_simulated(sheet, train, neighbour.train, row)
    else:
        _add_meetings(s, sheet, train, neighbour.train, row)


@kernel
def _add_simulated(sheet: Sheet, train: int, other: int, row: Row) -> None:
    one, way, width = min(train, other), 1 if train < other else -1, sheet.simulated.shape[1]
    for pair in range(sheet.first_pair[one], sheet.first_pair[one + 1]):
        if sheet.paired_with[pair] == max(train, other):
            for step in range(row.low, row.high + 1):
                place = width // 2 + way * step * row.seconds / sheet.status.grid
                sheet.delays[row.zero + step] += between(sheet.simulated[pair], place)


@kernel
def _add_meetings(s: Search, sheet: Sheet, train: int, other: int, row: Row) -> None:
    lead = 0.0
    if sheet.status.spaced and sheet.status.meetings:
        lead = lead_over(s.timetable, mean_shift(s.timetable, train, times_of(s.timetable, train)), other)
    first_come = sheet.status.first_come
    for number in range(sheet.status.meetings):
        level, ahead, behind = sheet.meetings[number].level, sheet.sides[number, 0], sheet.sides[number, 1]
        for step in range(row.low, row.high + 1):
            shift = step * row.seconds
            delay = passed_on(sheet.excess, ahead, ahead.gap - shift, level - shift, first_come)
            delay += passed_on(sheet.excess, behind, behind.gap + shift, shift - level, first_come)
            kept = max(1 - abs(lead + shift) / SPACING_REACH, 0.0)
            sheet.delays[row.zero + step] += delay * (1 - sheet.status.spaced * kept)


@kernel
def _add_contact(s: Search, sheet: Sheet, train: int, other: int, contact: Any, row: Row) -> None:
    """The train is in conflict if it moves by more than `low` and less than `high`."""
    times, buffers = times_of(s.timetable, train), sheet.buffers
    low, high = contact.before - times[contact.exit], contact.after - times[contact.entry]
    if contact.kind == ORDERED:
        low, high = min(low, high), max(low, high)
    if contact.kind == BLOCK:
        for cell in range(row.high - row.low + 1):
            shift = (row.low + cell) * row.seconds
            buffers[cell] = min(buffers[cell], max(low - shift, shift - high))
    ends = row.low * row.seconds, row.high * row.seconds
    if low < max(ends[0], ends[1]) and high > min(ends[0], ends[1]):
        tolerated = tolerated_gap(s.network, conflict_key(s.timetable, train, other, contact.resource))
        for step in range(row.low, row.high + 1):
            gap = max(low - step * row.seconds, step * row.seconds - high)
            if gap < 0:
                sheet.closest[step - row.low] = min(sheet.closest[step - row.low], gap)
            if gap < tolerated:
                sheet.costs[row.zero + step] = np.inf
    if s.network.rules.robust and contact.kind != LOGICAL and not sheet.status.grid:
        _note_meeting(s, sheet, contact, low, high)


@kernel
def _note_meeting(s: Search, sheet: Sheet, contact: Any, low: int, high: int) -> None:
    status, number = sheet.status, 0
    while number < status.meetings and not (
        low - SAME_PASSAGE <= sheet.meetings[number].high
        and high + SAME_PASSAGE >= sheet.meetings[number].low
    ):
        number += 1
    if number == len(sheet.meetings):
        return
    meeting, ahead, behind = sheet.meetings[number], sheet.sides[number, 0], sheet.sides[number, 1]
    if number == status.meetings:
        if contact.kind != BLOCK:
            return
        status.meetings += 1
        meeting.low, meeting.high, meeting.level = low, high, 0.5 * (low + high)
        ahead.margin, behind.margin = FAR, FAR
    meeting.low, meeting.high = min(meeting.low, low), max(meeting.high, high)
    if contact.kind == BLOCK:
        late, wider = s.nearby.lateness[contact.exit], sheet.wider[contact.resource]
        _note_side(s.network, ahead, low - wider, late, contact.lateness, contact.exposure)
        _note_side(s.network, behind, -high - wider, contact.lateness, late, s.nearby.exposure[contact.entry])


@kernel
def _note_side(network: Network, side: Any, gap: float, leader: int, follower: int, exposure: int) -> None:
    """`leader` and `follower` are the lateness of each."""
    margin = int(gap) - leader - exposure
    if margin < side.margin:
        side.margin, side.gap, side.exposure = margin, gap, decayed(network, -exposure)
        side.leader, side.follower = class_of(network, leader), class_of(network, follower)


@kernel
def _add_links(s: Search, sheet: Sheet, train: int, reach: int) -> None:
    network = s.network
    for link in links_of(network, train):
        mate = network.links[link.mate]
        binds = link_breach(network, link, link.time - reach) or link_breach(network, link, link.time + reach)
        acts = network.rules.robust and (link.is_held or mate.is_held)
        if not (_counts(sheet, train, link.other) and (binds or acts)) or link.is_queued:
            continue
        row = _row(sheet, train, link.other)
        giver, taker, way = (mate, link, 1) if link.is_held else (link, mate, -1)
        for step in range(row.low, row.high + 1):
            breach = link_breach(network, link, link.time + step * row.seconds)
            sheet.costs[row.zero + step] += (
                np.inf if breach > link.tolerated else breach_cost(network, breach)
            )
            if acts:
                slack = taker.time - giver.time - taker.least + way * step * row.seconds
                late = excess(sheet.excess[class_of(network, giver.lateness), 0], slack)
                sheet.delays[row.zero + step] += late * decayed(network, -taker.exposure)


@kernel
def _add_waits(s: Search, sheet: Sheet, train: int) -> None:
    shift = mean_shift(s.timetable, train, times_of(s.timetable, train))
    for wait in waits_of(s.network, train):
        if _counts(sheet, train, wait.other):
            row, lead = _row(sheet, train, wait.other), lead_over(s.timetable, shift, wait.other)
            for step in range(row.low, row.high + 1):
                sheet.costs[row.zero + step] += wait_cost(s.network, wait, lead + step * row.seconds)
