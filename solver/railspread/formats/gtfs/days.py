"""On which dates each service runs."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.clock import DAY
from railspread.errors import InputError, faults_in, quoted
from railspread.formats.gtfs.feed import Feed, Numbers, rows_of, whole_number
from railspread.stops.calendar import KEPT_DAYS, MOST_CELLS, Calendar, days_around, ordinal

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class FeedCalendar(Calendar):
    """Services that run on the same days are one *pattern*, which is a row of `runs`."""

    services: pa.StringArray
    pattern: Numbers
    """Of each service, and last of an unknown one."""

    def pattern_of(self, services: pa.StringArray) -> Numbers:
        return self.pattern[rows_of(services, self.services)]


def read_calendar(feed: Feed, wanted: int | None, zone: datetime.tzinfo = datetime.UTC) -> FeedCalendar:
    """The wanted date, an ordinal, is among the days."""
    weekly = feed.table("calendar.txt", " ".join(["service_id", *WEEKDAYS, "start_date", "end_date"]))
    single = feed.table("calendar_dates.txt", "service_id date exception_type")
    if not len(weekly) + len(single):
        raise InputError(f"{feed.place}: neither calendar.txt nor calendar_dates.txt lists a service")
    first, last = weekly.numbers("start_date", ordinal), weekly.numbers("end_date", ordinal)
    date, exception = single.numbers("date", ordinal), single.numbers("exception_type", whole_number)
    single.refuse((exception < 1) | (exception > 2), "exception_type", "is neither 1 nor 2")
    week = np.column_stack([weekly.numbers(weekday, whole_number) for weekday in WEEKDAYS])
    for weekday, values in zip(WEEKDAYS, week.T, strict=True):
        weekly.refuse(values > 1, weekday, "is neither 0 nor 1")

    changes = np.unique(np.concatenate([first, last, date, [wanted] if wanted else date]))
    dates = days_around(np.union1d(changes, _weeks_of_clock_changes(zone, changes)))
    services = pa.concat_arrays([weekly["service_id"], single["service_id"]]).unique()
    cells = max(len(services), len(weekly)) * len(dates)
    input_limits.require_count(feed.place, "services times calendar days", cells, MOST_CELLS)
    runs, weekdays = np.zeros((len(services) + 1, len(dates)), np.bool_), (dates - 1) % 7
    for row, service in enumerate(rows_of(weekly["service_id"], services)):
        runs[service] |= (week[row] == 1)[weekdays] & (first[row] <= dates) & (dates <= last[row])
    runs[rows_of(single["service_id"], services), np.searchsorted(dates, date)] = exception == 1
    _, distinct, pattern = np.unique(
        np.packbits(runs, axis=1), axis=0, return_index=True, return_inverse=True
    )
    input_limits.require_count(feed.place, "pairs of service patterns", len(distinct) ** 2, 2 * MOST_CELLS)
    lengths = [DAY + _offset(zone, day) - _offset(zone, day + 1) for day in dates[:-1].tolist()]
    return FeedCalendar(runs[distinct], dates, np.cumsum([0, *lengths]), services, pattern.ravel())


def time_zone(feed: Feed, notes: list[str]) -> datetime.tzinfo:
    names = [
        name
        for name in feed.table("agency.txt", "", "agency_timezone")["agency_timezone"].to_pylist()
        if name
    ]
    try:
        return ZoneInfo(names[0])
    except (LookupError, ValueError, OSError):
        cause = f"time zone {quoted(names[0])} is unknown" if names else "time zone is not given"
        notes.append(f"The agency's {cause}, so the night of a clock change is not checked.")
        return datetime.UTC


def _offset(zone: datetime.tzinfo, day: int) -> int:
    """At noon, from which less 12 hours a day's times count."""
    noon = datetime.datetime.fromordinal(day).replace(hour=12)
    return int((zone.utcoffset(noon) or datetime.timedelta()).total_seconds())


def _weeks_of_clock_changes(zone: datetime.tzinfo, changes: Numbers) -> Numbers:
    """A day shortly before each of those in the first year of a long stretch, so that none is left out."""
    long = np.flatnonzero(np.diff(changes) > KEPT_DAYS)
    weeks = [
        day
        for first, last in zip(changes[long].tolist(), changes[long + 1].tolist(), strict=True)
        for day in range(first, min(last - 7, first + 371), 7)
        if _offset(zone, day) != _offset(zone, day + 7)
    ]
    return np.array(weeks, np.int64)


def choose_day(feed: Feed, calendar: Calendar, patterns: Numbers, wanted: int | None) -> int:
    with faults_in(feed.place):
        return calendar.choose_day(patterns, wanted, "rail, metro or tram trip")
