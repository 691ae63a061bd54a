"""Exports a timetable as the imported network, in which only the times of the timetable file change."""

from __future__ import annotations

import posixpath
from pathlib import PurePath

from railspread import storage
from railspread.errors import InputError, quoted
from railspread.formats.exporting import no_longer_matches, require_all_runs
from railspread.formats.timpasslib.clock import clock_in
from railspread.formats.timpasslib.files import ARCHIVE, Files
from railspread.formats.timpasslib.network import Network, network_in, timed_rows, times_in
from railspread.formats.timpasslib.passengers import routed
from railspread.formats.timpasslib.rows import LINE_END, PADDING
from railspread.formats.timpasslib.runs import Runs
from railspread.model import Instance, Timetable
from railspread.storage import Location
from railspread.storage.decoding import encoding_of, packed

TIMETABLE_SUFFIXES = (".csv", ".tim")


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """Writes a zip file, the timetable file alone, or a folder, as the path's ending says."""
    require_all_runs(instance, timetable)
    files, network = _source(instance)
    written = _timetable_file(files, network, _times(instance, timetable, network))
    every, suffix = (
        files.all | {files.timetable_name: written},
        PurePath(storage.name_of(path)).suffix.lower(),
    )
    assert instance.source
    if suffix in TIMETABLE_SUFFIXES:
        storage.write_bytes(path, written)
    elif suffix == ".zip":
        unchanged = instance.source.files.get(ARCHIVE) if every == files.all else None
        storage.write_bytes(path, unchanged or packed(every.items(), level=6))
    else:
        _write_folder(instance, every, path)


def remarks(instance: Instance, timetable: Timetable) -> list[str]:
    """What becomes of the passengers' travel time, which the search does not see."""
    _, network = _source(instance)
    if (
        instance.start is None
        or not timetable.has_run.all()
        or not timetable.differs_from(instance.start).any()
    ):
        return []
    before, after = (routed(network, _times(instance, each, network)) for each in (instance.start, timetable))
    if not before.routed:
        return []
    old, new = (each.travel_time * network.clock.unit for each in (before, after))
    return [
        f"Passengers, routed anew, travel {new / 60:.2f} minutes on average, against {old / 60:.2f} in the "
        f"start ({new - old:+.1f} s)."
    ]


def _source(instance: Instance) -> tuple[Files, Network]:
    assert instance.source
    files = Files(instance.source.files, instance.name)
    return files, network_in(files, clock_in(files, instance.source.options.get("period")))


def _times(instance: Instance, timetable: Timetable, network: Network) -> list[int]:
    runs, points, clock = Runs(network), instance.points, network.clock
    keys = zip(instance.trains.name.take(points.train).to_pylist(), points.name.to_pylist(), strict=True)
    seconds, times = dict(zip(keys, instance.point_times(timetable).tolist(), strict=True)), []
    for event, point in enumerate(runs.point):
        if (time := seconds.get((runs.train(event), point))) is None:
            raise no_longer_matches(instance, runs.train(event))
        if time % clock.unit:
            cause = f"its time at {point} is not whole units of {clock.unit} s, as the files need"
            raise InputError(f"{instance.name}: train {quoted(runs.train(event))}: {cause}")
        times.append(time // clock.unit % clock.period)
    return times


def _timetable_file(files: Files, network: Network, times: list[int]) -> bytes:
    file = files.by_role.get("timetable")
    if file is None or (old := times_in(network, file)) is None:
        rows = (f"{event.id}; {time}\n" for event, time in zip(network.events, times, strict=True))
        return "".join(["# event_id; time\n", *rows]).encode()
    encoding = encoding_of(file.data)
    lines = LINE_END.split(file.data.decode(encoding))
    for event, row in timed_rows(network, file):
        if times[event] != old[event]:
            cells = lines[2 * row.line - 2].split(row.delimiter)
            padding = len(cells[1]) - len(cells[1].lstrip(PADDING))
            cells[1] = f"{cells[1][:padding]}{times[event]}{cells[1][padding + len(row.cells[1]) :]}"
            lines[2 * row.line - 2] = row.delimiter.join(cells)
    return "".join(lines).encode(encoding)


def _write_folder(instance: Instance, files: dict[str, bytes], path: Location) -> None:
    """The one folder that holds everything in a zip file is not written. Other files at the path stay."""
    paths = {name: name.split("/") for name in files if not name.startswith("__MACOSX/")}
    for name, parts in paths.items():
        if {"", ".", ".."} & set(parts) or {"\\", ":", "\0"} & set(name):
            raise InputError(f"{instance.name}: {quoted(name)} cannot be a file in a folder; export a .zip")
    common = posixpath.commonpath([posixpath.dirname(name) for name in paths])
    depth = len(common.split("/")) if common else 0

    def fill(folder: Location) -> None:
        for name, parts in paths.items():
            storage.write_bytes(storage.join(folder, *parts[depth:]), files[name])

    if storage.is_folder(path):
        fill(path)
        return
    with storage.new_folder(path) as folder:
        fill(folder)
