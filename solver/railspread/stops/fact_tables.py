"""The infrastructure as two small tables, which an import writes and takes back corrected.

Beside each value stands the one that was inferred. A value is a fact only where the two differ, so tables
that come back untouched change nothing, even if the timetable has changed since.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

from railspread import storage
from railspread.errors import InputError
from railspread.model import Instance, Source
from railspread.sheets.opening import SHEET_SUFFIXES, open_sheet
from railspread.sheets.sheet import Cell, Layout, Sheet, label_of, name_of, text_of
from railspread.sheets.times import Notation
from railspread.stops.facts import Alternatives, Fact, Infrastructure
from railspread.storage import Location

STATIONS, STRETCHES = "stations.csv", "stretches.csv"
_VALUES = ("tracks", "headway", "inferred_tracks", "inferred_headway")
_LINE_VALUES = (
    "tracks",
    "directions",
    "headway",
    "inferred_tracks",
    "inferred_directions",
    "inferred_headway",
)
TRACK_COLUMNS = ("line_track", "alternatives")
LAYOUTS = {
    "stations": Layout(("station",), ("platform", "alternatives", *_VALUES)),
    "stretches": Layout(("from", "to"), (*TRACK_COLUMNS, *_LINE_VALUES)),
}
MOST = {"tracks": 100, "headway": 3600}
BOTH_WAYS, ONE_WAY = "both", "one"
"""The directions in which a track is used."""


def is_inferred(instance: Instance) -> bool:
    """Whether the instance was built from a stop timetable."""
    return instance.source is not None and STRETCHES in instance.source.files


def _is_table(name: str) -> bool:
    file = PurePath(name.lower())
    return file.stem in LAYOUTS and file.suffix in SHEET_SUFFIXES


def infrastructure_files(folder: Location) -> list[Location]:
    """The tables of LAYOUTS in a folder, such as that of an instance."""
    names = storage.list_names(folder) if storage.is_folder(folder) else []
    if not (files := [storage.join(folder, name) for name in names if _is_table(name)]):
        cause = f"--infrastructure needs a folder that holds {STATIONS} or {STRETCHES}"
        raise InputError(f"{storage.shown(folder)}: {cause}")
    return files


def sheets_in(folder: Location | None, encoding: str | None = None) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for file in [] if folder is None else infrastructure_files(folder):
        role, place = PurePath(storage.name_of(file)).stem.lower(), storage.shown(file)
        if role in sheets:
            raise InputError(f"{place}: the {role} are in {sheets[role].place} too; keep one of the two")
        sheets[role] = open_sheet(storage.read_bytes(file), place, LAYOUTS[role], encoding)[0]
    return sheets


def facts_in(sheets: Mapping[str, Sheet], *, headway: int = 90, double_track: bool = False) -> Infrastructure:
    """`sheets` has the tables of LAYOUTS that the user gives."""
    stations, stretches = sheets.get("stations"), sheets.get("stretches")
    return Infrastructure(
        headway=headway,
        double_track=double_track,
        stations=_stations(stations) if stations else {},
        alternatives=_alternatives(stations, ("station",), "platform") if stations else {},
        track_alternatives=_alternatives(stretches, ("from", "to"), "line_track") if stretches else {},
        stretches=_stretches(stretches) if stretches else {},
        notes=tuple(note for sheet in (stations, stretches) if sheet for note in sheet.notes()),
    )


def facts_of(source: Source) -> Infrastructure:
    """What an instance was built with."""
    sheets = {role: open_sheet(source.files[f"{role}.csv"], role, LAYOUTS[role], None)[0] for role in LAYOUTS}
    return facts_in(sheets, headway=source.options["headway"], double_track=source.options["double_track"])


def require_unedited(source: Source, folder: Location, names: list[str]) -> None:
    """The tables in an instance's folder are no part of its model, so an edit there must not go unseen."""
    for name in filter(_is_table, names):
        role, file = PurePath(name).stem.lower(), storage.join(folder, name)
        if (kept := source.files.get(f"{role}.csv")) is None or (data := storage.read_bytes(file)) == kept:
            continue
        sheets = (open_sheet(each, storage.shown(file), LAYOUTS[role], None)[0] for each in (kept, data))
        if len({facts_in({role: sheet}).content() for sheet in sheets}) > 1:
            raise InputError(
                f"{storage.shown(file)}: it was edited; to build the instance with it, import the source "
                f"again with --infrastructure {storage.shown(folder)}"
            )


