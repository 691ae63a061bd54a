"""Reads the tables that may come with a plan of any kind: rules for trains, links, and closures."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from railspread.clock import DAY
from railspread.errors import InputError
from railspread.formats.companions import files_named_after
from railspread.model.tables.schema import SCHEMAS
from railspread.sheets.opening import is_workbook
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import (
    Cell,
    Layout,
    Row,
    Sheet,
    label_of,
    name_of,
    require_order,
    says_nothing,
    some,
    text_of,
)
from railspread.sheets.times import Notation
from railspread.sheets.units import notation_in
from railspread.storage import read_bytes

Table = dict[str, list[Any]]
Train = TypeVar("Train")

_FIRST_RULES = (
    "line",
    "weight",
    "pinned",
    "route_pinned",
    "pinned_resource",
    "max_shift",
    "earliest",
    "latest",
)
LAYOUTS = {
    "trains": Layout(("train",), (*_FIRST_RULES, "series", "passengers")),
    "links": Layout(
        ("from_train", "to_train", "min_gap"),
        ("max_gap", "kind", "from_point", "to_point", "shared_resources"),
    ),
    "closures": Layout(("resource", "start", "end")),
}
VERSION_1_LAYOUTS = LAYOUTS | {"trains": Layout(("train",), _FIRST_RULES)}

_YES = (
    "yes",
    "y",
    "true",
    "1",
    "x",
    "\u2713",
    "ja",
    "j",
    "wahr",
    "oui",
    "vrai",
    "waar",
    "si",
    "sì",
    "sí",
    "vero",
    "verdadero",
)
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "faux", "nee", "onwaar", "falso")


class Plan(NamedTuple):
    """What a companion must agree with."""

    place: str
    notation: Notation
    trains: Collection[str]
    cycle: int
    """The time after which its clock starts again, or 0."""
    period: int | None


class File(NamedTuple):
    role: str
    place: str
    data: bytes


def files_beside(path: Path, roles: Iterable[str], suffixes: Collection[str], reading: Reading) -> list[File]:
    files = map(Path, files_named_after(path, roles, suffixes, any_case=not reading.as_version_1))
    return [File(Path(file.stem).suffix[1:].lower(), str(file), read_bytes(file)) for file in files]


def sheets_among(
    place: str,
    worksheets: Mapping[str, list[Row]],
    files: Iterable[File],
    layouts: Mapping[str, Layout],
    reading: Reading,
) -> dict[str, Sheet]:
    """By role, from the worksheets of those names and from the files."""
    found = []
    for name, rows in worksheets.items():
        if (role := name.strip().casefold()) in layouts and any(map(any, rows)):
            from railspread.sheets.workbook import find_sheet  # openpyxl is slow to import

            found.append((role, find_sheet({name: rows}, place, reading.layout(layouts[role]))))
    found += [(role, reading.open(data, file, layouts[role])[0]) for role, file, data in files]
    sheets: dict[str, Sheet] = {}
    for role, sheet in found:
        if sheets.setdefault(role, sheet) is not sheet:
            raise InputError(
                f"{sheet.place}: the {role} are in {sheets[role].place} too; keep one of the two"
            )
    return sheets


def file_notes(
    data: bytes, sheet: Sheet, sheets: Mapping[str, Sheet], worksheets: Mapping[str, list[Row]]
) -> Iterator[str]:
    """On the plan's own file and its companions, once all are read."""
    for role, companion in sheets.items():
        yield f"The {role} table is read from {companion.name}."
    for each in (sheet, *sheets.values()):
        yield from each.notes()
    others = [name for name, rows in worksheets.items() if any(map(any, rows))]
    if unread := [name for name in others if name.strip().casefold() not in sheets]:
        yield f"These worksheets are not read: {some(unread)}."
    if is_workbook(data):
        from railspread.sheets.workbook import has_formulas  # openpyxl is slow to import

        if has_formulas(data, sheet.place):
            yield "Formulas are read, and exported, as the values that were saved with them."


def trains(sheet: Sheet, plan: Plan) -> Table:
    numbers = _numbers(sheet, "weight", "max_shift")
    window = _notation(sheet, plan, "earliest", "latest")
    columns = {
        "line": sheet.values("line", name_of),
        "weight": sheet.values("weight", _not_negative(numbers.number)),
        "series": sheet.values("series", label_of),
        "passengers": passengers(sheet),
        "pinned": sheet.values("pinned", flag),
        "route_pinned": sheet.values("route_pinned", flag),
        "pinned_resource": sheet.values("pinned_resource", name_of),
        "max_shift": sheet.values("max_shift", _not_negative(_durations(sheet, "max_shift", numbers))),
        "earliest": sheet.values("earliest", lambda cell: math.ceil(window.seconds(cell))),
        "latest": sheet.values("latest", lambda cell: math.floor(window.seconds(cell))),
    }
    require_order(sheet, {title: columns[title] for title in ("earliest", "latest")})
    return columns | {"train": _known_trains(sheet, "train", plan)}


