"""Reads every format into the model, and writes a timetable back in the format that it came from.

A format is a module here with a FORMAT, and a line in `registry`.
"""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from railspread import storage
from railspread.clock import calendar_date
from railspread.errors import InputError
from railspread.formats.detection import companion_files, detect, find_sources
from railspread.formats.format import Format
from railspread.formats.parquet import MARKER
from railspread.formats.registry import all_formats, named, source_format
from railspread.formats.train_lists import with_pins
from railspread.model import Instance, Timetable
from railspread.model.periods import require_plausible_period
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES
from railspread.sheets.units import NEXT_DAY
from railspread.stops.fact_tables import infrastructure_files, is_inferred
from railspread.storage import Location
from railspread.storage.decoding import CODE_PAGES, NOT_UNICODE, encoding_of
from railspread.storage.locations import reporting

__all__ = [
    "PATH_OPTIONS",
    "cautions_on",
    "companion_files",
    "export",
    "find_sources",
    "guesses_in",
    "in_version_1",
    "infrastructure_files",
    "read",
    "read_with",
    "remarks",
]

PATH_OPTIONS = ("start", "infrastructure", "pins")
"""The options of `read` that name a file or a folder."""
_TABLES = (*SHEET_SUFFIXES, PARQUET)
_NEVER_WRITTEN = (".xls", ".xlsm", ".ods", ".pdf", ".html", ".docx")


def read(
    path: Location,
    *,
    start: Location | None = None,
    period: int | None = None,
    date: str | None = None,
    headway: int | None = None,
    supplement: float | None = None,
    step: int | None = None,
    encoding: str | None = None,
    double_track: bool | None = None,
    infrastructure: Location | None = None,
    keep_locks: bool | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
    pins: Location | None = None,
) -> Instance:
    """The instance in a file or folder of any format, at a path or a URI.

    `start` is a solution file, or a Parquet timetable for an instance folder. `period`, `headway` and
    `step` are seconds. `columns` gives a table's own titles, as in `{"train": "Kurs"}`, and `times` the unit
    of its bare numbers, such as `minutes` or `hhmm`. An option that the format has no use for is refused.
    `pins` is a table of trains that must stay as they are, as `write_pins` saves it, for any format.
    What was guessed is in the instance's `source.notes`.
    """
    given: dict[str, Any] = {
        "start": start,
        "period": period,
        "date": calendar_date(date),
        "headway": headway,
    }
    given |= {"supplement": supplement, "step": step, "encoding": encoding}
    given |= {"double_track": double_track or None, "infrastructure": infrastructure}
    given |= {"keep_locks": keep_locks or None, "columns": columns or None, "times": times, "pins": pins}
    return read_with(path, given)


def read_with(path: Location, given: Mapping[str, Any], *, as_version_1: bool = False) -> Instance:
    """With `as_version_1`, the model is the one on which a run of that format version was begun."""
    options = {name: value for name, value in given.items() if value is not None}
    pins = options.pop("pins", None)
    with ExitStack() as copies:
        local = copies.enter_context(storage.local_copy(path, tuple(companion_files(path))))
        with reporting("read", local):
            format_ = detect(local, options.get("columns"))
        reader = (format_.read_as_version_1 if as_version_1 else None) or format_.read
        if unused := options.keys() - inspect.signature(reader).parameters.keys():
            raise InputError(
                f"{local}: --{min(unused).replace('_', '-')} does not apply to {format_.description}"
            )
        for name in options.keys() & PATH_OPTIONS:
            options[name] = copies.enter_context(storage.local_copy(options[name]))
        instance = reader(local, **options)
        if local.suffix.lower() == ".json" and local.is_file():
            instance = _with_note_on_encoding(instance, local)
    if "period" in options:
        require_plausible_period(instance)
    return instance if pins is None else with_pins(instance, pins)


def guesses_in(path: Location, instance: Instance) -> tuple[str, ...]:
    """What reading it assumed or left out. An instance folder has had that said on import, and repeats
    only its cautions."""
    is_stored = storage.is_folder(path) and storage.exists(storage.join(path, MARKER))
    return cautions_on(instance) if is_stored or not instance.source else instance.source.notes


def cautions_on(instance: Instance) -> tuple[str, ...]:
    """The notes on conflicts that neither the search nor the checker can see."""
    return tuple(note for note in instance.source.notes if note.endswith(NEXT_DAY)) if instance.source else ()


def _with_note_on_encoding(instance: Instance, path: Path) -> Instance:
    if not instance.source or encoding_of(storage.read_bytes(path)) not in CODE_PAGES:
        return instance
    notes = (f"{path.name} {NOT_UNICODE}.", *instance.source.notes)
    return replace(instance, source=replace(instance.source, notes=notes))


def in_version_1(instance: Instance) -> Instance:
    """An instance that `read` made, in the model that format version 1 had for its source."""
    format_ = source_format(instance)
    return format_.in_version_1(instance) if format_ and format_.in_version_1 else instance


def remarks(instance: Instance, timetable: Timetable) -> list[str]:
    """What the source's format has to say of the timetable, beside the start."""
    format_ = source_format(instance)
    return format_.remarks(instance, timetable) if format_ and format_.remarks else []


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """Writes the timetable in the instance's source format, or in the one that the path's suffix names.

    With `.csv`, `.tsv`, `.xlsx` or `.parquet`, any timetable of calls becomes a stop list, and any other a
    blocking-time table or a Parquet timetable. With another suffix, an instance that was not imported becomes
    an instance folder that starts from this timetable.
    """
    suffix, format_ = PurePath(storage.name_of(path)).suffix.lower(), source_format(instance)
    if format_ and instance.source:
        is_own = suffix in (*format_.suffixes, *format_.also_writes, instance.source.options.get("suffix"))
        if is_own or suffix not in _TABLES:
            _require_suffix_of(format_, "" if is_own else suffix, path)
            return format_.export(instance, timetable, path)
        if format_.calls and is_inferred(instance):
            from railspread.formats.stop_list.listing import write_stop_list  # no format is imported unasked

            return write_stop_list(instance, timetable, format_.calls(instance.source, None), path)
    plain = named("blocking" if suffix in SHEET_SUFFIXES else "parquet")
    assert plain
    return plain.export(replace(instance, source=None), timetable, path)


def _require_suffix_of(format_: Format, suffix: str, path: Location) -> None:
    """A suffix that names no format, or any text, will do for all."""
    if suffix in ("", ".txt") or suffix not in {
        *_NEVER_WRITTEN,
        *(each for one in all_formats() for each in one.suffixes),
    }:
        return
    choices = ", ".join(dict.fromkeys([*format_.suffixes, *format_.also_writes, *_TABLES]))
    raise InputError(
        f"{storage.shown(path)}: {format_.description} cannot be written as {suffix}; use {choices}"
    )
