"""Tells the formats apart by their content, and finds the sources in a folder."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath

import msgspec

from railspread import storage
from railspread.errors import InputError
from railspread.formats.companions import COMPANIONS, TRACK_TABLES, files_named_after
from railspread.formats.format import Format, Glimpse
from railspread.formats.registry import all_formats, recognised
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES, is_parquet, possible_headers
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import Row
from railspread.storage import Location
from railspread.storage.decoding import decode_json, decode_text, open_zip

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def detect(path: Path, columns: Mapping[str, str] | None = None) -> Format:
    """`columns` has the user's titles for those of a table."""
    seen = _folder(path) if path.is_dir() else _file(path)
    if format_ := _format_of(seen, str(path), Reading.of(None, columns, None)):
        return format_
    if seen.kind == "parquet":
        cause = "it is one Parquet table, and no stop list with train, station, arrival and departure"
        raise InputError(f"{path}: {cause}; if it is part of an instance, give the instance's folder")
    if seen.kind == "folder":
        raise InputError(
            f"{path}: the folder is no instance (trains.parquet), GTFS feed (stop_times.txt), or TimPassLib "
            "or LinTim network (Events.csv and Activities.csv); for any other format, give the file itself"
        )
    if seen.kind == "zip":
        raise InputError(
            f"{path}: the zip file is no .xlsx workbook, and holds no GTFS feed, CIF or railML timetable, "
            "or TimPassLib or LinTim network; for any other format, unpack it first"
        )
    if seen.kind == "gzip":
        raise InputError(
            f"{path}: it is packed with gzip, and is no CIF or railML timetable; unpack it first"
        )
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


def companion_files(path: Location, *, as_version_1: bool = False) -> list[Location]:
    """The files that are read with a table: plan.trains.csv for plan.csv, and so on."""
    usual = files_named_after(path, COMPANIONS, SHEET_SUFFIXES, any_case=not as_version_1)
    if as_version_1:
        return usual
    every = files_named_after(path, COMPANIONS + TRACK_TABLES, (*SHEET_SUFFIXES, PARQUET))
    has_calls = every != usual and ((format_ := _whole_table(path)) is None or format_.calls)
    return every if has_calls else usual


def _format_of(seen: Glimpse, place: str, reading: Reading) -> Format | None:
    """A table that lacks a column may have another shape. Else it gets the error of the nearest format."""
    first = recognised(seen)
    if first is None or first.layout is None:
        return first
    tables = (each for each in all_formats() if each.layout and each.recognises(seen))
    best, lacks = _nearest(tables, possible_headers(seen.data, place), reading)
    if seen.kind == "parquet":
        return None if lacks > 1 else best
    others = (each for each in all_formats() if lacks and not each.layout and each.recognises(seen))
    return next(others, best)


def _nearest(tables: Iterable[Format], headers: list[Row], reading: Reading) -> tuple[Format, int]:
    """The format whose columns a row is most like, and how many of them are missing there."""

    def likeness(each: Format) -> tuple[tuple[int, ...], int]:
        assert each.layout
        missing, *others = max(map(reading.layout(each.layout).fit, [(), *headers]))
        return ((0, *others) if missing else (1, others[0])), -missing

    best, (_, lacks) = max(((each, likeness(each)) for each in tables), key=lambda found: found[1][0])
    return best, lacks


def _whole_table(file: Location) -> Format | None:
    """The format whose columns the file has. One that cannot be read has none."""
    try:
        headers = possible_headers(storage.read_bytes(file), storage.shown(file))
    except InputError:
        return None
    is_columnar = storage.name_of(file).lower().endswith(PARQUET)
    tables = (each for each in all_formats() if each.layout and (PARQUET in each.suffixes or not is_columnar))
    best, lacks = _nearest(tables, headers, Reading())
    return None if lacks else best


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
