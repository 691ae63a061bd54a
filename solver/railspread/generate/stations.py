"""A city's central trunk: two large stations, joined by tracks that alternate in direction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random

from railspread.errors import InputError
from railspread.generate.assembly import Row, Train, arrival, assemble, departure
from railspread.generate.placement import Bookings
from railspread.generate.services import (
    EXIT,
    ORIGIN,
    Section,
    Service,
    platform_name,
    require_whole,
    throat,
)
from railspread.model import Instance

PERIOD = 3600
TRAINS_FOR_TWO_TRACKS = 27
PLATFORMS_FOR_A_TRACK = 3
TRUNK_BLOCK_TIMES = (45, 60, 45)
APPROACH_TIME = 50
LEAST_DWELL, PLANNED_DWELL, GREATEST_DWELL = 60, 75, 150
ATTEMPTS = 20


def station(seed: int = 0, *, trains: int = 80) -> Instance:
    """A station area with this many trains in a period of one hour. Its tracks grow with the trains."""
    require_whole("seed", seed, 0, 2**63 - 1)
    require_whole("trains", trains, 1, 1000)
    random = Random(seed)
    for _ in range(ATTEMPTS):
        if services := _fill_hour(trains, random):
            runs = [Train(name, k, 0) for k, name in enumerate(services)]
            return assemble(f"station-{seed}", list(services.values()), runs, points=_points, period=PERIOD)
    raise InputError(f"seed {seed}: no room was found for {trains} trains; try another seed")


def _fill_hour(trains: int, random: Random) -> dict[str, Service] | None:
    """Lines that run twice an hour in each direction, by train name. None if a train finds no room."""
    track_pairs = math.ceil(trains / TRAINS_FOR_TWO_TRACKS)
    # Fewer trains than the tracks could take are bunched, so that a small area is tight too.
    busy = PERIOD // 2 * trains // (track_pairs * TRAINS_FOR_TWO_TRACKS)
    bookings, services = Bookings(PERIOD), {}
    for k in range(trains):
        line, northbound, half = k // 4, k % 4 < 2, k % 2
        if half == 0:
            wanted = random.randrange(busy)
        track = 2 * (line % track_pairs) + northbound
        service = Service(f"S{line + 1}", sections=list(_route_graph(track, 2 * track_pairs, random)))
        if not bookings.place(service, wanted + half * PERIOD // 2):
            return None
        services[f"{service.line}{'n' if northbound else 's'}{half + 1}"] = service
    return services


def _route_graph(usual_track: int, track_count: int, random: Random) -> Iterator[Section]:
    """From the approach over any platform near one of two trunk tracks, and likewise out again."""
    first, second = ("South", "North") if usual_track % 2 else ("North", "South")
    spare = [track for track in (usual_track - 2, usual_track + 2) if 0 <= track < track_count]
    tracks = [usual_track, *random.sample(spare, min(1, len(spare)))]
    approach = _position(usual_track)
    yield _block(f"{first} approach {usual_track + 1}", ORIGIN, f"{first} signal", APPROACH_TIME)
    for track in tracks:
        for platform in _platforms_near(track, track_count, random):
            before, after = _platform_ends(first, platform)
            yield throat(f"{first} outer", approach, platform, f"{first} signal", before)
            yield _stop(first, platform)
            yield throat(f"{first} inner", platform, _position(track), after, f"trunk {track + 1} signal 0")
        for k, duration in enumerate(TRUNK_BLOCK_TIMES):
            trunk = f"trunk {track + 1}"
            yield _block(f"{trunk} block {k + 1}", f"{trunk} signal {k}", f"{trunk} signal {k + 1}", duration)
        trunk_end = f"trunk {track + 1} signal {len(TRUNK_BLOCK_TIMES)}"
        for platform in _platforms_near(track, track_count, random):
            before, after = _platform_ends(second, platform)
            yield throat(f"{second} inner", _position(track), platform, trunk_end, before)
            yield _stop(second, platform)
            yield throat(f"{second} outer", platform, approach, after, f"{second} signal")
    yield _block(f"{second} approach {usual_track + 1}", f"{second} signal", EXIT, APPROACH_TIME)


def _position(track: int) -> int:
    """The platform that lies straight ahead of a track."""
    return PLATFORMS_FOR_A_TRACK * track + 1


def _platforms_near(track: int, track_count: int, random: Random) -> list[int]:
    """The track's own platforms, and the next one on either side, which the opposite direction uses too."""
    ahead = _position(track)
    near = [p for p in range(ahead - 2, ahead + 3) if 0 <= p < PLATFORMS_FOR_A_TRACK * track_count]
    return sorted(near, key=lambda platform: random.random() + 0.7 * (abs(platform - ahead) > 1))


def _platform_ends(name: str, platform: int) -> tuple[str, str]:
    return f"{platform_name(name, platform)} in", f"{platform_name(name, platform)} out"


def _block(name: str, from_node: str, to_node: str, duration: int) -> Section:
    return Section(name, from_node, to_node, (name,), duration, duration, duration)


def _stop(name: str, platform: int) -> Section:
    resource, ends = platform_name(name, platform), _platform_ends(name, platform)
    return Section(resource, *ends, (resource,), LEAST_DWELL, PLANNED_DWELL, GREATEST_DWELL, name, 15)


def _points(service: Service) -> Iterator[Row]:
    for section, _, _ in service.run:
        if section.station:
            yield {"point": arrival(section.station)}
            yield {"point": departure(section.station)}
