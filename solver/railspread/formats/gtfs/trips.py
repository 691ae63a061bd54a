"""The trips of every date, with a time at each of their calls."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits
from railspread.arrays import any_by, begins_group, ends_group, numbered, ranges
from railspread.clock import clock
from railspread.errors import InputError
from railspread.formats.gtfs.days import FeedCalendar
from railspread.formats.gtfs.feed import BLANK, Feed, Numbers, Table, flags, rows_of, seconds, whole_number
from railspread.model import NONE, Flags, Seconds
from railspread.stops.notes import some

RAIL_TYPES = (0, 1, 2, 5, 12, *range(100, 200), *range(300, 700), *range(900, 1000))
METRO_TYPES = (1, 12, *range(400, 700))
LEAST_INTERVAL = 20
"""Seconds between departures, below which a service is no railway but a lift or a mistake."""
KEPT_AS_TRAFFIC = "Trips keep their times, and count as traffic wherever those can be read, if they have"
_NUMBERS = {"arrival_time": seconds, "departure_time": seconds, "stop_sequence": whole_number}


class Trips(NamedTuple):
    """A trip in frequencies.txt is here once for each of its departures."""

    name: pa.StringArray
    trip_id: pa.StringArray
    route_id: pa.StringArray
    line: pa.StringArray
    block: pa.StringArray
    pattern: Numbers
    rail: Flags
    entry_start: Seconds
    """The start_time of its entry in frequencies.txt, or BLANK."""
    metro: Flags
    faulty: Flags
    """Some of its calls cannot be understood."""

    @property
    def by_frequency(self) -> Flags:
        return self.entry_start != BLANK


class Calls(NamedTuple):
    """Sorted by trip and then by sequence. Every trip has at least two."""

    trip: Numbers
    sequence: Numbers
    stop: Numbers
    arrival: Seconds
    departure: Seconds
    times_given: Numbers
    """How many of the two times the feed states."""
    passes: Flags
    """Nobody may get on or off."""

    @property
    def is_first(self) -> Flags:
        return begins_group(self.trip)

    @property
    def is_last(self) -> Flags:
        return ends_group(self.trip)

    def take(self, rows: Numbers | Flags) -> Calls:
        return Calls._make(column[rows] for column in self)


class Sifted(NamedTuple):
    """The calls that can be used, the rows that they came from, and for each trip whether it is faulty."""

    calls: Calls
    rows: Numbers
    faulty: Flags


Sift = Callable[[Trips, Calls, Table, list[str]], Sifted]


def read_trips(
    feed: Feed, calendar: FeedCalendar, notes: list[str], sift: Sift, *, all_modes: bool
) -> tuple[Trips, Calls, pa.StringArray]:
    """Also gives the stop_id of each stop. Without `all_modes`, other modes come only in a train's block."""
    trips = _listed_trips(feed, calendar, notes)
    in_rail_block = flags(pc.is_in(trips.block, trips.block.filter(trips.rail).unique()))
    wanted = trips.rail | (in_rail_block & flags(pc.not_equal(trips.block, ""))) | all_modes
    listed, table, stop_ids = _calls(feed, trips, wanted, notes)
    calls, rows, faulty = sift(trips, listed.calls, table, notes)
    calls = _interpolated(calls, table.take(rows), trips, notes)
    return (*_with_frequencies(feed, trips._replace(faulty=faulty | listed.faulty), calls), stop_ids)


