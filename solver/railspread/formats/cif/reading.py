"""Reads a CIF file as the stop timetable of one date."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from railspread.clock import DAY
from railspread.errors import InputError, faults_in
from railspread.formats.cif.associations import Associations
from railspread.formats.cif.lines import lines_and_routes, operators
from railspread.formats.cif.locations import strange_records
from railspread.formats.cif.records import PACKING, Records, numbers
from railspread.formats.cif.schedules import Schedules
from railspread.formats.packing import file_of, kept
from railspread.model import Instance, Source
from railspread.model.tables.build import whole_seconds
from railspread.stops.builder import prepare
from railspread.stops.calendar import wanted_day
from railspread.stops.fact_tables import facts_in, sheets_in
from railspread.stops.handovers import likely_turnarounds
from railspread.stops.memory import return_free_memory
from railspread.stops.notes import some
from railspread.stops.reserves import kept_journeys
from railspread.stops.timetable import DEPARTURE, Rules, Stations, StopTimetable, Trains, event
from railspread.stops.traffic import MOST_SHIFT
from railspread.storage import read_bytes

NAME, STEP = "cif", 30
_IS_UPDATE = (47, 47)


def read(
    path: Path,
    *,
    date: str | None = None,
    headway: int = 90,
    supplement: float = 0.0,
    step: int = STEP,
    double_track: bool = False,
    infrastructure: Path | None = None,
) -> Instance:
    if whole_seconds("step", step) % STEP:
        raise InputError(
            f"step {step} is not a multiple of {STEP} s, the half minute in which CIF has its times"
        )
    facts = facts_in(sheets_in(infrastructure), headway=headway, double_track=double_track)
    files = kept(file := read_bytes(path))
    timetable = _stop_timetable(file, path, date)
    del file
    source = Source(NAME, files, {"date": str(timetable.calendar.date(timetable.day))})
    with faults_in(path):
        finish = prepare(PACKING.name_of(path), timetable, facts, source, supplement=supplement, step=step)
        del timetable
        instance = finish()
    return_free_memory(len(instance.sections.train))
    return instance


def calls(source: Source, exported: Path | None) -> StopTimetable:
    file = file_of(source) if exported is None else read_bytes(exported)
    return _stop_timetable(file, exported or "the source", source.options["date"], with_ties=exported is None)


def _stop_timetable(file: bytes, place: object, date: str | None, *, with_ties: bool = True) -> StopTimetable:
    wanted = wanted_day(date)
    with faults_in(place):
        schedules = Schedules(Records(PACKING.unpack(file, place)), wanted)
        timetable = _without_ties(schedules, tuple(_notes(schedules, date)))
        return _with_ties(timetable, schedules) if with_ties else timetable


def _without_ties(schedules: Schedules, notes: tuple[str, ...]) -> StopTimetable:
    (lines, routes), count = lines_and_routes(schedules), len(schedules.names)
    return StopTimetable(
        trains=Trains(
            name=pa.array(schedules.names, pa.string()),
            line=pa.array(lines, pa.string()),
            route=pa.array(routes, pa.string()),
            service=schedules.service,
            fixed=schedules.faulty,
            on_rails=np.ones(count, np.bool_),
            metro=np.zeros(count, np.bool_),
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
        notes=notes,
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
