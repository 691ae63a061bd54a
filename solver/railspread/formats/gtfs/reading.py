"""Reads a feed as the stop timetable of one service date."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from railspread.arrays import numbered
from railspread.errors import faults_in
from railspread.formats.format import Distances
from railspread.formats.gtfs.connections import Connections
from railspread.formats.gtfs.days import choose_day, read_calendar, time_zone
from railspread.formats.gtfs.feed import STORED_FEED, Feed
from railspread.formats.gtfs.frequencies import named_like, order_ties, with_series
from railspread.formats.gtfs.mending import mended_calls
from railspread.formats.gtfs.running import Running
from railspread.formats.gtfs.stations import Stops
from railspread.formats.gtfs.transfers import read_transfers
from railspread.formats.gtfs.trips import read_trips
from railspread.formats.gtfs.vehicles import Vehicles
from railspread.model import NONE, Instance, Source
from railspread.stops.builder import build
from railspread.stops.calendar import wanted_day
from railspread.stops.fact_tables import facts_in, sheets_in
from railspread.stops.timetable import Calls, Rules, StopTimetable, Trains
from railspread.stops.traffic import MOST_SHIFT
from railspread.storage.decoding import NOT_UNICODE


def read(
    path: Path,
    *,
    date: str | None = None,
    headway: int = 90,
    supplement: float = 0.0,
    step: int | None = None,
    double_track: bool = False,
    infrastructure: Path | None = None,
) -> Instance:
    facts = facts_in(sheets_in(infrastructure), headway=headway, double_track=double_track)
    feed = Feed.at(path)
    timetable = stop_timetable(feed, date)
    options = {"date": str(timetable.calendar.date(timetable.day)), "folder": path.is_dir()}
    name, source = (
        path.resolve().name if path.is_dir() else path.stem,
        Source("gtfs", {STORED_FEED: feed.archive}, options),
    )
    with faults_in(path):
        return build(name, timetable, facts, source, supplement=supplement, step=step)


def calls(source: Source, exported: Path | None) -> StopTimetable:
    feed, date = Feed(source.files[STORED_FEED], STORED_FEED), source.options["date"]
    if exported is None:
        return stop_timetable(feed, date)
    return named_like(stop_timetable(Feed.at(exported), date, with_ties=False), feed)


def distances(source: Source) -> Distances:
    feed = Feed(source.files[STORED_FEED], STORED_FEED)
    timetable = stop_timetable(feed, source.options["date"], with_ties=False)
    (names, position), station = timetable.stations, timetable.calls.station
    assert position is not None
    hops = np.stack([station[:-1], station[1:]])[:, ~timetable.calls.is_last[:-1]]
    hops = hops[:, numbered(*hops)[1]]
    lengths = zip(*hops.tolist(), np.linalg.norm(position[hops[0]] - position[hops[1]], axis=1), strict=True)
    metres = {(names[one], names[other]): float(length) for one, other, length in lengths if length >= 0}
    return Distances(metres, are_straight=True)


def stop_timetable(feed: Feed, date: str | None, *, with_ties: bool = True) -> StopTimetable:
    """Without a date, the busiest one."""
    wanted, notes = wanted_day(date), list[str]()
    calendar = read_calendar(feed, wanted, time_zone(feed, notes))
    transfers = read_transfers(feed, notes)
    trips, calls, stop_ids = read_trips(feed, calendar, notes, mended_calls, all_modes=bool(transfers))
    stops, day = (
        Stops(feed, stop_ids, trips, calls),
        choose_day(feed, calendar, trips.pattern[trips.rail], wanted),
    )
    today, ties = trips.rail & calendar.runs[trips.pattern, day], []
    if with_ties:
        running = Running(trips, calls, stops, calendar, day)
        ties = Vehicles(running).ties(transfers) + Connections(running, transfers, today.tolist()).ties()
        ties += order_ties(trips, calls, today)
    if runs := int((today & trips.by_frequency).sum()):
        notes.append(f"Each entry of frequencies.txt moves as one series ({runs:,} departures).")
    notes += [f"{name} {NOT_UNICODE}." for name in dict.fromkeys(feed.not_unicode)]
    rules = Rules(floor=0, max_shift=dict.fromkeys(np.flatnonzero(today).tolist(), MOST_SHIFT))
    read_note = (
        f"Read {today.sum():,} of the feed's {trips.rail.sum():,} rail, metro and tram trips: those of "
        f"{calendar.date(day):%A} {calendar.date(day)}{'' if date else ', the busiest date'}."
    )
    return StopTimetable(
        trains=Trains(
            name=trips.name,
            line=trips.line,
            route=trips.route_id,
            service=trips.pattern,
            fixed=trips.faulty,
            on_rails=trips.rail,
            metro=trips.metro,
        ),
        calls=Calls(
            train=calls.trip,
            number=calls.sequence,
            station=stops.station[calls.stop],
            arrival=calls.arrival,
            departure=calls.departure,
            times_given=calls.times_given,
            passes=calls.passes,
            platform=stops.platform[calls.stop],
            track=np.full(len(calls.trip), NONE),
        ),
        stations=stops.stations,
        platforms=stops.platforms,
        ties=ties,
        rules=with_series(rules, trips, calls, today),
        calendar=calendar,
        day=day,
        notes=(read_note, *notes),
    )


def other_stops(feed: Feed, platforms: dict[tuple[str, int], str]) -> dict[tuple[str, int], str]:
    """The stop_id of each new platform, by the trip_id and stop_sequence of its call."""
    all_modes = bool(read_transfers(feed, []))
    trips, calls, stop_ids = read_trips(
        feed, read_calendar(feed, None), [], mended_calls, all_modes=all_modes
    )
    stops = Stops(feed, stop_ids, trips, calls)
    keys = zip(trips.name.take(calls.trip).to_pylist(), calls.sequence.tolist(), strict=True)
    return {
        key: stop_id
        for key, station in zip(keys, stops.station[calls.stop].tolist(), strict=True)
        if key in platforms and (stop_id := stops.platform_stops.get((station, platforms[key])))
    }
