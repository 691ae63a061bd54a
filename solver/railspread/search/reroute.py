"""Reroute: a random detour through the route graph, at the best of all shifts of the whole train."""

from __future__ import annotations

import numpy as np

from railspread.jit import kernel
from railspread.model import NONE
from railspread.search.candidates import pick_train
from railspread.search.chance import allowance, below
from railspread.search.delay import decayed, trace_delay
from railspread.search.evaluation import evaluate
from railspread.search.runs import copy, fits, lay_out, part, position_of, postpone, room
from railspread.search.state import BLOCK, EARLIER, FAR, LATER, ORDERED, Floats, Ints, Search
from railspread.search.timeline import gather
from railspread.search.trail import Mark, is_legal, place

WIDEST_SCAN = 600
"""Seconds to either side."""


@kernel
def reroute(s: Search, start: Mark) -> bool:
    train, draft = pick_train(s), s.rules.draft
    times = part(s, s.times, train)
    gather(s, train, times, s.rules.horizon, 0)
    shared, own, _, _ = evaluate(s, train, times)
    limit = start.cost + allowance(s)
    affordable = limit - start.cost + shared + own
    for _ in range(6 if s.trains[train].has_choice else 1):
        if not _draft_detour(s, train):
            continue
        drafted = part(s, s.times, draft)
        if not shift_to_best(s, drafted, affordable):
            continue
        shared, own, illegal, _ = evaluate(s, draft, drafted)
        if illegal == 0 and shared + own <= affordable and fits(s, draft, drafted):
            place(s, train, part(s, s.route, draft)[:-1], drafted)
            return is_legal(s, start)
    return False


@kernel
def _draft_detour(s: Search, train: int) -> bool:
    """Leaves the current route at a random branch, and walks at random until it meets the route again."""
    run, draft = s.runs[train], s.rules.draft
    old, old_times = part(s, s.route, train), part(s, s.times, train)
    route, times = s.floor, s.trial
    position = _random_branch(s, train) if s.trains[train].has_choice else run.length
    copy(old[:position], route)
    copy(old_times[: position + 1], times)
    length = position
    while position < run.length and (length == 0 or not s.legs[route[length - 1]].sink):
        route[length] = _random_leg(s, train, s.legs[route[length - 1]].head if length else NONE)
        leg = s.legs[route[length]]
        stay = old_times[position + 1] - old_times[position] if leg.stop else 0
        times[length + 1] = times[length] + min(max(leg.least, stay), leg.most)
        length += 1
        while position < run.length - 1 and s.legs[old[position]].head < leg.head:
            position += 1
        if s.legs[old[position]].head == leg.head:
            copy(old[position + 1 : run.length], route[length:])
            copy(old_times[position + 1 :], times[length:])
            length += run.length - position - 1
            break
    s.runs[draft].train = train
    lay_out(s, draft, route[:length])
    drafted, earliest, latest = part(s, s.times, draft), part(s, s.earliest, draft), part(s, s.latest, draft)
    for position in range(length + 1):
        if earliest[position] > latest[position]:
            return False
        drafted[position] = min(max(times[position], earliest[position]), latest[position])
    postpone(s, draft, drafted)
    return True


@kernel
def _random_branch(s: Search, train: int) -> int:
    run, legs = s.runs[train], s.legs
    chosen, seen = 0, 0
    for position in range(run.length):
        leg = s.route[run.first + position]
        branches = leg + 1 < len(legs) and legs[leg + 1].tail == legs[leg].tail
        if position == 0 or branches or legs[leg - 1].tail == legs[leg].tail:
            seen += 1
            chosen = position if below(s, seen) == 0 else chosen
    return chosen


@kernel
def _random_leg(s: Search, train: int, node: int) -> int:
    """One that leaves the node, or any source if there is none."""
    low, high, legs = s.trains[train].first_leg + 0, s.trains[train].end_leg + 0, s.legs
    if node == NONE:
        chosen = low + below(s, high - low)
        while not legs[chosen].source:
            chosen = low + below(s, high - low)
        return chosen
    end = high
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if legs[middle].tail < node else (low, middle)
    while high < end and legs[high].tail == node:
        high += 1
    return low + below(s, high - low)


