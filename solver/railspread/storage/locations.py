"""Names a file by a path or a URI, and finds its file system."""

from __future__ import annotations

import datetime
import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote, unquote

import pyarrow as pa
from pyarrow import fs

from railspread.errors import InputError

Location = str | os.PathLike[str]

SILENCE_SECONDS = 15.0
"""A request to a store ends when nothing has moved for this long."""

_URI = re.compile(r"(?P<root>[a-zA-Z][a-zA-Z0-9+]+://[^/?]*)(?P<path>[^?]*)(?P<query>.*)", re.DOTALL)


class StorageError(InputError):
    """A file cannot be read or written."""


def _uri(location: Location) -> re.Match[str] | None:
    return _URI.fullmatch(location) if isinstance(location, str) else None


def is_remote(location: Location) -> bool:
    return (uri := _uri(location)) is not None and uri["root"] != "file://"


def local_path(location: Location) -> Path:
    return Path(unquote(uri["path"]) if (uri := _uri(location)) else location)


def join(location: Location, *names: str) -> Location:
    """A URI keeps its options, which follow the path."""
    if uri := _uri(location):
        return "/".join([uri["root"] + uri["path"].rstrip("/"), *map(quote, names)]) + uri["query"]
    return Path(location, *names)


def sibling(location: Location, name: str) -> Location:
    """Another name in the same folder."""
    if uri := _uri(location):
        return join(uri["root"] + uri["path"].rstrip("/").rpartition("/")[0] + uri["query"], name)
    return Path(location).parent / name


def name_of(location: Location) -> str:
    if uri := _uri(location):
        return unquote(uri["path"].rstrip("/").rpartition("/")[2]) or uri["root"].rpartition("/")[2]
    return os.path.basename(os.path.abspath(location))


def shown(location: Location) -> str:
    """The location for a message: on one line, and without the secrets that a URI may hold."""
    uri = _uri(location)
    text = re.sub("//([^/]*:.*|[^/]*)@", "//", uri["root"] + uri["path"]) if uri else os.fspath(location)
    return text if text.isprintable() else repr(text)


def resolve(location: Location) -> tuple[fs.FileSystem, str]:
    if not (is_remote(location) and (uri := _uri(location))):
        return fs.LocalFileSystem(), os.path.abspath(local_path(location))
    settings = tuple(sorted(item for item in os.environ.items() if item[0].startswith("AWS_")))
    system, base = _file_system(uri["root"] + uri["query"], settings)
    return system, base.rstrip("/") + unquote(uri["path"]).rstrip("/")


@lru_cache(maxsize=16)
def _file_system(root: str, settings: object) -> tuple[fs.FileSystem, str]:
    """Connecting takes a request, so it is done once for each bucket and the settings in force."""
    try:
        system, base = fs.FileSystem.from_uri(root)
    except (ValueError, ImportError) as error:  # its text would repeat any secret in the URI
        raise OSError("the URI's scheme or options are not known to pyarrow.fs") from error
    return _with_time_outs(system), base


def _with_time_outs(system: fs.FileSystem) -> fs.FileSystem:
    """By default S3 waits for ever on a stalled connection, and GCS repeats a request for 15 minutes.

    A URI cannot set all of that, so the file system is made again from the options that it pickles.
    """
    if system.type_name == "s3":
        changes = {"request_timeout": SILENCE_SECONDS, "connect_timeout": SILENCE_SECONDS / 2}
        changes["retry_strategy"] = fs.AwsStandardS3RetryStrategy(max_attempts=1)
        return fs.S3FileSystem(**system.__reduce__()[1][0] | changes)
    if system.type_name == "gcs" and not (options := system.__reduce__()[1][0])["retry_time_limit"]:
        return fs.GcsFileSystem(**options | {"retry_time_limit": datetime.timedelta(seconds=2)})
    return system


@contextmanager
def reporting(action: str, location: Location) -> Iterator[None]:
    """Turns what the system refuses into one line."""
    try:
        yield
    except UnicodeError as error:
        raise StorageError(f"{shown(location)}: cannot {action}: a name is not UTF-8; rename it") from error
    except (OSError, pa.ArrowException) as error:
        number = getattr(error, "errno", None)
        if number in (errno.ENOSPC, errno.EDQUOT):
            cause = "the disk is full; free some space and try again"
        elif number or isinstance(error, FileNotFoundError):
            cause = os.strerror(number or errno.ENOENT).lower()
        else:
            cause = " ".join(str(error).split())
        raise StorageError(f"{shown(location)}: cannot {action}: {cause}") from error
