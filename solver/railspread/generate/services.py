"""A service is a route graph with planned durations, which one or many trains run."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from railspread.errors import InputError

ORIGIN, EXIT = "origin", "exit"
"""The nodes at which every route begins and ends."""

SETUP, RELEASE = 20, 10
THROAT_TIME = 30


class Section(NamedTuple):
    name: str
    from_node: str
    to_node: str
    resources: tuple[str, ...]
    min_duration: int
    planned: int
    max_duration: int
    station: str | None = None
    """Where the train stops in this section."""
    longest_wait: int = 0
    """How much longer than planned the start timetable may hold the train here."""


class Passage(NamedTuple):
    section: Section
    entry: int
    exit: int


@dataclass
class Service:
    line: str
    weight: float = 1.0
    sections: list[Section] = field(default_factory=list)
    """Of those that leave one node, the preferred come first."""
    run: list[Passage] = field(default_factory=list)


def throat(name: str, start: int, end: int, from_node: str, to_node: str) -> Section:
    """The way over a flat ladder of switches, which blocks every track that it crosses."""
    switches = tuple(f"{name} switch {k + 1}" for k in range(min(start, end), max(start, end) + 1))
    label = f"{name} {start + 1}-{end + 1}"
    return Section(label, from_node, to_node, switches, THROAT_TIME, THROAT_TIME, THROAT_TIME)


def platform_name(station: str, platform: int) -> str:
    return f"{station} platform {platform + 1}"


def require_whole(name: str, value: int, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name}: {value!r} is not a whole number from {least} to {most}")
