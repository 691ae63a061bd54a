"""Tells the formats apart by their content."""

from __future__ import annotations

from pathlib import Path

import msgspec

from railspread.errors import InputError
from railspread.formats.reading import decode_json, decode_text, open_zip, read_bytes
from railspread.tables.schema import REQUIRED_TABLES

_KNOWN = "an instance folder, an SBB or DISPLIB problem, a GTFS feed, or a blocking-time table"
_GTFS_FILES = {"stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def detect(path: Path) -> str:
    """The name of the module in this package that reads the file or folder."""
    if path.is_dir():
        if found := folder_format({entry.name for entry in path.iterdir()}):
            return found
        raise InputError(f"{path}: the folder holds neither trains.parquet nor stop_times.txt")
    data = read_bytes(path)
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    if data.startswith(b"PK\3\4") or path.suffix.lower() == ".zip":
        return _zip_format(data, path)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: it is an .xls or password-protected workbook; save it as plain .xlsx")
    if data.startswith(b"PAR1"):
        raise InputError(f"{path}: it is one Parquet table; give the instance's folder")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{path}: it is packed with gzip; unpack it first")
    if path.suffix.lower() == ".json" or decode_text(data, path).lstrip().startswith("{"):
        return _json_format(data, path)
    return "blocking"


def folder_format(names: set[str]) -> str | None:
    if names & {f"{table}.parquet" for table in REQUIRED_TABLES}:
        return "parquet"
    return "gtfs" if names & _GTFS_FILES else None


def _zip_format(data: bytes, path: Path) -> str:
    with open_zip(data, path) as archive:
        names = {name.rpartition("/")[2].lower() for name in archive.namelist()}
    if "workbook.xml" in names:
        return "blocking"
    if names & _GTFS_FILES:
        return "gtfs"
    raise InputError(f"{path}: the zip file is neither a GTFS feed nor an .xlsx workbook")


def _json_format(data: bytes, path: Path) -> str:
    keys = decode_json(data, path, dict[str, msgspec.Raw]).keys()
    if keys & {"service_intentions", "routes"}:
        return "sbb"
    if "trains" in keys:
        return "displib"
    if keys & {"train_runs", "events"}:
        raise InputError(f"{path}: it is a solution; give its problem file, and this one as --start")
    raise InputError(f"{path}: the format is unknown; railspread reads {_KNOWN}")
