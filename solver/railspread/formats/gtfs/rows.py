"""A feed's file as rows of cells that keep their quotes and spaces, to be edited in place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from railspread.clock import clock
from railspread.formats.gtfs.feed import CARELESSLY_QUOTED, QUOTED, column_name, seconds

_CELL = rf'{QUOTED}|{CARELESSLY_QUOTED}| *"(?:[^"]|"")*+"[^,\r\n]*+|[^,\r\n]*+'
_ROW = re.compile(rf"((?>{_CELL})(?:,(?>{_CELL}))*+)(\r\n|\r|\n|\Z)")
_CELLS = re.compile(rf"(?:^|,)({_CELL})")
_TIME = re.compile(r"\d+:[\d:]+")


class Rows:
    def __init__(self, text: str) -> None:
        self._rows = _ROW.finditer(text)
        header = next(self._rows)
        self.header, self.newline = header[0], header[2]
        self._titles = [column_name(title) for title in header[1].split(",")]
        self._hour_digits = 1 if re.search(r'[,\r\n][ "]*\d:\d\d', text) else 2

    def __iter__(self) -> Iterator[tuple[list[str], str]]:
        """The cells of each row below the header, and its line end."""
        for row in self._rows:
            yield _CELLS.findall(row[1]) if '"' in row[1] else row[1].split(","), row[2]

    def columns(self, *titles: str) -> list[int]:
        return list(map(self._titles.index, titles))

    def with_time(self, cell: str, time: int) -> str:
        """A blank stays blank, and a time keeps its spelling unless it changes."""
        if time_in(cell) in (None, time):
            return cell
        return _TIME.sub(clock(time, hour_digits=self._hour_digits), cell, count=1)


def value_of(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell.startswith('"') else cell


@lru_cache(maxsize=2**17)
def time_in(cell: str) -> int | None:
    found = _TIME.search(cell)
    return seconds(found[0]) if found else None
