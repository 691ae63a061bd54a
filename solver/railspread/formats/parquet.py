"""An instance as a folder of Parquet tables, and a timetable as one table."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

import msgspec
import pyarrow as pa

from railspread import storage
from railspread.errors import InputError, faults_in
from railspread.formats.exporting import kept_file
from railspread.formats.format import Format
from railspread.model import Instance, Source, Timetable
from railspread.model.tables import build_instance, instance_tables, timetable_from_table, timetable_table
from railspread.model.tables.columns import Columns
from railspread.model.tables.schema import REQUIRED_TABLES, SCHEMAS
from railspread.stops.fact_tables import STATIONS, STRETCHES, is_inferred, require_unedited
from railspread.storage import Location
from railspread.storage.decoding import decode_json

FORMAT_VERSION = 2
"""Version 2 has exemptions, series, fits and stop timetables. Any other instance is written as version 1."""
VERSION_KEY = b"railspread.format_version"
MARKER = "trains.parquet"
"""Written last, so a folder that has it is whole."""

_FILES = {f"{table}.parquet": table for table in (*SCHEMAS, "source")}
_EDITABLE = (STATIONS, STRETCHES)


def write_instance(instance: Instance, path: Location, *, replace: bool = False) -> None:
    """Writes an instance folder, which `read` opens, at a path or a URI.

    With `replace`, it may take the place of another instance, but never of other files.
    """
    if (
        replace
        and storage.is_folder(path)
        and (others := set(storage.list_names(path)) - {*_FILES, *_EDITABLE})
    ):
        raise InputError(f"{storage.shown(path)}: it holds {min(others)!r}, so it is not replaced")
    tables = instance_tables(instance) | _own_tables(instance)
    is_newer = (
        bool(instance.exemptions or instance.series or instance.links.queues or instance.fit)
        or instance.operated
        or is_inferred(instance)
    )
    with storage.new_folder(path, replace=replace, last=MARKER) as folder:
        for name, table in tables.items():
            _write(folder / f"{name}.parquet", table, FORMAT_VERSION if is_newer else 1)
        for name in _EDITABLE if is_inferred(instance) else ():
            storage.write_bytes(folder / name, kept_file(instance, name))


def read_instance(path: Location, *, name: str | None = None) -> Instance:
    """The instance is named after its folder, unless a name is given."""
    return read(path, name=name)


def write_timetable(instance: Instance, timetable: Timetable, path: Location) -> None:
    _write(path, timetable_table(instance, timetable), 1)


def read_timetable(instance: Instance, path: Location) -> Timetable:
    table = _read(path, "start")
    with faults_in(storage.shown(path)):
        return timetable_from_table(instance, table)


def read(
    path: Location,
    *,
    name: str | None = None,
    start: Location | None = None,
    period: int | None = None,
    step: int | None = None,
) -> Instance:
    """The options take the place of what the folder holds."""
    present = storage.list_names(path) if storage.is_folder(path) else None
    if present is None:
        raise InputError(f"{storage.shown(path)}: there is no such instance folder")
    tables = {
        _FILES[file]: _read(storage.join(path, file), _FILES[file]) for file in present if file in _FILES
    }
    if start is not None:
        tables["start"] = _read(start, "start")
    with faults_in(storage.shown(path)):
        if missing := [table for table in REQUIRED_TABLES if table not in tables]:
            raise InputError(f"{missing[0]}.parquet is missing")
        settings = _settings(tables.pop("instance", None), tables.pop("source", None))
        settings |= {key: value for key, value in (("period", period), ("step", step)) if value is not None}
        if "source" in settings:
            require_unedited(settings["source"], path, present)
        return build_instance(name or storage.name_of(path), **tables, **settings)


def _write(path: Location, table: pa.Table, version: int) -> None:
    storage.write_table(path, table.replace_schema_metadata({VERSION_KEY: str(version)}))


def _read(path: Location, name: str) -> pa.Table:
    """A table without a version comes from another tool, and is read as version 1."""
    table = storage.read_table(
        path, most_rows=SCHEMAS.get(name, SCHEMAS["points"]).most_rows, packed_text=True
    )
    version = (table.schema.metadata or {}).get(VERSION_KEY, b"1")
    if not (version.isdigit() and len(version) < 10 and int(version) <= FORMAT_VERSION):
        raise InputError(
            f"{storage.shown(path)}: it has format version {str(version[:20])[2:-1]}, but this railspread "
            f"reads up to version {FORMAT_VERSION}; upgrade railspread"
        )
    return table


def _own_tables(instance: Instance) -> dict[str, pa.Table]:
    """The period is in a table, because metadata is lost when another tool rewrites a file."""
    row = {"period": pa.array([instance.period], pa.int64()), "step": [instance.step]}
    tables = {"instance": pa.table(row | ({"operated": [True]} if instance.operated else {}))}
    if source := instance.source:
        about = {"format": source.format, "options": dict(source.options), "notes": source.notes}
        contents = pa.array([json.dumps(about).encode(), *source.files.values()], pa.large_binary())
        tables["source"] = pa.table(
            {"file": pa.array([None, *source.files], pa.string()), "content": contents}
        )
    return tables


def _settings(instance: pa.Table | None, source: pa.Table | None) -> dict[str, Any]:
    settings: dict[str, Any] = {} if source is None else {"source": _source(source)}
    if instance is not None:
        row = Columns("instance", instance)
        if row.rows != 1:
            raise InputError(f"instance.parquet must have one row, but has {row.rows}")
        settings |= {"period": int(row["period"][0]) or None, "step": int(row["step"][0])}
        settings["operated"] = bool(row["operated"][0])
    return settings


def _source(table: pa.Table) -> Source:
    """The row without a file name describes the others."""
    files = {row.get("file"): row.get("content") for row in table.to_pylist()}
    if None not in files or not all(isinstance(content, bytes) for content in files.values()):
        raise InputError("source.parquet is damaged; import the source again, or delete this file")
    about = decode_json(files.pop(None), "source.parquet", _About)
    return Source(about.format, files, about.options, about.notes)


class _About(msgspec.Struct):
    format: str
    options: dict[str, Any]
    notes: tuple[str, ...]


def _export(instance: Instance, timetable: Timetable, path: Location) -> None:
    """One table if the path ends in .parquet, or else an instance folder that starts from the timetable."""
    if storage.name_of(path).lower().endswith(".parquet"):
        write_timetable(instance, timetable, path)
    else:
        write_instance(dataclasses.replace(instance, start=timetable), path)


FORMAT = Format(
    name="parquet",
    description="an instance folder",
    suffixes=(),
    recognises=lambda seen: seen.has("folder", *(f"{table}.parquet" for table in REQUIRED_TABLES)),
    read=read,
    export=_export,
)
