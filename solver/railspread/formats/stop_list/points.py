"""Finds the call, and its arrival or departure, that a cell of a companion table names."""

from __future__ import annotations

import re
from typing import NamedTuple

from railspread.errors import quoted
from railspread.formats.stop_list.table import StopList
from railspread.formats.stop_list.timing import TIMES
from railspread.sheets.sheet import Sheet, name_of
from railspread.stops.timetable import ARRIVAL, DEPARTURE

_POINT = re.compile(r"(?is)(?P<station>.+?)\s+(?P<end>arrival|departure)(?:\s+(?P<count>[1-9]\d{0,5}))?")
_ENDS = {"origin": DEPARTURE, "exit": ARRIVAL}


class Point(NamedTuple):
    call: int
    end: int
    is_named: bool = False
    """The cell names the end, and not just the call."""

    @property
    def event(self) -> int:
        return 2 * self.call + self.end


def points_in(sheet: Sheet, title: str, table: StopList, trains: list[int], end: int) -> list[Point]:
    """A station's name alone means this end of the call. An empty cell means the train's start or its end."""
    points = []
    for row, (train, text) in enumerate(zip(trains, sheet.values(title, name_of), strict=True)):
        try:
            points.append(_point(table, train, text, end))
        except ValueError as error:
            raise sheet.fault(row, title, f"train {quoted(table.trains[train])} {error}") from None
    return points


def _point(table: StopList, train: int, text: str | None, end: int) -> Point:
    calls = table.calls_of(train)
    stations = [table.stations[station] for station in table.calls.station[calls]]
    if text is None or (text not in stations and text.casefold() in _ENDS):
        end = _ENDS[text.casefold()] if text else end
        return Point(calls[0 if end == DEPARTURE else -1], end)
    parts = None if text in stations else _POINT.fullmatch(text)
    station, end = (parts["station"], TIMES.index(parts["end"].lower())) if parts else (text, end)
    found = [call for call, name in zip(calls, stations, strict=True) if name == station]
    if not found:
        raise ValueError(f"does not call at {quoted(station)}")
    if parts and parts["count"]:
        if int(parts["count"]) > len(found):
            raise ValueError(f"does not call at {quoted(station)} {parts['count']} times")
        return Point(found[int(parts["count"]) - 1], end, True)
    # A train that returns to its origin leaves from the first call there, and arrives in the other.
    found = [call for call in found if call != calls[-1 if end == DEPARTURE else 0]] or found
    if len(found) > 1:
        example = quoted(f"{station} {TIMES[end]} 2")
        raise ValueError(f"calls at {quoted(station)} more than once; say which call, as in {example}")
    return Point(found[0], end, parts is not None)
