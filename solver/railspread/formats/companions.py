"""Which files come with a table."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import PurePath

from railspread import storage
from railspread.storage import Location
from railspread.storage.locations import local_path

COMPANIONS = ("trains", "links", "closures")
TRACK_TABLES = ("stations", "stretches")
"""These come only with a timetable of calls."""


def files_named_after(
    path: Location, roles: Iterable[str], suffixes: Collection[str], *, any_case: bool = True
) -> list[Location]:
    """Those that exist of plan.trains.csv for plan.csv, and so on."""
    name = PurePath(storage.name_of(path))
    if name.suffix.lower() in (".json", ".zip") or not storage.exists(path) or storage.is_folder(path):
        return []
    endings = [f".{role}{suffix}" for role in roles for suffix in suffixes]
    spellings = _spellings(path, name.stem, endings) if any_case else endings
    files = (storage.sibling(path, name.stem + ending) for ending in spellings)
    return [file for file in files if storage.exists(file)]


def _spellings(path: Location, stem: str, endings: list[str]) -> list[str]:
    """A store may forbid listing, or have millions of names, so there only the suffix may be in capitals."""
    if storage.is_remote(path):
        capitals = (
            f"{start}.{suffix.upper()}" for start, _, suffix in (each.rpartition(".") for each in endings)
        )
        return [*endings, *capitals]
    try:
        names = os.listdir(local_path(path).parent)
    except OSError:
        return endings
    found = sorted({name[len(stem) :] for name in names if name.casefold().startswith(stem.casefold())})
    return [
        spelling
        for ending in endings
        for spelling in [each for each in found if each.lower() == ending] or [ending]
    ]
