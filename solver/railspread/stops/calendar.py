"""On which days each service runs, and which services are on the rails together."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railspread import input_limits
from railspread.arrays import Index
from railspread.clock import DAY
from railspread.errors import InputError
from railspread.model import Flags, Seconds

KEPT_DAYS = 13 * 7
"""Of a longer stretch in which the calendar only repeats its week, such as one up to the year 9999."""
MOST_CELLS = 10**9

Words = NDArray[np.uint64]
"""A row for each 64 days, and a column for each service."""


@dataclass(frozen=True)
class Calendar:
    runs: Flags
    """Service by day. Whole weeks that only repeat may be left out."""
    dates: Index
    """The ordinal of each day."""
    begins: Seconds
    """When each day's times begin to count: a day after the one before, except at a clock change."""

    @staticmethod
    def of_one_day() -> Calendar:
        return Calendar(np.ones((1, 1), np.bool_), np.ones(1, np.int64), np.zeros(1, np.int64))

    @staticmethod
    def of_bits(days: Sequence[int], dates: Index) -> tuple[Calendar, Index]:
        """From an integer for each train, with a bit for each date. Also gives the trains' services."""
        services = {bits: row for row, bits in enumerate(dict.fromkeys(days))}
        input_limits.require_count("calendar", "services times days", len(services) * len(dates), MOST_CELLS)
        width = (len(dates) + 7) // 8
        packed = np.frombuffer(b"".join(bits.to_bytes(width, "little") for bits in services), np.uint8)
        runs = np.unpackbits(packed.reshape(-1, width), axis=1, count=len(dates), bitorder="little")
        calendar = Calendar(runs.view(np.bool_), dates, DAY * np.arange(len(dates)))
        return calendar, np.array([services[bits] for bits in days], np.int64)

    def choose_day(self, services: Index, wanted: int | None, what: str) -> int:
        """The wanted date's, or else the first on which the most trains of these services run."""
        trains = np.einsum("s,sd->d", np.bincount(services, minlength=len(self.runs)), self.runs)
        served = np.flatnonzero(trains)
        if not len(served):
            raise InputError(f"no {what} runs on any date of the calendar")
        day = int(trains.argmax() if wanted is None else np.searchsorted(self.dates, wanted))
        if not trains[day]:
            raise InputError(
                f"no {what} runs on {self.date(day)}; they run from {self.date(served[0])} to "
                f"{self.date(served[-1])}, and most on {self.date(int(trains.argmax()))}"
            )
        return day

    def date(self, day: int) -> datetime.date:
        return datetime.date.fromordinal(int(self.dates[day]))

    def as_bits(self) -> list[int]:
        """Each service as an integer with a bit for each day."""
        return [bits_of(days) for days in self.runs]

    def lags(self, span: int) -> Iterator[tuple[int, int, Index]]:
        """Each time, up to `span` either way, by which a day can begin after another.

        It comes with the number of days between them, and the days from which it holds.
        """
        most = min((span + 3600) // DAY, len(self.dates) - 1)
        for days_later in range(-most, most + 1):
            day = np.arange(max(0, -days_later), len(self.dates) - max(0, days_later))
            lag = self.begins[day + days_later] - self.begins[day]
            for value in np.unique(lag[abs(lag) <= span]).tolist():
                yield value, days_later, day[lag == value]

    def encounters(self, span: int) -> Iterator[tuple[int, Words, Words]]:
        """Each lag, with two masks of days for each service.

        One service ever runs that much later than another if its second mask overlaps the other's first.
        """
        for lag, days_later, day in self.lags(span):
            if (lag, days_later) not in self._masks:
                self._masks[lag, days_later] = (
                    _words(self.runs[:, day]),
                    _words(self.runs[:, day + days_later]),
                )
            yield lag, *self._masks[lag, days_later]

    @cached_property
    def _masks(self) -> dict[tuple[int, int], tuple[Words, Words]]:
        return {}

    def kinds_of_day(self, services: Index, span: int) -> Iterator[list[tuple[int, Flags]]]:
        """For each day that is unlike the others in these services: what runs on it and around it, by lag."""
        around: list[list[tuple[int, int]]] = [[] for _ in self.dates]
        for lag, days_later, days in self.lags(span):
            for day in days.tolist():
                around[day].append((lag, day + days_later))
        marks = [column.tobytes() for column in np.packbits(self.runs[services], axis=0).T]
        kinds = {tuple((lag, marks[day]) for lag, day in days): days for days in around}
        return ([(lag, self.runs[:, day]) for lag, day in days] for days in kinds.values())


def wanted_day(date: str | None) -> int | None:
    """As an ordinal."""
    try:
        return None if date is None else ordinal(str(date))
    except ValueError:
        raise InputError(f"date {date!r} is not a date such as 2026-05-01") from None


def ordinal(text: str) -> int:
    try:
        if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text):
            return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        pass
    raise ValueError("is not a date such as 20260501")


def days_around(changes: Index) -> Index:
    """The dates of a calendar that repeats its week between these, which are sorted ordinals."""
    gaps = np.diff(changes, append=changes[-1] + 1)
    kept = np.where(gaps > KEPT_DAYS, KEPT_DAYS + gaps % 7, gaps)
    return np.repeat(changes - (np.cumsum(kept) - kept), kept) + np.arange(kept.sum())


def share_a_day(days: Words, later_days: Words, service: Index, one: Index, other: Index) -> Flags:
    """For pairs of rows of `service`, with the masks of one of the `encounters`."""
    one, other, shared = service[one], service[other], np.zeros(len(one), np.uint64)
    for word, later_word in zip(days, later_days, strict=True):
        shared |= word[one] & later_word[other]
    return shared > 0


def _words(runs: Flags) -> Words:
    packed = np.packbits(np.pad(runs, ((0, 0), (0, -runs.shape[1] % 64))), axis=1)
    return np.ascontiguousarray(packed).view(np.uint64).T.copy()


def bits_of(days: Flags) -> int:
    return int.from_bytes(np.packbits(days, bitorder="little").tobytes(), "little")


def days_before(bits: int, count: int) -> int:
    """The days that lie so many before those given."""
    return bits >> count if count >= 0 else bits << -count
