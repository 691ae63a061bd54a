"""Sheets in .xlsx workbooks."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.worksheet.cell_range import CellRange

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.input_limits import require_count
from railspread.sheets import markup
from railspread.sheets.sheet import TITLE_ROWS, Cell, Changes, Layout, Row, Sheet, empty_sheet, is_chosen
from railspread.storage.decoding import open_zip, unpack_zip

MOST_ROWS = 2**20
"""No spreadsheet program holds more."""


@contextmanager
def _opened(data: bytes, place: str, *, read_only: bool) -> Iterator[Any]:
    """Formulas are read as their saved values."""
    with open_zip(data, place), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no times
        try:
            with closing(openpyxl.load_workbook(io.BytesIO(data), read_only, data_only=True)) as book:
                yield book
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(f"{place}: the workbook is damaged; open it and save it again") from error


def read_worksheets(
    data: bytes, place: str, most_rows: int | None = None, *, as_version_1: bool = False
) -> dict[str, list[Row]]:
    """The rows of each worksheet, or only its first ones, by its name."""
    worksheets: dict[str, list[Row]] = {}
    cells = 0
    with _opened(data, place, read_only=True) as book:
        for worksheet in book.worksheets:
            worksheet.reset_dimensions()  # some programs state them wrongly
            rows = worksheets[worksheet.title] = []
            for row in islice(worksheet.iter_rows(values_only=True), most_rows):
                cells += len(row) or 1
                require_count(place, "rows", len(rows) + 1, MOST_ROWS)
                require_count(place, "cells", cells, input_limits.WORKBOOK_CELLS)
                width = next((end for end in range(len(row), 0, -1) if row[end - 1] is not None), 0)
                rows.append(row[:width])
            if not as_version_1:
                with worksheet._get_source() as file:  # openpyxl shows no merged cells in its quick mode
                    xml = file.read()
                markup.mark_unsaved(
                    rows, xml, is_uncalculated=bool(book.calculation and book.calculation.fullCalcOnLoad)
                )
                markup.fill_merged(rows, xml)
    return worksheets


def has_formulas(data: bytes, place: str) -> bool:
    sheets = (content for name, content in unpack_zip(data, place).items() if "worksheets/" in name)
    return any(map(markup.has_formulas, sheets))


def find_sheet(worksheets: Mapping[str, list[Row]], place: str, layout: Layout) -> Sheet:
    """The one worksheet with the layout's columns; of several, the one called `timetable`."""
    if not worksheets:
        raise InputError(f"{place}: the workbook has no worksheets")
    headers = {
        name: max(enumerate(rows[:TITLE_ROWS] or [()]), key=lambda row: layout.fit(row[1]))
        for name, rows in worksheets.items()
    }
    whole = [name for name, (_, header) in headers.items() if not layout.missing_in(header)]
    whole = [name for name in whole if layout.fit(headers[name][1])[1] == 0] or whole  # by their own titles
    whole = [name for name in whole if is_chosen(name)] or whole
    if len(whole) > 1:
        both = f"sheets {quoted(whole[0])} and {quoted(whole[1])} both hold such a table"
        raise InputError(f"{place}: {both}; name the one to read 'timetable'")
    name = whole[0] if whole else max(headers, key=lambda name: layout.fit(headers[name][1]))
    at, header = headers[name]
    sheet = empty_sheet(f"{place}, sheet {quoted(name)}", header, at + 1, layout)
    sheet.worksheet, sheet.above = name, worksheets[name][:at]
    sheet.fill(enumerate(worksheets[name][at + 1 :], start=at + 2))
    return sheet


def new_workbook(rows: Sequence[Row], place: str) -> bytes:
    require_count(place, "rows", len(rows), MOST_ROWS)
    book = openpyxl.Workbook(write_only=True)
    worksheet = book.create_sheet("timetable")
    for row in rows:
        worksheet.append([text_cell(worksheet, cell) if isinstance(cell, str) else cell for cell in row])
    return _saved(book)