@kernel
def shift_to_best(s: Search, times: Ints, affordable: float) -> bool:
    """Scores every shift of the draft at once, and moves it to a good one. Leaves its contacts gathered."""
    draft = s.rules.draft
    low = -min(room(s, draft, times, EARLIER), WIDEST_SCAN)
    high = min(room(s, draft, times, LATER), WIDEST_SCAN)
    owner = s.trains[s.runs[draft].train]
    for link in s.links[owner.first_link : owner.end_link]:
        if link.other != s.runs[draft].train:
            gap = times[position_of(s, draft, link.point)] - s.links[link.mate].time
            low, high = max(low, link.least - gap), min(high, link.most - gap)
    if low > high:
        return False
    gather(s, draft, times, s.rules.horizon, max(-low, high))
    spans = _forbidden_spans(s, times)
    best, least = 0, 1e300
    while low <= high:
        end = high
        for span in s.labels[:spans]:
            if span.low < low < span.high:
                low, end = span.high + 0, -FAR
                break
            if span.low >= low:
                end = min(end, span.low)
        if end >= low:
            shift, cost = _best_in_gap(s, spans, low, end, affordable)
            if cost <= affordable:
                cost -= allowance(s)
                best, least = (shift, cost) if cost < least else (best, least)
            low = end + 1
    for position in range(len(times)):
        times[position] += best
    return least < 1e300


@kernel
def _forbidden_spans(s: Search, times: Ints) -> int:
    """Reduces the contacts to open spans of shifts that are in conflict, mostly one for each neighbour."""
    draft, spans, count = s.rules.draft, s.labels, 0
    if s.rules.robust:
        trace_delay(s, draft, times)
    for neighbour in s.neighbours[: s.totals.neighbours]:
        neighbour.target = NONE
    for contact in s.contacts[: min(s.totals.contacts, len(spans))]:
        neighbour = s.neighbours[contact.neighbour]
        low, high = contact.before - times[contact.exit], contact.after - times[contact.entry]
        low, high = (min(low, high), max(low, high)) if contact.kind == ORDERED else (low, high)
        span = spans[max(neighbour.target, 0)]
        if contact.kind != BLOCK or neighbour.target == NONE or low > span.high + 30 or high < span.low - 30:
            span = spans[count]
            span.low, span.high, span.entry_low, span.entry_high, span.cost = low, high, FAR, -FAR, -1.0
            neighbour.target = count if contact.kind == BLOCK else neighbour.target
            count += 1
        if contact.kind == BLOCK:
            span.low, span.high = min(span.low, low), max(span.high, high)
            span.cost = 0.5 * (s.weights[s.runs[draft].train] + s.weights[neighbour.train])
            span.entry_low = min(span.entry_low, low - s.lateness[contact.exit] - contact.exposure)
            span.entry_high = max(span.entry_high, high + s.exposure[contact.entry] + contact.lateness)
    s.totals.work += s.totals.contacts
    return count


@kernel
def _best_in_gap(s: Search, spans: int, low: int, high: int, affordable: float) -> tuple[int, float]:
    profile, horizon, rules = s.profile[: high - low + 1], s.rules.horizon, s.rules
    bound = 0.0
    for span in s.labels[:spans]:
        widest = span.low - low if span.low >= high else high - span.high
        bound += max(span.cost, 0.0) * s.buffer_cost[min(widest, horizon)]
    s.totals.work += spans
    if bound > affordable:
        return 0, 1e300
    for shift in range(len(profile)):
        profile[shift] = 0
    inflow, outflow = 0.0, 0.0
    for span in s.labels[:spans]:
        if span.cost < 0:
            continue
        if span.low >= high:
            skipped = max(span.low - low - horizon, 0)
            _add_scaled(profile[skipped:], s.scan_cost[1][horizon - (span.low - low - skipped) :], span.cost)
            outflow += decayed(s, span.entry_low - high) if rules.robust else 0.0
        else:
            _add_scaled(profile, s.scan_cost[0][low - span.high :], span.cost)
            inflow += decayed(s, low - span.entry_high) if rules.robust else 0.0
    best, least = 0, 1e300
    for shift in range(-low % rules.step, len(profile), rules.step):
        cost = profile[shift] + 0.0
        if rules.robust:
            cost += rules.knock_on_price * (
                inflow * decayed(s, shift) + outflow * decayed(s, high - low - shift)
            )
        best, least = (shift, cost) if cost < least else (best, least)
    s.totals.evaluations += len(profile) // rules.step
    s.totals.work += len(profile) * (spans + 16) // 32
    return low + best, least


@kernel
def _add_scaled(profile: Floats, costs: Floats, weight: float) -> None:
    factor = np.float32(weight)
    for index in range(min(len(profile), len(costs))):
        profile[index] += factor * costs[index]
