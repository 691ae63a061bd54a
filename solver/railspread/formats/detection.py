"""Tells the formats apart by their content, and finds the sources in a folder."""

from __future__ import annotations

from pathlib import Path, PurePath

import msgspec

from railspread import storage
from railspread.errors import InputError
from railspread.formats.companions import COMPANIONS
from railspread.formats.format import Format, Glimpse
from railspread.formats.registry import all_formats, recognised
from railspread.storage import Location
from railspread.storage.decoding import decode_json, decode_text, open_zip

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def detect(path: Path) -> Format:
    seen = _folder(path) if path.is_dir() else _file(path)
    if format_ := recognised(seen):
        return format_
    if seen.kind == "folder":
        raise InputError(f"{path}: the folder holds neither trains.parquet nor stop_times.txt")
    if seen.kind == "zip":
        raise InputError(f"{path}: the zip file is neither a GTFS feed nor an .xlsx workbook")
    if seen.has("json", "train_runs", "events"):
        raise InputError(f"{path}: it is a solution; give its problem file, and this one as --start")
    *others, last = (format_.description for format_ in all_formats())
    raise InputError(f"{path}: the format is unknown; railspread reads {', '.join(others)} or {last}")


def find_sources(path: Location) -> list[Location]:
    """The path itself if it is one instance or source; else those in the folder, by their names.

    Companion tables, NAME.solution.json, and hidden and lock files are no sources.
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
        if is_source:
            found.append(entry)
    return found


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
    if data.startswith(b"PAR1"):
        raise InputError(f"{path}: it is one Parquet table; give the instance's folder")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{path}: it is packed with gzip; unpack it first")
    if path.suffix.lower() == ".json" or decode_text(data, path).lstrip().startswith("{"):
        return Glimpse("json", frozenset(decode_json(data, path, dict[str, msgspec.Raw])), data)
    return Glimpse("sheet", data=data)
