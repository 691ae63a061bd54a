"""Reads a CIF file as the stop timetable of one date."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railspread.clock import DAY
from railspread.formats.cif.associations import Associations
from railspread.formats.cif.lines import lines_and_routes, operators
from railspread.formats.cif.locations import strange_records
from railspread.formats.cif.records import PACKING, Records, numbers
from railspread.formats.cif.schedules import Schedules
from railspread.formats.dated import DatedReader
from railspread.stops.handovers import likely_turnarounds
from railspread.stops.notes import some
from railspread.stops.reserves import kept_journeys
from railspread.stops.timetable import DEPARTURE, Rules, Stations, StopTimetable, Trains, event
from railspread.stops.traffic import MOST_SHIFT

NAME, STEP = "cif", 30
_IS_UPDATE = (47, 47)


def _without_ties(schedules: Schedules, date: str | None) -> StopTimetable:
    lines, routes = lines_and_routes(schedules)
    return StopTimetable(
        trains=Trains.of_railway(
            name=schedules.names,
            line=lines,
            route=routes,
            service=schedules.service,
            fixed=schedules.faulty,
        ),
        calls=schedules.calls,
        stations=Stations(schedules.stations),
        platforms=schedules.platforms,
        tracks=schedules.tracks,
        tracks_given=False,
        least=schedules.locations.least_times(),
        rules=_rules(schedules),
        calendar=schedules.calendar,
        day=schedules.day,
        notes=tuple(_notes(schedules, date)),
    )


def _with_ties(timetable: StopTimetable, schedules: Schedules) -> StopTimetable:
    associations, notes = Associations(schedules), list(timetable.notes)
    fleet = np.unique(operators(schedules), return_inverse=True)[1]
    likely, note = likely_turnarounds(replace(timetable, ties=associations.ties), fleet)
    if associations.unmatched:
        notes.append(f"Associations that lack a train or its call ({associations.unmatched:,}) bind nothing.")
    return replace(
        timetable, ties=associations.ties + likely + kept_journeys(timetable), notes=(*notes, *note)
    )


def _rules(schedules: Schedules) -> Rules:
    """A schedule's dates are those of its origin, so that stays in its day. A public 0000 means none."""
    calls = schedules.calls
    origin = np.flatnonzero(calls.is_first)[schedules.today]
    public = numbers(schedules.locations.field("public_departure")[origin])
    lead = np.maximum(calls.departure[origin] // 60 - (public // 100 * 60 + public % 100), 0)
    earliest = np.minimum(np.where(public > 0, 60 * (lead + 1), 0), calls.departure[origin])
    bounds = list(zip(origin.tolist(), calls.departure[origin].tolist(), earliest.tolist(), strict=True))
    return Rules(
        max_shift=dict.fromkeys(np.flatnonzero(schedules.today).tolist(), MOST_SHIFT),
        earliest={event(call, DEPARTURE): least for call, time, least in bounds if time - least < MOST_SHIFT},
        latest={event(call, DEPARTURE): DAY - STEP for call, time, _ in bounds if time + MOST_SHIFT >= DAY},
    )


def _notes(schedules: Schedules, date: str | None) -> Iterator[str]:
    records, day = schedules.records, schedules.calendar.date(schedules.day)
    yield (
        f"Read {schedules.today.sum():,} of the {len(schedules.names):,} schedules of trains: those of "
        f"{day:%A} {day}{'' if date else ', the busiest date'}."
    )
    if records.texts(records.of_kind(b"HD")[:1], _IS_UPDATE) == ["U"]:
        yield "The file is an update, so it lacks the trains that did not change. Results do not avoid those."
    if schedules.off_rails_today:
        yield f"Buses and ships ({schedules.off_rails_today:,}) keep their times."
    faulty = [
        f"{schedules.uids[row]} in line {schedules.heads[row] + 1}"
        for row in np.flatnonzero(schedules.faulty)
    ]
    if faulty:
        yield f"Schedules that are cut short or have a faulty record keep their times ({some(faulty)})."
    for what, rows in (
        ("Schedules without any time", schedules.empty),
        ("Records of an unknown kind", strange_records(records)),
    ):
        if len(rows):
            yield f"{what} are kept, but not read ({some([f'line {row + 1}' for row in rows.tolist()])})."
    if strays := schedules.locations.strays:
        yield f"Location records outside any schedule ({strays:,}) are kept, but not read."
    if (schedules.locations.allowances > 0).any():
        yield "A run may shrink by its allowances, but no whole journey does."


READER = DatedReader(
    name=NAME,
    packing=PACKING,
    parse=lambda document, day: Schedules(Records(document), day),
    without_ties=_without_ties,
    with_ties=_with_ties,
    unit=STEP,
)