def _listed_trips(feed: Feed, calendar: FeedCalendar, notes: list[str]) -> Trips:
    routes = feed.table("routes.txt", "route_id route_type", "route_short_name route_long_name", needed=True)
    table = feed.table("trips.txt", "route_id service_id trip_id", "block_id", needed=True)
    routes.require_unique("route_id")
    table.require_unique("trip_id")
    table.refuse(flags(pc.equal(table["trip_id"], "")), "trip_id", "is empty")
    route = rows_of(table["route_id"], routes["route_id"])
    table.refuse(route == NONE, "route_id", "is not in routes.txt")
    mode = routes.numbers("route_type", whole_number)
    is_rail = np.isin(mode, RAIL_TYPES)
    if not is_rail[route].any():
        raise InputError(f"{feed.place}: the feed has no rail, metro or tram trips")
    line = routes["route_id"]
    for title in ("route_long_name", "route_short_name"):
        line = pc.if_else(pc.equal(routes[title], ""), line, routes[title])
    if not is_rail.all():
        notes.append(f"Routes of other modes keep their times ({some(line.filter(~is_rail).to_pylist())}).")
    undated = table["trip_id"].filter(
        is_rail[route] & (rows_of(table["service_id"], calendar.services) == NONE)
    )
    if len(undated):
        notes.append(f"Trips whose service_id is in no calendar are left out ({some(undated.to_pylist())}).")
    return Trips(
        name=table["trip_id"],
        trip_id=table["trip_id"],
        route_id=table["route_id"],
        line=line.take(route),
        block=table["block_id"],
        pattern=calendar.pattern_of(table["service_id"]),
        rail=is_rail[route],
        entry_start=np.full(len(table), BLANK),
        metro=np.isin(mode, METRO_TYPES)[route],
        faulty=np.zeros(len(table), np.bool_),
    )


def _calls(feed: Feed, trips: Trips, wanted: Flags, notes: list[str]) -> tuple[Sifted, Table, pa.StringArray]:
    required = "trip_id arrival_time departure_time stop_id stop_sequence"
    table = feed.table(
        "stop_times.txt", required, "pickup_type drop_off_type shape_dist_traveled", needed=True
    )
    trip = rows_of(table["trip_id"], trips.trip_id)
    if len(unknown := table["trip_id"].filter(trip == NONE).unique()):
        notes.append(f"Trips that are not in trips.txt are left out ({some(unknown.to_pylist())}).")
    rows = np.flatnonzero((trip != NONE) & wanted[trip])
    table, trip = table.take(rows), trip[rows]
    (arrival, bad_arrival), (departure, bad_departure), (sequence, bad_sequence) = (
        table.readable_numbers(name, parse) for name, parse in _NUMBERS.items()
    )
    in_file_order = any_by(trip[bad_sequence], len(wanted))[trip]
    rows = np.lexsort((np.maximum(arrival, departure) * ~in_file_order, sequence * ~in_file_order, trip))
    table, trip, sequence = table.take(rows), trip[rows], sequence[rows]
    arrival, departure = arrival[rows], departure[rows]
    repeated = ~begins_group(trip) & (np.diff(sequence, prepend=NONE) == 0)
    faulty = _unreadable(
        table, trips, trip, (bad_arrival | bad_departure | bad_sequence)[rows], repeated, notes
    )
    sequence = np.where(faulty[trip], np.arange(len(trip)) - np.searchsorted(trip, trip) + 1, sequence)

    stops = table["stop_id"].dictionary_encode()
    calls = Calls(
        trip=trip,
        sequence=sequence,
        stop=stops.indices.to_numpy().astype(np.int64),
        arrival=np.where(arrival == BLANK, departure, arrival),
        departure=np.where(departure == BLANK, arrival, departure),
        times_given=(arrival != BLANK).astype(np.int64) + (departure != BLANK),
        passes=flags(pc.equal(table["pickup_type"], "1")) & flags(pc.equal(table["drop_off_type"], "1")),
    )
    return Sifted(calls, rows, faulty), table, stops.dictionary


def _unreadable(
    table: Table, trips: Trips, trip: Numbers, malformed: Flags, repeated: Flags, notes: list[str]
) -> Flags:
    """The trips with such rows. If that is every train, the fault is the file's."""
    faulty = any_by(trip[malformed | repeated], len(trips.rail))
    if faulty[trip[trips.rail[trip]]].all():
        for name, parse in _NUMBERS.items():
            table.numbers(name, parse)
        table.refuse(repeated, "stop_sequence", "comes twice in its trip")
    for rows, fault in (
        (malformed, "a malformed time or stop_sequence"),
        (repeated, "a stop_sequence twice"),
    ):
        if (rows := rows & trips.rail[trip]).any():
            names, first = trips.name.take(np.unique(trip[rows])).to_pylist(), table.row_number[rows].min()
            notes.append(f"{KEPT_AS_TRAFFIC} {fault} ({some(names)}), as in row {first} of stop_times.txt.")
    return faulty


