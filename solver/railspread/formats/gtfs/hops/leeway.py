"""How far each time may move without harm to the trips that the instance does not hold.

A trip also runs on other dates, and beside the trips of the day before and after. It keeps its order with
those, and gets no more of a gap than there is. Where both trips can move, each gets half.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import ranges
from railspread.checker.holds import resource_time
from railspread.clock import DAY
from railspread.formats.gtfs.feed import Numbers
from railspread.formats.gtfs.trips import Calls, Trips
from railspread.model import Flags, Seconds
from railspread.stops.calendar import Calendar

MOST_SHIFT = 900
"""No trip moves further, so trips that are further apart need no comparing."""
BATCH = 500_000


class Leeway(NamedTuple):
    """Seconds, for each call."""

    earlier_arrival: Seconds
    later_arrival: Seconds
    earlier_departure: Seconds
    later_departure: Seconds


def hops_of(calls: Calls) -> Numbers:
    """Numbers the hop that follows each call. The number after a trip's last call means nothing."""
    return np.unique(calls.stop * (calls.stop.max() + 1) + np.roll(calls.stop, -1), return_inverse=True)[1]


def leeway_of(trips: Trips, calls: Calls, calendar: Calendar, day: int, headway: int) -> Leeway:
    leeway = Leeway(*np.full((4, len(calls.trip)), MOST_SHIFT, np.int64))
    np.clip(calls.arrival, 0, MOST_SHIFT, out=leeway.earlier_arrival)  # GTFS has no negative times
    pattern, hop = trips.pattern[calls.trip], hops_of(calls)
    leaves, today = trips.rail[calls.trip] & ~calls.is_last, calendar.runs[pattern, day]
    movable = leaves & today & ~trips.by_frequency[calls.trip]
    own = np.flatnonzero(movable)
    own_patterns = np.unique(pattern[own])
    reach = headway + 2 * MOST_SHIFT
    most_days = int(calls.departure.max() - calls.departure.min() + reach) // DAY
    for days_later in range(-most_days, most_days + 1):
        meet = _meet(calendar, own_patterns, days_later)
        others = np.flatnonzero(leaves & np.logical_or.reduce(meet)[pattern] & (~today | bool(days_later)))
        for one, other in _close_hops(calls, hop, own, others, days_later * DAY, reach):
            met = meet[np.searchsorted(own_patterns, pattern[one]), pattern[other]]
            one, other = one[met], other[met]
            _keep_apart(leeway, calls, _Meetings(one, other, days_later * DAY, movable[other]), headway)
    return leeway


def _meet(calendar: Calendar, patterns: Numbers, days_later: int) -> Flags:
    """For each of these patterns and each other: whether the other ever runs so many days after it."""
    day = np.arange(max(0, -days_later), len(calendar.dates) - max(0, days_later))
    own, others = calendar.runs[patterns][:, day], calendar.runs[:, day + days_later]
    return own.astype(np.float32) @ others.T.astype(np.float32) > 0


class _Meetings(NamedTuple):
    """Pairs of calls from which two trips run over the same hop."""

    own: Numbers
    other: Numbers
    lag: int
    """What to add to the other trip's times."""
    both_move: Flags


def _close_hops(
    calls: Calls, hop: Numbers, own: Numbers, others: Numbers, lag: int, reach: int
) -> Iterator[tuple[Numbers, Numbers]]:
    longest = np.zeros(hop.max() + 1, np.int64)
    np.maximum.at(longest, hop[others], calls.departure[others + 1] - calls.departure[others])
    keys = resource_time(hop[others], calls.departure[others] + lag)
    order = np.argsort(keys)
    keys, others = keys[order], others[order]
    first = np.searchsorted(keys, resource_time(hop[own], calls.departure[own] - longest[hop[own]] - reach))
    count = np.searchsorted(keys, resource_time(hop[own], calls.departure[own + 1] + reach)) - first
    for batch in np.split(np.arange(len(own)), np.flatnonzero(np.diff(np.cumsum(count) // BATCH)) + 1):
        match, owner = ranges(first[batch], count[batch])
        yield own[batch[owner]], others[match]


def _keep_apart(leeway: Leeway, calls: Calls, meetings: _Meetings, headway: int) -> None:
    own, other, lag, both_move = meetings
    leaves, arrives, goes_on = calls.departure[own], calls.arrival[own + 1], calls.departure[own + 1]
    other_leaves, other_arrives = calls.departure[other] + lag, calls.arrival[other + 1] + lag
    other_goes_on = calls.departure[other + 1] + lag

    def leads(ahead: Seconds, behind: Seconds) -> Flags:
        """A tie must fall the same way when the pair is seen from the other trip."""
        return ahead >= behind if lag >= 0 else ahead > behind

    def limit(bound: Seconds, call: Numbers, gap: Seconds, where: Flags) -> None:
        np.minimum.at(bound, call[where], (np.maximum(gap, 0) // (1 + both_move))[where])

    ahead, behind = other_leaves - leaves - headway, leaves - other_leaves - headway
    first = leads(ahead, behind)
    limit(leeway.later_departure, own, ahead, first)
    limit(leeway.earlier_departure, own, behind, ~first)

    ahead, behind = other_arrives - goes_on - headway, arrives - other_goes_on - headway
    first = leads(ahead, behind)
    limit(leeway.later_departure, own + 1, ahead, first)
    limit(leeway.earlier_arrival, own + 1, behind, ~first)

    at_start, at_end = other_leaves - leaves, other_arrives - arrives
    first = leads(np.minimum(at_start, at_end), np.minimum(-at_start, -at_end))
    limit(leeway.later_departure, own, at_start, first)
    limit(leeway.later_arrival, own + 1, at_end, first)
    limit(leeway.earlier_departure, own, -at_start, ~first)
    limit(leeway.earlier_arrival, own + 1, -at_end, ~first)
