"""The invented railway of `region`: its stations, its lines, and how long their trains take."""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

STATIONS = {
    "Saltmere": (0.0, 0.0),
    "Tern Sands": (4.5, 2.5),
    "Oxbarrow": (11.0, 4.0),
    "Wendle Park": (16.5, 4.5),
    "Alderwick Central": (20.0, 5.5),
    "Foundry Lane": (23.0, 6.0),
    "Kestrel Junction": (28.5, 7.5),
    "Hollin Green": (35.0, 6.0),
    "Brackenmoor": (43.5, 5.0),
    "Eastholt": (52.0, 6.5),
    "Fennel Bridge": (32.0, 12.5),
    "Larkmead": (34.5, 19.0),
    "Highcrag": (35.5, 27.0),
}
"""Kilometres east and north."""
_NAMES = tuple(STATIONS)
MAIN_LINE, VALLEY_LINE = _NAMES[:10], (*_NAMES[:7], *_NAMES[10:])
SINGLE_TRACK = frozenset({"Larkmead", "Highcrag"})
"""The two ends of the one stretch that has it."""
KM_PER_MINUTE, BRAKING_AND_STARTING, DWELL = 2.0, 1.0, 1


class Line(NamedTuple):
    name: str
    first_number: int
    way: tuple[str, ...]
    skips: tuple[str, ...] = ()
    interval: int = 60
    hours: tuple[int, ...] = tuple(range(6, 22))


def _from(first: str, last: str, stations: tuple[str, ...]) -> tuple[str, ...]:
    return stations[stations.index(first) : stations.index(last) + 1]


_HALTS = ("Tern Sands", "Wendle Park", "Foundry Lane", "Hollin Green")
LINES = (
    Line("IC", 100, MAIN_LINE, (*_HALTS, "Oxbarrow", "Brackenmoor")),
    Line("RE", 200, VALLEY_LINE, _HALTS),
    Line("S1", 1100, _from("Oxbarrow", "Eastholt", MAIN_LINE), interval=30),
    Line("S2", 1200, _from("Saltmere", "Larkmead", VALLEY_LINE), interval=30),
    Line("RB", 300, _from("Alderwick Central", "Highcrag", VALLEY_LINE)),
    Line(
        "PX", 900, _from("Alderwick Central", "Brackenmoor", MAIN_LINE), _HALTS, hours=(6, 7, 8, 16, 17, 18)
    ),
)


class Visit(NamedTuple):
    """In minutes from the first departure."""

    station: str
    platform: int
    arrival: float
    departure: float
    stops: bool


def visits_of(line: Line, outward: bool) -> list[Visit]:
    """Stops are at whole minutes. Passes are in proportion to the running times of a stopping train."""
    way = line.way if outward else line.way[::-1]
    stops = [at for at, station in enumerate(way) if station not in line.skips]
    visits = [Visit(way[0], _platform(line, way[0], outward), 0, 0, True)]
    for begin, end in pairwise(stops):
        leaves, run = visits[-1].departure, way[begin : end + 1]
        shares = list(accumulate(_minutes(pair) for pair in pairwise(run)))
        for station, share in zip(run[1:], shares, strict=True):
            time, is_stop = leaves + _minutes(run) * share / shares[-1], station == run[-1]
            dwell = DWELL * (is_stop and station != way[-1])
            visits.append(Visit(station, _platform(line, station, outward), time, time + dwell, is_stop))
    return visits


def _minutes(run: tuple[str, ...]) -> int:
    length = sum(math.dist(STATIONS[one], STATIONS[other]) for one, other in pairwise(run))
    return math.ceil(length / KM_PER_MINUTE + BRAKING_AND_STARTING)


def _platform(line: Line, station: str, outward: bool) -> int:
    """Each direction has a through platform, and each line that ends at a station a platform of its own."""
    ending = [each for each in LINES if station in (each.way[0], each.way[-1])]
    if line not in ending:
        return 1 if outward else 2
    return 1 + ending.index(line) + 2 * any(station in each.way[1:-1] for each in LINES)
