"""Writes the feed again, with other times and every other byte as it was."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePath

from railspread import storage
from railspread.errors import InputError
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.formats.gtfs.feed import (
    STORED_FEED,
    Feed,
    whole_number,
)
from railspread.formats.gtfs.frequencies import retimed_entries, take_moved_runs
from railspread.formats.gtfs.hops.importer import read as read_hops
from railspread.formats.gtfs.hops.times import call_times
from railspread.formats.gtfs.reading import other_stops
from railspread.formats.gtfs.rows import Rows, time_in, value_of
from railspread.model import Instance, Timetable
from railspread.stops.fact_tables import is_inferred
from railspread.stops.sections import new_calls
from railspread.storage.decoding import encoding_of, packed

CallTimes = tuple[int | None, int, str | None]
"""Arrival, departure, and a new stop_id. An arrival of None moves with the departure."""


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    """Writes a zip file, or a folder if the feed was one and the path does not end in .zip."""
    require_all_runs(instance, timetable)
    feed = Feed(kept_file(instance, STORED_FEED), instance.name)
    moved, files = _moved_calls(instance, timetable, feed), dict(feed.files)
    if (name := feed.file_named("frequencies.txt")) and (departures := take_moved_runs(feed, moved)):
        files[name] = _edited(files[name], lambda rows: retimed_entries(rows, departures))
    name = feed.stop_times_file
    files[name] = _edited(files[name], lambda rows: _retimed_rows(instance, rows, moved))
    was_folder = instance.source is not None and instance.source.options.get("folder")
    if PurePath(storage.name_of(path)).suffix.lower() == ".zip" or not was_folder:
        storage.write_bytes(path, packed(files.items(), level=6))
        return
    with storage.new_folder(path) as folder:
        for name, data in files.items():
            storage.write_bytes(storage.join(folder, PurePath(name).name), data)


def _edited(data: bytes, edit: Callable[[Rows], Iterator[str]]) -> bytes:
    encoding = encoding_of(data)
    rows = Rows(data.decode(encoding))
    return (rows.header + "".join(edit(rows))).encode(encoding)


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


def _retimed_rows(instance: Instance, rows: Rows, times: dict[str, dict[int, CallTimes]]) -> Iterator[str]:
    trip, sequence, stop, *columns = rows.columns(
        "trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"
    )
    for cells, end in rows:
        if len(cells) <= max(trip, sequence) or (trip_id := value_of(cells[trip])) not in times:
            yield ",".join(cells) + end
            continue
        try:
            call = times[trip_id].pop(whole_number(value_of(cells[sequence])))
            _retime(rows, cells, columns, call, trip_id)
        except InputError:
            raise
        except (KeyError, ValueError):  # Also a fixed trip with a malformed row, moved all the same.
            raise no_longer_matches(instance, trip_id) from None
        if call[2]:
            needs_quotes = cells[stop].lstrip().startswith('"') or set(call[2]) & set(',"\r\n')
            cells[stop] = '"{}"'.format(call[2].replace('"', '""')) if needs_quotes else call[2]
        yield ",".join(cells) + end
    for trip_id, unwritten in times.items():
        if unwritten:
            raise no_longer_matches(instance, trip_id)


def _retime(rows: Rows, cells: list[str], columns: list[int], call: CallTimes, trip_id: str) -> None:
    arrival, departure, _ = call
    if arrival is None:
        came, left = (time_in(cells[column]) if column < len(cells) else None for column in columns)
        arrival = departure - (0 if came is None or left is None else left - came)
    if arrival < 0:
        raise InputError(f"trip {trip_id!r} is moved to before 00:00:00, which GTFS cannot hold")
    for column, time in zip(columns, (arrival, departure), strict=True):
        if column < len(cells):
            cells[column] = rows.with_time(cells[column], time)


def in_version_1(instance: Instance) -> Instance:
    """The model of hops, for the feed with the instance's start in it."""
    if not is_inferred(instance):
        return instance
    assert instance.source and instance.start
    options = {name: instance.source.options[name] for name in ("date", "headway", "supplement")}
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        export(instance, instance.start, path := Path(scratch, "source.zip"))
        return read_hops(path, **options, step=instance.source.options.get("step") or 1)