def passengers(sheet: Sheet) -> list[float | None]:
    count = _not_negative(_numbers(sheet, "passengers").number)
    return sheet.values("passengers", lambda cell: None if says_nothing(cell) else count(cell))


def weights_of(passengers: Mapping[Train, float | None]) -> dict[Train, float]:
    """Each train's passengers over the mean of the trains that give them."""
    given = {train: count for train, count in passengers.items() if count is not None}
    mean = fmean(given.values()) if given else 0
    return {train: count / mean for train, count in given.items() if mean}


def links(sheet: Sheet, plan: Plan) -> Table:
    """Without the points and resources, which each format names in its own way."""
    gaps = _numbers(sheet, "min_gap", "max_gap")
    table = {
        "from_train": _known_trains(sheet, "from_train", plan),
        "to_train": _known_trains(sheet, "to_train", plan),
        "kind": sheet.values("kind", one_of(SCHEMAS["links"].columns["kind"].choices)),
        "min_gap": sheet.values("min_gap", _durations(sheet, "min_gap", gaps), required=True),
        "max_gap": sheet.values("max_gap", _durations(sheet, "max_gap", gaps)),
    }
    require_order(sheet, {title: table[title] for title in ("min_gap", "max_gap")})
    return table


def closures(sheet: Sheet, plan: Plan) -> Table:
    """One that passes midnight holds at both ends of the day. Where the plan writes 24:05 as 0:05, one in
    the small hours does too."""
    notation = _notation(sheet, plan, "start", "end")
    starts, written = (sheet.values(title, notation.seconds, required=True) for title in ("start", "end"))
    cycle = plan.cycle or DAY * (notation.is_clock and not notation.day)
    ends = [
        end + cycle if end < start and 4 * (start - end) > cycle else end
        for start, end in zip(starts, written, strict=True)
    ]
    require_order(sheet, {"start": starts, "end": ends})
    rows = []
    for row, name in enumerate(sheet.values("resource", name_of, required=True)):
        lags = [0]
        if ends[row] != written[row]:
            sheet.guesses.append(
                sheet.remark(row, "end", "the closure ends after the clock has started again.")
            )
            lags += [-DAY] * (not plan.period)
        elif plan.cycle and not plan.period and starts[row] < DAY // 2:
            lags.append(DAY)
        rows += [(name, math.floor(starts[row]) + lag, math.ceil(ends[row]) + lag) for lag in lags]
    return {title: [row[at] for row in rows] for at, title in enumerate(LAYOUTS["closures"].required)}


def _notation(sheet: Sheet, plan: Plan, *titles: str) -> Notation:
    """Bare numbers mean what they do in the plan, unless the header says otherwise."""
    unit = next(filter(None, map(sheet.unit_of, titles)), plan.notation.unit)
    notation = notation_in(sheet, titles, unit, day=plan.notation.day, prefers_seconds=True)
    if notation.day != plan.notation.day:
        raise InputError(f"{sheet.place}: its times have dates, but those of {plan.place} have none")
    return notation


def _numbers(sheet: Sheet, *titles: str) -> Notation:
    return Notation(
        [cell for title in titles for cell in sheet.cells(title)], sheet.style and sheet.style.delimiter
    )


def _durations(sheet: Sheet, title: str, notation: Notation) -> Callable[[Cell], int]:
    return partial(notation.duration, unit=sheet.unit_of(title))


def _known_trains(sheet: Sheet, title: str, plan: Plan) -> list[str]:
    def read(cell: Cell) -> str:
        if (name := name_of(cell)) not in plan.trains:
            raise ValueError(f"is an unknown train: it is not in {plan.place}")
        return name

    return sheet.values(title, read, required=True)


def one_of(words: Collection[str]) -> Callable[[Cell], str]:
    def read(cell: Cell) -> str:
        if (word := text_of(cell).casefold()) not in words:
            raise ValueError(f"is not one of {', '.join(words)}")
        return word

    return read


def flag(cell: Cell) -> bool:
    if (word := text_of(cell).casefold()) not in _YES + _NO:
        raise ValueError("is neither yes nor no")
    return word in _YES


def _not_negative(read: Callable[[Cell], Decimal | int]) -> Callable[[Cell], float]:
    def checked(cell: Cell) -> float:
        if (value := read(cell)) < 0:
            raise ValueError("is negative")
        return float(value)

    return checked
