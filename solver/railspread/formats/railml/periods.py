"""On which dates each operating period runs."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np

from railspread import input_limits
from railspread.arrays import Index
from railspread.formats.railml import values
from railspread.formats.railml.document import Document, Element
from railspread.model import Flags
from railspread.stops.calendar import MOST_CELLS, bits_of, days_around

_LAST_DATE = datetime.date.max.toordinal()
_A_MONDAY = datetime.date(2001, 1, 1).toordinal()


class Periods:
    def __init__(self, document: Document, used: list[Element], wanted: int | None) -> None:
        """`used` are operating periods, and `wanted` is the ordinal of a date that must be among the days."""
        self._years = document.by_id("timetablePeriod")
        changes = {date for period in used for date in self._changes(period) if date is not None}
        self.is_dated = bool(changes)
        """Or else the file has only weekdays, and some week stands for all."""
        changes = changes or {(wanted or _A_MONDAY) + day for day in range(-1, 8)}
        self.dates = days_around(np.unique(np.clip([*changes, wanted or min(changes)], 1, _LAST_DATE)))
        cells = len(self.dates) * sum(1 + len(period.children) for period in used)
        input_limits.require_count("calendar", "periods times days", cells, MOST_CELLS)

    def days(self, period: Element | None) -> int:
        """A bit for each date. A train without an operating period runs on all."""
        if period is None:
            return (1 << len(self.dates)) - 1
        dates = self.dates - (period.value("dayOffset", values.days) or 0)
        first, last = self._span(period)
        mask = period.value("bitMask", values.bit_mask)
        if mask and (origin := self._origin(period)) is not None:
            return bits_of(np.isin(dates, origin + np.flatnonzero(_flags(mask))))
        rules = list(period.all("operatingDay"))
        if mask and not rules:
            raise period.fault("its bitMask has no startDate to count from, here or in a timetablePeriod")
        specials = list(period.all("specialService"))
        runs = np.full(len(dates), not rules and all(each.text("type") == "exclude" for each in specials))
        for rule in rules:
            runs |= self._by_weekday(period, rule, dates)
        runs &= _within(dates, first, last)
        for special in specials:
            single = special.value("singleDate", values.date)
            runs[_within(dates, *((single, single) if single else _own_span(special)))] = (
                special.text("type") != "exclude"
            )
        return bits_of(runs)

    def _by_weekday(self, period: Element, rule: Element, dates: Index) -> Flags:
        """Days at or around a holiday may have a week of their own. The lowest ranking beats the others."""
        weekday = (dates - 1) % 7
        runs = _flags(rule.value("operatingCode", values.week) or "1" * 7)[weekday]
        deviances = rule.all("operatingDayDeviance")
        for each in sorted(deviances, key=lambda each: -(each.value("ranking", values.whole_number) or 0)):
            applies = np.isin(dates - (each.value("holidayOffset", values.days) or 0), self._holidays(period))
            runs[applies] = _flags(each.value("operatingCode", values.week) or "0" * 7)[weekday[applies]]
        return runs & _within(dates, *_own_span(rule))

    def _year(self, period: Element) -> Element | None:
        only = next(iter(self._years.values())) if len(self._years) == 1 else None
        return self._years.get(period.text("timetablePeriodRef"), only)

    def _span(self, period: Element) -> tuple[int | None, int | None]:
        (first, last), (begin, end) = _own_span(period), _own_span(self._year(period) or period)
        return first or begin, last or end

    def _origin(self, period: Element) -> int | None:
        """A mask covers the timetable period, unless it has just the length of the period's own dates."""
        (first, last), begin = _own_span(period), _own_span(self._year(period) or period)[0]
        length = len(period.value("bitMask", values.bit_mask) or "")
        return first if first and (not begin or not last or last - first + 1 == length) else begin

    def _holidays(self, period: Element) -> list[int]:
        listed = year.all("holiday") if (year := self._year(period)) else ()
        return [date for holiday in listed if (date := holiday.value("holidayDate", values.date))]

    def _changes(self, period: Element) -> Iterator[int | None]:
        """The dates between which the period only repeats its week."""
        offset = period.value("dayOffset", values.days) or 0
        dates = [*self._span(period)]
        if (mask := period.value("bitMask", values.bit_mask)) and (origin := self._origin(period)):
            dates += [*range(origin, origin + len(mask), 7), origin + len(mask) - 1]
        for child in period.children:
            dates += [*_own_span(child), child.value("singleDate", values.date)]
            dates += (
                [day + lag for day in self._holidays(period) for lag in (-7, 7)] if child.children else []
            )
        return (date and date + offset for date in dates)


def _own_span(element: Element) -> tuple[int | None, int | None]:
    return element.value("startDate", values.date), element.value("endDate", values.date)


def _within(dates: Index, first: int | None, last: int | None) -> Flags:
    return (dates >= (first or 1)) & (dates <= (last or _LAST_DATE))


def _flags(digits: str) -> Flags:
    return np.frombuffer(digits.encode(), np.uint8) == ord("1")