def _interpolated(calls: Calls, table: Table, trips: Trips, notes: list[str]) -> Calls:
    """Fills blank times by distance, or evenly where the distances between two timed stops do not rise."""
    timed, blank = np.flatnonzero(calls.times_given > 0), np.flatnonzero(calls.times_given == 0)
    if not len(blank):
        return calls
    stretch = np.searchsorted(timed, blank)
    before, after = timed[stretch - 1], timed[stretch]
    distance = table.numbers("shape_dist_traveled", _thousandths)
    doubtful = np.cumsum((np.diff(distance, prepend=0) <= 0) | (np.roll(distance, 1) == BLANK))
    by_distance = doubtful[after] == doubtful[before]
    done = np.where(by_distance, distance[blank] - distance[before], blank - before)
    whole = np.where(by_distance, distance[after] - distance[before], after - before)
    arrival, departure = calls.arrival.copy(), calls.departure.copy()
    running = np.rint((arrival[after] - departure[before]) * (done / whole)).astype(np.int64)
    arrival[blank] = departure[blank] = departure[before] + running
    if count := int(trips.rail[calls.trip[blank]].sum()):
        notes.append(f"Calls without a time ({count:,}) are interpolated, and stay blank in the export.")
    return calls._replace(arrival=arrival, departure=departure)


def _thousandths(text: str) -> int:
    try:
        distance = float(text)
    except ValueError:
        return BLANK
    return round(1000 * distance) if math.isfinite(distance) and 0 <= distance < 1e12 else BLANK


def _with_frequencies(feed: Feed, trips: Trips, calls: Calls) -> tuple[Trips, Calls]:
    """Keeps only the trips that have calls."""
    length = np.bincount(calls.trip, minlength=len(trips.rail))
    first = np.cumsum(length) - length
    repeated, departure, entry_start = _departures(feed, trips, length)
    once = np.setdiff1d(np.flatnonzero(length), repeated)
    source = np.concatenate([once, repeated])
    shift = np.concatenate([np.zeros(len(once), np.int64), departure - calls.departure[first[repeated]]])
    rows, trip = ranges(first[source], length[source])
    calls = calls.take(rows)
    calls = calls._replace(
        trip=trip, arrival=calls.arrival + shift[trip], departure=calls.departure + shift[trip]
    )
    ids = trips.trip_id.take(repeated).to_pylist()
    names = list(map(run_name, ids, departure.tolist()))
    return Trips._make(column.take(source) for column in trips)._replace(
        name=pa.concat_arrays([trips.name.take(once), pa.array(names, pa.string())]),
        entry_start=np.append(trips.entry_start[once], entry_start),
    ), calls


def run_name(trip_id: str, departure: int) -> str:
    return f"{trip_id} at {clock(departure, hour_digits=2)}"


def _departures(feed: Feed, trips: Trips, length: Numbers) -> tuple[Numbers, Seconds, Seconds]:
    """The trip, the time and the entry's start of every departure in frequencies.txt."""
    table = feed.table("frequencies.txt", "trip_id start_time end_time headway_secs")
    trip = rows_of(table["trip_id"], trips.trip_id)
    rows = np.flatnonzero((trip != NONE) & (length[trip] > 0))
    table, trip = table.take(rows), trip[rows]
    begin, end = table.numbers("start_time", seconds), table.numbers("end_time", seconds)
    headway = table.numbers("headway_secs", whole_number)
    table.refuse(begin == BLANK, "start_time", "is empty")
    table.refuse(end < begin, "end_time", "is empty or before start_time")
    table.refuse(headway == 0, "headway_secs", "must be at least 1")
    cause = f"is less than {LEAST_INTERVAL} s, which no railway runs; is it in minutes?"
    table.refuse((headway < LEAST_INTERVAL) & trips.rail[trip], "headway_secs", cause)
    count = np.where(headway < LEAST_INTERVAL, 1, np.maximum(1, -((begin - end) // headway)))
    input_limits.require_count(table.place, "departures", int(count.sum()), input_limits.TRAINS)
    input_limits.require_count(table.place, "calls", int(count @ length[trip]), input_limits.ROWS)
    number, row = ranges(np.zeros_like(count), count)
    departure = begin[row] + number * headway[row]
    kept = numbered(trip[row], departure)[1]
    return trip[row][kept], departure[kept], begin[row][kept]
