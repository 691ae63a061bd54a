"""Reads, writes, lists and removes."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyarrow import fs

from railspread import input_limits
from railspread.errors import InputError
from railspread.storage.locations import (
    Location,
    StorageError,
    is_remote,
    join,
    local_path,
    name_of,
    reporting,
    shown,
)
from railspread.storage.outages import LONGEST_LISTING, request

UNFINISHED = ".railspread-unfinished-"
"""How the name starts of what is still being written, or was when its process was killed."""


def _info(location: Location) -> fs.FileInfo:
    return request("read", location, lambda system, path: system.get_file_info(path))


def exists(location: Location) -> bool:
    return _info(location).type != fs.FileType.NotFound


def is_folder(location: Location) -> bool:
    return _info(location).type == fs.FileType.Directory


def list_names(location: Location) -> list[str]:
    """The names in a folder, sorted, without unfinished writes. A folder that does not exist has none."""

    def names(system: fs.FileSystem, path: str) -> set[str]:
        # On GCS a subfolder has no entry of its own, and shows only in the paths of its files.
        selector = fs.FileSelector(path, allow_not_found=True, recursive=system.type_name == "gcs")
        found = system.get_file_info(selector)
        if selector.recursive:
            return {info.path[len(path) + 1 :].partition("/")[0] for info in found}
        return {info.base_name for info in found}

    found = request("list", location, names, LONGEST_LISTING)
    return sorted(name for name in found if name and not name.startswith(UNFINISHED))


def read_bytes(location: Location) -> bytes:
    def read(system: fs.FileSystem, path: str) -> bytes:
        if info.type == fs.FileType.NotFound:
            raise FileNotFoundError
        if info.type != fs.FileType.File:
            raise OSError(
                "it is a folder" if info.type == fs.FileType.Directory else "it is not a plain file"
            )
        input_limits.require_count(shown(location), "bytes", info.size, input_limits.FILE_BYTES)
        with system.open_input_stream(path, compression=None) as stream:
            return stream.read()

    info = _info(location)
    return request("read", location, read, info.size or 0)


def write_bytes(location: Location, data: bytes) -> None:
    """Makes the folders above it, and replaces any file that is there."""

    def upload(system: fs.FileSystem, key: str) -> None:
        with system.open_output_stream(key, compression=None) as stream:
            stream.write(data)

    if is_remote(location):  # an object appears when its upload is complete
        request("write", location, upload, len(data))
        return
    with reporting("write", location):
        if (path := local_path(location)).exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace_file(Path(os.path.realpath(path)), data)


def _replace_file(path: Path, data: bytes) -> None:
    unfinished = _beside(path)
    try:
        with unfinished.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, unfinished)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.parent / f"{UNFINISHED}{secrets.token_hex(8)}"


def remove(location: Location) -> None:
    """Removes a file, or a folder with all that it holds, if it exists. A link goes, not its target."""

    def delete(system: fs.FileSystem, path: str) -> None:
        kind = system.get_file_info(path).type
        if not is_remote(location) and os.path.islink(path):
            os.unlink(path)
        elif kind == fs.FileType.Directory and system.type_name == "gcs":
            _delete_gcs_folder(system, path)
        elif kind == fs.FileType.Directory:
            system.delete_dir(path)
        elif kind != fs.FileType.NotFound:
            system.delete_file(path)

    request("remove", location, delete, LONGEST_LISTING)


def _delete_gcs_folder(system: fs.FileSystem, path: str) -> None:
    """pyarrow fails on a folder that has no entry of its own. Such a one goes with its last file."""
    for info in system.get_file_info(fs.FileSelector(path, recursive=True)):
        if info.is_file:
            system.delete_file(info.path)
    if system.get_file_info(path).type == fs.FileType.Directory:
        system.delete_dir(path)


@contextmanager
def new_folder(location: Location, *, replace: bool = False, last: str | None = None) -> Iterator[Path]:
    """Gives a local folder to fill, which then takes its place at the location.

    An object store cannot rename a folder. There, the file named `last` is absent until all others are
    in place, so a reader that needs it never sees half a folder.
    """
    if exists(location) and not (is_folder(location) and (replace or not list_names(location))):
        raise StorageError(f"{shown(location)}: it exists already; choose another name or remove it")
    remote = is_remote(location)
    target = Path(tempfile.gettempdir(), "upload") if remote else Path(os.path.realpath(local_path(location)))
    with reporting("write", location):
        staging = _beside(target)
        staging.mkdir(mode=0o700 if remote else 0o777)
    try:
        with _shown_as(staging, location):
            yield staging
        with reporting("write", location):
            if remote:
                _upload(staging, location, last)
            else:
                _move_into_place(staging, target, replace)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _move_into_place(staging: Path, target: Path, replace: bool) -> None:
    if not (replace and target.exists()):
        if (
            os.name == "nt" and target.exists()
        ):  # Windows renames nothing onto a folder, not even an empty one.
            target.rmdir()
        staging.rename(target)
        return
    old = target.rename(_beside(target))
    try:
        staging.rename(target)
    except BaseException:
        old.rename(target)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _files_below(location: Location) -> list[str]:
    def files(system: fs.FileSystem, path: str) -> list[str]:
        found = system.get_file_info(fs.FileSelector(path, allow_not_found=True, recursive=True))
        return [info.path[len(path) + 1 :] for info in found if info.is_file]

    return request("list", location, files, LONGEST_LISTING)


def _upload(staging: Path, location: Location, last: str | None) -> None:
    new, old = _files_below(staging), _files_below(location)
    for name in sorted(old, key=lambda name: name != last):
        if name == last or name not in new:
            remove(join(location, name))
    for name in sorted(new, key=lambda name: name == last):
        write_bytes(join(location, name), (staging / name).read_bytes())


@contextmanager
def local_copy(location: Location, beside: tuple[Location, ...] = ()) -> Iterator[Path]:
    """The file or folder at a local path of the same name. The files in `beside` are next to it."""
    if not is_remote(location):
        yield local_path(location)
        return
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        for source in (location, *beside):
            copy = Path(scratch, name_of(source))
            for name in _files_below(source) if is_folder(source) else [""]:
                if not (copy / name).resolve().is_relative_to(Path(scratch).resolve()):
                    raise StorageError(f"{shown(source)}: the name {name!r} leads out of the folder")
                write_bytes(copy / name, read_bytes(join(source, name) if name else source))
        with _shown_as(Path(scratch, name_of(location)), location):
            yield Path(scratch, name_of(location))


@contextmanager
def _shown_as(scratch: Path, location: Location) -> Iterator[None]:
    """Errors name the user's location, not its stand-in."""
    try:
        yield
    except InputError as error:
        error.args = (str(error).replace(str(scratch), shown(location)),)
        raise
