"""Small GTFS feeds for tests, and two ways to move their trips."""

import random
from typing import NamedTuple

from railspread import solve
from railspread.checker import broken_promises
from railspread.formats import export, read
from railspread.model import Timetable
from railspread.settings import Settings
from tests.solver.formats.gtfs_files import WEEKDAYS, seconds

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
AGENCY = "agency_name,agency_timezone\nRail,Europe/Berlin\n"
TRANSFERS = "from_stop_id,to_stop_id,from_route_id,to_route_id,"
TRANSFERS += "from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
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


class Run(NamedTuple):
    name: str
    calls: list  # (stop, arrival, departure)
    route: str
    block: str = ""
    service: str = "daily"


def run(name, calls, route="R", block="", service="daily"):
    """Calls are written as "A 8:00, B.1 8:04-8:05:30". B.1 is a platform of B."""
    found = []
    for stop, times in map(str.split, calls.split(",")):
        both = [seconds(time + ":00" * (time.count(":") == 1)) for time in times.split("-")]
        found.append((stop, both[0], both[-1]))
    return Run(name, found, route, block, service)


def moved(runs, shifts):
    return [
        each._replace(
            calls=[
                (stop, *(time + shifts.get(each.name, 0) for time in times)) for stop, *times in each.calls
            ]
        )
        for each in runs
    ]


def write_runs(folder, runs, links=(), *, mode=2, places=None, **files):
    """`links` are rows of transfers.txt. `places` gives stations their kilometres north and east."""
    used = {stop for each in runs for stop, *_ in each.calls}
    stops = "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code\n"
    for stop in sorted(used | {stop.partition(".")[0] for stop in used}):
        station, _, code = stop.partition(".")
        where = ",".join(str(1 + km / 111) for km in places[station]) if places else ","
        stops += f"{stop},{station},{where},{station if code else ''},{code}\n"
    routes = "".join(
        f"{route},{3 if route == 'bus' else mode}\n" for route in sorted({each.route for each in runs})
    )
    standard = {"stops": stops, "routes": "route_id,route_type\n" + routes, "agency": AGENCY}
    if links:
        standard["transfers"] = TRANSFERS + "".join(f"{row}\n" for row in links)
    trips = [
        (
            f"{each.route},{each.service},{each.name},{each.block}\n",
            "".join(
                f"{each.name},{clock(arrival)},{clock(departure)},{stop},{number}\n"
                for number, (stop, arrival, departure) in enumerate(each.calls, 1)
            ),
        )
        for each in runs
    ]
    return write_feed(folder, *trips, **standard | files)


def solved(feed, out, *, seed=0, iterations=200, objective="spread", patterns="free", **options):
    instance = read(feed, **options)
    settings = Settings(iterations=iterations, workers=1, seed=seed, objective=objective, patterns=patterns)
    result = solve(instance, settings)
    export(instance, result.timetable, out)
    return result


def random_walk(instance, draw, moves):
    """Moves the head or the whole of random trips, or of several, wherever the checker has no objection.

    Unlike the search, it has no wish to keep trains apart, so it finds whatever the instance fails to forbid.
    """
    timetable = instance.start
    for _ in range(moves):
        entry, exit_ = timetable.entry.copy(), timetable.exit.copy()
        shift = draw.choice([-1, 1]) * draw.choice([draw.randint(1, 120), 30, 60, 180])
        for train in {draw.randrange(instance.train_count) for _ in range(draw.choice([1, 1, 2, 3]))}:
            first, beyond = timetable.first[train : train + 2]
            cut = draw.choice([beyond, beyond, draw.randrange(first, beyond)])
            entry[first : min(cut + 1, beyond)] += shift
            exit_[first:cut] += shift
        tried = Timetable(timetable.first, timetable.section, entry, exit_)
        if not broken_promises(instance, instance.start, tried):
            timetable = tried
    return timetable
