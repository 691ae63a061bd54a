"""One instance of a batch, with its settings."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from railspread import formats, storage
from railspread.formats.timpasslib.files import network_files
from railspread.model import Instance, Timetable
from railspread.model.periods import require_plausible_period
from railspread.settings import Settings
from railspread.storage import Location
from railspread.storage.locations import local_path

SEARCHED_SUFFIXES = (".parquet", ".txt")


@dataclass(frozen=True, eq=False)
class Task:
    """One instance for `solve_batch` to solve, with its settings.

    `plan_tasks` makes tasks from files. Make one yourself to solve an Instance that is in memory:
    `Task("north", instance, Settings(time_limit=30))`.
    """

    name: str
    """The name of the instance's folder in the run folder."""
    source: Instance | Location
    """A path or URI is read only when its turn comes."""
    settings: Settings = field(default_factory=Settings)
    """Those of this instance's search."""
    read_options: Mapping[str, Any] = field(default_factory=dict)
    """Keyword arguments of `railspread.read`."""
    published: Timetable | None = None
    """A timetable of this instance to start from and to stay close to, as for `railspread.solve`."""

    @property
    def locations(self) -> list[Location]:
        """Every file or folder that reading the instance opens."""
        if isinstance(self.source, Instance):
            return []
        *files, folder = (self.read_options.get(name) for name in ("start", "pins", "infrastructure"))
        tables = formats.infrastructure_files(folder) if folder else []
        return [self.source, *self._companions(self.source), *filter(None, files), *tables]

    def _companions(self, source: Location) -> list[Location]:
        return formats.companion_files(source)

    @property
    def local_paths(self) -> list[Path]:
        """Those of `locations` that are on this machine."""
        return [local_path(location) for location in self.locations if not storage.is_remote(location)]

    def read(self) -> Instance:
        """The instance, under the task's name. A fault in its files raises InputError."""
        source = self.source
        instance = source if isinstance(source, Instance) else formats.read(source, **self.read_options)
        instance = dataclasses.replace(instance, name=self.name)
        require_plausible_period(instance)
        return instance

    def fingerprint(self) -> str:
        """A digest of the input's content, which does not depend on where the input is kept."""
        digest = hashlib.sha256()
        for part in self._content():
            digest.update(hashlib.sha256(part).digest())
        return digest.hexdigest()

    def _content(self) -> Iterator[bytes]:
        options = {key: value for key, value in self.read_options.items() if value is not None}
        yield repr(
            sorted((key, str(value)) for key, value in options.items() if key not in formats.PATH_OPTIONS)
        ).encode()
        for location in self.locations:
            yield from _files(location)
        if isinstance(self.source, Instance):
            yield from _columns(dataclasses.replace(self.source, name="", source=None))
        yield from _columns(self.published)


class VersionOneTask(Task):
    """Is read into the model that its run, of format version 1, was begun on."""

    @classmethod
    def of(cls, task: Task) -> VersionOneTask:
        source = formats.in_version_1(task.source) if isinstance(task.source, Instance) else task.source
        return cls(**vars(dataclasses.replace(task, source=source)))

    def _companions(self, source: Location) -> list[Location]:
        return formats.companion_files(source, as_version_1=True)

    def read(self) -> Instance:
        if isinstance(self.source, Instance):
            return super().read()
        instance = formats.read_with(self.source, self.read_options, as_version_1=True)
        return dataclasses.replace(instance, name=self.name)


def _columns(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        for part in dataclasses.fields(value):
            yield from _columns(getattr(value, part.name) if part.compare else None)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, pa.Array):
        yield "\0".join(name or "" for name in value.to_pylist()).encode()
    elif value is not None and value is not False:  # so that a new, unused field changes no digest
        yield str(value).encode()


def source_files(folder: Location) -> list[str]:
    """The files that are read of a folder: an instance's tables, or all of a feed, for its export."""
    names = storage.list_names(folder)
    if "trains.parquet" in names:
        names = [name for name in names if name.lower().endswith(".parquet")]
    names += [name for name in network_files(folder) if name not in names]
    return [name for name in names if not storage.is_folder(storage.join(folder, name))]


def _files(location: Location) -> Iterator[bytes]:
    """Of a folder, only the files that bear on the search count: a report saved there changes nothing."""
    if not storage.is_folder(location):
        yield storage.read_bytes(location)
        return
    names = (name for name in storage.list_names(location) if name.lower().endswith(SEARCHED_SUFFIXES))
    for name in network_files(location) or names:
        if not storage.is_folder(entry := storage.join(location, name)):
            yield name.encode(errors="replace")
            yield storage.read_bytes(entry)
