"""Each entry of frequencies.txt is a series, which the export moves by its start_time and end_time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from railspread.clock import clock
from railspread.errors import InputError
from railspread.formats.gtfs.feed import Feed, seconds, whole_number
from railspread.formats.gtfs.rows import Rows, value_of
from railspread.formats.gtfs.trips import LEAST_INTERVAL, Calls, Trips, run_name
from railspread.model import Flags
from railspread.stops.timetable import DEPARTURE, Bond, Rules, StopTimetable, Tie, event

Departures = Mapping[str, Mapping[int, int]]
"""By trip_id, the new time of each listed one."""


def with_series(rules: Rules, trips: Trips, calls: Calls, today: Flags) -> Rules:
    """All runs of a trip share its rows in stop_times.txt, so none can change alone."""
    runs = today & trips.by_frequency
    starts = zip(trips.trip_id.filter(runs).to_pylist(), trips.entry_start[runs].tolist(), strict=True)
    names = (f"={trip_id} from {clock(start, hour_digits=2)}" for trip_id, start in starts)
    series = dict(zip(np.flatnonzero(runs).tolist(), names, strict=True))
    kept = frozenset(np.flatnonzero(runs[calls.trip]).tolist())
    return replace(rules, series=series, rigid=frozenset(series), kept_platforms=kept)


def order_ties(trips: Trips, calls: Calls, today: Flags) -> Iterator[Tie]:
    """The entries of one trip may not overlap."""
    first = np.flatnonzero(calls.is_first).tolist()
    for one, other in pairwise(np.flatnonzero(today & trips.by_frequency).tolist()):
        if trips.entry_start[one] != trips.entry_start[other] and trips.trip_id[one] == trips.trip_id[other]:
            yield Tie(Bond.INTERVAL, event(first[one], DEPARTURE), event(first[other], DEPARTURE), 1)


def named_like(exported: StopTimetable, source: Feed) -> StopTimetable:
    """A run is named after its time, so one that has moved gets the name that it has in the source."""
    names, listed, runs = exported.trains.name.to_pylist(), _listed(source), defaultdict(list)
    for train, name in enumerate(names):
        runs[name.rpartition(" at ")[0]].append(train)
    for trip_id, departures in listed.items():
        if len(runs[trip_id]) == len(departures):
            for train, departure in zip(runs[trip_id], departures, strict=True):
                names[train] = run_name(trip_id, departure)
    return replace(exported, trains=exported.trains._replace(name=pa.array(names, pa.string())))


def _listed(feed: Feed) -> dict[str, list[int]]:
    """The departures of each trip. Reading has refused a faulty entry, unless no train needs it."""
    table = feed.table("frequencies.txt", "trip_id start_time end_time headway_secs")
    starts, ends = (table.readable_numbers(name, seconds)[0].tolist() for name in ("start_time", "end_time"))
    headways = table.readable_numbers("headway_secs", whole_number)[0].tolist()
    listed = defaultdict[str, set[int]](set)
    for trip_id, *entry in zip(table["trip_id"].to_pylist(), starts, ends, headways, strict=True):
        listed[trip_id].update(_departures(*entry))
    return {trip_id: sorted(departures) for trip_id, departures in listed.items()}


def _departures(start: int, end: int, headway: int) -> range:
    return range(start, max(end, start + 1), headway) if headway >= LEAST_INTERVAL else range(0)


def take_moved_runs(feed: Feed, moved: MutableMapping[str, dict[int, Any]]) -> Departures:
    """Takes the runs of entries out of `moved`, which has arrival and departure by train and call."""
    departures = {}
    for trip_id, listed in _listed(feed).items():
        runs = {time: moved.pop(run_name(trip_id, time), None) for time in listed}
        new = {time: calls[min(calls)][1] if calls else time for time, calls in runs.items()}
        if any(time < 0 for time in new.values()):
            raise InputError(f"trip {trip_id!r} is moved to before 00:00:00, which GTFS cannot hold")
        if list(new.values()) != listed:
            departures[trip_id] = new
    return departures


def retimed_entries(rows: Rows, departures: Departures) -> Iterator[str]:
    trip, start, end, headway = rows.columns("trip_id", "start_time", "end_time", "headway_secs")
    for cells, newline in rows:
        if len(cells) <= trip or (new := departures.get(value_of(cells[trip]))) is None:
            yield ",".join(cells) + newline
            continue
        until = seconds(value_of(cells[end]))
        listed = _departures(seconds(value_of(cells[start])), until, whole_number(value_of(cells[headway])))
        lines = []
        for times in _entries(listed, until, new):
            cells[start], cells[end] = map(rows.with_time, (cells[start], cells[end]), times)
            lines.append(",".join(cells))
        yield rows.newline.join(lines) + newline


def _entries(listed: range, until: int, new: Mapping[int, int]) -> Iterator[tuple[int, int]]:
    """One entry, unless its runs have moved apart, as one does that it shares with another entry.

    Each ends before the next that it did not overlap.
    """
    for shift, group in groupby(listed, lambda time: new[time] - time):
        times = list(group)
        end = min(until, times[-1] + listed.step)
        following = [later for time, later in new.items() if time >= end and later > times[-1] + shift]
        yield times[0] + shift, min([end + shift, *following])
