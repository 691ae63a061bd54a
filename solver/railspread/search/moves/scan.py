"""Scores every shift of a whole run at once.

Each neighbour forbids a span of shifts, and costs by the distance from it. Between the spans, the cost of all
shifts is a sum of slices of the cost table.
"""

from __future__ import annotations

import numpy as np

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.core.chance import allowance
from railspread.search.core.delay import decayed, trace_delay
from railspread.search.core.evaluation import pair_weight
from railspread.search.core.records import BLOCK, EARLIER, FAR, LATER, ORDERED, Floats, Ints, Records
from railspread.search.core.runs import links_of, position_of, room
from railspread.search.core.state import FlatTimetable, Network, Scan, Search
from railspread.search.core.timeline import gather
from railspread.search.tuning.moves import (
    SAME_MEETING,
    SCAN_SHIFTS_PER_WORK,
    SCAN_SPANS_OVERHEAD,
    WIDEST_SCAN,
)


@kernel
def shift_to_best(s: Search, times: Ints, affordable: float) -> bool:
    """Moves the draft to the best shift in one of the affordable gaps. Leaves its contacts gathered."""
    network, timetable = s.network, s.timetable
    low, high = _allowed_shifts(network, timetable, times)
    if low > high:
        return False
    gather(network, timetable, s.nearby, network.rules.draft, times, network.rules.horizon, max(-low, high))
    spans = s.scan.spans[: _forbidden_spans(s, times)]
    best, least = 0, np.inf
    while low <= high:
        low, end = _next_gap(spans, low, high)
        if low <= end:
            shift, cost = _best_in_gap(network, timetable, s.scan, spans, low, end, affordable)
            if cost <= affordable:
                cost -= allowance(s.chance)
                best, least = (shift, cost) if cost < least else (best, least)
        low = end + 1
    for position in range(len(times)):
        times[position] += best
    return least < np.inf


@kernel
def _allowed_shifts(network: Network, timetable: FlatTimetable, times: Ints) -> tuple[int, int]:
    draft = network.rules.draft
    train = timetable.runs[draft].train
    low = -min(room(network, timetable, draft, times, EARLIER), WIDEST_SCAN)
    high = min(room(network, timetable, draft, times, LATER), WIDEST_SCAN)
    for link in links_of(network, train):
        if link.other != train:
            gap = times[position_of(network, timetable, draft, link.point)] - network.links[link.mate].time
            low = max(low, link.least - link.tolerated - gap)
            high = min(high, link.most + link.tolerated - gap)
    return low, high


@kernel
def _forbidden_spans(s: Search, times: Ints) -> int:
    network, timetable, nearby = s.network, s.timetable, s.nearby
    draft, spans, count = network.rules.draft, s.scan.spans, 0
    if network.rules.robust:
        trace_delay(network, timetable, nearby, draft, times)
    for neighbour in nearby.neighbours[: nearby.used.neighbours]:
        neighbour.target = NONE
    for contact in nearby.contacts[: nearby.used.contacts]:
        neighbour = nearby.neighbours[contact.neighbour]
        low, high = contact.before - times[contact.exit], contact.after - times[contact.entry]
        if contact.kind == ORDERED:
            low, high = min(low, high), max(low, high)
        span = spans[max(neighbour.target, 0)]
        apart = neighbour.target == NONE or low > span.high + SAME_MEETING or high < span.low - SAME_MEETING
        if contact.kind != BLOCK and (low == high or (not apart and span.low <= low and high <= span.high)):
            continue
        if apart or contact.kind != BLOCK:
            span = spans[count]
            span.low, span.high, span.outflow, span.inflow, span.weight = low, high, FAR, -FAR, -1.0
            neighbour.target = count if contact.kind == BLOCK else neighbour.target
            count += 1
        if contact.kind == BLOCK:
            span.low, span.high = min(span.low, low), max(span.high, high)
            span.weight = pair_weight(network, timetable.runs[draft].train, neighbour.train)
            span.outflow = min(span.outflow, low - nearby.lateness[contact.exit] - contact.exposure)
            span.inflow = max(span.inflow, high + nearby.exposure[contact.entry] + contact.lateness)
    timetable.effort.work += nearby.used.contacts
    return count


@kernel
def _next_gap(spans: Records, low: int, high: int) -> tuple[int, int]:
    """The first stretch of shifts from `low` on that no span forbids."""
    end, tried = high, -FAR
    while tried != low and low <= high:
        end, tried = high, low
        for span in spans:
            low = span.high if span.low < low < span.high else low
            end = min(end, span.low) if span.low >= tried else end
    return low, end if low <= high else high


@kernel
def _best_in_gap(
    network: Network,
    timetable: FlatTimetable,
    scan: Scan,
    spans: Records,
    low: int,
    high: int,
    affordable: float,
) -> tuple[int, float]:
    profile, rules, horizon = scan.profile[: high - low + 1], network.rules, network.rules.horizon
    at_least = 0.0
    for span in spans:
        widest = span.low - low if span.low >= high else high - span.high
        at_least += max(span.weight, 0.0) * network.buffer_cost[min(widest, horizon)]
    timetable.effort.work += len(spans)
    if at_least > affordable:
        return 0, np.inf
    for shift in range(len(profile)):
        profile[shift] = 0
    inflow, outflow = 0.0, 0.0
    for span in spans:
        if span.weight >= 0 and span.low >= high:
            skipped = max(span.low - low - horizon, 0)
            rising = network.scan_cost[1][horizon - (span.low - low - skipped) :]
            _add_scaled(profile[skipped:], rising, span.weight)
            outflow += decayed(network, span.outflow - high) if rules.robust else 0.0
        elif span.weight >= 0:
            _add_scaled(profile, network.scan_cost[0][low - span.high :], span.weight)
            inflow += decayed(network, low - span.inflow) if rules.robust else 0.0
    best, least = 0, np.inf
    for shift in range(-low % rules.step, len(profile), rules.step):
        flow = 0.0
        if rules.robust:
            flow = inflow * decayed(network, shift) + outflow * decayed(network, high - low - shift)
        cost = profile[shift] + rules.knock_on_price * flow
        best, least = (shift, cost) if cost < least else (best, least)
    timetable.effort.evaluations += len(profile) // rules.step
    timetable.effort.work += len(profile) * (len(spans) + SCAN_SPANS_OVERHEAD) // SCAN_SHIFTS_PER_WORK
    return low + best, least


@kernel
def _add_scaled(profile: Floats, costs: Floats, weight: float) -> None:
    factor = np.float32(weight)
    for index in range(min(len(profile), len(costs))):
        profile[index] += factor * costs[index]
