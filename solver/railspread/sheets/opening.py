"""Opens a sheet, whatever kind of file holds it."""

from __future__ import annotations

from railspread.errors import quoted
from railspread.sheets import columnar, delimited
from railspread.sheets.sheet import TITLE_ROWS, Layout, Row, Sheet, grid_of

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")
PARQUET = ".parquet"


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4")


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def possible_headers(data: bytes, place: str) -> list[Row]:
    if is_parquet(data):
        return [columnar.titles_in(data, place)]
    if not is_workbook(data):
        return delimited.top_rows(data, place)
    from railspread.sheets import workbook  # openpyxl is slow to import

    return [row for rows in workbook.read_worksheets(data, place, TITLE_ROWS).values() for row in rows]


def open_sheet(
    data: bytes, place: str, layout: Layout, encoding: str | None
) -> tuple[Sheet, dict[str, list[Row]]]:
    """The sheet with the layout's columns, and the other worksheets if it is in a workbook."""
    if is_parquet(data):
        return columnar.read_columnar(data, place, layout), {}
    if not is_workbook(data):
        return delimited.read_delimited(data, place, layout, encoding), {}
    from railspread.sheets import workbook  # openpyxl is slow to import

    worksheets = workbook.read_worksheets(data, place, as_version_1=layout.as_version_1)
    sheet = workbook.find_sheet(worksheets, place, layout)
    return sheet, {name: rows for name, rows in worksheets.items() if name != sheet.worksheet}


def open_grids(data: bytes, place: str, encoding: str | None, most_rows: int | None = None) -> list[Sheet]:
    """A text file, or each worksheet, as rows under no header."""
    if not is_workbook(data):
        return [delimited.read_grid(data, place, encoding, most_rows)]
    from railspread.sheets import workbook  # openpyxl is slow to import

    grids = []
    for name, rows in workbook.read_worksheets(data, place, most_rows).items():
        grids.append(grid_of(f"{place}, sheet {quoted(name)}", enumerate(rows, start=1)))
        grids[-1].worksheet = name
    return grids
