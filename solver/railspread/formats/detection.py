"""Tells the formats apart by their content, and finds the sources in a folder."""

from __future__ import annotations

from pathlib import Path, PurePath

import msgspec

from railspread import storage
from railspread.errors import InputError
from railspread.formats.companions import COMPANIONS, TRACK_TABLES, files_named_after
from railspread.formats.format import Format, Glimpse
from railspread.formats.registry import all_formats, recognised
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES, is_parquet, possible_headers
from railspread.sheets.sheet import Row
from railspread.storage import Location
from railspread.storage.decoding import decode_json, decode_text, open_zip

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def detect(path: Path) -> Format:
    seen = _folder(path) if path.is_dir() else _file(path)
    if format_ := _format_of(seen, str(path)):
        return format_
    if seen.kind == "parquet":
        cause = "it is one Parquet table, and no stop list with train, station, arrival and departure"
        raise InputError(f"{path}: {cause}; if it is part of an instance, give the instance's folder")
    if seen.kind == "folder":
        raise InputError(f"{path}: the folder holds neither trains.parquet nor stop_times.txt")
    if seen.kind == "zip":
        raise InputError(f"{path}: the zip file is neither a GTFS feed nor an .xlsx workbook")
    if seen.kind == "gzip":
        raise InputError(f"{path}: it is packed with gzip; unpack it first")
    if seen.has("json", "train_runs", "events"):
        raise InputError(f"{path}: it is a solution; give its problem file, and this one as --start")
    *others, last = (format_.description for format_ in all_formats())
    raise InputError(f"{path}: the format is unknown; railspread reads {', '.join(others)} or {last}")


def find_sources(path: Location) -> list[Location]:
    """The path itself if it is one instance or source; else those in the folder, by their names.

    Companion tables, NAME.solution.json, hidden and lock files, and Parquet files other than stop
    lists are no sources.
    """
    if not storage.is_folder(path) or recognised(_folder(path)):
        return [path]
    suffixes = {suffix for format_ in all_formats() for suffix in format_.suffixes}
    found = []
    for name in (name for name in storage.list_names(path) if not name.startswith((".", "~$"))):
        entry, file = storage.join(path, name), PurePath(name.lower())
        if storage.is_folder(entry):
            is_source = recognised(_folder(entry)) is not None
        else:
            is_source = file.suffix in suffixes
            is_source &= PurePath(file.stem).suffix[1:] not in (*COMPANIONS, "solution")
            if is_source and (file.suffix == PARQUET or file.stem.rpartition(".")[2] in TRACK_TABLES):
                is_source = _whole_table(entry) is not None
            elif is_source and file.suffix in (".gz", ".xml"):
                is_source = _holds_timetable(entry)
        if is_source:
            found.append(entry)
    return found


def companion_files(path: Location) -> list[Location]:
    """The files that are read with a table: plan.trains.csv for plan.csv, and so on."""
    usual = files_named_after(path, COMPANIONS, SHEET_SUFFIXES)
    every = files_named_after(path, COMPANIONS + TRACK_TABLES, (*SHEET_SUFFIXES, PARQUET))
    has_calls = every != usual and (format_ := _whole_table(path)) is not None and format_.calls
    return every if has_calls else usual


def _format_of(seen: Glimpse, place: str) -> Format | None:
    first = recognised(seen)
    if first is None or first.layout is None:
        return first
    headers = possible_headers(seen.data, place)
    tables = (each for each in all_formats() if each.layout and each.recognises(seen))
    best = min(tables, key=lambda each: _lacks(each, headers))
    return None if seen.kind == "parquet" and _lacks(best, headers) > 1 else best


def _lacks(format_: Format, headers: list[Row]) -> int:
    """How many of the format's columns are missing from the row that is most like its header."""
    assert format_.layout
    return min(len(format_.layout.missing_in(row)) for row in [(), *headers])


def _whole_table(file: Location) -> Format | None:
    """The format whose columns the file has. One that cannot be read has none."""
    try:
        headers = possible_headers(storage.read_bytes(file), storage.shown(file))
    except InputError:
        return None
    tables = (each for each in all_formats() if each.layout and not _lacks(each, headers))
    is_columnar = storage.name_of(file).lower().endswith(PARQUET)
    return next((each for each in tables if PARQUET in each.suffixes or not is_columnar), None)


def _holds_timetable(file: Location) -> bool:
    """For an ending that all kinds of files have."""
    data = storage.read_bytes(file)
    format_ = recognised(Glimpse("gzip" if data.startswith(b"\x1f\x8b") else "sheet", data=data))
    return format_ is not None and format_.layout is None


def _folder(path: Location) -> Glimpse:
    return Glimpse("folder", frozenset(storage.list_names(path)))


def _file(path: Path) -> Glimpse:
    data = storage.read_bytes(path)
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    if data.startswith(b"PK\3\4") or path.suffix.lower() == ".zip":
        with open_zip(data, path) as archive:
            names = frozenset(name.rpartition("/")[2].lower() for name in archive.namelist())
        return Glimpse("sheet" if "workbook.xml" in names else "zip", names, data)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: it is an .xls or password-protected workbook; save it as plain .xlsx")
    if is_parquet(data):
        return Glimpse("parquet", data=data)
    if data.startswith(b"\x1f\x8b"):
        return Glimpse("gzip", data=data)
    if path.suffix.lower() == ".json" or decode_text(data, path).lstrip().startswith("{"):
        return Glimpse("json", frozenset(decode_json(data, path, dict[str, msgspec.Raw])), data)
    return Glimpse("sheet", data=data)