def _given(sheet: Sheet) -> list[Fact]:
    notation = Notation(
        [cell for title in _VALUES for cell in sheet.cells(title)], sheet.style and sheet.style.delimiter
    )
    columns = []
    for title, read in (
        ("tracks", notation.number),
        ("headway", partial(notation.duration, unit=sheet.unit_of("headway"))),
    ):
        values, inferred = (
            sheet.values(each, _whole(read, MOST[title])) for each in (title, f"inferred_{title}")
        )
        columns.append(
            [None if value == guess else value for value, guess in zip(values, inferred, strict=True)]
        )
    rows = zip(*columns, sheet.numbers, strict=True)
    return [Fact(tracks, headway, f"{sheet.place}, row {row}") for tracks, headway, row in rows]


def _whole(read: Callable[[Cell], Any], most: int) -> Callable[[Cell], int]:
    def checked(cell: Cell) -> int:
        if (value := read(cell)) != int(value) or not 0 <= value <= most:
            raise ValueError(f"is not a whole number up to {most:,}")
        return int(value)

    return checked


def _by_key(sheet: Sheet, keys: list[Any], given: list[Fact], title: str) -> dict[Any, Fact]:
    """Only the rows that hold a fact."""
    facts: dict[Any, Fact] = {}
    for row, (key, fact) in enumerate(zip(keys, given, strict=True)):
        if 0 in fact[:2]:
            raise sheet.fault(row, Fact._fields[fact.index(0)], "it must be 1 at least")
        if fact[:2] == (None, None):
            continue
        if key is None:
            whole, part = ("station", "platform") if title == "station" else ("stretch", "line_track")
            raise sheet.fault(
                row, part, f"tracks and headway belong in the {whole}'s own row, with no {part}"
            )
        if facts.setdefault(key, fact)[:2] != fact[:2]:
            raise sheet.fault(
                row, title, f"it is listed with other values in {facts[key].where.rpartition(', ')[2]}"
            )
    return facts


def _stations(sheet: Sheet) -> dict[str, Fact]:
    names, platforms = sheet.values("station", name_of, required=True), sheet.values("platform", label_of)
    keys = [None if platform else name for name, platform in zip(names, platforms, strict=True)]
    return _by_key(sheet, keys, _given(sheet), "station")


def _alternatives(sheet: Sheet, place: tuple[str, ...], part: str) -> dict[Any, Alternatives]:
    """By the sorted stations in the `place` columns, and the platform or line track in the `part` column."""
    stations = [sheet.values(title, name_of, required=True) for title in place]
    parts, word = sheet.values(part, label_of), part.replace("_", " ")
    found: dict[Any, Alternatives] = {}
    for row, cell in enumerate(sheet.values("alternatives", lambda cell: _names(cell, word))):
        if cell and not parts[row]:
            raise sheet.fault(row, part, f"the cell is empty; name the {word} that has these alternatives")
        if cell:
            key = (*sorted(column[row] for column in stations), parts[row])
            where = f"{sheet.place}, row {sheet.numbers[row]}"
            found[key] = Alternatives(found.get(key, Alternatives(())).names + cell, where)
    return found


def _names(cell: Cell, word: str) -> tuple[str, ...]:
    if not isinstance(cell, str | int) and not (isinstance(cell, float) and cell.is_integer()):
        raise ValueError(f"is no list of {word}s; separate them by semicolons, as in 4;5")
    return tuple(filter(None, map(label_of, re.split("[;,|]", name_of(cell)))))


def _stretches(sheet: Sheet) -> dict[tuple[str, str], Fact]:
    ends = zip(*(sheet.values(title, name_of, required=True) for title in ("from", "to")), strict=True)
    given = _given(sheet)
    directions, inferred = (
        sheet.values(title, _directions) for title in ("directions", "inferred_directions")
    )
    for row, (own, guess) in enumerate(zip(directions, inferred, strict=True)):
        if own not in (None, guess) and given[row].tracks is None:
            given[row] = given[row]._replace(tracks=1 if own == BOTH_WAYS else 2)
    tracks = sheet.values("line_track", label_of)
    keys = [None if track else tuple(sorted(pair)) for pair, track in zip(ends, tracks, strict=True)]
    return _by_key(sheet, keys, given, "from")


def _directions(cell: Cell) -> str:
    if (word := text_of(cell).casefold()) not in (BOTH_WAYS, ONE_WAY):
        raise ValueError(f"is neither {BOTH_WAYS} nor {ONE_WAY}")
    return word
