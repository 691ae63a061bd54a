"""The kinds of line in a generated network, and the route graph of each along its corridors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railspread.generate.layout import Corridor
from railspread.generate.services import EXIT, ORIGIN, Section, platform_name, throat

SUPPLEMENT = 0.06
SLOWEST = 1.4
DWELL_SLACK = 12
PASSING_TIME = 20


class Kind(NamedTuple):
    code: str
    corridors: int
    pace: float
    """Running time, against that of a stopping train."""
    stops_everywhere: bool
    longest_wait: int
    weight: float


FAST = Kind("IC", 3, 0.75, False, 90, 1.5)
STOPPING = Kind("R", 2, 1.0, True, 120, 1.0)
BRANCH = Kind("B", 1, 1.0, True, 300, 0.5)
PEAK = Kind("P", 2, 0.9, False, 180, 1.0)
FREIGHT = Kind("G", 3, 1.05, False, 420, 0.5)


class _Leg(NamedTuple):
    """A corridor in the direction of travel."""

    stations: tuple[str, ...]
    running_times: tuple[int, ...]
    position: int
    track: str


def route_graph(corridors: list[Corridor], kind: Kind, *, up: bool) -> list[Section]:
    legs = [_leg(corridor, up) for corridor in (corridors if up else reversed(corridors))]
    sections = list(_junction(None, legs[0], kind, up))
    for leg, onward in zip(legs, [*legs[1:], None], strict=True):
        for (here, there), running_time in zip(pairwise(leg.stations), leg.running_times, strict=True):
            if here != leg.stations[0]:
                sections += _wayside_station(here, leg, kind, up)
            sections += _open_line(here, there, round(running_time * kind.pace), leg.track)
        sections += _junction(leg, onward, kind, up)
    return sections


def _leg(corridor: Corridor, up: bool) -> _Leg:
    order = 1 if up else -1
    track = "single" if corridor.single_track else "up" if up else "down"
    position = corridor.position + (0 if up or corridor.single_track else 2)
    return _Leg(corridor.stations[::order], corridor.running_times[::order], position, track)


def _running(name: str, from_node: str, to_node: str, resource: str, least: int) -> Section:
    planned = round(least * (1 + SUPPLEMENT))
    return Section(name, from_node, to_node, (resource,), least, planned, round(least * SLOWEST))


def _stop(station: str, platform: int, from_node: str, to_node: str, least: int, wait: int) -> Section:
    name, planned = platform_name(station, platform), least + DWELL_SLACK
    return Section(name, from_node, to_node, (name,), least, planned, planned + wait + 120, station, wait)


def _open_line(here: str, there: str, running_time: int, track: str) -> Iterator[Section]:
    """Two blocks. On single track they are one resource, since opposing trains cannot meet between them."""
    nodes = (f"{here} out", f"{here}-{there} signal", f"{there} in")
    for k, (from_node, to_node) in enumerate(pairwise(nodes)):
        name = f"{here}-{there} block {k + 1}"
        resource = "-".join(sorted((here, there))) + " single track" if track == "single" else name
        yield _running(name, from_node, to_node, resource, running_time // 2)


def _wayside_station(name: str, leg: _Leg, kind: Kind, up: bool) -> Iterator[Section]:
    """A platform for each direction. In the loops of a single track, a train may take either."""
    usual, ends = int(not up), (f"{name} in", f"{name} out")
    if not kind.stops_everywhere:
        yield _running(f"{name} passing", *ends, platform_name(name, usual), PASSING_TIME)
    elif leg.track == "single":
        yield from (_stop(name, platform, *ends, 30, kind.longest_wait) for platform in (usual, 1 - usual))
    else:
        yield _stop(name, usual, *ends, 30, 0)


def _junction(inward: _Leg | None, onward: _Leg | None, kind: Kind, up: bool) -> Iterator[Section]:
    """Two platforms to choose from. A line begins and ends at its platform."""
    leg = inward or onward
    assert leg is not None
    name = leg.stations[-1 if inward else 0]
    way_in, way_out = (f"{name} west", f"{name} east") if up else (f"{name} east", f"{name} west")
    # A branch line has bay platforms beyond those of the main lines.
    first = leg.position + 2 * (leg.track == "single")
    for platform in (first, first + 1):
        before = f"{platform_name(name, platform)} in" if inward else ORIGIN
        after = f"{platform_name(name, platform)} out" if onward else EXIT
        if inward:
            yield throat(way_in, inward.position, platform, f"{name} in", before)
        yield _stop(name, platform, before, after, 60, kind.longest_wait if inward and onward else 0)
        if onward:
            yield throat(way_out, platform, onward.position, after, f"{name} out")
