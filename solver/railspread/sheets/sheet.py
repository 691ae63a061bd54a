"""A table as people save it: a header somewhere near the top, and rows of cells below it."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.sheets import titles

Cell = Any
"""Text; or from a workbook also None, a number, a flag, a time, a duration or a date."""
Row = Sequence[Cell]
Changes = Mapping[int, Mapping[int, Cell]]
"""New cells, by their places in `Sheet.rows` and in the row."""
Value = TypeVar("Value")

TITLE_ROWS = 100
"""How far down a header is looked for."""

_INVISIBLE = str.maketrans("\u00a0\u2007\u202f", "   ", "\ufeff\u200b\u200e\u200f\u2060")
_FORMULA_ERRORS = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"}
_NO_VALUE = re.compile(
    r"[-\u2013\u2014.\u2026\u00b7:]+|\./\.|[|?]|#?n/a|na[nt]?|null|none|[nk]\.[ad]\.|n\.v\.t\."
)
_MAY_RESEMBLE = ("series", "passengers", "passing", "arrival")
"""A title that is nearly one of these is no reason to refuse a table."""
FORMULA_STARTS = ("=", "+", "-", "@")


class _Unsaved(str):
    pass


UNSAVED = _Unsaved()
"""A formula with no saved value. It is empty only where its column is not read."""


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    cautious: tuple[str, ...] = ()
    """Other words stand for these only where one stands for a required column too."""
    given: Mapping[str, str] = MappingProxyType({})
    """The user's own titles. With an empty one, the column is not read."""
    as_version_1: bool = False
    """Format version 1 knew no other words, merged cells or unsaved formulas."""

    def columns_in(self, row: Row) -> dict[str, list[int]]:
        return self._match(row)[0]

    def translated_in(self, row: Row) -> list[str]:
        """The columns that another word stands for."""
        return self._match(row)[1]

    def fit(self, row: Row) -> tuple[int, int, int]:
        """Is greatest for the row that is most like the header."""
        found, translated = self._match(row)
        missing = sum(title not in found for title in self.required)
        guessed = sum(title in self.required for title in translated)
        return (-missing, len(found), -guessed) if missing else (0, -guessed, len(found))

    def missing_in(self, row: Row) -> list[str]:
        found = self.columns_in(row)
        return [title for title in self.required if title not in found]

    def _match(self, row: Row) -> tuple[dict[str, list[int]], list[str]]:
        texts = [text_of(cell) for cell in row[: input_limits.COLUMNS]]
        free = list(map(titles.plain, texts))
        every = dict.fromkeys(self.required + self.optional + self.cautious)
        wanted = [title for title in every if self.given.get(title) != ""]
        found: dict[str, list[int]] = {}
        for title in filter(self.given.__contains__, wanted):
            if places := [
                place for place, text in enumerate(free) if text == titles.plain(self.given[title])
            ]:
                found[title] = places
                free = ["" if place in places else text for place, text in enumerate(free)]
        is_foreign, translated = any(title in found for title in self.required), []
        for title in wanted:
            is_own = title in self.required + self.optional
            if is_own and title not in found and (places := titles.own_places(title, free)):
                found[title] = places
        for title in () if self.as_version_1 else wanted:
            if title in found or (title in self.cautious and not is_foreign):
                continue
            if places := titles.other_places(title, texts, chain(*found.values())):
                found[title], is_foreign = places, is_foreign or title in self.required
                translated.append(title)
        if any(title not in found for title in self.required) and any(text[:1].isdigit() for text in texts):
            return {title: found[title] for title in found if title not in translated}, []  # a row of data
        return found, translated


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
    return bool(_NO_VALUE.fullmatch(text_of(cell).casefold()))


def label_of(cell: Cell) -> str | None:
    """An optional name that is often a number. Where a column has gaps, pandas writes 4 as 4.0."""
    return None if says_nothing(cell) else re.sub(r"^([0-9]+)\.0$", r"\1", name_of(cell))


def is_chosen(worksheet: str) -> bool:
    """Of several worksheets that hold a plan, the one to read."""
    return worksheet.strip().casefold() == "timetable"


