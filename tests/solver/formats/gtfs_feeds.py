"""Small GTFS feeds for tests."""

import random

from tests.solver.formats.gtfs_rules import WEEKDAYS, seconds

MONDAY, SATURDAY = "2026-05-04", "2026-05-09"
CALENDAR = f"""service_id,{",".join(WEEKDAYS)},start_date,end_date
daily,1,1,1,1,1,1,1,20260504,20260531
weekday,1,1,1,1,1,0,0,20260504,20260531
weekend,0,0,0,0,0,1,1,20260504,20260531
"""
STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Ash,47.0,8.0,
B,Birch,47.1,8.0,station
C,Cedar,47.2,8.0,
D,Dell,47.3,8.0,
E,Birch,47.1,8.0,station
station,Birch,47.1,8.0,
"""
ROUTES = "route_id,route_short_name,route_type\nred,R,2\nblue,,1\nbus,99,3\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"


def clock(time):
    return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"


def trip(name, departure, stops="ABC", *, service="daily", route="red", block="", run=300, dwell=60):
    """Its row of trips.txt and its rows of stop_times.txt. It waits at every stop but the first and last."""
    time, rows = seconds(departure) if isinstance(departure, str) else departure, ""
    for sequence, stop in enumerate(stops, 1):
        leaves = time + (dwell if 1 < sequence < len(stops) else 0)
        rows += f"{name},{clock(time)},{clock(leaves)},{stop},{sequence}\n"
        time = leaves + run
    return f"{route},{service},{name},{block}\n", rows


def write_feed(folder, *trips, **files):
    """A keyword replaces the file of that name, and None leaves it out."""
    folder.mkdir(exist_ok=True)
    standard = {"calendar": CALENDAR, "stops": STOPS, "routes": ROUTES}
    standard["trips"] = "route_id,service_id,trip_id,block_id\n" + "".join(row for row, _ in trips)
    standard["stop_times"] = STOP_TIMES + "".join(rows for _, rows in trips)
    for name, text in (standard | files).items():
        if text is not None:
            (folder / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def crowded_feed(folder, seed, trips=14):
    """Trips of three services close together on both sides of midnight, some of them in conflict."""
    draw = random.Random(seed)
    rows = [
        trip(
            f"t{number}",
            draw.choice([0, 86400]) + 30 * draw.randrange(10 * trips),
            draw.choice(["ABCD", "ABCD", "BCD", "EBC", "ABC"]),
            service=draw.choice(["daily", "weekday", "weekend"]) if number else "daily",
            run=draw.choice([120, 300]),
            dwell=draw.choice([0, 60]),
        )
        for number in range(trips)
    ]
    return write_feed(folder, *rows)
