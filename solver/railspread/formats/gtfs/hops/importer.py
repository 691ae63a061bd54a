"""Builds the instance of one service date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits
from railspread.errors import InputError, faults_in
from railspread.formats.gtfs.days import choose_day, read_calendar
from railspread.formats.gtfs.feed import STORED_FEED, Feed, Table, flags
from railspread.formats.gtfs.hops.leeway import MOST_SHIFT, Leeway, leeway_of
from railspread.formats.gtfs.hops.links import TURNAROUND, Link, LinkFinder, read_transfers
from railspread.formats.gtfs.hops.tracks import Tracks
from railspread.formats.gtfs.trips import Calls, Sifted, Trips, read_trips
from railspread.model import Flags, Instance, Source
from railspread.model.tables import build_instance
from railspread.stops.calendar import wanted_day
from railspread.stops.notes import some


def read(
    path: Path, *, date: str | None = None, headway: int = 90, supplement: float = 0.0, step: int = 1
) -> Instance:
    """`supplement` is the share of each published running and dwell time that a train can do without."""
    wanted = wanted_day(date)
    feed, left_out = Feed.at(path), list[str]()
    calendar, transfers = read_calendar(feed, wanted), read_transfers(feed, left_out)
    stops = feed.table("stops.txt", "stop_id", "stop_name parent_station", needed=True)
    trips, calls, stop_ids = read_trips(feed, calendar, left_out, _sound_calls, all_modes=bool(transfers))
    day = choose_day(feed, calendar, trips.pattern[trips.rail], wanted)
    chosen = trips.rail & calendar.runs[trips.pattern, day]
    kept = chosen[calls.trip]
    input_limits.require_count(path, "calls on one date", int(kept.sum()), input_limits.SECTIONS // 3)

    leeway, finder = leeway_of(trips, calls, calendar, day, headway), LinkFinder(trips, calls, calendar, day)
    links = [*finder.turnarounds(), *finder.transfers(transfers, stop_ids, stops)]
    links = _inner_links(links, kept, kept & ~trips.by_frequency[calls.trip], leeway)
    leeway = Leeway(*(column[kept] for column in leeway))
    tracks = Tracks(calls.take(kept), trips.name, _stop_names(stop_ids, stops), headway)
    occupations, resources = tracks.occupations_and_resources()
    trains = {"train": trips.name, "line": trips.line, "pinned": trips.by_frequency}
    options = {"date": str(calendar.date(day)), "headway": headway, "supplement": supplement}
    notes = (
        f"Read {chosen.sum():,} of the feed's {trips.rail.sum():,} rail, metro and tram trips: those of "
        f"{calendar.date(day):%A} {options['date']}{'' if date else ', the busiest date'}.",
        *_assumptions(headway, supplement),
        *_findings(trips, calls.take(kept), links, leeway, step),
        *left_out,
    )
    with faults_in(path):
        return build_instance(
            path.resolve().name if path.is_dir() else path.stem,
            trains=pa.table(trains | {"max_shift": np.full(len(chosen), MOST_SHIFT)}).filter(chosen),
            sections=tracks.sections(supplement),
            occupations=occupations,
            resources=resources,
            points=tracks.windows(leeway),
            links=_link_table(links, calls, kept, tracks),
            start=tracks.start(),
            step=step,
            source=Source("gtfs", {STORED_FEED: feed.archive}, options | {"folder": path.is_dir()}, notes),
        )


def _sound_calls(trips: Trips, calls: Calls, table: Table, notes: list[str]) -> Sifted:
    """A faulty trip is left out."""
    timed = calls.take(calls.times_given > 0)
    backward = (timed.departure < timed.arrival) | (
        ~timed.is_first & (timed.arrival < np.roll(timed.departure, 1))
    )
    faults = {
        "fewer than two calls": np.flatnonzero(np.bincount(calls.trip, minlength=len(trips.rail)) < 2),
        "a call without a stop_id": calls.trip[flags(pc.equal(table["stop_id"], ""))],
        "no time at their first or last stop": calls.trip[
            (calls.is_first | calls.is_last) & (calls.times_given == 0)
        ],
        "times that run backwards": timed.trip[backward],
    }
    sound = np.ones(len(trips.rail), np.bool_)
    causes = []
    for fault, faulty in faults.items():
        sound[faulty] = False
        if names := trips.name.take(np.unique(faulty[trips.rail[faulty]])).to_pylist():
            causes.append(f"{fault} ({some(names)})")
    if not (sound & trips.rail).any():
        raise InputError(f"{table.place}: no rail trip can be used; they have {', or '.join(causes)}")
    notes += [f"Trips are left out and keep their times if they have {cause}." for cause in causes]
    rows = np.flatnonzero(sound[calls.trip])
    return Sifted(calls.take(rows), rows, ~sound)


def _stop_names(stop_ids: pa.StringArray, stops: Table) -> pa.StringArray:
    """A stop's name, with its id where the name alone does not tell it from another."""
    listed = dict(zip(stops["stop_id"].to_pylist(), stops["stop_name"].to_pylist(), strict=True))
    names = {stop_id: listed.get(stop_id) or stop_id for stop_id in stop_ids.to_pylist()}
    uses = Counter(names.values())
    return pa.array([name if uses[name] == 1 else f"{name} ({stop_id})" for stop_id, name in names.items()])


