"""The parts of a problem and a solution that railspread reads, and their notation of time."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from msgspec import Struct

from railspread.errors import InputError, quoted

Id = int | str
Markers = list[Id | None] | str | None
Item = TypeVar("Item")

_NUMBER = r"(\d{1,12}(?:[.,]\d{1,12})?)"
_DURATION = re.compile(rf"P(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?", re.ASCII)
_TIME = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,20})?))?", re.ASCII)


class Connection(Struct):
    onto_service_intention: Id
    onto_section_marker: Id
    min_connection_time: str


class Requirement(Struct):
    section_marker: Id
    sequence_number: int = 0
    min_stopping_time: str | None = None
    entry_earliest: str | None = None
    entry_latest: str | None = None
    entry_delay_weight: float | None = None
    exit_earliest: str | None = None
    exit_latest: str | None = None
    exit_delay_weight: float | None = None
    connections: list[Connection | None] | None = None


class ServiceIntention(Struct):
    id: Id
    route: Id
    section_requirements: list[Requirement | None] | None


class Occupation(Struct):
    resource: Id


class RouteSection(Struct):
    sequence_number: int
    minimum_running_time: str
    resource_occupations: list[Occupation | None] | None = None
    section_marker: Markers = None
    route_alternative_marker_at_entry: Markers = None
    route_alternative_marker_at_exit: Markers = None
    penalty: float | None = None


class RoutePath(Struct):
    id: Id
    route_sections: list[RouteSection | None] | None


class Route(Struct):
    id: Id
    route_paths: list[RoutePath | None] | None


class Resource(Struct):
    id: Id
    release_time: str
    following_allowed: bool | None = None


class Problem(Struct):
    hash: Id
    service_intentions: list[ServiceIntention | None] | None
    routes: list[Route | None] | None
    resources: list[Resource | None] | None
    label: str | None = None


class RunSection(Struct):
    route_section_id: str
    entry_time: str
    exit_time: str


class Run(Struct):
    service_intention_id: Id
    train_run_sections: list[RunSection | None] | None


class Solution(Struct):
    train_runs: list[Run | None] | None
    problem_instance_hash: Id | None = None


def listed(items: Iterable[Item | None] | None) -> list[Item]:
    """A list may be null, or hold null."""
    return [item for item in items or () if item is not None]


def markers(given: Markers) -> list[str]:
    return [str(marker) for marker in listed([given] if isinstance(given, str) else given) if marker != ""]


def by_name(items: Iterable[tuple[Id, Item]], what: str) -> dict[str, Item]:
    """Files write the same id now as a number and now as text."""
    found: dict[str, Item] = {}
    for name, item in items:
        if found.setdefault(str(name), item) is not item:
            raise InputError(f"{what} {quoted(name)} is listed twice")
    return found


@lru_cache(maxsize=4096)
def duration(text: str) -> Fraction:
    parts = match.groups() if (match := _DURATION.fullmatch(text.strip())) else ()
    if not any(parts):
        raise InputError(f"{quoted(text)} is not an ISO 8601 duration such as PT2M30S")
    amounts = (Fraction((part or "0").replace(",", ".")) for part in parts)
    return sum(
        (amount * unit for amount, unit in zip(amounts, (86400, 3600, 60, 1), strict=True)), Fraction()
    )


def time_of_day(text: str) -> Fraction | int:
    if not (match := _TIME.fullmatch(text.strip())):
        raise InputError(f"{quoted(text)} is not a time such as 08:30:00")
    hours, minutes, seconds = match.groups("0")
    return int(hours) * 3600 + int(minutes) * 60 + (Fraction(seconds) if "." in seconds else int(seconds))
