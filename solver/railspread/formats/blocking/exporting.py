"""Exports a timetable as the imported table's own rows, with each train's chosen route at its new times."""

from __future__ import annotations

from functools import lru_cache
from pathlib import PurePath

import numpy as np

from railspread import storage
from railspread.arrays import ranges
from railspread.formats.blocking.chains import route_of
from railspread.formats.blocking.table import LAYOUT, BlockingTimes, blocking_times
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.model import Instance, Timetable
from railspread.sheets.delimited import write_delimited
from railspread.sheets.opening import open_sheet
from railspread.sheets.saving import new_file, style_for, with_time_cells
from railspread.sheets.sheet import Cell, Row
from railspread.storage import Location


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """The path's suffix chooses between CSV, TSV and a workbook. Any other keeps the source's kind."""
    require_all_runs(instance, timetable)
    suffix = PurePath(storage.name_of(path)).suffix.lower()
    if instance.source is None:
        storage.write_bytes(path, new_file(_occupation_rows(instance, timetable), suffix, path))
        return
    data, encoding = kept_file(instance, "table"), instance.source.options.get("encoding")
    sheet, _ = open_sheet(data, instance.name, LAYOUT, encoding)
    times = blocking_times(sheet)
    kept = _moved_rows(times, _shifts(instance, timetable, times))
    if sheet.style and suffix != ".xlsx":
        same = suffix == instance.source.options.get("suffix")
        style = sheet.style if same else style_for(sheet.style, suffix)
        data = write_delimited([sheet.header, *kept.values()], style)
    elif sheet.style:
        rows = [with_time_cells(row, sheet, times.notation, ("start", "end")) for row in kept.values()]
        data = new_file([*sheet.above, sheet.header, *rows], suffix, path)
    elif suffix in (".csv", ".tsv", ".txt"):
        data = new_file([*sheet.above, sheet.header, *kept.values()], suffix, path)
    else:
        from railspread.sheets.workbook import edited_workbook  # openpyxl is slow to import

        data = edited_workbook(data, sheet, kept)
    storage.write_bytes(path, data)


def _shifts(instance: Instance, timetable: Timetable, times: BlockingTimes) -> dict[int, int]:
    """For each chosen route, how far its train has moved from the listed times."""
    names = instance.trains.name.to_pylist()
    if strangers := set(names) ^ {train for train, _ in times.routes}:
        raise no_longer_matches(instance, min(strangers))
    number_of = {key: number for number, key in enumerate(times.routes)}
    first_sections = instance.sections.name.take(timetable.section[timetable.first[:-1]]).to_pylist()
    (origin, exit_), (first, last) = instance.trip_times(timetable), times.spans()
    shifts = {}
    for train, (name, section) in enumerate(zip(names, first_sections, strict=True)):
        route = number_of.get((name, route_of(section)))
        if route is None or exit_[train] - origin[train] != last[route] - first[route]:
            raise no_longer_matches(instance, name)
        shifts[route] = int(origin[train] - first[route])
        if instance.period and times.notation.is_clock and origin[train] < 0 <= first[route]:
            shifts[route] -= int(origin[train]) // instance.period * instance.period  # a clock has no minus
    return shifts


def _moved_rows(times: BlockingTimes, shifts: dict[int, int]) -> dict[int, Row]:
    sheet, moved = times.sheet, lru_cache(2**16, typed=True)(times.notation.moved)
    kept: dict[int, Row] = {}
    for row in np.flatnonzero(np.isin(times.route, list(shifts))).tolist():
        kept[row] = cells = list(sheet.rows[row])
        for column in (sheet.columns["start"], sheet.columns["end"]):
            cells[column] = moved(cells[column], shifts[times.route[row]])
    return kept


def _occupation_rows(instance: Instance, timetable: Timetable) -> list[Row]:
    """The blocking times of any instance. A train's overlapping occupations of a resource become one."""
    occupations = instance.occupations
    first, end = (np.searchsorted(occupations.section, timetable.section, side) for side in ("left", "right"))
    held, run_row = ranges(first, end - first)
    trains = instance.trains.name.take(timetable.train[run_row]).to_pylist()
    resources = instance.resources.name.take(occupations.resource[held]).to_pylist()
    starts = (timetable.entry[run_row] - occupations.setup[held]).tolist()
    ends = (timetable.exit[run_row] + occupations.release[held]).tolist()
    rows: list[Row] = [LAYOUT.required]
    latest: dict[tuple[str, str], list[Cell]] = {}
    for train, resource, start, stop in zip(trains, resources, starts, ends, strict=True):
        row = latest.get((train, resource))
        if row and row[2] <= stop and start <= row[3]:
            row[2:] = min(row[2], start), max(row[3], stop)
        else:
            latest[train, resource] = row = [train, resource, start, stop]
            rows.append(row)
    return rows
