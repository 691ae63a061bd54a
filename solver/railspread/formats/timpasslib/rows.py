"""The syntax that all the files share: a row a line, fields between semicolons, and comments after #."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.formats.timpasslib.files import File
from railspread.storage.decoding import decode_text

LINE_END = re.compile(r"(\r\n|\r|\n)")
PADDING = ' \t\xa0"'
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")
"""A spreadsheet's error, such as #REF!, is none."""
_NUMBER = re.compile(r"[+-]?(\d{1,15}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,2})?", re.ASCII)


class Row(NamedTuple):
    place: str
    line: int
    cells: list[str]
    delimiter: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}, line {self.line}: {cause}")

    def text(self, column: int, title: str) -> str:
        if column >= len(self.cells) or not self.cells[column]:
            raise self.fault(f"field {column + 1}, the {title}, is missing")
        return self.cells[column]

    def number(self, column: int, title: str) -> float:
        if not _NUMBER.fullmatch(text := self.text(column, title)):
            raise self.fault(f"the {title} {quoted(text)} is not a number")
        return float(text.replace(",", "."))

    def amount(self, column: int, title: str) -> float:
        if not 0 <= (value := self.number(column, title)) <= input_limits.COST:
            raise self.fault(f"the {title} {quoted(self.cells[column])} is negative or too large")
        return value

    def whole(self, column: int, title: str) -> int:
        if not (value := self.number(column, title)).is_integer() or abs(value) > 2**40:
            raise self.fault(f"the {title} {quoted(self.cells[column])} is not a whole number, or too large")
        return int(value)


def rows_of(file: File | None) -> Iterator[Row]:
    """Where a spreadsheet has saved the file, its delimiter may be another."""
    if file is None:
        return
    lines = [_COMMENT.sub("", line) for line in _lines(file)]
    input_limits.require_count(file.place, "lines", len(lines), input_limits.ROWS)
    delimiter = next((mark for mark in ";\t," if any(mark in line.strip() for line in lines)), ";")
    for number, line in enumerate(lines, start=1):
        if any(cells := [cell.strip(PADDING) for cell in line.split(delimiter)]):
            yield Row(file.place, number, cells, delimiter)


def numbered_rows(file: File | None, *titles: str) -> list[Row]:
    """Those of a table whose first field is a number. A header that lacks its # is none of them.

    Fields count by their place, so a header that has the `titles` in another order is refused.
    """
    if file is None or not (rows := list(rows_of(file))):
        return []
    has_header = not any(map(_NUMBER.fullmatch, rows[0].cells))
    for number, line in enumerate(_lines(file)[: rows[0].line - (not has_header)], start=1):
        cells = [cell.strip(f"#{PADDING}").lower() for cell in line.split(rows[0].delimiter)]
        found = [title for cell in cells for title in titles if cell.startswith(title)]
        if sorted(found) == sorted(titles) and found != list(titles):
            raise InputError(
                f"{file.place}, line {number}: the columns must be in the order {', '.join(titles)}"
            )
    return rows[has_header:]


def _lines(file: File) -> list[str]:
    return LINE_END.split(decode_text(file.data, file.place))[::2]
