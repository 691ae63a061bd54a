"""The JSON and Parquet files of results, runs and nights. Each carries the version of its format."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from railspread import storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.storage import Location
from railspread.storage.decoding import decode_json

FORMAT_VERSION = 1


def write_table(location: Location, table: pa.Table) -> None:
    storage.write_table(location, table.replace_schema_metadata({parquet.VERSION_KEY: str(FORMAT_VERSION)}))


def encode(content: Mapping[str, Any], kind: str) -> bytes:
    document = {**_finite(content), "format": kind, "format_version": FORMAT_VERSION}
    return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def decode(data: bytes, place: str, kind: str) -> dict[str, Any]:
    document = decode_json(data, place, dict)
    if document.get("format") != kind:
        raise InputError(f"{place}: it is no {kind}")
    require_known(document.get("format_version"), place)
    return document


def damaged(place: str, error: Exception) -> InputError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    return InputError(f"{place}: it is damaged ({cause})")


def require_known(version: object, place: str) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{place}: it has format version {version}, but this railspread reads up to version "
            f"{FORMAT_VERSION}; upgrade railspread"
        )


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
