"""The occupations in a blocking-time table, checked and grouped into routes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railspread.errors import InputError, quoted
from railspread.model import Rows, Seconds
from railspread.sheets.sheet import Layout, Sheet, look_alikes, name_of, require_order
from railspread.sheets.times import Notation

LAYOUT = Layout(required=("train", "resource", "start", "end"), optional=("route",))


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

    def spans(self) -> tuple[Seconds, Seconds]:
        """The first and the last time of each route."""
        first, last = np.full(len(self.routes), self.start.max()), np.full(len(self.routes), self.end.min())
        np.minimum.at(first, self.route, self.start)
        np.maximum.at(last, self.route, self.end)
        return first, last


def blocking_times(sheet: Sheet) -> BlockingTimes:
    """Fractions of a second are rounded outwards, so that rounding hides no conflict."""
    if not sheet.rows:
        raise InputError(f"{sheet.place}: there are no rows below the header")
    trains, resources = (sheet.values(title, name_of, required=True) for title in ("train", "resource"))
    keys = list(zip(trains, (name or "" for name in sheet.values("route", name_of)), strict=True))
    routes = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    _require_distinct_routes(sheet, keys)
    notation = Notation(sheet.cells("start") + sheet.cells("end"), sheet.style and sheet.style.delimiter)
    starts, ends = (sheet.values(title, notation.seconds, required=True) for title in ("start", "end"))
    require_order(sheet, {"start": starts, "end": ends})
    return BlockingTimes(
        sheet=sheet,
        notation=notation,
        routes=list(routes),
        route=np.array([routes[key] for key in keys], np.int32),
        resource=resources,
        start=np.array(list(map(math.floor, starts)), np.int64),
        end=np.array(list(map(math.ceil, ends)), np.int64),
        has_fractions=any(time % 1 for time in {*starts, *ends}),
    )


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
