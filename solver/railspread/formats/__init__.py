"""Reads every format into the model, and writes a timetable back in the format that it came from.

A format is a module here with `read(path, **options)` and `export(instance, timetable, path)`,
a line in FORMATS and a case in `detection`. Modules are imported when they are needed.
"""

from __future__ import annotations

import inspect
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from pathlib import PurePath
from typing import Any

from railspread import storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.formats.detection import detect
from railspread.formats.sources import SHEET_SUFFIXES, companion_files, find_sources
from railspread.model import Instance, Timetable
from railspread.storage import Location
from railspread.storage.locations import reporting

__all__ = ["companion_files", "export", "find_sources", "read"]

FORMATS = {
    "parquet": "an instance folder",
    "sbb": "an SBB problem",
    "displib": "a DISPLIB problem",
    "gtfs": "a GTFS feed",
    "blocking": "a blocking-time table",
}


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
) -> Instance:
    """The instance in a file or folder of any format, at a path or a URI.

    `start` is a solution file, or a Parquet timetable for an instance folder. `period`, `headway` and
    `step` are seconds. An option that the format has no use for is refused.
    """
    given: dict[str, Any] = {"start": start, "period": period, "date": date, "headway": headway}
    given |= {"supplement": supplement, "step": step, "encoding": encoding}
    options = {name: value for name, value in given.items() if value is not None}
    with ExitStack() as copies:
        local = copies.enter_context(storage.local_copy(path, tuple(companion_files(path))))
        with reporting("read", local):
            format_ = detect(local)
        reader = import_module(f"{__name__}.{format_}").read
        if unused := options.keys() - inspect.signature(reader).parameters.keys():
            raise InputError(f"{local}: --{min(unused)} does not apply to {FORMATS[format_]}")
        if start is not None:
            options["start"] = copies.enter_context(storage.local_copy(start))
        return reader(local, **options)


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """Writes the timetable in the format that the instance was imported from.

    An instance that was not imported goes by the path's suffix: a Parquet timetable, a blocking-time
    table, or else an instance folder that starts from this timetable.
    """
    suffix = PurePath(storage.name_of(path)).suffix.lower()
    if instance.source is not None:
        if instance.source.format not in FORMATS.keys() - {"parquet"}:
            raise InputError(
                f"{instance.name}: format {instance.source.format!r} is unknown; upgrade railspread"
            )
        import_module(f"{__name__}.{instance.source.format}").export(instance, timetable, path)
    elif suffix == ".parquet":
        parquet.write_timetable(instance, timetable, path)
    elif suffix in SHEET_SUFFIXES:
        import_module(f"{__name__}.blocking").export(instance, timetable, path)
    else:
        parquet.write_instance(replace(instance, start=timetable), path)
