"""Exports a timetable as the imported table's own rows, with each train's chosen route at its new times."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

import numpy as np

from railspread import storage
from railspread.arrays import ranges
from railspread.clock import DAY
from railspread.formats.blocking.chains import route_of
from railspread.formats.blocking.importing import TABLE
from railspread.formats.blocking.table import LAYOUT, TIMES, BlockingTimes, blocking_times
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.model import Instance, Seconds, Timetable
from railspread.sheets.reading import Reading
from railspread.sheets.saving import new_file, saved_file, suffix_of
from railspread.sheets.sheet import Cell, Changes, Row, name_of
from railspread.sheets.units import cycle_of
from railspread.storage import Location


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """The path's suffix chooses between CSV, TSV and a workbook. Any other keeps the source's kind."""
    require_all_runs(instance, timetable)
    if instance.source is None:
        storage.write_bytes(path, new_file(_occupation_rows(instance, timetable), suffix_of(path), path))
        return
    data, options = kept_file(instance, TABLE), instance.source.options
    reading = Reading.stored_in(options)
    sheet, _ = reading.open(data, instance.name, LAYOUT)
    times = blocking_times(sheet, reading, options.get("period"))
    shifts = _shifts(instance, timetable, times)
    dropped = np.flatnonzero(~np.isin(times.route, list(shifts))).tolist()
    changes = _changes(times, shifts)
    data = saved_file(
        data, sheet, changes, path, suffix=options.get("suffix"), notation=times.notation, dropped=dropped
    )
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


def _changes(times: BlockingTimes, shifts: dict[int, int]) -> Changes:
    """Where the rows that named a train are dropped, the first that stays names it."""
    sheet, moved = times.sheet, lru_cache(2**16, typed=True)(times.notation.moved)
    changes: dict[int, dict[int, Cell]] = defaultdict(dict)
    shift = np.array([shifts.get(route, 0) for route in range(len(times.routes))])
    by = _to_write(times, shift) - times.written
    for row, side in np.argwhere(by * (shift[times.route, None] != 0)).tolist():
        column = sheet.columns[TIMES[side]]
        changes[row][column] = moved(sheet.rows[row][column], int(by[row, side]))
    is_kept, column = np.isin(times.route, list(shifts)), sheet.columns["train"]
    for row in (np.flatnonzero(is_kept[1:] & ~is_kept[:-1]) + 1).tolist():
        if name_of(sheet.rows[row][column]) != (train := times.routes[times.route[row]][0]):
            changes[row][column] = train
    return changes


def _to_write(times: BlockingTimes, shift: Seconds) -> Seconds:
    """A table that starts again at midnight or the period's end still does, where that can be read back."""
    new = np.column_stack([times.start, times.end]) + shift[times.route, None]
    if not times.cycle:
        return new
    if times.cycle != DAY:
        least, most = times.written.min(), times.written.max()
        origin = cycle_of(times.notation, times.period, least, most, goes_back=times.cycle == times.period)[1]
        return (new - origin) % times.cycle + origin
    starts_in_day = (times.spans()[0] + shift < DAY) | bool(times.period)
    wraps = starts_in_day[times.route] & (times.end - times.start < DAY // 2)
    return np.where(wraps[:, None] & (times.written < DAY), new % DAY, new)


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
