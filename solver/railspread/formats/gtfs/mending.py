"""Keeps what can be read of a faulty trip, so that it stays in the way of the others."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import any_by
from railspread.clock import DAY
from railspread.errors import InputError
from railspread.formats.gtfs.feed import Numbers, Table, flags
from railspread.formats.gtfs.trips import KEPT_AS_TRAFFIC, Calls, Sifted, Trips
from railspread.model import Flags
from railspread.stops.notes import some


def mended_calls(trips: Trips, calls: Calls, table: Table, notes: list[str]) -> Sifted:
    count, kept = len(trips.rail), flags(pc.not_equal(table["stop_id"], ""))
    faults = {"a call without a stop_id": calls.trip[~kept]}
    calls, faults["times that start again at midnight"] = _unwrapped(calls)
    in_order = _in_order(calls, kept & (calls.times_given > 0))
    faults["times that run backwards"] = calls.trip[kept & (calls.times_given > 0) & ~in_order]
    kept &= in_order | (calls.times_given == 0)
    inside = _between(calls, in_order)
    faults["no time at their first or last stop"] = calls.trip[kept & ~inside]
    kept &= inside
    faults["fewer than two calls"] = np.flatnonzero(np.bincount(calls.trip, minlength=count) < 2)
    causes = [
        f"{fault} ({some(names)})"
        for fault, faulty in faults.items()
        if (names := trips.name.take(np.unique(faulty[trips.rail[faulty]])).to_pylist())
    ]
    if not trips.rail[calls.trip[kept]].any():
        raise InputError(f"{table.place}: no rail trip can be used; they have {', or '.join(causes)}")
    notes += [f"{KEPT_AS_TRAFFIC} {cause}." for cause in causes]
    rows = np.flatnonzero(kept)
    return Sifted(calls.take(rows), rows, any_by(np.concatenate(list(faults.values())), count))


def _unwrapped(calls: Calls) -> tuple[Calls, Numbers]:
    """A time that falls by more than half a day is on the next one. Also gives the trips with such a time."""
    timed = np.flatnonzero(calls.times_given > 0)
    times = np.column_stack([calls.arrival[timed], calls.departure[timed]]).ravel()
    trip = np.repeat(calls.trip[timed], 2)
    wraps = (np.diff(times, prepend=0) < -DAY // 2) & (np.diff(trip, prepend=-1) == 0)
    days = np.cumsum(wraps)
    times += DAY * (days - days[np.searchsorted(trip, trip)])
    arrival, departure = calls.arrival.copy(), calls.departure.copy()
    arrival[timed], departure[timed] = times[::2], times[1::2]
    return calls._replace(arrival=arrival, departure=departure), trip[wraps]


def _in_order(calls: Calls, timed: Flags) -> Flags:
    """The most timed calls of each trip whose times never go back."""
    in_order = timed & (calls.arrival <= calls.departure)
    rows = np.flatnonzero(in_order)
    trip = calls.trip[rows]
    backward = (np.diff(trip) == 0) & (calls.arrival[rows[1:]] < calls.departure[rows[:-1]])
    for faulty in np.unique(trip[1:][backward]):
        own = rows[slice(*np.searchsorted(trip, [faulty, faulty + 1]))]
        in_order[own] = False
        in_order[own[_longest_chain(calls.arrival[own].tolist(), calls.departure[own].tolist())]] = True
    return in_order


def _longest_chain(arrivals: list[int], departures: list[int]) -> list[int]:
    """`ends[n]` is the earliest departure that ends a chain of n + 1 calls."""
    ends: list[int] = []
    lasts: list[int] = []
    before: dict[int, int | None] = {}
    for call, (arrival, departure) in enumerate(zip(arrivals, departures, strict=True)):
        length = bisect_right(ends, arrival)
        if length == len(ends) or departure < ends[length]:
            before[call] = lasts[length - 1] if length else None
            ends[length : length + 1], lasts[length : length + 1] = [departure], [call]
    chain = [lasts[-1]]
    while (earlier := before[chain[-1]]) is not None:
        chain.append(earlier)
    return chain


def _between(calls: Calls, marked: Flags) -> Flags:
    """From the first marked call of each trip to the last."""
    seen = np.cumsum(marked)
    first, last = (
        np.searchsorted(calls.trip, calls.trip),
        np.searchsorted(calls.trip, calls.trip, "right") - 1,
    )
    return (seen > (seen - marked)[first]) & (seen - marked < seen[last])
