"""Says what the reading of a stop list guessed, passed over, or finds suspect."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from railspread.clock import DAY, clock
from railspread.errors import quoted
from railspread.formats.stop_list.table import OWN_NAMES, StopList
from railspread.sheets.sheet import Sheet, look_alikes, text_of
from railspread.stops.facts import Infrastructure

LONG_GAP = 3 * 3600
"""A train that takes longer from one time to the next may well be two trains of one name."""


def at_cell(sheet: Sheet, row: int, title: str, text: str) -> str:
    return f"{Path(sheet.place).name}, row {sheet.numbers[row]}, column {title}: {text}"


def table_notes(table: StopList) -> Iterator[str]:
    yield from _on_trains(table)
    yield from _on_times(table)
    yield from _on_names(table)


def on_unread_columns(sheets: Iterable[Sheet]) -> Iterator[str]:
    for sheet in sheets:
        if titles := sheet.unread_titles():
            yield f"These columns of {Path(sheet.place).name} are not read: {_some(titles)}."


def on_new_platforms(table: StopList, facts: Infrastructure) -> Iterator[str]:
    """A slip in a platform's name would give the station one more."""
    used = set(zip((table.stations[at] for at in table.platforms.station), table.platforms.name, strict=True))
    listed = ((at, name) for (at, own), others in facts.alternatives.items() for name in (own, *others.names))
    if new := [f"{at} platform {name}" for at, name in dict.fromkeys(listed) if (at, name) not in used]:
        yield f"No train is planned at {_some(new)}, which the stations table names and which counts as free."


def _some(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:5])) + (f" and {len(names) - 5} more" if names[5:] else "")


def _on_trains(table: StopList) -> Iterator[str]:
    sheet, calls, own_line, named = table.sheet, table.calls, table.first_named("line"), table.column("line")
    if unnamed := [row for row, cell in enumerate(sheet.cells("train")) if not text_of(cell)]:
        yield at_cell(
            sheet, unnamed[0], "train", f"an empty cell continues the train above ({len(unnamed):,} do)."
        )
    long = np.flatnonzero(~calls.is_first & (calls.departure - np.roll(calls.departure, 1) > LONG_GAP))
    origin = calls.station[table.first[calls.train]]
    suspects = (
        (table.restarts(), "train", f"seems to end in the call before, and to start again; {OWN_NAMES}"),
        (long, "train", f"goes on over {LONG_GAP // 3600} hours after the call before; {OWN_NAMES}"),
        (
            np.flatnonzero((calls.station == origin) & ~calls.is_first & ~calls.is_last),
            "train",
            f"sets out from its first station again; {OWN_NAMES}",
        ),
        (
            np.flatnonzero(
                [name not in (None, own_line[train]) for name, train in zip(named, calls.train, strict=True)]
            ),
            "line",
            "changes its line; the first one counts",
        ),
        (np.flatnonzero(calls.is_first & calls.is_last), "train", "has no other call"),
    )
    for found, title, text in suspects:
        if len(found):
            more = f" ({len(found):,} such rows)" * (len(found) > 1)
            name = quoted(table.trains[calls.train[found[0]]])
            yield at_cell(sheet, table.rows[found[0]], title, f"{name} {text}{more}.")


def _on_times(table: StopList) -> Iterator[str]:
    sheet, timing, calls = table.sheet, table.timing, table.calls
    if timing.is_plain_seconds:
        yield "Times are read as seconds. If 805 means 8:05, write it so."
    if timing.has_fractions:
        yield "Fractions of a second are rounded down, and come back in the export."
    if len(wrapped := np.flatnonzero(timing.time != timing.written)):
        event = wrapped[np.diff(calls.times)[wrapped - 1].argmax()]
        end = "the period's end" if timing.cycle == timing.period else "midnight"
        text = (
            f"{quoted(text_of(timing.cell(event)))} is read as {clock(timing.time[event])}, past {end}. "
            f"Trains with such times: {len(set(calls.train[wrapped // 2])):,}."
        )
        yield at_cell(sheet, *timing.place(event), text)
    early, late = int(calls.arrival.argmin()), int(calls.departure.max())
    if timing.floor is not None and late + 3600 > calls.arrival[early] + DAY and late > DAY - 3600:
        text = (
            "this train starts the day, and does not meet those that end it. If it follows them, keep "
            "counting, as in 24:05; if the day repeats, give --period 24h."
        )
        yield at_cell(sheet, table.rows[early], "train", text)
    if len(passes := np.flatnonzero(calls.times_given == 0)):
        text = f"a call without times is a pass, whose time is estimated ({len(passes):,} such rows)."
        yield at_cell(sheet, table.rows[passes[0]], "arrival", text)


def _on_names(table: StopList) -> Iterator[str]:
    calls, platforms = table.calls, table.platforms
    places = [
        f"{table.stations[at]} platform {name}"
        for at, name in zip(platforms.station, platforms.name, strict=True)
    ]
    for title, names, numbers in (
        ("train", table.trains, calls.train),
        ("station", table.stations, calls.station),
        ("platform", places, calls.platform),
        ("line_track", table.tracks, calls.track),
    ):
        if twins := look_alikes(names):
            row = table.rows[(numbers == names.index(twins[1])).argmax()]
            yield at_cell(
                table.sheet,
                row,
                title,
                f"{quoted(twins[1])} looks like {quoted(twins[0])}, but they count as two.",
            )
