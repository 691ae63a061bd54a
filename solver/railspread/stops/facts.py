"""What the user has said of the tracks. Whatever is not here is inferred from the start timetable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from railspread.errors import InputError


class Fact(NamedTuple):
    tracks: int | None = None
    headway: int | None = None
    where: str = ""
    """The file and row, for messages."""


class Alternatives(NamedTuple):
    names: tuple[str, ...]
    where: str = ""


@dataclass(frozen=True, kw_only=True)
class Infrastructure:
    headway: int = 90
    """Is assumed wherever the start timetable keeps it, and no other is given."""
    double_track: bool = False
    """Takes no stretch for single track unless it is given as one."""
    stations: Mapping[str, Fact] = field(default_factory=dict)
    stretches: Mapping[tuple[str, str], Fact] = field(default_factory=dict)
    """By the names of its two stations, in sorted order."""
    alternatives: Mapping[tuple[str, str], Alternatives] = field(default_factory=dict)
    """By station and platform: where the trains that are planned there may go instead."""
    track_alternatives: Mapping[tuple[str, str, str], Alternatives] = field(default_factory=dict)
    """By the two stations of a stretch, in sorted order, and line track."""
    notes: tuple[str, ...] = ()
    """What the reading of the tables guessed or passed over."""

    def __post_init__(self) -> None:
        headway = self.headway
        if isinstance(headway, bool) or not isinstance(headway, int) or not 1 <= headway <= 3600:
            raise InputError(f"headway {headway!r} is not whole seconds from 1 to 3600")

    def content(self) -> frozenset[object]:
        """The facts, wherever they are written."""
        tables = self.stations, self.stretches, self.alternatives, self.track_alternatives
        return frozenset((key, fact[:-1]) for table in tables for key, fact in table.items())
