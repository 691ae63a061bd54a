"""On which days each service runs, and which services are on the rails together."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railspread.arrays import Index
from railspread.clock import DAY
from railspread.model import Flags, Seconds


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

    def date(self, day: int) -> datetime.date:
        return datetime.date.fromordinal(int(self.dates[day]))

    def as_bits(self) -> list[int]:
        """Each service as an integer with a bit for each day."""
        rows = np.packbits(self.runs, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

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

    def encounters(self, services: Index, span: int) -> Iterator[tuple[int, Flags]]:
        """Each lag, and for these services and each other: whether the other ever runs that much later."""
        for lag, days_later, day in self.lags(span):
            own, others = self.runs[services][:, day], self.runs[:, day + days_later]
            yield lag, own.astype(np.float32) @ others.T.astype(np.float32) > 0

    def kinds_of_day(self, services: Index, span: int) -> Iterator[list[tuple[int, Flags]]]:
        """For each day that is unlike the others in these services: what runs on it and around it, by lag."""
        around: list[list[tuple[int, int]]] = [[] for _ in self.dates]
        for lag, days_later, days in self.lags(span):
            for day in days.tolist():
                around[day].append((lag, day + days_later))
        marks = [column.tobytes() for column in np.packbits(self.runs[services], axis=0).T]
        kinds = {tuple((lag, marks[day]) for lag, day in days): days for days in around}
        return ([(lag, self.runs[:, day]) for lag, day in days] for days in kinds.values())
