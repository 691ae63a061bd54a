"""Which files belong together: a table with its companions, and the sources in a folder."""

from __future__ import annotations

from pathlib import PurePath

from railspread import storage
from railspread.errors import InputError
from railspread.formats.detection import folder_format
from railspread.model import Instance, Timetable
from railspread.storage import Location
from railspread.tables.columns import quoted

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")
COMPANIONS = ("trains", "links", "closures")


def companion_files(path: Location) -> list[Location]:
    """The files that are read with a blocking-time table: plan.trains.csv for plan.csv, and so on."""
    name = PurePath(storage.name_of(path))
    if name.suffix.lower() in (".json", ".zip") or not storage.exists(path) or storage.is_folder(path):
        return []
    names = [f"{name.stem}.{role}{suffix}" for role in COMPANIONS for suffix in SHEET_SUFFIXES]
    return [file for file in (storage.sibling(path, name) for name in names) if storage.exists(file)]


def find_sources(path: Location) -> list[Location]:
    """The path itself if it is one instance or source; else those in the folder, by their names.

    Companion tables, NAME.solution.json, and hidden and lock files are no sources.
    """
    if not storage.is_folder(path) or folder_format(set(names := storage.list_names(path))):
        return [path]
    found = []
    for name in (name for name in names if not name.startswith((".", "~$"))):
        entry, file = storage.join(path, name), PurePath(name.lower())
        if storage.is_folder(entry):
            is_source = folder_format(set(storage.list_names(entry))) is not None
        else:
            is_source = file.suffix in (*SHEET_SUFFIXES, ".json", ".zip")
            is_source &= PurePath(file.stem).suffix[1:] not in (*COMPANIONS, "solution")
        if is_source:
            found.append(entry)
    return found


def kept_file(instance: Instance, name: str) -> bytes:
    """A file that the import kept for the export."""
    if instance.source is None or name not in instance.source.files:
        raise InputError(f"{instance.name}: the imported file is not kept with it; import it again")
    return instance.source.files[name]


def require_all_runs(instance: Instance, timetable: Timetable) -> None:
    if not timetable.has_run.all():
        train = quoted(instance.trains.name[timetable.has_run.argmin()])
        raise InputError(f"{instance.name}: train {train} has no run to export; solve the instance first")


def no_longer_matches(instance: Instance, train: str) -> InputError:
    cause = "does not match the imported file any more; change that file and import it again"
    return InputError(f"{instance.name}: train {quoted(train)} {cause}")
