"""Finds the files of a network in a folder or a zip file, in any letter case."""

from __future__ import annotations

import posixpath
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from railspread import storage
from railspread.errors import InputError, faults_in, quoted
from railspread.formats.format import Glimpse
from railspread.storage import Location
from railspread.storage.decoding import unpack_zip

NAMES = {
    "config": ("Config.csv", "Config.cnf"),
    "events": ("Events.csv", "Events-periodic.giv"),
    "activities": ("Activities.csv", "Activities-periodic.giv"),
    "od": ("OD.csv", "OD.giv"),
    "timetable": ("Timetable.csv", "Timetable-periodic.tim"),
}
"""What TimPassLib and LinTim call each file."""
LINTIM_FOLDERS = ("basis", "timetabling")
ARCHIVE, START, IN_FOLDER = "network.zip", "start", "folder/"
"""The names under which an instance keeps its source."""
_ROLES = {name.lower(): role for role, names in NAMES.items() for name in names}


class File(NamedTuple):
    name: str
    data: bytes
    place: str
    """For messages."""


def recognises(seen: Glimpse) -> bool:
    names = {name.lower() for name in seen.names}
    is_dataset = seen.kind == "folder" and names.issuperset(LINTIM_FOLDERS)
    roles = {_ROLES.get(name) for name in names}
    has_tables = len(roles & {"config", "events", "activities"}) > 1 and "trains.parquet" not in names
    return is_dataset or (seen.kind in ("folder", "zip") and has_tables)


def network_files(folder: Location) -> list[str]:
    """The files that are read of a folder, by their paths within it. Empty if it holds no network."""
    names = storage.list_names(folder)
    if not recognises(Glimpse("folder", frozenset(names))):
        return []
    inner = [name for name in names if name.lower() in LINTIM_FOLDERS]
    names += [f"{own}/{name}" for own in inner for name in storage.list_names(storage.join(folder, own))]
    return [name for name in names if _role(name)]


def kept_files(path: Path, start: Path | None) -> dict[str, bytes]:
    kept = {} if start is None else {START: storage.read_bytes(start)}
    if not path.is_dir():
        return kept | {ARCHIVE: storage.read_bytes(path)}
    beside = [name for name in storage.list_names(path) if name[0] != "." and (path / name).is_file()]
    names = dict.fromkeys([*network_files(path), *beside])
    return kept | {IN_FOLDER + name: storage.read_bytes(path / name) for name in names}


class Files:
    def __init__(self, kept: Mapping[str, bytes], place: object, start: object = START) -> None:
        self.place = place
        if ARCHIVE in kept:
            self.all = unpack_zip(kept[ARCHIVE], place)
        else:
            self.all = {name.removeprefix(IN_FOLDER): data for name, data in kept.items() if name != START}
        with faults_in(place):
            names = _by_role(self.all)
        self.by_role = {role: File(name, self.all[name], f"{place}/{name}") for role, name in names.items()}
        self.timetable_name = names.get("timetable") or _timetable_beside(names["events"])
        if START in kept:
            self.by_role["timetable"] = File(self.timetable_name, kept[START], str(start))


def _role(name: str) -> str | None:
    return _ROLES.get(posixpath.basename(name).lower())


def _by_role(names: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        if (role := _role(name)) and found.setdefault(role, name) != name:
            raise InputError(f"it has both {quoted(found[role])} and {quoted(name)}; keep one of the two")
    for role in (role for role in ("events", "activities") if role not in found):
        raise InputError(f"it has no {' or '.join(NAMES[role])}")
    return found


def _timetable_beside(events: str) -> str:
    folder, own = posixpath.split(events)
    name = NAMES["timetable"][not own.lower().endswith(".csv")]
    return posixpath.join(folder, name.lower() if own.islower() else name)
