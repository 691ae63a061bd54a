"""Opens a sheet, whatever kind of file holds it."""

from __future__ import annotations

from railspread.sheets.delimited import read_delimited
from railspread.sheets.sheet import Layout, Row, Sheet

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4")


def open_sheet(
    data: bytes, place: str, layout: Layout, encoding: str | None
) -> tuple[Sheet, dict[str, list[Row]]]:
    """The sheet with the layout's columns, and the other worksheets if it is in a workbook."""
    if not is_workbook(data):
        return read_delimited(data, place, layout, encoding), {}
    from railspread.sheets import workbook  # openpyxl is slow to import

    worksheets = workbook.read_worksheets(data, place)
    sheet = workbook.find_sheet(worksheets, place, layout)
    return sheet, {name: rows for name, rows in worksheets.items() if name != sheet.worksheet}
