"""The columns of one file of records. A cell that cannot be read is a gap, unless most are like it."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from railspread import storage
from railspread.arrays import Index
from railspread.clock import DAY
from railspread.errors import InputError, quoted
from railspread.model import Flags, Reals
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import Cell, Layout, Sheet, label_of, name_of, says_nothing, text_of
from railspread.sheets.units import notation_in

PLANNED, ACTUAL = ("arrival", "departure"), ("actual_arrival", "actual_departure")
LABELS = ("line", "platform", "line_track")
LAYOUT = Layout(required=("date", "train", "station", *PLANNED, *ACTUAL), optional=LABELS)
DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d%b%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
)
SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30)


class Cells(NamedTuple):
    """A row for each of the file's. Times are seconds from the midnight of the row's date, or NaN."""

    day: Index
    """As `date.toordinal` counts, or 0."""
    names: dict[str, list[str]]
    """Empty where there is none."""
    planned: Reals
    actual: Reals
    unreadable: Flags
    guesses: list[str]
    where: Callable[[int], str]


def cells_in(path: storage.Location, reading: Reading) -> Cells:
    if storage.is_folder(path):
        raise InputError(f"{storage.shown(path)}: it is a folder; name the files of records in it")
    sheet, _ = reading.open(storage.read_bytes(path), storage.shown(path), LAYOUT)
    reading.require_used([sheet])
    if not sheet.rows:
        raise InputError(f"{sheet.place}: there are no rows below the header")
    columns = _Columns(sheet)
    day = np.array(_filled(columns.read("date", _date_reader(sheet.cells("date")), 0), sheet.cells("date")))
    names = {title: columns.read(title, label_of, "") for title in LABELS}
    names["station"] = columns.read("station", name_of, "")
    names["train"] = _filled(columns.read("train", name_of, ""), sheet.cells("train"))
    times = [columns.times(titles, day, reading.times) for titles in (PLANNED, ACTUAL)]
    return Cells(
        day,
        names,
        times[0],
        times[1],
        columns.unreadable,
        sheet.notes(),
        lambda row: f"{sheet.name}, row {sheet.numbers[row]}",
    )


class _Columns:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self.unreadable = sheet, np.zeros(len(sheet.rows), np.bool_)

    def read(self, title: str, read: Callable[[Cell], Any], gap: Any) -> list[Any]:
        cells, known, faults = self._sheet.cells(title), dict[Cell, Any](), dict[Cell, str]()
        for cell in filter(text_of, dict.fromkeys(cells)):
            try:
                known[cell] = read(cell)
            except ValueError as error:
                faults[cell] = f"{quoted(text_of(cell))} {error}"
        if faults:
            wrong = np.array([cell in faults for cell in cells])
            if wrong.sum() > sum(cell in known for cell in cells):
                raise self._sheet.fault(row := int(wrong.argmax()), title, faults[cells[row]])
            self.unreadable |= wrong
        return [gap if (value := known.get(cell)) is None else value for cell in cells]

    def times(self, titles: tuple[str, str], day: Index, unit: str | None) -> Reals:
        """The plan and the measurements may each have a notation of their own."""
        notation = notation_in(self._sheet, titles, unit, prefers_seconds=True)

        def seconds(cell: Cell) -> float | None:
            return None if says_nothing(cell) else float(notation.seconds(cell))

        times = np.column_stack([self.read(title, seconds, np.nan) for title in titles])
        return times + (notation.day.toordinal() - day[:, None]) * DAY if notation.day else times


def _filled(values: list[Any], cells: list[Cell]) -> list[Any]:
    """An empty cell, which is also what a merged one reads as, continues the one above."""
    if all(values):
        return values
    rows = accumulate((row * bool(text_of(cell)) for row, cell in enumerate(cells)), max)
    return [values[row] for row in rows]


def _date_reader(cells: list[Cell]) -> Callable[[Cell], int]:
    """Of the forms that read most dates, the one in which they lie closest together."""
    texts = {_date_text(cell) for cell in set(cells) if text_of(cell)}
    readings = [_dates_in(texts, form) for form in DATE_FORMS]
    best = min(
        readings, key=lambda days: (-len(days), max(days.values(), default=0) - min(days.values(), default=0))
    )

    def read(cell: Cell) -> int:
        if _date_text(cell) not in best:
            raise ValueError("is not a date such as 2026-03-31")
        return best[_date_text(cell)]

    return read


def _date_text(cell: Cell) -> str:
    """Without any time of day. Five digits are a spreadsheet's number for a day."""
    text = re.sub(r"[T ]+\d\d?:\d\d.*", "", text_of(cell))
    return (
        str(SPREADSHEET_DAY_ZERO + dt.timedelta(int(text))) if re.fullmatch(r"[3-7][0-9]{4}", text) else text
    )


def _dates_in(texts: set[str], form: str) -> dict[str, int]:
    days = {}
    for text in texts:
        for each in (form, form.replace("%Y", "%y")) if form.endswith("%Y") else (form,):
            with suppress(ValueError):
                days[text] = dt.datetime.strptime(text, each).toordinal()
    return days
