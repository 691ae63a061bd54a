"""What the import of a network tells the user."""

from __future__ import annotations

from collections.abc import Iterator

from railspread.formats.timpasslib.clock import Clock
from railspread.formats.timpasslib.network import CHANGE, KINDS, Activity, Network
from railspread.formats.timpasslib.passengers import Loads
from railspread.stops.notes import some


def on_clock(clock: Clock) -> Iterator[str]:
    if clock.is_guess:
        yield (
            f"No file states the unit of time. It is taken to be {clock.unit} s, so the period lasts "
            f"{clock.period * clock.unit / 60:g} minutes; --period sets that."
        )


def on_activities(network: Network, times: list[int], *, is_built: bool) -> Iterator[str]:
    if is_built:
        yield (
            "There is no timetable, so one that keeps all activities was built as the start. It was not "
            "optimised for travel time; --start takes a better one."
        )
    if broken := [str(each.id) for each in network.activities if network.duration(each, times) > each.upper]:
        yield f"The timetable breaks some activities ({some(broken)})."
    if unknown := sorted({each.kind for each in network.activities}.difference(KINDS)):
        yield f"Activities of unknown types keep their bounds, and pass on no delay ({some(unknown)})."


def on_headways(given: int, assumed: int, headway: int | None) -> Iterator[str]:
    if headway is not None:
        yield (
            f"{assumed:,} pairs of departures for the same next stop have no headway activity. They keep "
            f"{headway} s, or their gap in the start if that is less."
        )
    elif given:
        yield "There are no tracks: trains hinder each other only through headway and turnaround activities."
    else:
        yield (
            "There are no headway activities, so there are no buffers to widen. --headway assumes one "
            "between departures for the same next stop."
        )


def on_passengers(network: Network, loads: Loads, kept: dict[Activity, float]) -> Iterator[str]:
    if not loads.on:
        yield "No passengers are given, or none reach their destination, so all trains weigh the same."
        return
    origin = "as the activities state them"
    if loads.routed:
        minutes = loads.travel_time * network.clock.unit / 60
        origin = f"from routing {loads.routed:,.0f} customers, who travel {minutes:.2f} minutes on average"
    yield f"A train weighs as its mean load of passengers, {origin}."
    if loads.stranded:
        yield f"No journey takes {loads.stranded:,.0f} customers to their destination."
    if changing := sum(load for activity, load in loads.on.items() if activity.kind == CHANGE):
        yield (
            f"The {len(kept):,} busiest changes, with {sum(kept.values()) / changing:.0%} of all changing "
            "passengers, are kept as connections. Others may be missed."
        )
