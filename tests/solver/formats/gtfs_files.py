"""A GTFS feed and its export as plain trips. It uses nothing of railspread.

A set of dates is a number with a bit for each day. Times come in pairs, the source's and the export's.
"""

import csv
import datetime
import functools
import io
import statistics
import zipfile
import zoneinfo
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, combinations, pairwise

DAY = 86400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
METRO = {1, 12, *range(400, 406)}
RAIL = {0, 2, 5, *METRO, *range(100, 118), *range(900, 907)}
OLD, NEW = 0, 1
# A chain of stops that takes this many times as long as a run is another way round, as on a ring.
DETOUR = 2.5
# The same, if a train makes the run and goes straight on into the chain.
RING = 1.5


def files_of(path):
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir()}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(files, name):
    """A column that the file lacks reads as empty."""
    text = io.StringIO(files.get(name, b"").decode("utf-8-sig"), newline="")
    return (defaultdict(str, row) for row in csv.DictReader(text, restval=""))


@functools.cache
def seconds(text):
    if not text.strip():
        return None
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def ordinal(text):
    return datetime.date.fromisoformat(text).toordinal()


def calls_of(files):
    """{trip: [(sequence, stop, arrival, departure), ...]} in running order."""
    calls = defaultdict(list)
    for row in rows_of(files, "stop_times.txt"):
        times = seconds(row["arrival_time"]), seconds(row["departure_time"])
        calls[row["trip_id"]].append((int(row["stop_sequence"]), row["stop_id"], *times))
    return {trip: sorted(own) for trip, own in calls.items()}


@dataclass(eq=False, slots=True)
class Trip:
    name: str
    line: str
    block: str
    mode: int
    dates: int
    calls: list = field(default_factory=list)
    visits: list = field(default_factory=list)  # the calls, and the stations skipped between them


@dataclass(eq=False, slots=True)
class Visit:
    trip: Trip
    station: str
    arrival: tuple
    departure: tuple
    estimated: bool = True
    stop: str = ""
    platform: str = ""
    previous: "Visit" = None
    next: "Visit" = None

    @property
    def came_from(self):
        return self.previous.station if self.previous else ""

    @property
    def goes_to(self):
        return self.next.station if self.next else ""


class Feeds:
    def __init__(self, before, after):
        self.first_date, services, self._day_lengths = _calendar(before)
        self.trips = _trips(before, after, services)
        self.trains = [trip for trip in self.trips if trip.mode in RAIL]
        self._end = max(trip.calls[-1].departure[OLD] for trip in self.trips) + 3600
        chains = _Chains(self.trains)
        for trip in self.trips:
            trip.visits = chains.visits(trip) if trip.mode in RAIL else trip.calls
            for one, other in pairwise(trip.visits):
                one.next, other.previous = other, one

    def days(self, dates, time):
        """(lag, dates): a time on its own dates, and as the days before see it if trains still run then."""
        yield 0, dates
        for length, days in self._day_lengths.items():
            if time + length <= self._end and (before := dates >> 1 & days):
                yield length, before

    def bit(self, date):
        return 1 << ordinal(date) - self.first_date

    def date(self, dates):
        """The first of them."""
        return datetime.date.fromordinal(self.first_date + (dates & -dates).bit_length() - 1).isoformat()


def _calendar(files):
    """The first date, the dates of each service, and the dates by the time from their noon to the next."""
    running = defaultdict(set)
    for row in rows_of(files, "calendar.txt"):
        days = range(ordinal(row["start_date"]), ordinal(row["end_date"]) + 1)
        running[row["service_id"]] |= {day for day in days if row[WEEKDAYS[(day - 1) % 7]] == "1"}
    for row in rows_of(files, "calendar_dates.txt"):
        change = set.add if row["exception_type"] == "1" else set.discard
        change(running[row["service_id"]], ordinal(row["date"]))
    every = set().union(*running.values())
    first, lengths = min(every), defaultdict(int)
    zone = zoneinfo.ZoneInfo(next((row["agency_timezone"] for row in rows_of(files, "agency.txt")), "UTC"))
    for day in every:
        noons = [datetime.datetime.fromordinal(each).replace(hour=12, tzinfo=zone) for each in (day, day + 1)]
        lengths[int(noons[1].timestamp() - noons[0].timestamp())] |= 1 << day - first
    return first, {name: sum(1 << day - first for day in days) for name, days in running.items()}, lengths


