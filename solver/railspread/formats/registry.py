"""The formats that railspread knows."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module

from railspread.errors import InputError
from railspread.formats.format import Format, Glimpse
from railspread.model import Instance

MODULES = (
    "parquet",
    "gtfs",
    "sbb",
    "displib",
    "netzgrafik",
    "cif",
    "railml",
    "timpasslib",
    "blocking",
    "stop_list",
    "stop_list.wall",
)
"""Each has a FORMAT. The first that recognises a file reads it, and none is imported before its turn."""


def all_formats() -> Iterator[Format]:
    return (import_module(f"railspread.formats.{module}").FORMAT for module in MODULES)


def recognised(seen: Glimpse) -> Format | None:
    return next((format_ for format_ in all_formats() if format_.recognises(seen)), None)


def named(name: str) -> Format | None:
    return next((format_ for format_ in all_formats() if format_.name == name), None)


def source_format(instance: Instance) -> Format | None:
    """The format that the instance was imported from, if it was."""
    if instance.source is None:
        return None
    if (format_ := named(instance.source.format)) is None:
        raise InputError(f"{instance.name}: format {instance.source.format!r} is unknown; upgrade railspread")
    return format_
