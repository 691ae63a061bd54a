"""Exports a timetable as the imported stop list, with other times, platforms and line tracks."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from railspread import storage
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.formats.stop_list.reading import TABLE, Shape, kept_table
from railspread.formats.stop_list.table import StopList
from railspread.model import NONE, Instance, Timetable
from railspread.sheets.saving import saved_file
from railspread.sheets.sheet import Cell, Changes
from railspread.stops.sections import NewCall, new_calls, new_tracks
from railspread.storage import Location


def export(shape: Shape, instance: Instance, timetable: Timetable, path: Location) -> None:
    """The path's suffix chooses between CSV, TSV, xlsx and Parquet. Any other keeps the source's kind."""
    require_all_runs(instance, timetable)
    data, source = kept_file(instance, TABLE), instance.source
    assert source
    table, _ = kept_table(shape, source, data, instance.name)
    changes = _changes(table, _in_order(instance, timetable, table), _tracks(instance, timetable, table))
    suffix, notation = source.options["suffix"], table.timing.notation
    storage.write_bytes(path, saved_file(data, table.sheet, changes, path, suffix=suffix, notation=notation))


def _in_order(instance: Instance, timetable: Timetable, table: StopList) -> list[NewCall]:
    by_train, calls = new_calls(instance, timetable), list[NewCall]()
    if strangers := by_train.keys() ^ set(table.trains):
        raise no_longer_matches(instance, min(strangers))
    for train, name in enumerate(table.trains):
        own, rows = by_train[name], table.calls_of(train)
        if list(own) != table.calls.number[rows].tolist() or any(
            call.platform and table.calls.platform[row] == NONE
            for row, call in zip(rows, own.values(), strict=True)
        ):
            raise no_longer_matches(instance, name)
        calls += own.values()
    return calls


def _tracks(instance: Instance, timetable: Timetable, table: StopList) -> dict[int, str]:
    """By call."""
    calls, tracks = {name: table.calls_of(train) for train, name in enumerate(table.trains)}, {}
    for (train, number), name in new_tracks(instance, timetable).items():
        call = calls[train].start + number - 1
        if call not in calls[train] or table.calls.track[call] == NONE:
            raise no_longer_matches(instance, train)
        tracks[call] = name
    return tracks


def _changes(table: StopList, calls: list[NewCall], tracks: dict[int, str]) -> Changes:
    sheet, timing = table.sheet, table.timing
    changes: dict[int, dict[int, Cell]] = defaultdict(dict)
    moved = timing.to_write(np.array([call[:2] for call in calls], np.int64).ravel()) - timing.written
    for event in np.flatnonzero(timing.stated & (moved != 0)).tolist():
        row, title = timing.place(event)
        changes[row][sheet.columns[title]] = timing.notation.moved(timing.cell(event), int(moved[event]))
    platforms = {number: call.platform for number, call in enumerate(calls) if call.platform}
    for title, names in (("platform", platforms), ("line_track", tracks)):
        for call, name in names.items():
            row, column = int(table.rows[call]), sheet.columns[title]
            is_number = not isinstance(sheet.rows[row][column], str) and re.fullmatch(
                r"0|[1-9][0-9]{0,8}", name
            )
            changes[row][column] = int(name) if is_number else name
    return changes