def _trips(before, after, services):
    stops = defaultdict(
        lambda: defaultdict(str), {row["stop_id"]: row for row in rows_of(before, "stops.txt")}
    )
    modes = {row["route_id"]: int(row["route_type"]) for row in rows_of(before, "routes.txt")}
    listed = {row["trip_id"]: row for row in rows_of(before, "trips.txt")}
    old, new = _runs(before), _runs(after)
    assert old.keys() == new.keys(), "the feeds have other trips"
    used = {call[0] for calls in old.values() for call in calls}
    siblings = Counter(stops[stop]["parent_station"] for stop in used)
    trips = []
    for run, calls in old.items():
        row = listed[run[0]]
        line, dates = row["route_id"], services.get(row["service_id"], 0)
        trips.append(trip := Trip(run[0], line, row["block_id"], modes[line], dates))
        for (stop, arrival, departure, blank), (_, *times, _) in zip(calls, new[run], strict=True):
            parent = stops[stop]["parent_station"]
            # An only child is its whole station, and a metro's is one direction of several tracks.
            known = stops[stop]["platform_code"] or (
                parent and siblings[parent] > 1 and trip.mode not in METRO
            )
            both = (arrival, times[0]), (departure, times[1])
            trip.calls.append(Visit(trip, parent or stop, *both, blank, stop, stop if known else ""))
    return trips


def _runs(files):
    """{(trip, run): [(stop, arrival, departure, estimated), ...]}. Only frequencies give several runs."""
    starts, runs = defaultdict(list), {}
    for row in rows_of(files, "frequencies.txt"):
        begin, end = seconds(row["start_time"]), seconds(row["end_time"])
        starts[row["trip_id"]] += range(begin, end, int(row["headway_secs"]))
    for trip, listed in calls_of(files).items():
        calls = _with_every_time(listed)
        for number, start in enumerate(starts.get(trip, [calls[0][2]])):
            lag = start - calls[0][2]
            runs[trip, number] = [(stop, one + lag, other + lag, blank) for stop, one, other, blank in calls]
    return runs


def _with_every_time(listed):
    """Blank times are spread evenly, and a time that falls by over half a day has passed midnight."""
    calls, blank, last = [], [], 0
    for _, stop, *given in listed:
        if not (given := [time for time in given if time is not None]):
            blank.append(stop)
            continue
        arrival, departure = (time + DAY * (time < last - DAY / 2) for time in (given[0], given[-1]))
        for count, passed in enumerate(blank if calls else [], 1):
            time = last + (arrival - last) * count / (len(blank) + 1)
            calls.append((passed, time, time, True))
        calls.append((stop, arrival, departure, False))
        blank, last = [], departure
    return calls


class _Chains:
    """Between two stations, the longest row of others at which some train calls."""

    def __init__(self, trains):
        times = defaultdict(list)
        for one, other in (pair for trip in trains for pair in pairwise(trip.calls)):
            for hop in (one.station, other.station), (other.station, one.station):
                times[hop].append(other.arrival[OLD] - one.departure[OLD])
        self._usual = {hop: max(statistics.median(own), 1) for hop, own in times.items()}
        self._longest = {}
        patterns = {tuple(call.station for call in trip.calls) for trip in trains}
        patterns |= {pattern[::-1] for pattern in patterns}
        self._turns = {pattern[at : at + 3] for pattern in patterns for at in range(len(pattern))}
        for pattern in sorted(patterns):
            self._note(pattern)
        self._skipped = {hop: self._shares(self._refined(hop, set(hop))) for hop in self._longest}

    def _reached(self, stations):
        return list(accumulate((self._usual[hop] for hop in pairwise(stations)), initial=0))

    def _note(self, pattern):
        reached = self._reached(pattern)
        for first, last in combinations(range(len(pattern)), 2):
            hop = pattern[first], pattern[last]
            goes_round = {(*hop, pattern[last - 1]), (pattern[first + 1], *hop)} & self._turns
            if reached[last] - reached[first] <= (RING if goes_round else DETOUR) * self._usual.get(hop, -1):
                chain = pattern[first : last + 1]
                if len(set(chain)) == len(chain) > len(self._longest.get(hop, hop)):
                    self._longest[hop] = chain

    def _refined(self, hop, seen):
        chain = self._longest.get(hop, hop)
        if len(chain) == 2 or seen.intersection(chain[1:-1]):
            return hop
        seen.update(chain)
        return hop[:1] + tuple(
            station for part in pairwise(chain) for station in self._refined(part, seen)[1:]
        )

    def _shares(self, chain):
        reached = self._reached(chain)
        return [(station, time / reached[-1]) for station, time in zip(chain, reached, strict=True)][1:-1]

    def visits(self, trip):
        visits = trip.calls[:1]
        for one, other in pairwise(trip.calls):
            for station, share in self._skipped.get((one.station, other.station), ()):
                time = tuple(a + share * (b - a) for a, b in zip(one.departure, other.arrival, strict=True))
                visits.append(Visit(trip, station, time, time))
            visits.append(other)
        return visits
