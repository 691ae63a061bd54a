"""Says what the reading of a stop list guessed, passed over, or finds suspect."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.clock import DAY, clock
from railspread.errors import quoted
from railspread.formats.stop_list.kilometres import on_kilometres
from railspread.formats.stop_list.table import OWN_NAMES, StopList
from railspread.sheets.sheet import look_alikes, some, text_of
from railspread.sheets.units import NEXT_DAY, meets_next_day
from railspread.stops.facts import Infrastructure

LONG_GAP = 3 * 3600
"""A train that takes longer from one time to the next may well be two trains of one name."""


def table_notes(table: StopList) -> Iterator[str]:
    yield from _on_trains(table)
    yield from _on_times(table)
    yield from _on_names(table)
    yield from on_kilometres(table)


def on_new_platforms(table: StopList, facts: Infrastructure) -> Iterator[str]:
    """A slip in a platform's name would give the station one more."""
    used = set(zip((table.stations[at] for at in table.platforms.station), table.platforms.name, strict=True))
    listed = ((at, name) for (at, own), others in facts.alternatives.items() for name in (own, *others.names))
    if new := [f"{at} platform {name}" for at, name in dict.fromkeys(listed) if (at, name) not in used]:
        yield f"No train is planned at {some(new)}, which the stations table names and which counts as free."


def _on_trains(table: StopList) -> Iterator[str]:
    sheet, calls, own_line, named = table.sheet, table.calls, table.first_named("line"), table.column("line")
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
            yield sheet.remark(table.rows[found[0]], title, f"{name} {text}{more}.")


def _on_times(table: StopList) -> Iterator[str]:
    sheet, timing, calls = table.sheet, table.timing, table.calls
    if timing.has_fractions:
        yield "Fractions of a second are rounded down, and come back in the export."
    if len(wrapped := np.flatnonzero(timing.time != timing.written)):
        event = wrapped[np.diff(calls.times)[wrapped - 1].argmax()]
        end = "midnight" if timing.cycle == DAY else "the period's end"
        text = (
            f"{quoted(text_of(timing.cell(event)))} is read as {clock(timing.time[event])}, past {end}. "
            f"Trains with such times: {len(set(calls.train[wrapped // 2])):,}."
        )
        yield sheet.remark(*timing.place(event), text)
    early, late = int(calls.arrival.argmin()), int(calls.departure.max())
    if timing.floor is not None and meets_next_day(calls.arrival[early], late):
        yield sheet.remark(table.rows[early], "train", NEXT_DAY)
    if len(passes := np.flatnonzero(calls.times_given == 0)):
        text = f"a call without times is a pass, whose time is estimated ({len(passes):,} such rows)."
        yield sheet.remark(table.rows[passes[0]], "arrival", text)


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
            yield table.sheet.remark(
                row,
                title,
                f"{quoted(twins[1])} looks like {quoted(twins[0])}, but they count as two.",
            )
