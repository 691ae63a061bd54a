"""A table as people save it: a header somewhere near the top, and rows of cells below it."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from railspread import input_limits
from railspread.errors import InputError, quoted

Cell = Any
"""Text; or from a workbook also None, a number, a flag, a time, a duration or a date."""
Row = Sequence[Cell]
Changes = Mapping[int, Mapping[int, Cell]]
"""New cells, by their places in `Sheet.rows` and in the row."""
Value = TypeVar("Value")

TITLE_ROWS = 100
"""How far down a header is looked for."""

_INVISIBLE = str.maketrans("\u00a0\u2007\u202f", "   ", "\ufeff\u200b\u200e\u200f\u2060")
_TIMES = ("start", "end", "arrival", "departure", "earliest", "latest", "min_gap", "max_gap", "max_shift")
_FORMULA_ERRORS = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"}
_NO_VALUE = {"-", "--", "\u2013", "\u2014", "|", "?", "na", "n/a", "nan", "nat", "null", "none"}
FORMULA_STARTS = ("=", "+", "-", "@")


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def columns_in(self, row: Row) -> dict[str, list[int]]:
        """`Train ID` or `start time (s)` stands in for a column where no header has just its name."""
        titles = [_title(cell) for cell in row[: input_limits.COLUMNS]]
        found = {}
        for wanted in self.required + self.optional:
            endings = ("time", "s", "seconds") if wanted in _TIMES else ("id", "name", "no", "nr", "number")
            longer = [f"{wanted}_{ending}" for ending in endings]
            for spellings in ([wanted], longer, [name.replace("_", "") for name in (wanted, *longer)]):
                if places := [place for place, title in enumerate(titles) if title in spellings]:
                    found[wanted] = places
                    break
        return found

    def fit(self, row: Row) -> tuple[int, int]:
        """Is greatest for the row that is most like the header."""
        return -len(self.missing_in(row)), len(self.columns_in(row))

    def missing_in(self, row: Row) -> list[str]:
        found = self.columns_in(row)
        return [title for title in self.required if title not in found]


def _title(cell: Cell) -> str:
    title = text_of(cell)[:100].casefold()
    title = re.sub(r"[(\[](s|sec|seconds|hh?:mm(:ss)?)[)\]]$", "", title)
    return "_".join(re.split(r"[\s_-]+", title.strip(" #*:.")))


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_INVISIBLE)).strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def name_of(cell: Cell) -> str:
    """An apostrophe that only keeps a spreadsheet from seeing a formula is no part of a name."""
    name = text_of(cell)
    if name in _FORMULA_ERRORS:
        raise ValueError("is a spreadsheet's error value")
    if len(name) > input_limits.NAME_LENGTH:
        raise ValueError(f"is longer than the limit of {input_limits.NAME_LENGTH:,} characters")
    return name[1:] if name.startswith("'") and name[1:].startswith(FORMULA_STARTS) else name


def says_nothing(cell: Cell) -> bool:
    """People and programs have many ways to write that a cell has no value."""
    return text_of(cell).casefold() in _NO_VALUE


def label_of(cell: Cell) -> str | None:
    """An optional name that is often a number. Where a column has gaps, pandas writes 4 as 4.0."""
    return None if says_nothing(cell) else re.sub(r"^([0-9]+)\.0$", r"\1", name_of(cell))


def look_alikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that differ only as a slip in typing would make them: in case, spaces or a full stop."""
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if seen.setdefault(plain, name) != name:
            return seen[plain], name
    return None


class TextStyle(NamedTuple):
    delimiter: str = ","
    newline: str = "\n"
    encoding: str = "utf-8"
    preamble: str = ""
    """All that comes before the header, byte-order mark included."""


@dataclass
class Sheet:
    place: str
    header: Row
    columns: dict[str, int]
    above: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    """Of the rows, as an editor shows them."""
    style: TextStyle | None = None
    worksheet: str | None = None

    def fill(self, numbered_rows: Iterable[tuple[int, Row]]) -> None:
        """Empty rows and repeats of the header are passed over."""
        width, header = len(self.header), list(self.header)
        for number, row in numbered_rows:
            if not any(map(text_of, row)) or list(row) == header:
                continue
            if self.style and any(map(text_of, row[width:])):
                cause = f"it has more cells than the header; quote any value with {self.style.delimiter!r}"
                raise InputError(f"{self.place}, row {number}: {cause}")
            self.rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
            self.numbers.append(number)
            input_limits.require_count(self.place, "rows", len(self.rows), input_limits.ROWS)

    def cells(self, title: str) -> list[Cell]:
        column = self.columns.get(title)
        return [None] * len(self.rows) if column is None else [row[column] for row in self.rows]

    def values(self, title: str, read: Callable[[Cell], Value], *, required: bool = False) -> list[Any]:
        """A column's values, None for an empty cell. `read` raises a ValueError that says what is wrong."""
        cells = self.cells(title)
        known: dict[Cell, Value | None] = dict.fromkeys(cells)
        for cell in known:
            if text_of(cell):
                try:
                    known[cell] = read(cell)
                except ValueError as error:
                    raise self.fault(cells.index(cell), title, f"{quoted(text_of(cell))} {error}") from None
            elif required:
                hint = ", or holds a formula with no saved value" if self.worksheet else ""
                raise self.fault(cells.index(cell), title, f"the cell is empty{hint}")
        return [known[cell] for cell in cells]

    def unread_titles(self) -> list[str]:
        read = self.columns.values()
        return [title for at, title in enumerate(map(text_of, self.header)) if title and at not in read]

    def where(self, row: int, title: str) -> str:
        return f"{self.place}, row {self.numbers[row]}, column {title}"

    def fault(self, row: int, title: str, cause: str) -> InputError:
        return InputError(f"{self.where(row, title)}: {cause}")


def empty_sheet(place: str, header: Row, number: int | None, layout: Layout) -> Sheet:
    """A sheet with this header, or an error that says what is wrong with it."""
    found, where = layout.columns_in(header), f"{place}, row {number}" if number else place
    input_limits.require_count(where, "columns", len(header), input_limits.COLUMNS)
    if missing := layout.missing_in(header):
        if not found:
            raise InputError(f"{place}: there is no header with the columns {', '.join(layout.required)}")
        has = ", ".join(filter(None, map(text_of, header)))
        raise InputError(f"{where}: column {missing[0]!r} is missing; the header has {quoted(has)}")
    for title, places in found.items():
        if len(places) > 1:
            raise InputError(f"{where}: columns {places[0] + 1} and {places[1] + 1} are both {title!r}")
    others = [_title(cell) for place, cell in enumerate(header) if [place] not in found.values()]
    for title in (title for title in layout.optional if title not in found):
        if alike := difflib.get_close_matches(title, others, 1, 0.85):
            raise InputError(f"{where}: column {alike[0]!r} is unknown; did you mean {title!r}?")
    return Sheet(place, header, {title: places[0] for title, places in found.items()})


def require_order(sheet: Sheet, bounds: Mapping[str, Sequence[Any]]) -> None:
    """Of two columns, the second may not be below the first."""
    (lower, lows), (upper, highs) = bounds.items()
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and high is not None and high < low:
            first, last = (quoted(text_of(sheet.cells(title)[row])) for title in bounds)
            hint = "; past midnight or the period's end, keep counting, as in 24:05" * (upper == "end")
            raise sheet.fault(row, upper, f"{last} is less than {lower} {first}{hint}")
