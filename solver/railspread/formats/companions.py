"""Which files come with a table."""

from __future__ import annotations

from pathlib import PurePath

from railspread import storage
from railspread.sheets.opening import SHEET_SUFFIXES
from railspread.storage import Location

COMPANIONS = ("trains", "links", "closures")


def companion_files(path: Location) -> list[Location]:
    """The files that are read with a blocking-time table: plan.trains.csv for plan.csv, and so on."""
    name = PurePath(storage.name_of(path))
    if name.suffix.lower() in (".json", ".zip") or not storage.exists(path) or storage.is_folder(path):
        return []
    names = [f"{name.stem}.{role}{suffix}" for role in COMPANIONS for suffix in SHEET_SUFFIXES]
    return [file for file in (storage.sibling(path, name) for name in names) if storage.exists(file)]
