"""Which files come with a table."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import PurePath

from railspread import storage
from railspread.storage import Location

COMPANIONS = ("trains", "links", "closures")
TRACK_TABLES = ("stations", "stretches")
"""These come only with a timetable of calls."""


def files_named_after(path: Location, roles: Iterable[str], suffixes: Collection[str]) -> list[Location]:
    """Those that exist of plan.trains.csv for plan.csv, and so on."""
    name = PurePath(storage.name_of(path))
    if name.suffix.lower() in (".json", ".zip") or not storage.exists(path) or storage.is_folder(path):
        return []
    names = [f"{name.stem}.{role}{suffix}" for role in roles for suffix in suffixes]
    return [file for file in (storage.sibling(path, name) for name in names) if storage.exists(file)]
