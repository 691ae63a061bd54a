"""Writes the feed again, with other times in stop_times.txt and every other byte as it was."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from railspread import storage
from railspread.errors import InputError
from railspread.formats.gtfs.feed import STORED_FEED, Feed, clock, column_name, packed, seconds, whole_number
from railspread.formats.reading import encoding_of
from railspread.model import Instance, Timetable

Shifts = dict[str, dict[int, tuple[int, int]]]
"""By trip_id and stop_sequence: how far the arrival and the departure move."""

_CELL = r' *"(?:[^"]|"")*+"[^,\r\n]*+|[^,\r\n]*+'
_ROW = re.compile(rf"((?:{_CELL})(?:,(?:{_CELL}))*+)(\r\n|\r|\n|\Z)")
_CELLS = re.compile(rf"(?:^|,)({_CELL})")
_TIME = re.compile(r"(\d+):[\d:]+")


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    """Writes a zip file, or a folder if the feed was one and the path does not end in .zip."""
    if instance.source is None or STORED_FEED not in instance.source.files:
        raise InputError(f"{instance.name}: the instance does not hold its feed; import it again")
    feed = Feed(instance.source.files[STORED_FEED], instance.name)
    original = feed.files[feed.stop_times_file]
    encoding = encoding_of(original)
    text = "".join(_moved_rows(original.decode(encoding), _shifts(instance, timetable)))
    files = feed.files | {feed.stop_times_file: text.encode(encoding)}
    if PurePath(storage.name_of(path)).suffix.lower() == ".zip" or not instance.source.options.get("folder"):
        storage.write_bytes(path, packed(files.items(), level=6))
        return
    with storage.new_folder(path) as folder:
        for name, data in files.items():
            storage.write_bytes(storage.join(folder, PurePath(name).name), data)


def _shifts(instance: Instance, timetable: Timetable) -> Shifts:
    start = instance.start
    if start is None or not np.array_equal(start.section, timetable.section):
        raise InputError(f"{instance.name}: the timetable does not have a run for each trip of the feed")
    entry, exit_ = timetable.entry - start.entry, timetable.exit - start.exit
    shifts: Shifts = {}
    for train in np.flatnonzero(timetable.differs_from(start)).tolist():
        rows = slice(start.first[train], start.first[train + 1])
        names = instance.sections.name.take(start.section[rows]).to_pylist()
        calls = shifts[instance.trains.name[train].as_py()] = {}
        for name, at_entry, at_exit in zip(names, entry[rows].tolist(), exit_[rows].tolist(), strict=True):
            sequence, _, part = name.partition(" ")
            calls.setdefault(int(sequence), (at_entry, at_exit if part == "stop" else at_entry))
    return shifts


def _moved_rows(text: str, shifts: Shifts) -> Iterator[str]:
    rows = _ROW.finditer(text)
    header = next(rows)
    yield header[0]
    titles = [column_name(title) for title in header[1].split(",")]
    trip, sequence, *times = map(titles.index, ("trip_id", "stop_sequence", "arrival_time", "departure_time"))
    hour_digits = 1 if re.search(r'(?:^|[,\r\n])[ "]*\d:\d\d:\d\d', text) else 2
    for row in rows:
        cells = _CELLS.findall(row[1]) if '"' in row[1] else row[1].split(",")
        if len(cells) <= max(trip, sequence) or (calls := shifts.get(_value(cells[trip]))) is None:
            yield row[0]
            continue
        for column, shift in zip(times, calls[whole_number(_value(cells[sequence]))], strict=True):
            if shift and column < len(cells):
                cells[column] = _moved(cells[column], shift, hour_digits)
        yield ",".join(cells) + row[2]


def _value(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell.startswith('"') else cell


def _moved(cell: str, shift: int, hour_digits: int) -> str:
    if not (found := _TIME.search(cell)):
        return cell
    if (time := seconds(found[0]) + shift) < 0:
        raise InputError(f"the timetable moves {found[0]} to before 00:00:00, which GTFS cannot hold")
    return cell.replace(
        found[0], clock(time, 2 if found[1].startswith("0") and len(found[1]) > 1 else hour_digits)
    )
