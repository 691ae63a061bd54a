"""Plain trains as a GTFS feed, so that the test code for feeds can judge the use of the tracks."""

import csv
import datetime
from typing import NamedTuple

from tests.solver.formats.gtfs_rules import verify_export


class Stop(NamedTuple):
    station: str
    platform: str
    arrival: int | None
    departure: int | None


class Run(NamedTuple):
    name: str
    dates: set[datetime.date]
    stops: list[Stop]


def verify_tracks(before, after, folder, **options):
    """Trains with the same stations are a line."""
    verify_export(_write(before, folder / "before"), _write(after, folder / "after"), **options)


def _write(runs, folder):
    lines = {run.name: " ".join(stop.station for stop in run.stops) for run in runs}
    places = {stop[:2] for run in runs for stop in run.stops}
    tables = {
        "routes": [("route_id", "route_type"), *((line, 2) for line in set(lines.values()))],
        "trips": [
            ("trip_id", "route_id", "service_id"),
            *((name, line, name) for name, line in lines.items()),
        ],
        "calendar_dates": [
            ("service_id", "date", "exception_type"),
            *((run.name, f"{date:%Y%m%d}", 1) for run in runs for date in run.dates),
        ],
        "stops": [
            ("stop_id", "parent_station", "platform_code"),
            *((f"{station} {platform}", station, platform) for station, platform in places),
        ],
        "stop_times": [
            ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"),
            *(
                (run.name, number, f"{stop.station} {stop.platform}", *map(_clock, stop[2:]))
                for run in runs
                for number, stop in enumerate(run.stops)
            ),
        ],
    }
    folder.mkdir()
    for name, rows in tables.items():
        with (folder / f"{name}.txt").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return folder


def _clock(time):
    return "" if time is None else f"{time // 3600}:{time // 60 % 60:02}:{time % 60:02}"
