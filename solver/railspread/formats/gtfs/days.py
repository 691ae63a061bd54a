"""On which dates each service runs."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.errors import InputError
from railspread.formats.gtfs.feed import Feed, Numbers, rows_of, whole_number
from railspread.model import Flags

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
KEPT_DAYS = 13 * 7
"""Of a longer stretch in which the calendar only repeats its week, such as one up to the year 9999."""
MOST_CELLS = 10**9


@dataclass(frozen=True)
class Calendar:
    services: pa.StringArray
    pattern: Numbers
    """For each service, and last for an unknown one, its row of `runs`."""
    runs: Flags
    """Pattern by day. Whole weeks that only repeat are left out."""
    dates: Numbers
    """The ordinal of each day."""

    def pattern_of(self, services: pa.StringArray) -> Numbers:
        return self.pattern[rows_of(services, self.services)]

    def date(self, day: int) -> datetime.date:
        return datetime.date.fromordinal(int(self.dates[day]))

    def meet(self, patterns: Numbers, days_later: int) -> Flags:
        """For each of these patterns and each other: whether the other ever runs so many days after it."""
        day = np.arange(max(0, -days_later), len(self.dates) - max(0, days_later))
        own, others = self.runs[patterns][:, day], self.runs[:, day + days_later]
        return own.astype(np.float32) @ others.T.astype(np.float32) > 0

    def as_bits(self) -> list[int]:
        """Each pattern as an integer with a bit for each day."""
        rows = np.packbits(self.runs, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]


def ordinal(text: str) -> int:
    try:
        if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text):
            return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        pass
    raise ValueError("is not a date such as 20260501")


def read_calendar(feed: Feed, wanted: int | None) -> Calendar:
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

    dates = _days_around(np.unique(np.concatenate([first, last, date, [wanted] if wanted else date])))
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
    return Calendar(services, pattern.ravel(), runs[distinct], dates)


def _days_around(changes: Numbers) -> Numbers:
    gaps = np.diff(changes, append=changes[-1] + 1)
    kept = np.where(gaps > KEPT_DAYS, KEPT_DAYS + gaps % 7, gaps)
    return np.repeat(changes - (np.cumsum(kept) - kept), kept) + np.arange(kept.sum())


def choose_day(feed: Feed, calendar: Calendar, patterns: Numbers, wanted: int | None) -> int:
    """The wanted day, or else the first on which the most of these trips run."""
    trips = np.einsum("p,pd->d", np.bincount(patterns, minlength=len(calendar.runs)), calendar.runs)
    served = np.flatnonzero(trips)
    if not len(served):
        raise InputError(f"{feed.place}: no rail, metro or tram trip runs on any date of the calendar")
    day = int(trips.argmax() if wanted is None else np.searchsorted(calendar.dates, wanted))
    if not trips[day]:
        raise InputError(
            f"{feed.place}: no rail, metro or tram trip runs on {calendar.date(day)}; they run from "
            f"{calendar.date(served[0])} to {calendar.date(served[-1])}, "
            f"and most on {calendar.date(int(trips.argmax()))}"
        )
    return day
