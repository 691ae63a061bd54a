"""The inferred rules of a GTFS feed, applied to its files alone. It uses nothing of railspread."""

import csv
import datetime
import functools
import io
import itertools
import zipfile
from collections import defaultdict

DAY = 86400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def files_of(path):
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir()}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(files, name):
    return csv.DictReader(io.StringIO(files.get(name, b"").decode("utf-8-sig"), newline=""))


@functools.cache
def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def ordinal(text):
    return datetime.date.fromisoformat(text).toordinal()


def dates_of_services(files):
    dates = defaultdict(set)
    for row in rows_of(files, "calendar.txt"):
        days = range(ordinal(row["start_date"]), ordinal(row["end_date"]) + 1)
        dates[row["service_id"]] = {day for day in days if row[WEEKDAYS[(day - 1) % 7]] == "1"}
    for row in rows_of(files, "calendar_dates.txt"):
        change = set.add if row["exception_type"] == "1" else set.discard
        change(dates[row["service_id"]], ordinal(row["date"]))
    return dates


def calls_of(files):
    """{trip: [(sequence, stop, arrival, departure), ...]} in running order."""
    calls = defaultdict(list)
    for row in rows_of(files, "stop_times.txt"):
        times = seconds(row["arrival_time"]), seconds(row["departure_time"])
        calls[row["trip_id"]].append((int(row["stop_sequence"]), row["stop_id"], *times))
    return {trip: sorted(own) for trip, own in calls.items()}


def gaps(files, headway=90, below=0, date=None):
    """{(trip, trip, days apart, resource): gap} for the gaps below a bound, on every date or on one."""
    dates = dates_of_services(files)
    rail = {row["route_id"] for row in rows_of(files, "routes.txt") if row["route_type"] in ("0", "1", "2")}
    service = {
        row["trip_id"]: row["service_id"] for row in rows_of(files, "trips.txt") if row["route_id"] in rail
    }
    if date:
        service = {trip: own for trip, own in service.items() if ordinal(date) in dates[own]}
    meet = functools.cache(lambda one, other, apart: any(day + apart in dates[other] for day in dates[one]))
    calls = {trip: own for trip, own in calls_of(files).items() if trip in service}
    latest = max(own[-1][3] for own in calls.values()) + headway + below
    spans = defaultdict(list)
    for (trip, own), day in itertools.product(calls.items(), [0] if date else [0, 1]):
        for (_, here, _, leaves), (_, there, arrives, goes_on) in itertools.pairwise(own):
            if (lag := day * DAY) + leaves <= latest:
                spans["leave", here, there].append((lag + leaves, lag + leaves + headway, trip, day))
                spans["reach", here, there].append((lag + arrives, lag + goes_on + headway, trip, day))
                spans["hop", here, there].append((lag + leaves, lag + arrives, trip, day))
    found = {}
    for resource, held in spans.items():
        for one, other, apart, gap in _close_pairs(sorted(held), resource[0] == "hop", below):
            if one != other and meet(service[one], service[other], apart):
                key = (*min((one, other, apart), (other, one, -apart)), resource)
                found[key] = min(gap, found.get(key, gap))
    return found


def _close_pairs(held, is_hop, below):
    for place, (start, end, one, day) in enumerate(held):
        for later in range(place + 1, len(held)):
            other_start, other_end, other, other_day = held[later]
            if other_start >= end + below:
                break
            if is_hop:
                gap = max(start - other_start, other_end - end)
            else:
                gap = max(other_start - end, start - other_end)
            if gap < (0 if is_hop else below):
                yield one, other, other_day - day, gap


def verify_export(source, exported, *, headway=90, max_shift=180, supplement=0.0, step=1):
    """Fails an assertion unless only times changed, within their bounds, and no date has a worse conflict."""
    before, after = files_of(source), files_of(exported)
    assert before | {"stop_times.txt": None} == after | {"stop_times.txt": None}
    no_times = {"arrival_time": None, "departure_time": None}
    for old, new in zip(rows_of(before, "stop_times.txt"), rows_of(after, "stop_times.txt"), strict=True):
        assert old | no_times == new | no_times
    planned = calls_of(before)
    for trip, calls in calls_of(after).items():
        old, new = ([time for call in own for time in call[2:]] for own in (planned[trip], calls))
        shifts = [time - was for was, time in zip(old, new, strict=True)]
        assert all(abs(shift) <= max_shift and shift % step == 0 for shift in shifts), trip
        assert shifts[-1] <= shifts[0], f"{trip} takes longer"
        for (was, was_next), (time, following) in zip(*map(itertools.pairwise, (old, new)), strict=True):
            assert following - time >= (1 - supplement) * (was_next - was) - 1e-6, f"{trip} is too quick"
    inherited = gaps(before, headway)
    worse = {key: gap for key, gap in gaps(after, headway).items() if gap < inherited.get(key, 0)}
    assert not worse, worse
