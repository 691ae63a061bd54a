"""Saves a sheet with some cells changed, in its own kind of file or in the kind that a suffix names."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection
from itertools import product
from pathlib import PurePath

from railspread import storage
from railspread.sheets.columnar import changed_columnar, new_columnar
from railspread.sheets.delimited import edited_delimited, write_delimited
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES, is_parquet
from railspread.sheets.sheet import Changes, Row, Sheet, TextStyle, text_of
from railspread.sheets.times import SECONDS, Notation, as_text, is_time_text
from railspread.storage import Location

_TIMES = ("start", "end", "arrival", "departure")


def suffix_of(path: Location) -> str:
    return PurePath(storage.name_of(path)).suffix.lower()


def saved_file(
    data: bytes,
    sheet: Sheet,
    changes: Changes,
    path: Location,
    *,
    suffix: str | None,
    notation: Notation,
    dropped: Collection[int] = (),
) -> bytes:
    """The path chooses the kind of file. `suffix` is the source's, and `notation` that of its times."""
    shares = sheet.in_sources(changes)
    if not ((sheet.style and suffix_of(path) == suffix) or _keeps_kind(data, sheet, suffix_of(path))):
        return _converted_file(sheet, changes, dropped, notation, path)
    for source, share in shares:
        data = _changed_file(data, source, share, dropped)
    return data


def _keeps_kind(data: bytes, sheet: Sheet, suffix: str) -> bool:
    """A suffix that names no kind of table keeps the source's."""
    if sheet.style:
        return (
            suffix not in (".xlsx", PARQUET)
            and style_for(sheet.style, suffix).delimiter == sheet.style.delimiter
        )
    own = PARQUET if is_parquet(data) else ".xlsx"
    return suffix == own or suffix not in (*SHEET_SUFFIXES, ".txt", PARQUET)


def _changed_file(data: bytes, sheet: Sheet, changes: Changes, dropped: Collection[int]) -> bytes:
    if not changes and not dropped:
        return data
    if sheet.style:
        return edited_delimited(data, sheet, _as_texts(changes), dropped)
    if is_parquet(data):
        return changed_columnar(data, sheet, changes)
    from railspread.sheets.workbook import edited_workbook  # openpyxl is slow to import

    return edited_workbook(data, sheet, changes, dropped)


def _converted_file(
    sheet: Sheet, changes: Changes, dropped: Collection[int], notation: Notation, path: Location
) -> bytes:
    """Several worksheets come one below the other."""
    suffix, rows, left_out = suffix_of(path), list[Row](), set(dropped)
    if sheet.style and suffix == ".xlsx":
        changes = _as_time_cells(sheet, changes, notation)
    stays_text = sheet.style and suffix not in (".xlsx", PARQUET)
    for source, share in sheet.in_sources(_as_texts(changes) if stays_text else changes):
        rows += [[]] if rows else []
        rows += [source.header] if source.header else []
        for at, row in enumerate(source.rows):
            if at not in left_out:
                rows.append(
                    [share[at].get(column, cell) for column, cell in enumerate(row)] if at in share else row
                )
    if sheet.style and stays_text:
        return write_delimited((row for row in rows if not _is_hint(row)), style_for(sheet.style, suffix))
    if suffix == PARQUET:
        return new_columnar(rows[0], rows[1:])
    return new_file([*source.above, *rows], suffix, path)


def _is_hint(row: Row) -> bool:
    """To Excel, on the delimiter."""
    return len(row) > 0 and row[0] == "sep="


def _as_time_cells(sheet: Sheet, changes: Changes, notation: Notation) -> Changes:
    """Times that a spreadsheet can compute with. It has no negative ones, and no other notation."""
    typed = {row: dict(cells) for row, cells in changes.items()}
    if (
        notation.day
        or notation.unit not in (None, SECONDS)
        or any(each.shape for each in notation.clocks.values())
    ):
        return typed
    columns = [column for title, column in sheet.columns.items() if title in _TIMES]
    for row, column in product(range(len(sheet.rows)), columns):
        if is_time_text(text := text_of(changes.get(row, {}).get(column, sheet.rows[row][column]))):
            seconds = float(notation.seconds(text))
            if seconds >= 0 or not notation.is_clock:
                typed.setdefault(row, {})[column] = dt.timedelta(0, seconds) if notation.is_clock else seconds
    return typed


def _as_texts(changes: Changes) -> Changes:
    return {row: {at: as_text(cell) for at, cell in cells.items()} for row, cells in changes.items()}


def style_for(style: TextStyle, suffix: str) -> TextStyle:
    if suffix != ".tsv" and (suffix, style.delimiter) != (".csv", "\t"):
        return style
    preamble = re.sub(r"sep=.(\r\n?|\n)", "", style.preamble)  # a hint to Excel that would now be wrong
    return style._replace(delimiter="\t" if suffix == ".tsv" else ",", preamble=preamble)


def new_file(rows: list[Row], suffix: str, path: Location) -> bytes:
    if suffix != ".xlsx":
        return write_delimited(([*map(as_text, row)] for row in rows), style_for(TextStyle(), suffix))
    from railspread.sheets.workbook import new_workbook  # openpyxl is slow to import

    return new_workbook(rows, storage.shown(path))