def letters(column: int) -> str:
    """As a spreadsheet names the column."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most:,} more" if names[most:] else "")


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
    translated: list[str] = field(default_factory=list)
    """The columns that another word stands for."""
    guesses: list[str] = field(default_factory=list)
    """What the reading has assumed so far, a sentence each."""

    def fill(self, numbered_rows: Iterable[tuple[int, Row]]) -> None:
        """Empty rows and repeats of the header are passed over."""
        width, header = len(self.header), list(self.header)
        for number, row in numbered_rows:
            if self.worksheet:
                self.require_saved(number, row, self.columns.values())
            if not any(map(text_of, row)) or list(row) == header:
                continue
            if self.style and any(map(text_of, row[width:])):
                cause = f"it has more cells than the header; quote any value with {self.style.delimiter!r}"
                raise InputError(f"{self.place}, row {number}: {cause}")
            self.rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
            self.numbers.append(number)
            input_limits.require_count(self.place, "rows", len(self.rows), input_limits.ROWS)

    def require_saved(self, number: int, row: Row, columns: Iterable[int]) -> None:
        for column in columns:
            if column < len(row) and row[column] is UNSAVED:
                cause = "it holds a formula with no saved value; open the workbook, and save it again"
                raise InputError(f"{self.place}, cell {letters(column)}{number}: {cause}")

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
                raise self.fault(cells.index(cell), title, "the cell is empty")
        return [known[cell] for cell in cells]

    def unread_titles(self) -> list[str]:
        read = self.columns.values()
        return [title for at, title in enumerate(map(text_of, self.header)) if title and at not in read]

    def unit_of(self, title: str) -> str | None:
        """That which the header gives to the column's numbers."""
        return titles.unit_in(text_of(self.header[self.columns[title]])) if title in self.columns else None

    @property
    def name(self) -> str:
        """The place, without its folder."""
        path, mark, worksheet = self.place.partition(", sheet ")
        return PurePath(path).name + mark + worksheet

    def notes(self) -> list[str]:
        """All that was guessed or passed over."""
        unread = self.unread_titles()
        more = [f"These columns of {self.name} are not read: {some(unread)}."] if unread else []
        return list(dict.fromkeys(self.guesses + more))

    def position(self, row: int, title: str) -> tuple[Sheet, str]:
        """The sheet that holds the cell, and where in it, with the user's own word for the column."""
        own = text_of(self.header[self.columns[title]]) if title in self.columns else title
        shown = title if titles.own_places(title, [titles.plain(own)]) else quoted(own)
        return self, f"row {self.numbers[row]}, column {shown}"

    def in_sources(self, changes: Changes) -> list[tuple[Sheet, Changes]]:
        """The sheets as they are saved, each with its share of the changes."""
        return [(self, changes)]

    def where(self, row: int, title: str) -> str:
        sheet, position = self.position(row, title)
        return f"{sheet.place}, {position}"

    def remark(self, row: int, title: str, text: str) -> str:
        """A note on a cell."""
        sheet, position = self.position(row, title)
        return f"{sheet.name}, {position}: {text}"

    def fault(self, row: int, title: str, cause: str) -> InputError:
        return InputError(f"{self.where(row, title)}: {cause}")


def empty_sheet(place: str, header: Row, number: int | None, layout: Layout) -> Sheet:
    """A sheet with this header, or an error that says what is wrong with it."""
    found, where = layout.columns_in(header), f"{place}, row {number}" if number else place
    input_limits.require_count(where, "columns", len(header), input_limits.COLUMNS)
    if missing := layout.missing_in(header):
        if not found:
            cause = f"there is no header with the columns {', '.join(layout.required)}"
            raise InputError(f"{place}: {cause}; --columns {layout.required[0]}=TITLE,... names yours")
        raise missing_column(where, header, missing[0])
    for title, places in found.items():
        if len(places) > 1:
            cause = f"columns {places[0] + 1} and {places[1] + 1} are both {title!r}"
            raise InputError(f"{where}: {cause}; rename one, or choose with --columns {title}=TITLE")
    others = [titles.plain(text_of(cell)) for at, cell in enumerate(header) if [at] not in found.values()]
    for title in layout.optional:
        is_sought = title not in (*found, *layout.given, *_MAY_RESEMBLE)
        if is_sought and (alike := difflib.get_close_matches(title, others, 1, 0.85)):
            raise InputError(f"{where}: column {alike[0]!r} is unknown; did you mean {title!r}?")
    sheet = Sheet(place, header, {title: places[0] for title, places in found.items()})
    if translated := sorted(layout.translated_in(header), key=sheet.columns.__getitem__):
        sheet.translated = translated
        read = ", ".join(
            f"{quoted(text_of(header[sheet.columns[title]]))} as {title}" for title in translated
        )
        sheet.guesses.append(f"{sheet.name}: columns are read so: {read}; --columns changes that.")
    return sheet


def grid_of(place: str, numbered_rows: Iterable[tuple[int, Row]]) -> Sheet:
    """A sheet with no header, whose rows are all equally long. Empty ones stay."""
    sheet, width = Sheet(place, (), {}), 0
    for number, row in numbered_rows:
        width = max(width, len(row))
        input_limits.require_count(place, "columns", width, input_limits.COLUMNS)
        input_limits.require_count(place, "cells", width * (len(sheet.rows) + 1), input_limits.WORKBOOK_CELLS)
        sheet.rows.append(row)
        sheet.numbers.append(number)
    sheet.rows = [[*row, *[None] * (width - len(row))] for row in sheet.rows]
    return sheet


def missing_column(where: str, header: Row, title: str) -> InputError:
    has = quoted(", ".join(filter(None, map(text_of, header))))
    return InputError(
        f"{where}: column {title!r} is missing; the header has {has}; --columns {title}=TITLE names it"
    )


def require_order(sheet: Sheet, bounds: Mapping[str, Sequence[Any]]) -> None:
    """Of two columns, the second may not be below the first."""
    (lower, lows), (upper, highs) = bounds.items()
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and high is not None and high < low:
            first, last = (quoted(text_of(sheet.cells(title)[row])) for title in bounds)
            hint = "; past midnight or the period's end, keep counting, as in 24:05"
            raise sheet.fault(row, upper, f"{last} is less than {lower} {first}{hint * (upper != 'max_gap')}")
