"""Says what the reading of a blocking-time table guessed, or finds suspect."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from railspread.clock import DAY, clock
from railspread.errors import quoted
from railspread.formats.blocking.chains import current_routes
from railspread.formats.blocking.table import TIMES, BlockingTimes
from railspread.sheets.sheet import Sheet, look_alikes, some, text_of
from railspread.sheets.units import NEXT_DAY, meets_next_day

PLATFORM = re.compile(r"platform|perron|bahnsteig|quai|^plat(?![a-z])", re.IGNORECASE)
_STATION_TRACK = re.compile(
    rf"{PLATFORM.pattern}|\b(plat|pl|gleis|voie|spoor|binario|and.n)\b", re.IGNORECASE
)


def notes_on(times: BlockingTimes, named: list[str]) -> Iterator[str]:
    """`named` has the resources that the companions name."""
    yield from _route_notes(times.sheet)
    yield from _clock_notes(times)
    yield from _value_notes(times, named)
    yield from _line_notes(times)


def _clock_notes(times: BlockingTimes) -> Iterator[str]:
    sheet, counted = times.sheet, np.column_stack([times.start, times.end])
    if len(wrapped := np.argwhere(counted != times.written)):
        row, side = wrapped[0]
        end = "midnight" if times.cycle == DAY else "the period's end"
        cell = quoted(text_of(sheet.cells(TIMES[side])[row]))
        text = f"{cell} is read as {clock(counted[row, side])}, past {end} ({len(wrapped):,} such times)."
        yield sheet.remark(row, TIMES[side], text)
    if times.period or times.notation.day or not times.notation.is_clock:
        return
    if meets_next_day(times.start.min(), times.end.max()):
        yield sheet.remark(int(times.start.argmin()), "start", NEXT_DAY)
    first = times.spans()[0]
    for row in np.flatnonzero(times.start - first[times.route] > DAY * 3 // 4)[:1]:
        text = (
            "the train's rows in the small hours come before this; if they follow it, count on as in 24:05."
        )
        yield sheet.remark(row, "start", text)


def _route_notes(sheet: Sheet) -> Iterator[str]:
    alike = [cell for cell in sheet.header if "route" in str(cell).lower()]
    if alike and "route" not in sheet.columns:
        yield f"Column {quoted(alike[0])} is not read as the route, so all rows of a train are one route."


def _value_notes(times: BlockingTimes, named: list[str]) -> Iterator[str]:
    if times.has_fractions:
        yield "Fractions of a second are rounded outwards: starts down and ends up."
    if unused := sorted(set(named) - set(times.resource)):
        yield f"No train holds {some(unused)}, so closing or sharing has no effect there; check the spelling."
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