def text_cell(worksheet: Any, text: str) -> Any:
    """Text stays text, even if it starts with `=`. A workbook cannot hold control characters."""
    text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text)
    if not text.startswith(("=", "#")):  # openpyxl takes only these for formulas and errors; cells are slow
        return text or None
    cell = WriteOnlyCell(worksheet, text)
    cell.data_type = "s"
    return cell


def edited_workbook(data: bytes, sheet: Sheet, changes: Changes, dropped: Collection[int] = ()) -> bytes:
    """The workbook with other values in some cells of the sheet, and without some of its rows."""
    with _opened(data, sheet.place, read_only=False) as book:
        worksheet, top = book[sheet.worksheet], len(sheet.above) + 2
        changed = {
            (sheet.numbers[row], column + 1): cell for row in changes for column, cell in changes[row].items()
        }
        for merged in list(worksheet.merged_cells.ranges):
            is_changed = merged.max_row > merged.min_row and any(place in changed for place in merged.left)
            if is_changed or (dropped and merged.max_row >= top):
                _unmerge(worksheet, merged, sheet)
        for (number, column), value in changed.items():
            _set_value(worksheet.cell(number, column), value)
        if dropped:
            _drop_rows(worksheet, {sheet.numbers[row] for row in dropped}, top)
        return _saved(book)


def _unmerge(worksheet: Any, merged: Any, sheet: Sheet) -> None:
    """Each row that was read keeps the value."""
    worksheet.unmerge_cells(merged.coord)
    value = worksheet.cell(merged.min_row, merged.min_col).value
    for row in range(
        bisect_right(sheet.numbers, merged.min_row), bisect_right(sheet.numbers, merged.max_row)
    ):
        _set_value(worksheet.cell(sheet.numbers[row], merged.min_col), value)


def _drop_rows(worksheet: Any, numbers: Collection[int], top: int) -> None:
    """Formats may reach far beyond the last value, and stay where they are."""
    filled = [place for place, cell in worksheet._cells.items() if cell.value is not None]
    last, width = (max(side) for side in zip(*filled, strict=True))
    kept = [number for number in range(top, last + 1) if number not in numbers]
    for target, number in enumerate(kept, start=top):
        moved = CellRange(min_col=1, max_col=width, min_row=number, max_row=number)
        worksheet.move_range(moved, rows=target - number)
    bottom = top + len(kept) - 1
    worksheet.delete_rows(bottom + 1, last - bottom)
    _fit_filters(worksheet, top, bottom)


def _set_value(cell: Any, value: Cell) -> None:
    if isinstance(value, str):
        cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value), "s"
    else:
        _set_time(cell, value)


def _set_time(cell: Any, value: Cell) -> None:
    """A number format that would hide the seconds or the 25th hour gives way."""
    cell.value = value
    if isinstance(value, dt.time | dt.datetime | dt.timedelta):
        is_duration = isinstance(value, dt.timedelta)
        if is_duration and "[" not in cell.number_format:
            cell.number_format = "[h]:mm:ss"
        elif value.seconds % 60 if isinstance(value, dt.timedelta) else value.second:
            cell.number_format = re.sub(r"(?i):mm(?!:s)", ":mm:ss", cell.number_format)


def _fit_filters(worksheet: Any, top: int, bottom: int) -> None:
    for number, dimension in worksheet.row_dimensions.items():
        dimension.hidden = dimension.hidden and number < top
    tables = list(worksheet.tables.values())
    for part in (worksheet.auto_filter, *tables, *(table.autoFilter for table in tables)):
        if part is not None and part.ref and (area := CellRange(part.ref)).min_row < top:
            area.max_row = min(area.max_row, bottom)
            part.ref = area.coord


def _saved(book: Any) -> bytes:
    book.save(file := io.BytesIO())
    return file.getvalue()
