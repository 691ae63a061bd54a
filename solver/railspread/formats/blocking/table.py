"""The occupations in a blocking-time table, checked and grouped into routes."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railspread.clock import DAY
from railspread.errors import InputError, quoted
from railspread.formats.blocking.wrapping import lags
from railspread.model import Rows, Seconds
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import (
    Layout,
    Sheet,
    look_alikes,
    missing_column,
    name_of,
    require_order,
    text_of,
)
from railspread.sheets.times import SECONDS, Notation
from railspread.sheets.titles import means
from railspread.sheets.trains import is_ditto, require_one_day, train_names
from railspread.sheets.units import DAILY, cycle_of, is_daily, meets_next_day, notation_in, period_of

LAYOUT = Layout(("train", "resource", "start", "end"), ("route",), cautious=("route", "station", "date"))
TIMES = ("start", "end")


@dataclass(frozen=True)
class BlockingTimes:
    sheet: Sheet
    notation: Notation
    routes: list[tuple[str, str]]
    """Train and route, as they first appear. A route without a name has an empty one."""
    route: Rows
    resource: list[str]
    start: Seconds
    end: Seconds
    has_fractions: bool
    period: int | None
    cycle: int
    """The time after which the table's clock starts again, or 0 if it never does."""
    written: Seconds
    """The start and the end of each row, as its cells show them."""

    def spans(self) -> tuple[Seconds, Seconds]:
        """The first and the last time of each route."""
        first, last = np.full(len(self.routes), self.start.max()), np.full(len(self.routes), self.end.min())
        np.minimum.at(first, self.route, self.start)
        np.maximum.at(last, self.route, self.end)
        return first, last


def blocking_times(sheet: Sheet, reading: Reading, period: int | None) -> BlockingTimes:
    """Fractions of a second are rounded outwards, so that rounding hides no conflict."""
    keys = _route_keys(sheet)
    routes = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    route, resources = np.array([routes[key] for key in keys], np.int32), _resources(sheet, keys)
    unit = SECONDS if reading.as_version_1 else reading.times
    notation = notation_in(sheet, TIMES, unit, period=period, prefers_seconds=True)
    starts, ends = (sheet.values(title, notation.seconds, required=True) for title in TIMES)
    written = np.array([list(map(math.floor, starts)), list(map(math.ceil, ends))], np.int64).T
    period, goes_back = period_of(sheet, notation, period), any(map(operator.gt, starts, ends))
    cycle = cycle_of(notation, period, int(written.min()), int(written.max()), goes_back=goes_back)[0]
    sought = 0 if reading.as_version_1 else cycle or DAY * (notation.is_clock and not notation.day)
    lag = lags([train for train, _ in routes], route, written, sought) if sought else 0 * written
    if goes_back:
        wraps = (lag[:, 1] - lag[:, 0]).tolist()
        require_order(sheet, {"start": starts, "end": list(map(operator.add, ends, wraps))})
    start, end = (written + lag).T
    may_be_daily = not period and sought == DAY and is_daily(start, end, starts_again=bool(lag.any()))
    if may_be_daily and (lag.any() or _meet_at_midnight(resources, start, end)):
        period = DAY
        sheet.guesses.append(f"{sheet.name}: {DAILY}")
    has_fractions = any(time % 1 for time in {*starts, *ends})
    cycle = sought if lag.any() else cycle
    return BlockingTimes(
        sheet, notation, list(routes), route, resources, start, end, has_fractions, period, cycle, written
    )


def _meet_at_midnight(resources: list[str], start: Seconds, end: Seconds) -> bool:
    """Whether one resource is held at both ends of the day."""
    first: dict[str, int] = {}
    for name, time in zip(resources, start.tolist(), strict=True):
        first[name] = min(time, first.get(name, time))
    return any(meets_next_day(first[name], time) for name, time in zip(resources, end.tolist(), strict=True))


def _route_keys(sheet: Sheet) -> list[tuple[str, str]]:
    """A row that continues the train above continues its route too, unless it names one."""
    require_one_day(sheet)
    if not (trains := train_names(sheet)):
        raise InputError(f"{sheet.place}: there are no rows below the header")
    keys: list[tuple[str, str]] = []
    named, routes = (sheet.values(title, name_of) for title in ("train", "route"))
    for train, own, name in zip(trains, named, routes, strict=True):
        goes_on = (not name and own != train) or (name and is_ditto(name))
        keys.append(keys[-1] if goes_on and keys and keys[-1][0] == train else (train, name or ""))
    _require_distinct_routes(sheet, keys)
    return keys


def _resources(sheet: Sheet, keys: list[tuple[str, str]]) -> list[str]:
    """Platform 3 of one station is not that of another."""
    names = sheet.values("resource", name_of, required=True)
    if not means(text_of(sheet.header[sheet.columns["resource"]]), "platform"):
        sheet.columns.pop("station", None)
    elif "station" not in sheet.columns and means(text_of(sheet.header[sheet.columns["start"]]), "arrival"):
        _require_one_station(sheet, keys)
    if len(set(sheet.values("station", name_of)) - {None}) < 2:
        return names
    stations = sheet.values("station", name_of, required=True)
    return [f"{station} platform {name}" for station, name in zip(stations, names, strict=True)]


def _require_one_station(sheet: Sheet, keys: list[tuple[str, str]]) -> None:
    """Arrivals at platforms, and several for one train, are a stop list whose stations were not found."""
    if len(set(keys)) < len(keys):
        raise missing_column(sheet.place, sheet.header, "station")


def _require_distinct_routes(sheet: Sheet, keys: list[tuple[str, str]]) -> None:
    """A slip in a route's name would split it in two, and hide part of it from the search."""
    by_train = defaultdict(list)
    for train, name in dict.fromkeys(keys):
        by_train[train].append(name)
    for train, names in by_train.items():
        if "" in names and len(names) > 1:
            cause = f"the cell is empty, but train {quoted(train)} has a route {quoted(max(names))}"
            raise sheet.fault(keys.index((train, "")), "route", cause)
        if alike := look_alikes(names):
            cause = f"{quoted(alike[1])} looks like {quoted(alike[0])}; spell them the same, or clearly apart"
            raise sheet.fault(keys.index((train, alike[1])), "route", cause)
