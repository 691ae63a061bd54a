"""Saves a sheet with some cells changed, in its own kind of file or in the kind that a suffix names."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection
from pathlib import PurePath

from railspread import storage
from railspread.sheets.columnar import changed_columnar, new_columnar
from railspread.sheets.delimited import edited_delimited, write_delimited
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES, is_parquet
from railspread.sheets.sheet import Changes, Row, Sheet, TextStyle, text_of
from railspread.sheets.times import Notation, as_text, is_time_text
from railspread.storage import Location


def suffix_of(path: Location) -> str:
    return PurePath(storage.name_of(path)).suffix.lower()


def keeps_kind(data: bytes, sheet: Sheet, suffix: str) -> bool:
    """A suffix that names no kind of table keeps the source's."""
    if sheet.style:
        return (
            suffix not in (".xlsx", PARQUET)
            and style_for(sheet.style, suffix).delimiter == sheet.style.delimiter
        )
    own = PARQUET if is_parquet(data) else ".xlsx"
    return suffix == own or suffix not in (*SHEET_SUFFIXES, ".txt", PARQUET)


def changed_file(data: bytes, sheet: Sheet, changes: Changes) -> bytes:
    if not changes:
        return data
    if sheet.style:
        return edited_delimited(data, sheet, _as_texts(changes))
    if is_parquet(data):
        return changed_columnar(data, sheet, changes)
    from railspread.sheets.workbook import changed_workbook  # openpyxl is slow to import

    return changed_workbook(data, sheet, changes)


def converted_file(
    sheet: Sheet, changes: Changes, notation: Notation, times: Collection[str], path: Location
) -> bytes:
    """`times` are the titles of the columns that are in this notation."""
    suffix = suffix_of(path)
    stays_text = sheet.style and suffix not in (".xlsx", PARQUET)
    rows = [list(row) for row in sheet.rows]
    for row, cells in (_as_texts(changes) if stays_text else changes).items():
        rows[row] = [cells.get(column, cell) for column, cell in enumerate(rows[row])]
    if sheet.style and stays_text:
        return write_delimited([sheet.header, *rows], style_for(sheet.style, suffix))
    if suffix == PARQUET:
        return new_columnar(sheet.header, rows)
    typed = [with_time_cells(row, sheet, notation, times) if sheet.style else row for row in rows]
    return new_file([*sheet.above, sheet.header, *typed], suffix, path)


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


def with_time_cells(row: Row, sheet: Sheet, notation: Notation, titles: Collection[str]) -> Row:
    """Times that a spreadsheet can compute with. It has no negative ones on a clock."""
    cells = list(row)
    for column in (sheet.columns[title] for title in titles):
        if notation.day or not is_time_text(text_of(cells[column])):
            continue
        seconds = float(notation.seconds(cells[column]))
        if not notation.is_clock:
            cells[column] = seconds
        elif seconds >= 0:
            cells[column] = dt.timedelta(seconds=seconds)
    return cells