def _inner_links(links: list[Link], kept: Flags, movable: Flags, leeway: Leeway) -> list[Link]:
    """The links between two of the day's trips. A link to any other trip narrows the leeway instead."""
    inner: dict[tuple[str, int, int], Link] = {}
    for link in sorted(links, key=lambda link: -link.slack):
        _, arriving, departing, slack = link
        if not kept[departing]:
            leeway.later_arrival[arriving] = min(slack, leeway.later_arrival[arriving])
        elif not kept[arriving]:
            leeway.earlier_departure[departing] = min(slack, leeway.earlier_departure[departing])
        elif movable[arriving] or movable[departing]:
            inner[link[:3]] = link
    return sorted(inner.values())


def _link_table(links: list[Link], calls: Calls, kept: Flags, tracks: Tracks) -> pa.Table | None:
    if not links:
        return None
    kind, arriving, departing, slack = (np.array(column) for column in zip(*links, strict=True))
    place = np.cumsum(kept) - 1
    gaps = {"kind": kind, "min_gap": calls.departure[departing] - calls.arrival[arriving] - slack}
    return pa.table(tracks.link_ends(place[arriving], place[departing]) | gaps)


def _assumptions(headway: int, supplement: float) -> Iterator[str]:
    yield (
        "GTFS has no tracks, so they are inferred: trips over the same hop between two stops keep "
        f"{headway} s apart and do not overtake. Where the feed breaks that, the conflict is inherited."
    )
    if supplement:
        yield f"Running and dwell times may shrink by {100 * supplement:g} %."
    else:
        yield "Running and dwell times are taken as the least possible; --supplement lets them shrink."


def _findings(trips: Trips, calls: Calls, links: list[Link], leeway: Leeway, step: int) -> Iterator[str]:
    kinds = Counter(link.kind for link in links)
    for kind, words in {
        "turnaround": f"turnarounds, which may shrink to {TURNAROUND} s",
        "connection": "timed transfers",
        "coupling": "in-seat transfers",
        "interval": "turnarounds and transfers that bind only the plan, such as those of other dates",
    }.items():
        if kinds[kind]:
            yield f"Links for {words}: {kinds[kind]:,}."
    if fixed := int(trips.by_frequency[calls.trip[calls.is_first]].sum()):
        yield f"Departures from frequencies.txt ({fixed:,}) are fixed traffic."
    narrowed = len(np.unique(calls.trip[np.minimum.reduce(leeway) < MOST_SHIFT]))
    yield (
        f"No trip moves more than {MOST_SHIFT // 60} minutes. Midnight and the trips of other dates or modes "
        f"leave less room than that to {narrowed:,}."
    )
    stated = calls.take(calls.times_given > 0)
    if step == 1 and not (stated.arrival % 60).any() and not (stated.departure % 60).any():
        yield "All times are whole minutes; --step 60 keeps them so."
