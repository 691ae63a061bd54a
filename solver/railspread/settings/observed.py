"""Reads a table of observed delays, saved as CSV, TSV or xlsx."""

from __future__ import annotations

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

from railspread.clock import DAY
from railspread.errors import InputError, quoted
from railspread.sheets.numbers import is_number
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import Cell, Layout, Sheet, name_of, says_nothing, text_of
from railspread.sheets.times import Notation
from railspread.storage import read_bytes

LAYOUT = Layout(("delay",), ("kind", "line", "train"), cautious=("line", "train"))
LIKELY_MINUTES = 30
"""Where no delay is greater, they may well be minutes."""

_log = logging.getLogger("railspread")


def read_observed(path: Path) -> list[dict[str, Any]]:
    """A delay rule's fields for each train that the rows name, each line, and the rows that name neither.

    A row that names both a train and a line counts for both. Guesses and gaps are logged as warnings.
    """
    sheet, _ = open_sheet(read_bytes(path), str(path), LAYOUT, None)
    if not sheet.rows:
        raise InputError(f"{path}: there are no rows below the header")
    delays, kinds = _delays(sheet), sheet.values("kind", _kind)
    names = {title: sheet.values(title, name_of) for title in ("line", "train")}
    groups: dict[tuple[str, str | None], dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    gaps = []
    for row, (delay, kind) in enumerate(zip(delays, kinds, strict=True)):
        if delay is None or (kind is None and "kind" in sheet.columns):
            gaps.append((row, "delay" if delay is None else "kind"))
            continue
        named = [(title, column[row]) for title, column in names.items() if column[row]]
        for group in named or [("line", None)]:
            groups[group][f"{kind or 'entry'}_observed"].append(delay)
    if gaps:
        cell = quoted(text_of(sheet.cells(gaps[0][1])[gaps[0][0]]))
        if not groups:
            raise sheet.fault(*gaps[0], f"{cell} is no value, and no other row can be used")
        sheet.guesses.append(
            sheet.remark(*gaps[0], f"{cell} is no value; such rows ({len(gaps):,}) are left out.")
        )
    for note in sheet.notes():
        _log.warning(note)
    return [observed | {title: name} for (title, name), observed in groups.items()]


def _delays(sheet: Sheet) -> list[float | None]:
    notation, unit = (
        Notation(sheet.cells("delay"), sheet.style and sheet.style.delimiter),
        sheet.unit_of("delay"),
    )

    def read(cell: Cell) -> float | None:
        if not any(map(str.isdigit, text_of(cell))) or text_of(cell) == "#DIV/0!":  # n/a, or cancelled
            return None
        delay = float(notation.amount(cell, unit) if is_number(cell) else notation.duration(cell))
        if abs(delay) > DAY:
            raise ValueError("is more than a day; give delays in seconds")
        return delay

    delays = sheet.values("delay", read)
    if not unit and 0 < max(notation.amounts(), default=0) <= LIKELY_MINUTES:
        sheet.guesses.append(
            f"{sheet.name}: delays are read as seconds; for minutes, title them 'delay (min)'."
        )
    return delays


def _kind(cell: Cell) -> str | None:
    if says_nothing(cell):
        return None
    if (kind := text_of(cell).casefold()) not in ("entry", "stop"):
        raise ValueError("is neither entry nor stop")
    return kind
