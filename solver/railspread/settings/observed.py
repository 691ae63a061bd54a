"""Reads a table of observed delays, saved as CSV, TSV or xlsx."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from railspread.clock import DAY
from railspread.errors import InputError
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import Cell, Layout, name_of, text_of
from railspread.sheets.times import Notation
from railspread.storage import read_bytes

LAYOUT = Layout(required=("delay",), optional=("kind", "line", "train"))


def read_observed(path: Path) -> list[dict[str, Any]]:
    """A delay rule's fields for each train that the rows name, each line, and the rows that name neither.

    A row that names both a train and a line counts for both.
    """
    sheet, _ = open_sheet(read_bytes(path), str(path), LAYOUT, None)
    if not sheet.rows:
        raise InputError(f"{path}: there are no rows below the header")
    notation = Notation(sheet.cells("delay"), sheet.style and sheet.style.delimiter)
    delays = sheet.values("delay", lambda cell: _delay(notation, cell), required=True)
    kinds = sheet.values("kind", _kind, required="kind" in sheet.columns)
    names = {title: sheet.values(title, name_of) for title in ("line", "train")}
    groups: dict[tuple[str, str | None], dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    for row, delay in enumerate(delays):
        named = [(title, column[row]) for title, column in names.items() if column[row]]
        for group in named or [("line", None)]:
            groups[group][f"{kinds[row] or 'entry'}_observed"].append(delay)
    return [observed | {title: name} for (title, name), observed in groups.items()]


def _delay(notation: Notation, cell: Cell) -> float:
    is_number = isinstance(cell, int | float) or not re.search(r"[:hHmM]", text_of(cell))
    delay = float(notation.number(cell) if is_number else notation.duration(cell))
    if abs(delay) > DAY:
        raise ValueError("is more than a day; give delays in seconds")
    return delay


def _kind(cell: Cell) -> str:
    if (kind := text_of(cell).casefold()) not in ("entry", "stop"):
        raise ValueError("is neither entry nor stop")
    return kind
