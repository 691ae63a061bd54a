"""Reads a stop list and its companions as a stop timetable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from railspread.errors import faults_in
from railspread.formats.companion_tables import File, file_notes, files_beside, sheets_among
from railspread.formats.stop_list.companions import LAYOUTS, Companions
from railspread.formats.stop_list.notes import on_new_platforms, on_unread_columns, table_notes
from railspread.formats.stop_list.table import LAYOUT, StopList
from railspread.model import Instance, Source
from railspread.model.tables.build import whole_seconds
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES, open_sheet
from railspread.sheets.sheet import Sheet
from railspread.stops import fact_tables
from railspread.stops.builder import build
from railspread.stops.timetable import Stations, StopTimetable, Trains
from railspread.storage import read_bytes

NAME, TABLE = "stop_list", "table"
SUFFIXES = (*SHEET_SUFFIXES, PARQUET)
_KEPT = [role for role in LAYOUTS if role not in fact_tables.LAYOUTS]
"""The companions that the source keeps. The builder keeps the others, with what it inferred."""


def read(
    path: Path,
    *,
    period: int | None = None,
    headway: int = 90,
    supplement: float = 0.0,
    step: int | None = None,
    encoding: str | None = None,
    double_track: bool = False,
    infrastructure: Path | None = None,
) -> Instance:
    period = None if period is None else whole_seconds("period", period)
    data, corrected = read_bytes(path), fact_tables.sheets_in(infrastructure, encoding)
    sheet, worksheets = open_sheet(data, str(path), LAYOUT, encoding)
    table = StopList(sheet, period)
    layouts = {role: layout for role, layout in LAYOUTS.items() if role not in corrected}
    files = files_beside(path, layouts, SUFFIXES)
    sheets = sheets_among(str(path), worksheets, files, layouts, encoding) | corrected
    facts = fact_tables.facts_in(sheets, headway=headway, double_track=double_track)
    notes = (
        *file_notes(data, sheet, sheets, encoding),
        *on_unread_columns([sheet, *sheets.values()]),
        *table_notes(table),
        *on_new_platforms(table, facts),
    )
    kept = {TABLE: data} | {file.role: file.data for file in files if file.role in _KEPT}
    options = {"encoding": encoding, "suffix": path.suffix.lower(), "period": period}
    timetable, source = stop_timetable(table, sheets), Source(NAME, kept, options, notes)
    with faults_in(path):
        return build(path.stem, timetable, facts, source, supplement=supplement, step=step)


def calls(source: Source, exported: Path | None) -> StopTimetable:
    """An exported file has no companions. Its times count as the source's do."""
    encoding, period = source.options["encoding"], source.options["period"]
    sheet, worksheets = open_sheet(source.files[TABLE], TABLE, LAYOUT, encoding)
    table = StopList(sheet, period)
    if exported is None:
        files = [File(role, role, source.files[role]) for role in _KEPT if role in source.files]
        layouts = {role: LAYOUTS[role] for role in _KEPT}
        return stop_timetable(table, sheets_among(TABLE, worksheets, files, layouts, encoding))
    written, _ = open_sheet(read_bytes(exported), str(exported), LAYOUT, encoding if sheet.style else None)
    other = StopList(written, period, table.timing.notation.day)
    timetable = stop_timetable(other, {})
    if not period or other.trains != table.trains:
        return timetable
    moved = other.calls.departure[other.first[:-1]] - table.calls.departure[table.first[:-1]]
    lag = ((moved + period // 2) // period * period)[other.calls.train]
    nearest = other.calls._replace(arrival=other.calls.arrival - lag, departure=other.calls.departure - lag)
    return replace(timetable, calls=nearest)


def stop_timetable(table: StopList, sheets: Mapping[str, Sheet]) -> StopTimetable:
    companions, count = Companions(table, sheets), len(table.trains)
    lines = pa.array(companions.lines, pa.string())
    return StopTimetable(
        trains=Trains(
            name=pa.array(table.trains, pa.string()),
            line=lines,
            route=lines,
            service=np.zeros(count, np.int64),
            fixed=np.isin(np.arange(count), list(companions.pinned)),
            on_rails=np.ones(count, np.bool_),
            metro=np.zeros(count, np.bool_),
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
