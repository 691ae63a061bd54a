"""A whole day on a network: a half-hourly pattern, with extra trains in the peaks and freight between."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice
from random import Random
from typing import NamedTuple

from railspread.generate.assembly import Row, Train, arrival, assemble, departure
from railspread.generate.layout import cover_with_lines, lay_corridors
from railspread.generate.lines import BRANCH, FAST, FREIGHT, PEAK, STOPPING, Kind, route_graph
from railspread.generate.placement import Bookings
from railspread.generate.services import Service, require_whole
from railspread.model import Instance

CYCLE = 1800
FIRST_CYCLE = 11
"""The day begins at 5:30."""
PEAK_HOURS = (6, 7, 8, 16, 17, 18)
TRAINS_FOR_A_JUNCTION = 190
LEAST_TURNAROUND, LEAST_CONNECTION, LONGEST_CONNECTION = 300, 120, 480
EARLY_ALLOWED, LATE_ALLOWED = 120, 90


class _Link(NamedTuple):
    """From the arrival of one service at a station to the departure of another, `cycles` later."""

    kind: str
    from_service: int
    to_service: int
    station: str
    min_gap: int
    cycles: int


def network(trains: int, seed: int = 0) -> Instance:
    """A network whose area grows with the trains. With fewer than about 500, the day ends early."""
    require_whole("trains", trains, 1, 200_000)
    require_whole("seed", seed, 0, 2**63 - 1)
    random = Random(seed)
    # The grid's rim has fewer corridors than its middle, which the root makes up for.
    middle = trains / TRAINS_FOR_A_JUNCTION
    services, kinds = _plan_cycle(max(4, round(middle + middle**0.5)), random)
    day = list(islice(_trains_of_day(services, kinds), trains))
    links = [*_turnarounds(services, kinds), *_connections(services, kinds)]
    return assemble(
        f"network-{trains}-{seed}", services, day, points=_points, links=list(_link_rows(links, day))
    )


def _plan_cycle(junctions: int, random: Random) -> tuple[list[Service], list[Kind]]:
    """Each line's up service and then its down service. A line that finds no room is left out."""
    corridors = lay_corridors(junctions, random)
    bookings = Bookings(CYCLE)
    services: list[Service] = []
    kinds: list[Kind] = []
    for kind in (FAST, STOPPING, BRANCH, PEAK, FREIGHT):
        served = [corridor for corridor in corridors if corridor.single_track == (kind is BRANCH)]
        for number, line in enumerate(cover_with_lines(served, kind.corridors, random), 1):
            up, down = (
                Service(f"{kind.code}{number}", kind.weight, route_graph(line, kind, up=up))
                for up in (True, False)
            )
            if not bookings.place(up, random.randrange(CYCLE)):
                continue
            turned = up.run[-1].entry + LEAST_TURNAROUND + random.randrange(120)
            if bookings.place(down, turned % CYCLE):
                services += [up, down]
                kinds += [kind, kind]
    return services, kinds


def _trains_of_day(services: list[Service], kinds: list[Kind]) -> Iterator[Train]:
    for cycle in count(FIRST_CYCLE):
        in_peak = cycle // 2 % 24 in PEAK_HOURS
        for k, (service, kind) in enumerate(zip(services, kinds, strict=True)):
            if (kind is PEAK and not in_peak) or (kind is FREIGHT and (in_peak or (cycle + k // 2) % 2)):
                continue
            leaves = service.run[0].exit
            offset = (cycle - leaves // CYCLE) * CYCLE
            hour, minute = divmod((leaves + offset) // 60, 60)
            yield Train(f"{service.line} {'down' if k % 2 else 'up'} {hour:02}{minute:02}", k, offset)


def _next_departure(arrives: int, leaves: int, least: int) -> tuple[int, int]:
    """How many cycles later the first departure is that leaves enough time, and the time that it leaves."""
    cycles, spare = divmod(leaves - arrives - least, CYCLE)
    return -cycles, least + spare


def _turnarounds(services: list[Service], kinds: list[Kind]) -> Iterator[_Link]:
    for k in range(0, len(services), 2):
        last, first = services[k].run[-1], services[k + 1].run[0]
        if kinds[k] is not FREIGHT and last.section.station:
            cycles, _ = _next_departure(last.entry, first.exit, LEAST_TURNAROUND)
            yield _Link("turnaround", k, k + 1, last.section.station, LEAST_TURNAROUND, cycles)


def _connections(services: list[Service], kinds: list[Kind]) -> Iterator[_Link]:
    """From a fast train to the stopping and branch trains that start soon after it arrives."""
    starting: dict[str | None, list[int]] = {}
    for k, service in enumerate(services):
        if kinds[k] in (STOPPING, BRANCH):
            starting.setdefault(service.run[0].section.station, []).append(k)
    for k, service in enumerate(services):
        for section, arrives, _ in service.run[1:] if kinds[k] is FAST else ():
            for other in starting.get(section.station, ()):
                cycles, gap = _next_departure(arrives, services[other].run[0].exit, LEAST_CONNECTION)
                if gap <= LONGEST_CONNECTION and section.station:
                    yield _Link("connection", k, other, section.station, LEAST_CONNECTION, cycles)


def _link_rows(links: list[_Link], day: list[Train]) -> Iterator[Row]:
    names: dict[int, dict[int, str]] = {}
    for train in day:
        names.setdefault(train.service, {})[train.offset] = train.name
    for link in links:
        for offset, name in names.get(link.from_service, {}).items():
            if partner := names.get(link.to_service, {}).get(offset + link.cycles * CYCLE):
                yield {
                    "kind": link.kind,
                    "from_train": name,
                    "from_point": arrival(link.station),
                    "to_train": partner,
                    "to_point": departure(link.station),
                    "min_gap": link.min_gap,
                }


def _points(service: Service) -> Iterator[Row]:
    """A train may leave its origin only a little early, and is due at its terminus by a deadline."""
    free = {"earliest": None, "deadline": None, "lateness_weight": None}
    due = {"deadline": service.run[-1].entry + LATE_ALLOWED, "lateness_weight": service.weight / 60}
    for passage in service.run:
        if station := passage.section.station:
            leaving = {"earliest": passage.exit - EARLY_ALLOWED} if passage is service.run[0] else {}
            yield {"point": arrival(station), **free, **(due if passage is service.run[-1] else {})}
            yield {"point": departure(station), **free, **leaving}
