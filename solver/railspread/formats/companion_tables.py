"""Reads the tables that may come with a plan of any kind: rules for trains, links, and closures."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from railspread.errors import InputError
from railspread.formats.companions import files_named_after
from railspread.model.tables.schema import SCHEMAS
from railspread.sheets.opening import is_workbook, open_sheet
from railspread.sheets.sheet import (
    Cell,
    Layout,
    Row,
    Sheet,
    label_of,
    name_of,
    require_order,
    says_nothing,
    text_of,
)
from railspread.sheets.times import Notation
from railspread.storage import read_bytes
from railspread.storage.decoding import CODE_PAGES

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

_YES = ("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "faux")


class Plan(NamedTuple):
    """What a companion must agree with."""

    place: str
    day: dt.date | None
    trains: Collection[str]


class File(NamedTuple):
    role: str
    place: str
    data: bytes


def files_beside(path: Path, roles: Iterable[str], suffixes: Collection[str]) -> list[File]:
    files = map(Path, files_named_after(path, roles, suffixes))
    return [File(Path(file.stem).suffix[1:], str(file), read_bytes(file)) for file in files]


def sheets_among(
    place: str,
    worksheets: Mapping[str, list[Row]],
    files: Iterable[File],
    layouts: Mapping[str, Layout],
    encoding: str | None,
) -> dict[str, Sheet]:
    """By role, from the worksheets of those names and from the files."""
    found = []
    for name, rows in worksheets.items():
        if (role := name.strip().casefold()) in layouts and any(rows):
            from railspread.sheets.workbook import find_sheet  # openpyxl is slow to import

            found.append((role, find_sheet({name: rows}, place, layouts[role])))
    found += [(role, open_sheet(data, file, layouts[role], encoding)[0]) for role, file, data in files]
    sheets: dict[str, Sheet] = {}
    for role, sheet in found:
        if sheets.setdefault(role, sheet) is not sheet:
            raise InputError(
                f"{sheet.place}: the {role} are in {sheets[role].place} too; keep one of the two"
            )
    return sheets


def file_notes(data: bytes, sheet: Sheet, sheets: Mapping[str, Sheet], encoding: str | None) -> Iterator[str]:
    """On the plan's own file, and on the companions that were found."""
    for role, companion in sheets.items():
        yield f"The {role} table is read from {Path(companion.place).name}."
    if encoding is None and sheet.style and sheet.style.encoding in CODE_PAGES:
        yield "The file is not Unicode and is read as Western European; if names look wrong, give --encoding."
    if is_workbook(data):
        from railspread.sheets.workbook import has_formulas  # openpyxl is slow to import

        if has_formulas(data, sheet.place):
            yield "Formulas are read, and exported, as the values that were saved with them."


def trains(sheet: Sheet, plan: Plan) -> Table:
    numbers = _notation(sheet, plan, "weight", "max_shift")
    window = _notation(sheet, plan, "earliest", "latest")
    columns = {
        "line": sheet.values("line", name_of),
        "weight": sheet.values("weight", _not_negative(numbers.number)),
        "series": sheet.values("series", label_of),
        "passengers": passengers(sheet),
        "pinned": sheet.values("pinned", _flag),
        "route_pinned": sheet.values("route_pinned", _flag),
        "pinned_resource": sheet.values("pinned_resource", name_of),
        "max_shift": sheet.values("max_shift", _not_negative(numbers.duration)),
        "earliest": sheet.values("earliest", lambda cell: math.ceil(window.seconds(cell))),
        "latest": sheet.values("latest", lambda cell: math.floor(window.seconds(cell))),
    }
    require_order(sheet, {title: columns[title] for title in ("earliest", "latest")})
    return columns | {"train": _known_trains(sheet, "train", plan)}


def passengers(sheet: Sheet) -> list[float | None]:
    count = _not_negative(Notation(sheet.cells("passengers"), sheet.style and sheet.style.delimiter).number)
    return sheet.values("passengers", lambda cell: None if says_nothing(cell) else count(cell))


def weights_of(passengers: Mapping[Train, float | None]) -> dict[Train, float]:
    """Each train's passengers over the mean of the trains that give them."""
    given = {train: count for train, count in passengers.items() if count is not None}
    mean = fmean(given.values()) if given else 0
    return {train: count / mean for train, count in given.items() if mean}


def links(sheet: Sheet, plan: Plan) -> Table:
    """Without the points and resources, which each format names in its own way."""
    gaps = _notation(sheet, plan, "min_gap", "max_gap")
    table = {
        "from_train": _known_trains(sheet, "from_train", plan),
        "to_train": _known_trains(sheet, "to_train", plan),
        "kind": sheet.values("kind", one_of(SCHEMAS["links"].columns["kind"].choices)),
        "min_gap": sheet.values("min_gap", gaps.duration, required=True),
        "max_gap": sheet.values("max_gap", gaps.duration),
    }
    require_order(sheet, {title: table[title] for title in ("min_gap", "max_gap")})
    return table


def closures(sheet: Sheet, plan: Plan) -> Table:
    notation = _notation(sheet, plan, "start", "end")
    span = {title: sheet.values(title, notation.seconds, required=True) for title in ("start", "end")}
    require_order(sheet, span)
    return {
        "resource": sheet.values("resource", name_of, required=True),
        "start": list(map(math.floor, span["start"])),
        "end": list(map(math.ceil, span["end"])),
    }


def _notation(sheet: Sheet, plan: Plan, *titles: str) -> Notation:
    cells = [cell for title in titles for cell in sheet.cells(title)]
    notation = Notation(cells, sheet.style and sheet.style.delimiter, plan.day)
    if notation.day != plan.day:
        raise InputError(f"{sheet.place}: its times have dates, but those of {plan.place} have none")
    return notation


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


def _flag(cell: Cell) -> bool:
    if (word := text_of(cell).casefold()) not in _YES + _NO:
        raise ValueError("is neither yes nor no")
    return word in _YES


def _not_negative(read: Callable[[Cell], Decimal | int]) -> Callable[[Cell], float]:
    def checked(cell: Cell) -> float:
        if (value := read(cell)) < 0:
            raise ValueError("is negative")
        return float(value)

    return checked
