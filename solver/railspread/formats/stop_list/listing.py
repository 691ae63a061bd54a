"""Writes a timetable of calls, whatever format it came from, as a new stop list."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from railspread import storage
from railspread.clock import clock
from railspread.formats.exporting import no_longer_matches, require_all_runs
from railspread.model import NONE, Instance, Timetable
from railspread.sheets.columnar import new_columnar
from railspread.sheets.opening import PARQUET
from railspread.sheets.saving import new_file, suffix_of
from railspread.sheets.sheet import Cell, Row
from railspread.stops.sections import NewCall, new_calls, new_tracks
from railspread.stops.timetable import StopTimetable
from railspread.storage import Location

HEADER = ("train", "line", "station", "arrival", "departure", "passing", "platform", "line_track")
_REQUIRED = ("train", "station", "arrival", "departure")


def write_stop_list(instance: Instance, timetable: Timetable, source: StopTimetable, path: Location) -> None:
    """The trains of the chosen day. An optional column that would be empty is left out."""
    require_all_runs(instance, timetable)
    suffix, calls = suffix_of(path), list(_calls(instance, timetable, source))
    header = [title for title in HEADER if title in _REQUIRED or any(title in call for call in calls)]
    times = (time for call in calls for time in call.values() if isinstance(time, int))
    is_typed = suffix in (".xlsx", PARQUET) and min(times) >= 0  # a spreadsheet has no negative times

    def written(cell: Cell) -> Cell:
        if not isinstance(cell, int):
            return cell
        return dt.timedelta(seconds=cell) if is_typed else clock(cell, hour_digits=2)

    rows: list[Row] = [[written(call.get(title)) for title in header] for call in calls]
    data = new_columnar(header, rows) if suffix == PARQUET else new_file([header, *rows], suffix, path)
    storage.write_bytes(path, data)


def _calls(instance: Instance, timetable: Timetable, source: StopTimetable) -> Iterator[dict[str, str | int]]:
    calls, names, lines = source.calls, source.trains.name.to_pylist(), source.trains.line.to_pylist()
    moved, tracks = new_calls(instance, timetable), new_tracks(instance, timetable)
    first = np.append(np.flatnonzero(calls.is_first), len(calls.train)).tolist()
    for train in np.flatnonzero(source.today).tolist():
        rows, own = range(first[train], first[train + 1]), moved.get(names[train], {})
        if not own.keys() >= set(calls.number[rows].tolist()):
            raise no_longer_matches(instance, names[train])
        stays = [list(group) for _, group in groupby(rows, calls.station.item)]
        origin, period = own[calls.number.item(rows[0])].arrival, instance.period
        lag = -(origin // period) * period if period and origin < 0 else 0
        for stay in stays:
            came, left = (own[calls.number.item(row)] for row in (stay[0], stay[-1]))
            times = {"arrival": came.arrival + lag, "departure": left.departure + lag}
            cells = {"train": names[train], "line": lines[train], **_place(source, stay[-1], left)}
            if track := tracks.get((names[train], calls.number.item(stay[-1]))):
                cells["line_track"] = track
            yield {title: cell for title, cell in cells.items() if cell} | _shown(source, stay, rows, times)


def _place(source: StopTimetable, row: int, call: NewCall) -> dict[str, str]:
    platform, track = source.calls.platform[row], source.calls.track[row]
    return {
        "station": source.stations.name[source.calls.station[row]],
        "platform": call.platform or ("" if platform == NONE else source.platforms.name[platform]),
        "line_track": "" if track == NONE else source.tracks[track],
    }


def _shown(source: StopTimetable, stay: list[int], rows: range, times: dict[str, int]) -> dict[str, int]:
    """An estimate stays blank, and a train's two ends have one time unless it waits there."""
    is_first, is_last, row = rows[0] in stay, rows[-1] in stay, stay[0]
    if times["arrival"] != times["departure"] or (is_first and is_last):
        return times
    if is_first or is_last:
        return {"departure" if is_first else "arrival": times["arrival"]}
    if not source.calls.times_given[stay].any():
        return {}
    return {"passing": times["arrival"]} if source.calls.passes[row] else times
