"""Writes the feed again, with other times in stop_times.txt and every other byte as it was."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import PurePath

from railspread import storage
from railspread.clock import clock
from railspread.errors import InputError
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.formats.gtfs.feed import (
    CARELESSLY_QUOTED,
    QUOTED,
    STORED_FEED,
    Feed,
    column_name,
    packed,
    seconds,
    whole_number,
)
from railspread.formats.gtfs.hops.times import call_times
from railspread.formats.gtfs.reading import other_stops
from railspread.model import Instance, Timetable
from railspread.stops.fact_tables import is_inferred
from railspread.stops.sections import new_calls
from railspread.storage.decoding import encoding_of

CallTimes = tuple[int | None, int, str | None]
"""Arrival, departure, and a new stop_id. An arrival of None moves with the departure."""

_CELL = rf'{QUOTED}|{CARELESSLY_QUOTED}| *"(?:[^"]|"")*+"[^,\r\n]*+|[^,\r\n]*+'
_ROW = re.compile(rf"((?>{_CELL})(?:,(?>{_CELL}))*+)(\r\n|\r|\n|\Z)")
_CELLS = re.compile(rf"(?:^|,)({_CELL})")
_TIME = re.compile(r"\d+:[\d:]+")


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    """Writes a zip file, or a folder if the feed was one and the path does not end in .zip."""
    require_all_runs(instance, timetable)
    feed = Feed(kept_file(instance, STORED_FEED), instance.name)
    original = feed.files[feed.stop_times_file]
    encoding = encoding_of(original)
    text = "".join(
        _retimed_rows(instance, original.decode(encoding), _moved_calls(instance, timetable, feed))
    )
    files = feed.files | {feed.stop_times_file: text.encode(encoding)}
    was_folder = instance.source is not None and instance.source.options.get("folder")
    if PurePath(storage.name_of(path)).suffix.lower() == ".zip" or not was_folder:
        storage.write_bytes(path, packed(files.items(), level=6))
        return
    with storage.new_folder(path) as folder:
        for name, data in files.items():
            storage.write_bytes(storage.join(folder, PurePath(name).name), data)


def _moved_calls(instance: Instance, timetable: Timetable, feed: Feed) -> dict[str, dict[int, CallTimes]]:
    """By trip_id and stop_sequence. A pinned trip that is as it was may have no rows, or faulty ones."""
    calls: Mapping[str, Mapping[int, CallTimes]] = (new_calls if is_inferred(instance) else call_times)(
        instance, timetable
    )
    as_it_was = instance.trains.pinned & ~timetable.differs_from(instance.start or timetable)
    moved = {name: dict(own) for (name, own), kept in zip(calls.items(), as_it_was, strict=True) if not kept}
    changes = [(name, number) for name, own in moved.items() for number, call in own.items() if call[2]]
    stop_ids = other_stops(feed, {key: moved[key[0]][key[1]][2] or "" for key in changes}) if changes else {}
    for name, number in changes:
        if (name, number) not in stop_ids:
            raise no_longer_matches(instance, name)
        moved[name][number] = (*moved[name][number][:2], stop_ids[name, number])
    return moved


def _retimed_rows(instance: Instance, text: str, times: dict[str, dict[int, CallTimes]]) -> Iterator[str]:
    rows = _ROW.finditer(text)
    header = next(rows)
    yield header[0]
    titles = [column_name(title) for title in header[1].split(",")]
    trip, sequence, stop, *columns = map(
        titles.index, ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    )
    hour_digits = 1 if re.search(r'[,\r\n][ "]*\d:\d\d', text) else 2
    for row in rows:
        cells = _CELLS.findall(row[1]) if '"' in row[1] else row[1].split(",")
        if len(cells) <= max(trip, sequence) or (trip_id := _value(cells[trip])) not in times:
            yield row[0]
            continue
        if (call := times[trip_id].pop(whole_number(_value(cells[sequence])), None)) is None:
            raise no_longer_matches(instance, trip_id)
        _retime(cells, columns, call, hour_digits, trip_id)
        if call[2]:
            needs_quotes = cells[stop].lstrip().startswith('"') or set(call[2]) & set(',"\r\n')
            cells[stop] = '"{}"'.format(call[2].replace('"', '""')) if needs_quotes else call[2]
        yield ",".join(cells) + row[2]
    for trip_id, unwritten in times.items():
        if unwritten:
            raise no_longer_matches(instance, trip_id)


def _value(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell.startswith('"') else cell


def _retime(cells: list[str], columns: list[int], call: CallTimes, hour_digits: int, trip_id: str) -> None:
    """A blank stays blank, and a time keeps its spelling unless it changes."""
    stated = [_time_in(cells[column]) if column < len(cells) else None for column in columns]
    arrival, departure, _ = call
    if arrival is None:
        arrival = departure - (stated[1][1] - stated[0][1] if stated[0] and stated[1] else 0)
    if arrival < 0:
        raise InputError(f"trip {trip_id!r} is moved to before 00:00:00, which GTFS cannot hold")
    for column, old, time in zip(columns, stated, (arrival, departure), strict=True):
        if old and old[1] != time:
            cells[column] = cells[column].replace(old[0], clock(time, hour_digits=hour_digits))


@lru_cache(maxsize=2**17)
def _time_in(cell: str) -> tuple[str, int] | None:
    found = _TIME.search(cell)
    return (found[0], seconds(found[0])) if found else None
