"""The occupancy of each place, against the limits that UIC Code 406 recommends."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa

from railspread.capacity.blocks import chains_of
from railspread.capacity.compression import HOUR, compress
from railspread.capacity.places import Uses, platforms_of
from railspread.capacity.stretches import stretches_of
from railspread.capacity.vehicles import Vehicles
from railspread.clock import DAY, clock
from railspread.errors import InputError, quoted
from railspread.model import Instance, Timetable
from railspread.results.calls import platform_flags
from railspread.results.result import Result
from railspread.stops.fact_tables import is_inferred


class Limits(NamedTuple):
    peak: float
    day: float


LIMITS = {"mixed": Limits(0.75, 0.60), "suburban": Limits(0.85, 0.70)}
SHORTEST_DAY = 12 * HOUR
"""A shorter timetable is an extract, to which the limit for a day does not apply."""
SCHEMA = pa.schema(
    [("place", pa.string()), ("kind", pa.string()), ("parallel", pa.bool_()), ("trains", pa.int64())]
    + [("peak_start", pa.int64()), ("peak_trains", pa.int64()), ("mean_buffer", pa.float64())]
    + [
        (name, pa.float64())
        for name in ("peak", "day", "peak_before", "day_before", "peak_limit", "day_limit")
    ]
    + [("over_limit", pa.bool_())]
)
_UNUSED = {"parallel": False, "trains": 0, "peak_trains": 0, "peak": 0.0}


def occupancy(subject: Instance | Result, *, traffic: Literal["mixed", "suburban"] = "mixed") -> pa.Table:
    """A row for each stretch and platform, the fullest first, by compression as in UIC Code 406.

    `peak` and `day` are the shares of the busiest hour and of the day that the trains take with no buffers
    between them. For a result they are those of its timetable, beside `peak_before` and `day_before`.
    `traffic` chooses `peak_limit` and `day_limit`, and `over_limit` says where either is passed.
    """
    if traffic not in LIMITS:
        raise InputError(f"traffic: {quoted(traffic)} is neither {' nor '.join(LIMITS)}")
    instance, timetables = _timetables(subject)
    is_platform, vehicles, day = platform_flags(instance), Vehicles(instance), _day(instance, timetables[0])
    lines = (
        stretches_of(instance, timetables)
        if is_inferred(instance)
        else chains_of(instance, timetables, is_platform)
    )
    rows = []
    for places in (lines, platforms_of(instance, timetables, is_platform)):
        joined = partial(vehicles.joined, at_platform=places is not lines)
        sides = [
            {int(own.place[0]): _figures(instance, joined(own), day) for own in uses.by_place()}
            for uses in places.uses
        ]
        for place in sorted({place for side in sides for place in side}):
            both = [side.get(place, _UNUSED | {"day": day and 0.0}) for side in sides]
            rows.append(
                {"place": places.names[place], "kind": places.kinds[place]} | _row(both, LIMITS[traffic])
            )
    return pa.Table.from_pylist(rows, SCHEMA).sort_by([("peak", "descending"), ("trains", "descending")])


def notes_on(subject: Instance | Result, places: pa.Table) -> list[str]:
    """What the table of `occupancy` means for re-timing, and what it rests on."""
    instance, timetables = _timetables(subject)
    return [_verdict(places), _on_time(instance, timetables[0]), *_on_tracks(instance, places)]


def _timetables(subject: Instance | Result) -> tuple[Instance, list[Timetable]]:
    if isinstance(subject, Result):
        return subject.instance, [subject.start, subject.timetable]
    if subject.start is None or not subject.start.has_run.any():
        raise InputError(
            f"{subject.name}: it has no timetable to compress; give one with --start, or solve it"
        )
    return subject, [subject.start]


def _day(instance: Instance, timetable: Timetable) -> int | None:
    """From the first train's start to the last one's end. Night trains that run on make no day longer."""
    span = instance.period or int(timetable.exit.max() - timetable.entry.min())
    return None if span < SHORTEST_DAY else DAY if DAY < span < 1.5 * DAY and not instance.period else span


def _figures(instance: Instance, uses: Uses, day: int | None) -> dict[str, Any]:
    found, hour = compress(instance, uses), min(instance.period or HOUR, HOUR)
    since = uses.entry - found.peak_start
    since = since % instance.period if instance.period else since
    return {
        "parallel": found.parallel,
        "trains": len(np.unique(uses.train)),
        "peak_start": found.peak_start,
        "peak_trains": len(np.unique(uses.train[(since >= 0) & (since < hour)])),
        "mean_buffer": None if found.parallel else (hour - found.peak) / found.peak_passages,
        "peak": found.peak / hour,
        "day": day and found.total / day,
    }


def _row(sides: list[dict[str, Any]], limits: Limits) -> dict[str, Any]:
    *before, now = sides
    return now | {
        **{f"{name}_before": side[name] for side in before for name in Limits._fields},
        "peak_limit": limits.peak,
        "day_limit": limits.day,
        "over_limit": now["peak"] > limits.peak or (now["day"] or 0) > limits.day,
    }


def _verdict(places: pa.Table) -> str:
    if not (over := places.filter(places["over_limit"]).num_rows):
        return "No place is over its limit, so there is room for the buffers that re-timing spreads."
    return (
        f"{over:,} of {places.num_rows:,} places {'is' if over == 1 else 'are'} over the limit. Re-timing "
        "only moves buffers there, and cannot make more: that takes another order of the trains, fewer of "
        "them, more equal speeds, shorter stops or turnarounds, or more track."
    )


def _on_time(instance: Instance, timetable: Timetable) -> str:
    if day := _day(instance, timetable):
        return f"The day counts as {clock(day)[:-3]} hours, for as long as the timetable runs."
    if instance.period and instance.period <= HOUR:
        return "The timetable repeats, so its peak is the share of one period, with no figure for a day."
    return f"The timetable covers under {SHORTEST_DAY // HOUR} hours, so it has no figure for a day."


def _on_tracks(instance: Instance, places: pa.Table) -> Iterator[str]:
    if parallel := places.filter(places["parallel"]).num_rows:
        yield (
            f"At {parallel:,} place(s), some trains are on parallel tracks. The figure is that of the "
            "longest chain of trains that hold each other, so the real one may be higher."
        )
    if is_inferred(instance):
        yield (
            "Tracks and headways that you did not give are inferred from the timetable itself, so these are "
            "estimates. Junctions, and large stations whose platforms are unknown, are not rated."
        )
