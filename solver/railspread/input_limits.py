"""The most that railspread reads. Each limit is well above a national network's whole day."""

from __future__ import annotations

from railspread.errors import InputError

FILE_BYTES = 2**30
UNPACKED_BYTES = 4 * 2**30
"""Of a zip file, a workbook or a Parquet table."""
ARCHIVE_MEMBERS = 10_000
NESTING = 64
"""Levels of a JSON document."""
COLUMNS = 1_000
WORKBOOK_CELLS = 30_000_000
TEXT_BYTES = 10**9
"""Of one column."""
NAME_LENGTH = 1_000

TRAINS = 1_000_000
SECTIONS = 20_000_000
OCCUPATIONS = 100_000_000
ROWS = 20_000_000
"""Of every other table."""
ROUTE_SECTIONS = 20_000
"""Along one route."""
CLOSE_PAIRS = 200_000_000
"""Of trains at one place within minutes of each other, in a timetable of calls."""

SECONDS = 50_000_000
"""Either side of zero, for any time or duration. Sums of a few such values stay inside NO_LIMIT."""
COST = 10**12
"""Of any weight or penalty."""


def require_count(place: object, what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{place}: {count:,} {what} are more than the limit of {most:,}")
