"""What a worksheet's XML says beyond its values: merged cells, and formulas that have none."""

from __future__ import annotations

import re
from collections.abc import Iterator

from openpyxl.utils.cell import range_boundaries

from railspread.sheets.sheet import UNSAVED, Cell, Row, text_of

_NAME = rb"<(?:\w{1,20}:)?"
_FORMULA = re.compile(
    _NAME + rb"c (?P<attributes>[^<>]*+)>\s*+" + _NAME + rb"f(?: [^<>]*+)?/?>(?:[^<]*+</(?:\w+:)?f>)?\s*+"
    rb"(?:" + _NAME + rb"v>(?P<value>[^<]*+))?"
)
_MERGED = re.compile(_NAME + rb"mergeCell ref=[\"']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")


def has_formulas(xml: bytes) -> bool:
    return bool(re.search(_NAME + rb"f[ >]", xml))


def mark_unsaved(rows: list[Row], xml: bytes, *, is_uncalculated: bool) -> None:
    """A program that cannot calculate writes no value, or 0 and a request to calculate."""
    for formula in _FORMULA.finditer(xml) if has_formulas(xml) else ():
        is_text = re.search(rb"\bt=.str", formula["attributes"])
        if (formula["value"] or is_text) and not (is_uncalculated and formula["value"] == b"0"):
            continue
        if address := re.search(rb"\br=.([A-Z]{1,3}\d{1,7})", formula["attributes"]):
            column, row, _, _ = range_boundaries(address[1].decode())
            _put(rows, row, column, UNSAVED)


def fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell that is merged downwards counts in each of its rows that holds anything else."""
    merged = list(_merged(xml, len(rows)))
    filled = [any(map(text_of, row)) for row in rows] if merged else []
    for column, top, bottom in merged:
        if column <= len(rows[top - 1]):
            for number in (number for number in range(top + 1, bottom + 1) if filled[number - 1]):
                _put(rows, number, column, rows[top - 1][column - 1])


def _merged(xml: bytes, most_rows: int) -> Iterator[tuple[int, int, int]]:
    """Each column, first row and last row. Ranges of a damaged file that overlap are left out."""
    ends: dict[int, int] = {}
    for column, top, _, bottom in sorted(range_boundaries(found.decode()) for found in _MERGED.findall(xml)):
        if ends.get(column, 0) < top < min(bottom, most_rows):
            ends[column] = min(bottom, most_rows)
            yield column, top, ends[column]


def _put(rows: list[Row], number: int, column: int, cell: Cell) -> None:
    if 0 < number <= len(rows):
        row = rows[number - 1]
        rows[number - 1] = [*row[: column - 1], *[None] * (column - 1 - len(row)), cell, *row[column:]]
