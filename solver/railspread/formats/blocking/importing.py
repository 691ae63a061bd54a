"""Imports a blocking-time table with its companions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from railspread.errors import faults_in, quoted
from railspread.formats.blocking import companions
from railspread.formats.blocking.chains import ORIGIN, chain_tables, current_routes
from railspread.formats.blocking.stands import Stands
from railspread.formats.blocking.table import LAYOUT, BlockingTimes, blocking_times
from railspread.formats.companion_tables import LAYOUTS, VERSION_1_LAYOUTS, file_notes, weights_of
from railspread.model import Instance, Source
from railspread.model.tables import build_instance
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import Sheet, look_alikes
from railspread.storage import read_bytes

_TRAIN_COLUMNS = ("line", "weight", "pinned", "route_pinned", "max_shift")
_PLATFORM = re.compile(r"platform|perron|bahnsteig|quai|^plat(?![a-z])", re.IGNORECASE)
_STATION_TRACK = re.compile(
    rf"{_PLATFORM.pattern}|\b(plat|pl|gleis|voie|spoor|binario|and.n)\b", re.IGNORECASE
)


def read(path: Path, *, period: int | None = None, step: int = 1, encoding: str | None = None) -> Instance:
    return _read(path, period, step, encoding, with_stands=True)


def read_as_version_1(
    path: Path, *, period: int | None = None, step: int = 1, encoding: str | None = None
) -> Instance:
    """In format version 1, a turnaround holds nothing between its two trains."""
    return _read(path, period, step, encoding, with_stands=False)


def _read(path: Path, period: int | None, step: int, encoding: str | None, *, with_stands: bool) -> Instance:
    data = read_bytes(path)
    sheet, worksheets = open_sheet(data, str(path), LAYOUT, encoding)
    times = blocking_times(sheet)
    sheets = companions.companion_sheets(
        path, worksheets, encoding, LAYOUTS if with_stands else VERSION_1_LAYOUTS
    )
    rules, allowed = {}, np.ones(len(times.routes), np.bool_)
    if "trains" in sheets:
        rules = companions.train_rules(sheets["trains"], times)
        allowed = companions.allowed_routes(sheets["trains"], rules, times)
    tables: dict[str, Any] = chain_tables(times, allowed) | _train_tables(times, rules, period)
    named: list[str] = []
    if "links" in sheets:
        tables["links"] = companions.links(sheets["links"], times)
        named += [name for names in tables["links"]["shared_resources"] for name in names]
    if "closures" in sheets:
        tables["closures"] = companions.closures(sheets["closures"], times)
        named += tables["closures"]["resource"]
    tables["resources"] = [
        {"resource": name, "platform": bool(_PLATFORM.search(name))}
        for name in dict.fromkeys(times.resource + named)
    ]
    if with_stands and "links" in tables:
        Stands(times, allowed, tables["links"], period).add_to(tables)
    notes = (
        *file_notes(data, sheet, sheets, encoding),
        *_route_notes(sheet),
        *_value_notes(times, named),
        *_line_notes(times),
    )
    source = Source("blocking", {"table": data}, {"encoding": encoding, "suffix": path.suffix.lower()}, notes)
    with faults_in(path):
        return build_instance(path.stem, **tables, period=period, step=step, source=source)


def _train_tables(
    times: BlockingTimes, rules: dict[str, dict[str, Any]], period: int | None
) -> dict[str, Any]:
    """Where times are on the clock with no date, no train moves to before 0:00: they cannot show it."""
    is_undated = times.notation.is_clock and times.notation.day is None
    midnight = 0 if is_undated and period is None and times.start.min() >= 0 else None
    trains, points = [], []
    weights = weights_of({name: rule["passengers"] for name, rule in rules.items()})
    for name in current_routes(times):
        rule = rules.get(name, {})
        trains.append({"train": name} | {key: rule.get(key) for key in _TRAIN_COLUMNS})
        if rule.get("weight") is None:
            trains[-1]["weight"] = weights.get(name)
        earliest = midnight if rule.get("earliest") is None else rule["earliest"]
        points.append({"train": name, "point": ORIGIN, "earliest": earliest, "latest": rule.get("latest")})
    series = [{"train": name, "series": rule["series"]} for name, rule in rules.items() if rule["series"]]
    return {"trains": trains, "points": points, "series": series}


def _route_notes(sheet: Sheet) -> Iterator[str]:
    alike = [cell for cell in sheet.header if "route" in str(cell).lower()]
    if alike and "route" not in sheet.columns:
        yield f"Column {quoted(alike[0])} is not read as the route, so all rows of a train are one route."


def _value_notes(times: BlockingTimes, named: list[str]) -> Iterator[str]:
    if times.has_fractions:
        yield "Fractions of a second are rounded outwards: starts down and ends up."
    if unused := sorted(set(named) - set(times.resource)):
        listed = ", ".join(map(quoted, unused[:5])) + (f" and {len(unused) - 5} more" if unused[5:] else "")
        yield f"No train holds {listed}, so closing or sharing has no effect there; check the spelling."
    for what, names in (("Trains", current_routes(times)), ("Resources", dict.fromkeys(times.resource))):
        if twins := look_alikes(names):
            yield f"{what} {quoted(twins[0])} and {quoted(twins[1])} look alike, but count as two."


def _line_notes(times: BlockingTimes) -> Iterator[str]:
    """A train that goes from one platform to another, and holds nothing between, can be passed anywhere."""
    order = np.lexsort((times.start, times.route))
    leaps = (np.diff(times.route[order]) == 0) & (times.start[order[1:]] > times.end[order[:-1]])
    if leaps.any() and all(map(_STATION_TRACK.search, set(times.resource))):
        yield (
            "The table holds nothing but platforms, so the line between them is unseen: trains may pass or "
            "meet anywhere on it. A stop list (train, station, arrival, departure, platform) would model it."
        )
