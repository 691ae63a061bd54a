"""The folder of published nights.

OUT/current                  a link to the newest night; replacing it is what publishes
OUT/nights/NUMBER_DATE/      night.json, results.parquet, and for each instance its result, export and changes
OUT/nights/*/.days/NAME/     the instance's last results for other kinds of day, as NIGHT_KIND/
OUT/unpublished/NAME/        the last night's results that were not fit to publish
"""

from __future__ import annotations

import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
from filelock import FileLock, Timeout

from railspread import storage
from railspread.errors import InputError
from railspread.results import documents
from railspread.storage.locations import reporting
from railspread_cluster.nightly.days import Day

CURRENT, NIGHTS, UNPUBLISHED, RECORD = "current", "nights", "unpublished", "night.json"
_MARKER, _LOCK, _WORK, _KIND = ".railspread-nightly", ".lock", ".work", "railspread night"
_DAYS = ".days"
_NIGHT_NAME = re.compile(r"(\d{4,})_\d{4}-\d\d-\d\d")


class Archive:
    """Only the holder of the folder's lock may open it, as that clears what the last night has left."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.work = folder / _WORK
        self.draft = self.work / "night"
        self.current = self._current()
        self.inputs = self._inputs(self.current) if self.current else {}
        """A digest of the input and settings behind each published instance."""
        storage.remove(self.work)
        storage.remove(folder / UNPUBLISHED)
        with reporting("write", folder):
            self.draft.mkdir(parents=True)

    def days(self, name: str) -> list[Day]:
        """The instance's published result, and then those that are remembered, newest first."""
        if not (self.current and name in self.inputs):
            return []
        folder = self.current / _DAYS / name
        named = [entry.rpartition("_") for entry in storage.list_names(folder)]
        others = [Day(folder / f"{night}_{kind}", night, kind) for night, _, kind in named]
        others.sort(key=lambda day: (len(day.night), day.night), reverse=True)
        return [Day(self.current / name, self.current.name), *others]

    def carry_over(self, name: str) -> None:
        """Puts what is published of an instance into the draft as it is."""
        published, *others = self.days(name)
        self._copy(published.folder, self.draft / name)
        self.remember(name, others)

    def remember(self, name: str, days: list[Day]) -> None:
        for day in days:
            self._copy(day.folder, self.draft / _DAYS / name / f"{day.night}_{day.kind}")

    def _copy(self, folder: Path, target: Path) -> None:
        with reporting("write", self.draft):
            shutil.copytree(folder, target, copy_function=_link_or_copy)

    def set_aside(self, result: Path) -> Path:
        with reporting("write", self.folder / UNPUBLISHED):
            (self.folder / UNPUBLISHED).mkdir(exist_ok=True)
            return result.rename(self.folder / UNPUBLISHED / result.name)

    def publish(self, record: Mapping[str, Any], keep: int) -> Path:
        """Until the link is replaced, which is atomic, readers see the night before."""
        storage.write_bytes(self.draft / RECORD, documents.encode(record, _KIND))
        with reporting("write", self.folder):
            (self.folder / NIGHTS).mkdir(exist_ok=True)
            earlier = self._nights()
            number = max(earlier, default=0) + 1
            night = self.draft.rename(self.folder / NIGHTS / f"{number:04}_{time.strftime('%Y-%m-%d')}")
            _sync_folders(night, night.parent)
            (self.work / CURRENT).symlink_to(night.relative_to(self.folder))
            (self.work / CURRENT).replace(self.folder / CURRENT)
            _sync_folders(self.folder)
            for old in sorted(earlier, reverse=True)[keep:]:
                earlier[old].rename(self.work / earlier[old].name)  # So that no half night is ever left.
        return night

    def _nights(self) -> dict[int, Path]:
        named = ((_NIGHT_NAME.fullmatch(path.name), path) for path in (self.folder / NIGHTS).iterdir())
        return {int(match[1]): path for match, path in named if match}

    def _current(self) -> Path | None:
        link = self.folder / CURRENT
        if not os.path.lexists(link):
            return None
        if not (link.is_symlink() and (link / RECORD).is_file()):
            raise InputError(f"{link}: it must be a link to one of the folders in {self.folder / NIGHTS}")
        return link.resolve()

    @staticmethod
    def _inputs(night: Path) -> dict[str, str]:
        record = documents.decode(storage.read_bytes(night / RECORD), str(night / RECORD), _KIND)
        try:
            return msgspec.convert(record["inputs"], dict[str, str])
        except (KeyError, msgspec.ValidationError) as error:
            raise documents.damaged(str(night / RECORD), error) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock goes with the process, so a night that was killed does not block the next."""
    names = set(storage.list_names(folder)) - {"lost+found"}
    if names and _MARKER not in names and not (folder / CURRENT / RECORD).exists():
        raise InputError(
            f"{folder}: it holds other files, so no night is published there; choose another out"
        )
    lock = FileLock(folder / _LOCK, timeout=0)
    with reporting("write", folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARKER).touch()
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{folder}: another night is still running, so this one does not start"
            ) from None
    try:
        yield
    finally:
        shutil.rmtree(folder / _WORK, ignore_errors=True)
        lock.release()


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _sync_folders(*folders: Path) -> None:
    for folder in folders:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
