"""What a format declares about itself, and what it is shown of a file to recognise it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from railspread.model import Instance, Source, Timetable
from railspread.sheets.sheet import Layout
from railspread.stops.timetable import StopTimetable
from railspread.storage import Location


class Glimpse(NamedTuple):
    kind: Literal["folder", "zip", "gzip", "json", "sheet", "parquet"]
    """A sheet is a workbook, or any text that is not JSON."""
    names: frozenset[str] = frozenset()
    """A folder's entries, a zip file's members in lower case, or a JSON document's keys."""
    data: bytes = b""

    def has(self, kind: str, *names: str) -> bool:
        return self.kind == kind and not self.names.isdisjoint(names)


class Distances(NamedTuple):
    metres: Mapping[tuple[str, str], float]
    """Between stations at which some train calls in a row, by their names."""
    are_straight: bool = False
    """Or else they are along the track."""


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    """Is stored as `Source.format`, so it never changes."""
    description: str
    suffixes: tuple[str, ...]
    """Of the files that count as sources in a folder. The first is the usual one."""
    recognises: Callable[[Glimpse], bool]
    read: Callable[..., Instance]
    """Takes a local path, and as keywords those options of `railspread.read` that apply."""
    export: Callable[[Instance, Timetable, Location], None]
    also_writes: tuple[str, ...] = ()
    """Other suffixes that `export` has its own use for."""
    layout: Layout | None = None
    """For a table: its columns. Of the formats that recognise a table, the one most like it reads it."""
    route_of: Callable[[str], str] | None = None
    """The name of the route that a section belongs to, if the format names routes."""
    calls: Callable[[Source, Path | None], StopTimetable] | None = None
    """For a timetable of calls: that of the source itself, or that of a file which was exported from it."""
    distances: Callable[[Source], Distances] | None = None
    """For a format that may give any. Only diagrams use them."""
    remarks: Callable[[Instance, Timetable], list[str]] | None = None
    """Sentences on how a timetable differs from the start, by a measure that only the format has."""
    read_as_version_1: Callable[..., Instance] | None = None
    """Builds the model that format version 1 did, where `read` now builds another."""
    in_version_1: Callable[[Instance], Instance] | None = None
    """The same, from an instance that `read` made."""
