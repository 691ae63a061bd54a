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
from railspread.search.core.runs import position_of, room
from railspread.search.core.state import BLOCK, EARLIER, FAR, LATER, ORDERED, Floats, Ints, Records, Search
from railspread.search.core.timeline import gather

WIDEST_SCAN = 600
"""Seconds to either side."""
_SAME_MEETING = 30
"""A neighbour's spans that are closer than this count as one."""


@kernel
def shift_to_best(s: Search, times: Ints, affordable: float) -> bool:
    """Moves the draft to the best shift in one of the affordable gaps. Leaves its contacts gathered."""
    low, high = _allowed_shifts(s, times)
    if low > high:
        return False
    gather(s, s.rules.draft, times, s.rules.horizon, max(-low, high))
    spans = s.spans[: _forbidden_spans(s, times)]
    best, least = 0, np.inf
    while low <= high:
        low, end = _next_gap(spans, low, high)
        if low <= end:
            shift, cost = _best_in_gap(s, spans, low, end, affordable)
            if cost <= affordable:
                cost -= allowance(s)
                best, least = (shift, cost) if cost < least else (best, least)
        low = end + 1
    for position in range(len(times)):
        times[position] += best
    return least < np.inf


@kernel
def _allowed_shifts(s: Search, times: Ints) -> tuple[int, int]:
    draft = s.rules.draft
    train = s.runs[draft].train
    low = -min(room(s, draft, times, EARLIER), WIDEST_SCAN)
    high = min(room(s, draft, times, LATER), WIDEST_SCAN)
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        if link.other != train:
            gap = times[position_of(s, draft, link.point)] - s.links[link.mate].time
            low, high = (
                max(low, link.least - link.tolerated - gap),
                min(high, link.most + link.tolerated - gap),
            )
    return low, high


@kernel
def _forbidden_spans(s: Search, times: Ints) -> int:
    draft, spans, count = s.rules.draft, s.spans, 0
    if s.rules.robust:
        trace_delay(s, draft, times)
    for neighbour in s.neighbours[: s.totals.neighbours]:
        neighbour.target = NONE
    for contact in s.contacts[: s.totals.contacts]:
        neighbour = s.neighbours[contact.neighbour]
        low, high = contact.before - times[contact.exit], contact.after - times[contact.entry]
        if contact.kind == ORDERED:
            low, high = min(low, high), max(low, high)
        span = spans[max(neighbour.target, 0)]
        apart = neighbour.target == NONE or low > span.high + _SAME_MEETING or high < span.low - _SAME_MEETING
        if contact.kind != BLOCK and (low == high or (not apart and span.low <= low and high <= span.high)):
            continue
        if apart or contact.kind != BLOCK:
            span = spans[count]
            span.low, span.high, span.outflow, span.inflow, span.weight = low, high, FAR, -FAR, -1.0
            neighbour.target = count if contact.kind == BLOCK else neighbour.target
            count += 1
        if contact.kind == BLOCK:
            span.low, span.high = min(span.low, low), max(span.high, high)
            span.weight = 0.5 * (s.weights[s.runs[draft].train] + s.weights[neighbour.train])
            span.outflow = min(span.outflow, low - s.lateness[contact.exit] - contact.exposure)
            span.inflow = max(span.inflow, high + s.exposure[contact.entry] + contact.lateness)
    s.totals.work += s.totals.contacts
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
def _best_in_gap(s: Search, spans: Records, low: int, high: int, affordable: float) -> tuple[int, float]:
    profile, rules, horizon = s.profile[: high - low + 1], s.rules, s.rules.horizon
    at_least = 0.0
    for span in spans:
        widest = span.low - low if span.low >= high else high - span.high
        at_least += max(span.weight, 0.0) * s.buffer_cost[min(widest, horizon)]
    s.totals.work += len(spans)
    if at_least > affordable:
        return 0, np.inf
    for shift in range(len(profile)):
        profile[shift] = 0
    inflow, outflow = 0.0, 0.0
    for span in spans:
        if span.weight >= 0 and span.low >= high:
            skipped = max(span.low - low - horizon, 0)
            _add_scaled(
                profile[skipped:], s.scan_cost[1][horizon - (span.low - low - skipped) :], span.weight
            )
            outflow += decayed(s, span.outflow - high) if rules.robust else 0.0
        elif span.weight >= 0:
            _add_scaled(profile, s.scan_cost[0][low - span.high :], span.weight)
            inflow += decayed(s, low - span.inflow) if rules.robust else 0.0
    best, least = 0, np.inf
    for shift in range(-low % rules.step, len(profile), rules.step):
        flow = inflow * decayed(s, shift) + outflow * decayed(s, high - low - shift) if rules.robust else 0.0
        cost = profile[shift] + rules.knock_on_price * flow
        best, least = (shift, cost) if cost < least else (best, least)
    s.totals.evaluations += len(profile) // rules.step
    s.totals.work += len(profile) * (len(spans) + 16) // 32
    return low + best, least


@kernel
def _add_scaled(profile: Floats, costs: Floats, weight: float) -> None:
    factor = np.float32(weight)
    for index in range(min(len(profile), len(costs))):
        profile[index] += factor * costs[index]
