"""A regional railway's day as the public knows it: hourly series of trains that call at stations."""

from __future__ import annotations

import csv
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from random import Random
from typing import NamedTuple

from railspread import formats
from railspread.clock import clock
from railspread.generate.region_map import LINES, SINGLE_TRACK, STATIONS, Line, Visit, visits_of
from railspread.generate.services import require_whole
from railspread.model import Instance

HOUR, HEADWAY = 60, 2
"""All times here are minutes."""
TURNAROUNDS = range(8, 25)
KM_PER_DEGREE = 111.2
DATE = "20260504"


class _Series(NamedTuple):
    line: Line
    outward: bool
    minute: int
    """Of the first departure in the hour. The way back counts on from the way out."""


class _Hold(NamedTuple):
    place: object
    begin: float
    end: float
    in_order: bool = False
    """On a stretch of double track, trains only keep their order and the headway at both ends."""


def region(seed: int = 0) -> Instance:
    """A day of six lines on a main line and a branch, as calls at stations. The seed sets their minutes."""
    require_whole("seed", seed, 0, 2**63 - 1)
    random = Random(seed)
    while (pattern := _pattern(random)) is None:
        pass
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        feed, tracks = Path(scratch, "region"), Path(scratch, "tracks")
        for name, rows in _feed(pattern).items():
            _write(feed / f"{name}.txt", rows)
        _write(tracks / "stretches.csv", _stretches())
        return replace(formats.read(feed, infrastructure=tracks), name=f"region-{seed}")


def _pattern(random: Random) -> list[_Series] | None:
    """Each line is fitted in as close to the others as it can be. None if one finds no room."""
    pattern: list[_Series] = []
    taken: list[_Hold] = []
    for line in LINES:
        minutes: Iterable[int] = range(line.interval)
        for outward in (True, False):
            gaps = {minute: _least_gap(_holds(_Series(line, outward, minute)), taken) for minute in minutes}
            if not (free := {minute: round(gap) for minute, gap in gaps.items() if gap >= HEADWAY}):
                return None
            closest = [minute for minute, gap in free.items() if gap == min(free.values())]
            pattern.append(series := _Series(line, outward, random.choice(closest)))
            taken += _holds(series)
            arrival = series.minute + round(visits_of(line, outward)[-1].arrival)
            minutes = [arrival + turnaround for turnaround in TURNAROUNDS]
    return pattern


def _holds(series: _Series) -> list[_Hold]:
    visits = visits_of(series.line, series.outward)
    holds = [_Hold((visit.station, visit.platform), visit.arrival, visit.departure) for visit in visits]
    for one, other in pairwise(visits):
        is_single = {one.station, other.station} == SINGLE_TRACK
        place = SINGLE_TRACK if is_single else (one.station, other.station)
        holds.append(_Hold(place, one.departure, other.arrival, in_order=not is_single))
    lags = range(series.minute, series.minute + HOUR, series.line.interval)
    return [hold._replace(begin=hold.begin + lag, end=hold.end + lag) for lag, hold in product(lags, holds)]


def _least_gap(holds: list[_Hold], taken: list[_Hold]) -> float:
    return min(
        (_gap(one, other) for one, other in product(holds, taken) if one.place == other.place), default=HOUR
    )


def _gap(one: _Hold, other: _Hold) -> float:
    """The lesser of the two around the hour."""
    ahead = (other.begin - one.begin) % HOUR
    own, theirs = one.end - one.begin, other.end - other.begin
    if one.in_order:
        return min(ahead, ahead + theirs - own, HOUR - ahead, HOUR - ahead + own - theirs)
    return min(ahead - own, HOUR - ahead - theirs)


def _feed(pattern: list[_Series]) -> dict[str, list[list[object]]]:
    """GTFS is the one format of calls that says where the stations are."""
    trips: list[list[object]] = [["route_id", "service_id", "trip_id", "direction_id", "block_id"]]
    calls: list[list[object]] = [["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]]
    for line, outward, minute in pattern:
        stops = [visit for visit in visits_of(line, outward) if visit.stops]
        for run, (hour, lag) in enumerate(product(line.hours, range(0, HOUR, line.interval))):
            train = f"{line.name} {line.first_number + 2 * run + 2 - outward}"
            trips.append([line.name, "day", train, int(not outward), f"{line.name}-{run + 1}"])
            for number, stop in enumerate(stops, start=1):
                times = (hour * HOUR + lag + minute + time for time in (stop.arrival, stop.departure))
                calls.append(
                    [
                        train,
                        *(clock(round(60 * time), hour_digits=2) for time in times),
                        _stop_id(stop),
                        number,
                    ]
                )
    return {
        "agency": [
            ["agency_name", "agency_url", "agency_timezone"],
            ["Alderwick Rail", "https://example.org", "UTC"],
        ],
        "calendar_dates": [["service_id", "date", "exception_type"], ["day", DATE, 1]],
        "routes": [
            ["route_id", "route_short_name", "route_type"],
            *([line.name, line.name, 2] for line in LINES),
        ],
        "stops": list(_stops()),
        "trips": trips,
        "stop_times": calls,
    }


def _stop_id(visit: Visit) -> str:
    return f"{visit.station} {visit.platform}"


def _stops() -> Iterator[list[object]]:
    yield ["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type", "parent_station", "platform_code"]
    visits = [
        visit for line in LINES for way in (True, False) for visit in visits_of(line, way) if visit.stops
    ]
    for name, (east, north) in STATIONS.items():
        position = [f"{1 + km / KM_PER_DEGREE:.5f}" for km in (north, east)]
        yield [name, name, *position, 1, "", ""]
        for platform, stop_id in sorted(
            {(one.platform, _stop_id(one)) for one in visits if one.station == name}
        ):
            yield [stop_id, name, *position, 0, name, platform]


def _stretches() -> Iterator[list[str | int]]:
    ends = dict.fromkeys(pair for line in LINES for pair in pairwise(line.way))
    yield ["from", "to", "tracks"]
    yield from ([*pair, 1 if set(pair) == SINGLE_TRACK else 2] for pair in ends)


def _write(path: Path, rows: Iterable[Iterable[object]]) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
