"""Reads a stop list and its companions as a stop timetable."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railspread.clock import DAY
from railspread.errors import faults_in
from railspread.formats.companion_tables import File, file_notes, files_beside, sheets_among
from railspread.formats.format import Distances
from railspread.formats.stop_list.companions import LAYOUTS, Companions
from railspread.formats.stop_list.kilometres import metres_in
from railspread.formats.stop_list.notes import on_new_platforms, table_notes
from railspread.formats.stop_list.table import LAYOUT, StopList
from railspread.model import Instance, Source
from railspread.model.tables.build import whole_seconds
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import Row, Sheet
from railspread.sheets.units import DAILY, is_daily
from railspread.stops import fact_tables
from railspread.stops.builder import build
from railspread.stops.timetable import Stations, StopTimetable, Trains
from railspread.storage import read_bytes

TABLE = "table"
SUFFIXES = (*SHEET_SUFFIXES, PARQUET)
_KEPT = [role for role in LAYOUTS if role not in fact_tables.LAYOUTS]
"""The companions that the source keeps. The builder keeps the others, with what it inferred."""


class Shape(NamedTuple):
    """A way to lay calls out in a table."""

    name: str
    open: Callable[[Reading, bytes, str], tuple[Sheet, dict[str, list[Row]]]]
    """Gives them as a stop list, and the worksheets that hold none."""


LIST = Shape("stop_list", lambda reading, data, place: reading.open(data, place, LAYOUT))


def read(
    shape: Shape,
    path: Path,
    *,
    period: int | None = None,
    headway: int = 90,
    supplement: float = 0.0,
    step: int | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
    double_track: bool = False,
    infrastructure: Path | None = None,
) -> Instance:
    reading = Reading.of(encoding, columns, times)
    data, corrected = read_bytes(path), fact_tables.sheets_in(infrastructure, encoding)
    sheet, worksheets = shape.open(reading, data, str(path))
    table = _daily_if_it_must_be(sheet, None if period is None else whole_seconds("period", period), times)
    layouts = {role: layout for role, layout in LAYOUTS.items() if role not in corrected}
    files = files_beside(path, layouts, SUFFIXES, reading)
    sheets = sheets_among(str(path), worksheets, files, layouts, reading) | corrected
    reading.require_used([sheet, *sheets.values()])
    facts = replace(fact_tables.facts_in(sheets, headway=headway, double_track=double_track), notes=())
    timetable = stop_timetable(table, sheets)
    notes = (
        *file_notes(data, table.sheet, sheets, worksheets),
        *table_notes(table),
        *on_new_platforms(table, facts),
    )
    kept = {TABLE: data} | {file.role: file.data for file in files if file.role in _KEPT}
    options = reading.to_store(table.timing.notation.unit)
    options |= {"suffix": path.suffix.lower(), "period": table.timing.period}
    with faults_in(path):
        source = Source(shape.name, kept, options, notes)
        return build(path.stem, timetable, facts, source, supplement=supplement, step=step)


def _daily_if_it_must_be(sheet: Sheet, period: int | None, unit: str | None) -> StopList:
    table = StopList(sheet, period, unit=unit)
    calls, timing = table.calls, table.timing
    runs = calls.arrival[calls.is_first], calls.departure[calls.is_last]
    if timing.floor is None or not is_daily(*runs, starts_again=timing.cycle == DAY):
        return table
    sheet.guesses.append(f"{sheet.name}: {DAILY}")
    return StopList(sheet, DAY, unit=unit)


def kept_table(
    shape: Shape, source: Source, data: bytes, place: str
) -> tuple[StopList, dict[str, list[Row]]]:
    """The source's own table, read as it was on import."""
    reading = Reading.stored_in(source.options)
    sheet, worksheets = shape.open(reading, data, place)
    return StopList(sheet, source.options["period"], unit=reading.times), worksheets


def calls(shape: Shape, source: Source, exported: Path | None) -> StopTimetable:
    """An exported file has no companions. Its times count as the source's do."""
    reading, period = Reading.stored_in(source.options), source.options["period"]
    table, worksheets = kept_table(shape, source, source.files[TABLE], TABLE)
    if exported is None:
        files = [File(role, role, source.files[role]) for role in _KEPT if role in source.files]
        layouts = {role: LAYOUTS[role] for role in _KEPT}
        return stop_timetable(table, sheets_among(TABLE, worksheets, files, layouts, reading))
    reading = reading if table.sheet.style else reading._replace(encoding=None)
    written, _ = shape.open(reading, read_bytes(exported), str(exported))
    other = StopList(written, period, table.timing.notation.day, reading.times)
    timetable = stop_timetable(other, {})
    if not period or other.trains != table.trains:
        return timetable
    moved = other.calls.departure[other.first[:-1]] - table.calls.departure[table.first[:-1]]
    lag = ((moved + period // 2) // period * period)[other.calls.train]
    nearest = other.calls._replace(arrival=other.calls.arrival - lag, departure=other.calls.departure - lag)
    return replace(timetable, calls=nearest)


def distances(source: Source) -> Distances:
    return Distances(metres_in(kept_table(LIST, source, source.files[TABLE], TABLE)[0]))


def stop_timetable(table: StopList, sheets: Mapping[str, Sheet]) -> StopTimetable:
    companions, count = Companions(table, sheets), len(table.trains)
    return StopTimetable(
        trains=Trains.of_railway(
            name=table.trains,
            line=companions.lines,
            route=companions.lines,
            service=np.zeros(count, np.int64),
            fixed=np.isin(np.arange(count), list(companions.pinned)),
        ),
        calls=table.calls,
        stations=Stations(table.stations),
        platforms=table.platforms,
        tracks=table.tracks,
        ties=companions.ties,
        rules=companions.rules,
        period=table.timing.period,
        notes=companions.notes,
    )
