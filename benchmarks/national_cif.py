"""A generated national CIF file: the time and the memory that `railspread import` takes for it."""

from __future__ import annotations

import argparse
import datetime
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_table

FIRST_DAY, WEEKS = datetime.date(2026, 5, 18), 29
DATE = "2026-06-10"
TRAINS_A_CORRIDOR, CORRIDORS_A_HUB, POINTS = 200, 5, 60
WEEK = {"1111100": range(6, 24), "0000010": range(6, 23), "0000001": range(9, 21)}
"""Each kind of day has schedules of its own, in these hours."""


class Point(NamedTuple):
    name: str
    is_station: bool
    is_timed: bool
    """Every train lists it, even if it passes."""
    has_platforms: bool
    seconds: int
    """From the point before."""


class Service(NamedTuple):
    points: list[Point]
    stops: set[str]
    kind: str
    """Status and category."""
    track: str
    minutes: list[int]


class Train(NamedTuple):
    uid: str
    service: Service
    is_back: bool
    leaves: int


def national_cif(trains: int, seed: int = 0) -> Iterator[str]:
    """The records of a timetable with about so many trains on each weekday.

    Hubs are joined by corridors with fast and slow lines, a branch, and express, stopping, empty and freight
    trains. Single trains have overlays and cancellations, and each corridor has engineering works.
    """
    draw, count = random.Random(seed), max(trains // TRAINS_A_CORRIDOR, 1)
    hubs = [Point(f"HUB{hub}", True, True, True, 120) for hub in range(count // CORRIDORS_A_HUB + 2)]
    places, associations, schedules = {hub.name for hub in hubs}, list[str](), list[str]()
    uids = (f"{chr(65 + number // 100_000)}{number % 100_000:05}" for number in range(26 * 100_000))
    for corridor in range(count):
        hub = corridor // CORRIDORS_A_HUB
        services = _services(draw, corridor, hubs[hub], hubs[(hub + 1 + corridor % 3) % len(hubs)])
        places |= {point.name for service in services for point in service.points}
        works = draw.sample(range(WEEKS), 3)
        for days, hours in WEEK.items():
            for service in services:
                own = list(_trains(draw, service, hours, uids))
                associations += _next_workings(own, days) if service.track == "FL" else []
                for train in own:
                    schedules += _variants(draw, train, corridor, days, works)
    yield "HDTPS.UCFCATE.PD2605182005262201DFTTISW       FA180526180527"
    yield from (f"TI{place:7}00000000A{place + ' JUNCTION':26}" for place in sorted(places))
    yield from associations
    yield from schedules
    yield "ZZ"


def _points(draw: random.Random, prefix: str, count: int) -> list[Point]:
    points = []
    for number in range(count):
        is_station = number % 3 == 2
        is_timed = number % 9 == 2 or (not is_station and draw.random() < 0.55)
        has_platforms = is_station and draw.random() < 0.75
        points.append(
            Point(f"{prefix}{number}", is_station, is_timed, has_platforms, draw.choice((60, 90, 120)))
        )
    return points


def _services(draw: random.Random, corridor: int, hub: Point, far_hub: Point) -> list[Service]:
    main, branch = _points(draw, f"C{corridor}M", POINTS), _points(draw, f"C{corridor}B", 15)

    def service(points: list[Point], every: int, kind: str, track: str, an_hour: int) -> Service:
        stops = {point.name for point in [point for point in points if point.is_station][::every]}
        first = draw.randrange(60)
        return Service(points, stops, kind, track, [first + 30 * turn for turn in range(an_hour)])

    return [
        service([hub, *main, far_hub], 6, "PXX", "FL", 1),
        service([hub, *main[:24]], 1, "POO", "SL", 2),
        service([hub, *main[:12], *branch], 1, "POO", "SL", 1),
        service(main[20:57], 1, "POO", "", 1),
        service(main[3:], 99, "F  ", "SL", 0),
        service([hub, *main[:7]], 99, "PEE", "", 0),
    ]


def _trains(draw: random.Random, service: Service, hours: range, uids: Iterator[str]) -> Iterator[Train]:
    """Trains without a pattern run at any time of day or night."""
    for is_back in (False, True):
        leaving = [
            3600 * hour + 60 * ((minute + 17 * is_back) % 60) for hour in hours for minute in service.minutes
        ]
        for leaves in leaving or [60 * draw.randrange(1440) for _ in range(len(hours) // 4 + 1)]:
            yield Train(next(uids), service, is_back, leaves)


def _next_workings(trains: list[Train], days: str) -> Iterator[str]:
    back = [train for train in trains if train.is_back]
    for train in (train for train in trains if not train.is_back):
        arrives = train.leaves + sum(point.seconds + 30 for point in train.service.points)
        if other := next((other for other in back if other.leaves > arrives), None):
            place = train.service.points[-1].name
            yield f"AAN{train.uid}{other.uid}{_dates(0, WEEKS)}{days}NPS{place:7}  TO".ljust(79) + "P"


def _dates(week: int, weeks: int) -> str:
    days = (7 * week, 7 * (week + weeks) - 1)
    return "".join(f"{FIRST_DAY + datetime.timedelta(day):%y%m%d}" for day in days)


def _variants(draw: random.Random, train: Train, corridor: int, days: str, works: list[int]) -> Iterator[str]:
    def head(dates: str, on: str, stp: str) -> str:
        kind = train.service.kind
        return f"BSN{train.uid}{dates}{on} {kind}2A00    1{22000000 + corridor} EMU    100".ljust(79) + stp

    def schedule(dates: str, on: str, stp: str, shift: int) -> Iterator[str]:
        yield head(dates, on, stp)
        yield f"BX         {chr(65 + corridor // CORRIDORS_A_HUB % 26)}RY"
        yield from _locations(train, corridor, (train.leaves + shift) % 86400)

    yield from schedule(_dates(0, WEEKS), days, "P", 0)
    if days == "0000001" or not 7 * 3600 < train.leaves < 22 * 3600:
        yield from schedule(_dates(works[0], 1), days, "O", 300)
        yield head(_dates(works[1], 1), days, "C")
    elif draw.random() < 0.2:
        some_days = "".join(day if draw.random() < 0.6 else "0" for day in days)
        dates = _dates(draw.randrange(WEEKS - 2), draw.randint(1, 3))
        yield from schedule(dates, some_days if "1" in some_days else days, "O", 60 * draw.randint(-3, 3))


def _locations(train: Train, corridor: int, now: int) -> Iterator[str]:
    service = train.service
    points = service.points[:: -1 if train.is_back else 1]
    is_public = service.kind in ("PXX", "POO")
    for row, point in enumerate(points):
        now += (points[row - 1] if train.is_back else point).seconds * (row > 0)
        platform = str(1 + train.is_back + 2 * (service.track == "FL")) * point.has_platforms
        if point.name.startswith("HUB"):
            platform = str(
                1 + corridor % CORRIDORS_A_HUB * 4 + train.leaves // 1800 % 2 + 2 * (service.track == "FL")
            )
        track = service.track * (point.is_timed and row % 2 == 0)
        public = _clock(now)[:4] if is_public else "0000"
        if row == 0:
            yield f"LO{point.name:8}{_clock(now)}{public}{platform:3}{track:3}    TB"
        elif row == len(points) - 1:
            yield f"LT{point.name:8}{_clock(now)}{public}{platform:3}   TF"
        elif point.name in service.stops:
            times = f"{_clock(now + 30)}{_clock(now + 60)}     {public}{public}"
            yield f"LI{point.name:8}{times}{platform:3}{track:3}   {'T' if is_public else 'OP'}"
            now += 60
        elif point.is_timed:
            allowance = "1 " * (row % 11 == 0)
            yield f"LI{point.name:8}{'':10}{_clock(now)}00000000{platform:3}{track:3}{'':17}{allowance}"
            now += 60 * bool(allowance)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}{seconds // 60 % 60:02}{'H' if seconds % 60 else ' '}"


def write_cif(path: Path, trains: int) -> int:
    """Gives the number of schedules."""
    schedules = 0
    with path.open("w", newline="") as file:
        for record in national_cif(trains):
            schedules += record.startswith("BS")
            file.write(f"{record:80}\r\n")
    return schedules


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=25_000, help="on a weekday")
    parser.add_argument("--quick", action="store_true", help="1,000 trains")
    options = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "national.cif")
        schedules = write_cif(file, 1000 if options.quick else options.trains)
        words = ["import", str(file), "--date", DATE, "--json", "--out", str(Path(scratch, "national"))]
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "railspread_cli", *words], stdout=subprocess.PIPE
        ) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit("the import failed")
        seconds, sizes = time.perf_counter() - began, json.loads(output)
        peak = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        row = [sizes["trains"], schedules, file.stat().st_size / 2**20, sizes["sections"], seconds, peak]
    header = ["Trains on the date", "Schedules", "File (MiB)", "Sections", "Import (s)", "Peak (MiB)"]
    print_table("A generated national CIF file", header, [row])


if __name__ == "__main__":
    main()
