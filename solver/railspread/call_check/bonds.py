"""Trains that belong together: coupled runs, and the ties that the source states."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, numbered
from railspread.call_check.findings import Finding, day_of, finding
from railspread.call_check.spans import NEW, OLD, Pairs, Spans, unordered
from railspread.call_check.traffic import Traffic
from railspread.model import NONE, Flags
from railspread.stops.timetable import Calls


class Coupled(NamedTuple):
    hops: Spans
    """Runs from one call to the next."""
    pairs: Pairs


def coupled_runs(traffic: Traffic) -> Coupled:
    """Equal times from one call to the next, no track or platform that differs, and no conflict beside."""
    calls, visits = traffic.start.calls, traffic.visits
    call = np.flatnonzero(traffic.start.trains.on_rails[calls.train] & ~calls.is_last)
    head, tail = traffic.of_call[call], traffic.of_call[call + 1]
    running = calls.arrival[call + 1] - calls.departure[call]
    hops = traffic.runs_between(
        numbered(calls.station[call], calls.station[call + 1], running)[0], head, tail
    )
    pairs = traffic.spans(hops.place, head, tail, hops.begin, hops.begin).close(OLD, 0)
    for column in (visits.track[head], visits.platform[head], visits.platform[tail]):
        pairs = pairs.take(pairs.equal(column) | pairs.either(column == NONE))
    if traffic.start.tracks_given:
        is_last, given = calls.is_last, np.flatnonzero(calls.track[call[pairs.first]] != NONE)
        is_one = np.ones(len(pairs.lag), np.bool_)
        for row in given.tolist():
            both = call[[pairs.first[row], pairs.second[row]]]
            is_one[row] = not any(_conflict(calls, is_last, both, pairs.lag[row], step) for step in (-1, 1))
        pairs = pairs.take(is_one)
    return Coupled(hops, pairs)


def _conflict(calls: Calls, is_last: Flags, both: Index, lag: int, step: int) -> bool:
    """Whether neither leads, on the first hop along their one track where two trains' times differ."""
    while not is_last[both].any():
        ways = {(calls.station[call], calls.station[call + 1], calls.track[call]) for call in both}
        if len(ways) > 1 or calls.track[both[0]] == NONE:
            break
        leaves, arrives = np.diff([calls.departure[both], calls.arrival[both + 1]]).ravel() + lag
        if leaves or arrives:
            return bool(leaves * arrives <= 0)
        both = both + step
    return False


class Together:
    """The visits that are of one vehicle, or of coupled trains, and so owe each other no gap."""

    def __init__(self, traffic: Traffic, coupled: Coupled) -> None:
        hops, pairs = coupled
        self._count = len(traffic.route)
        handovers = np.array([handover[:2] for handover in traffic.handovers], np.int64).reshape(-1, 2)
        ends = [self._key(end[pairs.first], end[pairs.second]) for end in (hops.head, hops.tail)]
        self._keys = np.concatenate([self._key(*handovers.T), *ends])

    def are(self, spans: Spans, pairs: Pairs) -> Flags:
        ends = product((spans.head, spans.tail), repeat=2)
        keys = np.array([self._key(one[pairs.first], other[pairs.second]) for one, other in ends])
        return np.asarray(np.isin(keys, self._keys).any(axis=0))

    def _key(self, one: Index, other: Index) -> Index:
        low, high = unordered(one, other)
        return low * self._count + high


def findings(traffic: Traffic, coupled: Coupled) -> Iterator[Finding]:
    yield from _coupled_trains_stay_so(traffic, coupled)
    yield from _ties_hold(traffic)
    yield from _vehicles_keep_one_platform(traffic)


def _coupled_trains_stay_so(traffic: Traffic, coupled: Coupled) -> Iterator[Finding]:
    hops, pairs = coupled
    shifts = hops.begin[NEW] - hops.begin[OLD], hops.end[NEW] - hops.end[OLD]
    for row in np.flatnonzero(~pairs.equal(shifts[0]) | ~pairs.equal(shifts[1])).tolist():
        hop = pairs.first[row]
        place = f"{traffic.station_name(hops.head[hop])} to {traffic.station_name(hops.tail[hop])}"
        yield traffic.about(hops, pairs, row, "coupled", place, "run coupled in the start, but now apart")


def _ties_hold(traffic: Traffic) -> Iterator[Finding]:
    start = traffic.start
    values = [(tie.first, tie.second, tie.least, tie.most, tie.lag) for tie in start.ties]
    first, second, least, most, lag = np.array(values, np.int64).reshape(-1, 5).T
    old, new = (times[second] + lag - times[first] for times in (start.calls.times, traffic.new.times))
    for row in np.flatnonzero((new < np.minimum(least, old)) | (new > np.maximum(most, old))).tolist():
        limit = f"needs {least[row]} s" if new[row] < least[row] else f"may take {most[row]} s"
        detail = f"have {new[row]} s for their {start.ties[row].bond.value}, which {limit}"
        one, other = traffic.of_call[[first[row] // 2, second[row] // 2]]
        yield _at_visits(traffic, "tie", one, other, detail)


def _vehicles_keep_one_platform(traffic: Traffic) -> Iterator[Finding]:
    old, new = traffic.platform
    for head, tail, _ in traffic.handovers:
        if old[head] == old[tail] and new[head] != new[tail]:
            detail = "are one vehicle, which now leaves from another platform than it came to"
            yield _at_visits(traffic, "platform_change", head, tail, detail)


def _at_visits(traffic: Traffic, rule: str, first: int, second: int, detail: str) -> Finding:
    start, trains = traffic.start, traffic.visits.train[[first, second]]
    place, time = traffic.station_name(first), traffic.arrival[NEW, first]
    return finding(start, rule, trains, place, day_of(start, trains[0]), time, detail)
