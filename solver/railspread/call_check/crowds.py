"""Stations at which trains are counted: large ones, and those whose number of tracks is given."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index, any_by, numbered
from railspread.call_check.bonds import Together
from railspread.call_check.findings import Finding, finding
from railspread.call_check.spans import NEW, OLD, Pairs, Spans
from railspread.call_check.traffic import Traffic
from railspread.model import NONE, Flags

LARGE = 3
"""Trains of one direction at once."""


def large_stations(traffic: Traffic, together: Together) -> Flags:
    calls, pairs = traffic.calls, traffic.close_calls[OLD]
    pairs = pairs.take(calls.gap(pairs, OLD) <= 0)
    is_known = traffic.platform[OLD, calls.head] != NONE
    pairs = pairs.take(traffic.same_way(calls, pairs) & ~pairs.either(is_known))
    crowded = _peaks(calls, pairs, together) >= LARGE
    return any_by(calls.place[crowded], len(traffic.station_tracks)) & (traffic.station_tracks == 0)


def findings(traffic: Traffic, together: Together, large: Flags) -> Iterator[Finding]:
    calls, tracks = traffic.calls, traffic.station_tracks
    if not (is_counted := (large | (tracks > 0))[calls.place]).any():
        return
    old = traffic.close_calls[OLD]
    peaks = _peaks(calls, old.take(is_counted[old.first] & (calls.gap(old, OLD) <= 0)), together)
    room = tracks.copy()
    np.maximum.at(room, calls.place, peaks * large[calls.place])
    allowed, reported = np.maximum(room[calls.place], peaks), set[int]()
    for day, there in _crowds(calls, _overlaps(calls, is_counted), together):
        least = allowed.copy()
        np.minimum.at(least, there.second, allowed[there.first])
        for call in set(np.flatnonzero(_counts(calls, there) > least).tolist()) - reported:
            crowd = np.append(there.first[there.second == call], call)
            if calls.moved[crowd].any():
                reported.add(call)
                yield _too_many(traffic, crowd, day, room[calls.place[call]])


def _too_many(traffic: Traffic, crowd: Index, day: int, room: int) -> Finding:
    calls, last = traffic.calls, crowd[-1]
    is_given = traffic.station_tracks[calls.place[last]] > 0
    limit = f"it has {room} track(s)" if is_given else f"the start has at most {room}"
    trains = traffic.visits.train[np.column_stack([calls.head[crowd], calls.tail[crowd]]).ravel()]
    place, detail = traffic.station_name(calls.head[last]), f"are {len(crowd)} at once, but {limit}"
    return finding(traffic.start, "count", trains, place, day, calls.begin[NEW, last], detail)


def _overlaps(calls: Spans, wanted: Flags) -> Pairs:
    """In NEW, whether they moved or not."""
    pairs = calls.including(wanted).close(NEW, 0)
    return pairs.take(calls.at_once(pairs, NEW))


def _peaks(calls: Spans, pairs: Pairs, together: Together) -> Index:
    """For each call, the most trains that are ever there at once during it."""
    peaks = np.ones(len(calls.place), np.int64)
    for _, there in _crowds(calls, pairs, together):
        counts = _counts(calls, there)
        np.maximum.at(counts, there.first, counts[there.second])
        peaks = np.maximum(peaks, counts)
    return peaks


def _counts(calls: Spans, there: Pairs) -> Index:
    return np.bincount(there.second, minlength=len(calls.place)) + 1


def _crowds(calls: Spans, pairs: Pairs, together: Together) -> Iterator[tuple[int, Pairs]]:
    """For each day that is unlike the others: who is there as each train arrives. Coupled trains are one."""
    kind, example = numbered(calls.service[pairs.first], calls.service[pairs.second], pairs.lag)
    if not len(example):
        return
    days = np.array([calls.days(*pair) for pair in zip(*pairs.take(example), strict=True)])
    is_joined = together.are(calls, pairs)
    for day in {days[:, day].tobytes(): day for day in reversed(range(days.shape[1]))}.values():
        runs = days[kind, day]
        joined = pairs.take(runs & is_joined)
        is_part = any_by(np.maximum(joined.first, joined.second), len(calls.place))
        yield day, pairs.take(runs & ~pairs.either(is_part))
