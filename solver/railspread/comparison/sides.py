"""Opens the two sides, so that a file is read as the other side was."""

from __future__ import annotations

import inspect
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from railspread import formats, storage
from railspread.errors import InputError
from railspread.formats.companions import TRACK_TABLES, files_named_after
from railspread.formats.detection import detect
from railspread.formats.parquet import MARKER
from railspread.model import Instance, Source, Timetable
from railspread.results.folder import INSTANCE, is_result, read_result
from railspread.results.result import Result
from railspread.results.run_layout import is_run
from railspread.settings import Settings
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES
from railspread.stops.fact_tables import STATIONS, STRETCHES, is_inferred
from railspread.storage import Location
from railspread.storage.locations import reporting

Given = Instance | Result | Location
_INHERITED = ("date", "period", "headway", "supplement", "double_track")
_OF_ONE_FORMAT = ("encoding", "columns", "times")


class Side(NamedTuple):
    name: str
    instance: Instance
    timetable: Timetable


def sides_of(before: Given, after: Given, options: Mapping[str, Any]) -> tuple[Side, Side, Settings]:
    """Also gives the settings of a result among the two."""
    both = _opened(before, after, options)
    settings = next((each.settings for each in reversed(both) if isinstance(each, Result)), Settings())
    return _side(both[0], before), _side(both[1], after), settings


def _side(subject: Instance | Result, given: Given) -> Side:
    instance = subject.instance if isinstance(subject, Result) else subject
    timetable = subject.timetable if isinstance(subject, Result) else subject.start
    name = instance.name if isinstance(given, Instance | Result) else storage.shown(given)
    if timetable is None or not timetable.has_run.any():
        raise InputError(f"{name}: it has no timetable to compare; give one with --start, or solve it")
    return Side(name, instance, timetable)


def _opened(
    before: Given, after: Given, options: Mapping[str, Any]
) -> tuple[Instance | Result, Instance | Result]:
    """Each reading option goes to the sides that have a use for it."""
    of_first = _options_of(before, options)
    try:
        of_second = _options_of(after, options)
    except InputError as error:
        return _open(before, of_first), _as_start(before, after, of_first, error)
    if unused := options.keys() - of_first.keys() - of_second.keys():
        raise InputError(f"--{min(unused).replace('_', '-')} applies to neither of the two timetables")
    if _is_source(before) and not _is_source(after):
        second = _open(after, of_second)
        return _open(before, of_first, like=second), second
    first = _open(before, of_first)
    return first, _open(after, of_second, like=first)


def _is_stored_result(given: Location) -> bool:
    return is_result(given) or is_run(given)


def _is_source(given: Given) -> bool:
    if isinstance(given, Instance | Result) or _is_stored_result(given):
        return False
    return not storage.is_folder(given) or MARKER not in storage.list_names(given)


def _open(
    given: Given, options: Mapping[str, Any], like: Instance | Result | None = None
) -> Instance | Result:
    if isinstance(given, Instance | Result):
        return given
    if like and _is_source(given):
        with suppress(InputError):  # Another year's file lacks the other's date, or some of its stations.
            return _read_like(like.instance if isinstance(like, Result) else like, given, options)
    return read_result(given) if _is_stored_result(given) else formats.read(given, **options)


def _format_of(path: Location, columns: Mapping[str, str] | None) -> tuple[str, Collection[str]]:
    """Its name, and the reading options that it takes."""
    with storage.local_copy(path) as local, reporting("read", local):
        format_ = detect(local, columns)
    return format_.name, {*inspect.signature(format_.read).parameters, "pins"}


def _options_of(given: Given, options: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(given, Instance | Result) or _is_stored_result(given):
        return {}
    _, known = _format_of(given, options.get("columns"))
    return {name: value for name, value in options.items() if name in known}


def _as_start(before: Given, after: Given, options: Mapping[str, Any], error: InputError) -> Instance:
    """A solution file, or a Parquet timetable, is no instance on its own."""
    if (
        isinstance(before, Instance | Result)
        or isinstance(after, Instance | Result)
        or not storage.exists(after)
    ):
        raise error
    problem = storage.join(before, INSTANCE) if is_result(before) else before
    name, known = _format_of(problem, options.get("columns"))
    is_table = storage.name_of(after).lower().endswith(PARQUET)
    if "start" not in known or (name == "parquet") != is_table:
        raise error
    return formats.read(problem, **{**options, "start": after})


def _read_like(other: Instance, path: Location, options: Mapping[str, Any]) -> Instance:
    source = other.source or Source("", {})
    name, known = _format_of(path, options.get("columns", source.options.get("columns")))
    stored = {**source.options, "period": other.period}
    names = _INHERITED + _OF_ONE_FORMAT * (name == source.format)
    inherited = {each: stored[each] for each in names if each in known and stored.get(each)}
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        if is_inferred(other) and "infrastructure" in known and not _has_own_tracks(path):
            for table in (STATIONS, STRETCHES):
                Path(scratch, table).write_bytes(source.files[table])
            inherited["infrastructure"] = scratch
        # Release 0.1.0 built a feed's tracks in another way, and only equal ones can be compared.
        is_old = name == source.format == "gtfs" and not is_inferred(other)
        instance = formats.read_with(path, {**inherited, **options}, as_version_1=is_old)
    if instance.source is None or "infrastructure" not in inherited.keys() - options.keys():
        return instance
    on_copies = tuple(f" from {table}." for table in (STATIONS, STRETCHES))
    notes = tuple(note for note in instance.source.notes if not note.endswith(on_copies))
    return replace(instance, source=replace(instance.source, notes=notes))


def _has_own_tracks(path: Location) -> bool:
    return bool(files_named_after(path, TRACK_TABLES, (*SHEET_SUFFIXES, PARQUET)))
