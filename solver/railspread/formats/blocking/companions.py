"""The tables that may come with blocking times: rules for trains, links, and closures."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from railspread.errors import InputError, quoted
from railspread.formats.blocking.chains import EXIT, ORIGIN, current_routes
from railspread.formats.blocking.table import BlockingTimes, require_order
from railspread.formats.companions import companion_files
from railspread.model import Flags
from railspread.model.tables.schema import SCHEMAS
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import Cell, Layout, Row, Sheet, name_of, text_of
from railspread.sheets.times import Notation
from railspread.storage import read_bytes

Table = dict[str, list[Any]]

LAYOUTS = {
    "trains": Layout(
        ("train",),
        ("line", "weight", "pinned", "route_pinned", "pinned_resource", "max_shift", "earliest", "latest"),
    ),
    "links": Layout(
        ("from_train", "to_train", "min_gap"),
        ("max_gap", "kind", "from_point", "to_point", "shared_resources"),
    ),
    "closures": Layout(("resource", "start", "end")),
}

_YES = ("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "faux")


def companion_sheets(
    path: Path, worksheets: Mapping[str, list[Row]], encoding: str | None
) -> dict[str, Sheet]:
    """From the worksheets of those names, and from the files beside the table."""
    found = []
    for name, rows in worksheets.items():
        if (role := name.strip().casefold()) in LAYOUTS and any(rows):
            from railspread.sheets.workbook import find_sheet  # openpyxl is slow to import

            found.append((role, find_sheet({name: rows}, str(path), LAYOUTS[role])))
    for file in map(Path, companion_files(path)):
        role = Path(file.stem).suffix[1:]
        found.append((role, open_sheet(read_bytes(file), str(file), LAYOUTS[role], encoding)[0]))
    sheets: dict[str, Sheet] = {}
    for role, sheet in found:
        if sheets.setdefault(role, sheet) is not sheet:
            raise InputError(
                f"{sheet.place}: the {role} are in {sheets[role].place} too; keep one of the two"
            )
    return sheets


def _notation(sheet: Sheet, times: BlockingTimes, *titles: str) -> Notation:
    cells = [cell for title in titles for cell in sheet.cells(title)]
    notation = Notation(cells, sheet.style and sheet.style.delimiter, times.notation.day)
    if notation.day != times.notation.day:
        raise InputError(f"{sheet.place}: its times have dates, but those of {times.sheet.place} have none")
    return notation


def _one_of(words: Collection[str]) -> Callable[[Cell], str]:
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


def _known_trains(sheet: Sheet, title: str, times: BlockingTimes) -> list[str]:
    known = current_routes(times)

    def read(cell: Cell) -> str:
        if (name := name_of(cell)) not in known:
            raise ValueError(f"is an unknown train: it is not in {times.sheet.place}")
        return name

    return sheet.values(title, read, required=True)


def train_rules(sheet: Sheet, times: BlockingTimes) -> dict[str, dict[str, Any]]:
    """For each listed train, its cells by the titles of their columns."""
    numbers = _notation(sheet, times, "weight", "max_shift")
    window = _notation(sheet, times, "earliest", "latest")
    columns = {
        "line": sheet.values("line", name_of),
        "weight": sheet.values("weight", _not_negative(numbers.number)),
        "pinned": sheet.values("pinned", _flag),
        "route_pinned": sheet.values("route_pinned", _flag),
        "pinned_resource": sheet.values("pinned_resource", name_of),
        "max_shift": sheet.values("max_shift", _not_negative(numbers.duration)),
        "earliest": sheet.values("earliest", lambda cell: math.ceil(window.seconds(cell))),
        "latest": sheet.values("latest", lambda cell: math.floor(window.seconds(cell))),
    }
    require_order(sheet, {title: columns[title] for title in ("earliest", "latest")})
    rules: dict[str, dict[str, Any]] = {}
    for row, train in enumerate(_known_trains(sheet, "train", times)):
        if train in rules:
            raise sheet.fault(row, "train", f"{quoted(train)} is listed twice")
        rules[train] = {title: values[row] for title, values in columns.items()}
    return rules


def allowed_routes(sheet: Sheet, rules: Mapping[str, dict[str, Any]], times: BlockingTimes) -> Flags:
    """A train with a pinned resource keeps only the routes that hold it."""
    held, current = set(zip(times.route.tolist(), times.resource, strict=True)), current_routes(times)
    pins = {train: rule["pinned_resource"] for train, rule in rules.items()}
    for row, (train, resource) in enumerate(pins.items()):
        if resource and (current[train], resource) not in held:
            cause = f"{quoted(resource)} is not on the first listed route of train {quoted(train)}"
            raise sheet.fault(row, "pinned_resource", cause)
    wanted = (pins.get(train) for train, _ in times.routes)
    return np.array([not resource or (route, resource) in held for route, resource in enumerate(wanted)])


def links(sheet: Sheet, times: BlockingTimes) -> Table:
    gaps = _notation(sheet, times, "min_gap", "max_gap")
    known = set(times.resource)

    def resources(cell: Cell) -> list[str]:
        text = name_of(cell)
        return [text] if text in known else [name for name in map(name_of, re.split("[;,|]", text)) if name]

    table = {
        "from_train": _known_trains(sheet, "from_train", times),
        "to_train": _known_trains(sheet, "to_train", times),
        "from_point": [point or EXIT for point in sheet.values("from_point", _one_of((ORIGIN, EXIT)))],
        "to_point": [point or ORIGIN for point in sheet.values("to_point", _one_of((ORIGIN, EXIT)))],
        "kind": sheet.values("kind", _one_of(SCHEMAS["links"].columns["kind"].choices)),
        "min_gap": sheet.values("min_gap", gaps.duration, required=True),
        "max_gap": sheet.values("max_gap", gaps.duration),
        "shared_resources": [names or [] for names in sheet.values("shared_resources", resources)],
    }
    require_order(sheet, {title: table[title] for title in ("min_gap", "max_gap")})
    return table


def closures(sheet: Sheet, times: BlockingTimes) -> Table:
    notation = _notation(sheet, times, "start", "end")
    span = {title: sheet.values(title, notation.seconds, required=True) for title in ("start", "end")}
    require_order(sheet, span)
    return {
        "resource": sheet.values("resource", name_of, required=True),
        "start": list(map(math.floor, span["start"])),
        "end": list(map(math.ceil, span["end"])),
    }
