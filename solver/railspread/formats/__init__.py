"""Reads every format into the model, and writes a timetable back in the format that it came from.

A format is a module here with a FORMAT, and a line in `registry`.
"""

from __future__ import annotations

import inspect
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path, PurePath
from typing import Any

from railspread import storage
from railspread.clock import calendar_date
from railspread.errors import InputError
from railspread.formats.detection import companion_files, detect, find_sources
from railspread.formats.registry import named, source_format
from railspread.model import Instance, Timetable
from railspread.model.periods import require_plausible_period
from railspread.sheets.opening import SHEET_SUFFIXES
from railspread.stops.fact_tables import infrastructure_files, is_inferred
from railspread.storage import Location
from railspread.storage.locations import reporting

__all__ = [
    "PATH_OPTIONS",
    "companion_files",
    "export",
    "find_sources",
    "in_version_1",
    "infrastructure_files",
    "read",
    "read_with",
    "remarks",
]

PATH_OPTIONS = ("start", "infrastructure")
"""The options of `read` that name a file or a folder."""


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
) -> Instance:
    """The instance in a file or folder of any format, at a path or a URI.

    `start` is a solution file, or a Parquet timetable for an instance folder. `period`, `headway` and
    `step` are seconds. An option that the format has no use for is refused.
    """
    given: dict[str, Any] = {
        "start": start,
        "period": period,
        "date": calendar_date(date),
        "headway": headway,
    }
    given |= {"supplement": supplement, "step": step, "encoding": encoding}
    given |= {"double_track": double_track or None, "infrastructure": infrastructure}
    given |= {"keep_locks": keep_locks or None}
    return read_with(path, given)


def read_with(path: Location, given: Mapping[str, Any], *, as_version_1: bool = False) -> Instance:
    """With `as_version_1`, the model is the one on which a run of that format version was begun."""
    options = {name: value for name, value in given.items() if value is not None}
    with ExitStack() as copies:
        local = copies.enter_context(storage.local_copy(path, tuple(companion_files(path))))
        with reporting("read", local):
            format_ = detect(local)
        reader = (format_.read_as_version_1 if as_version_1 else None) or format_.read
        if unused := options.keys() - inspect.signature(reader).parameters.keys():
            raise InputError(
                f"{local}: --{min(unused).replace('_', '-')} does not apply to {format_.description}"
            )
        for name in options.keys() & PATH_OPTIONS:
            options[name] = copies.enter_context(storage.local_copy(options[name]))
        instance = reader(local, **options)
    if "period" in options:
        require_plausible_period(instance)
    return instance


def in_version_1(instance: Instance) -> Instance:
    """An instance that `read` made of a stop timetable, in the model that format version 1 had for it."""
    format_ = source_format(instance)
    if not (format_ and format_.read_as_version_1 and is_inferred(instance)):
        return instance
    assert instance.source and instance.start
    options = {name: instance.source.options[name] for name in ("date", "headway", "supplement")}
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        format_.export(instance, instance.start, path := Path(scratch, f"source{format_.suffixes[0]}"))
        return format_.read_as_version_1(path, **options, step=instance.source.options.get("step") or 1)


def remarks(instance: Instance, timetable: Timetable) -> list[str]:
    """What the source's format has to say of the timetable, beside the start."""
    format_ = source_format(instance)
    return format_.remarks(instance, timetable) if format_ and format_.remarks else []


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """Writes the timetable in the format that the instance was imported from.

    An instance that was not imported goes by the path's suffix: a Parquet timetable, a blocking-time
    table, or else an instance folder that starts from this timetable.
    """
    is_sheet = PurePath(storage.name_of(path)).suffix.lower() in SHEET_SUFFIXES
    format_ = source_format(instance) or named("blocking" if is_sheet else "parquet")
    assert format_ is not None
    format_.export(instance, timetable, path)
