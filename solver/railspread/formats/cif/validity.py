"""On which dates each schedule or association holds, after updates, overlays and cancellations."""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from railspread.arrays import Index
from railspread.formats.cif.records import Records, numbers
from railspread.model import NONE, Flags
from railspread.stops.calendar import bits_of

PRECEDENCE = "CNOP"
"""A cancellation, a new short-term record, an overlay and a permanent one. The first that fits holds."""
_TRANSACTION, _STP = (3, 3), (80, 80)
_OPEN_END = 999999


class Validity:
    """Of those BS or AA records that no later one replaces or deletes."""

    def __init__(self, records: Records, rows: Index, subjects: Sequence[Hashable], column: int) -> None:
        """Records about one subject compete. Their two dates and their weekdays begin at `column`."""
        first, last, week = (column, column + 5), (column + 6, column + 11), (column + 12, column + 18)
        action, stp = records.texts(rows, _TRANSACTION), records.texts(rows, _STP)
        records.refuse(rows, ~np.isin(action, list("NRD")), _TRANSACTION, "a transaction: N, R or D")
        records.refuse(rows, ~np.isin(stp, list(PRECEDENCE)), _STP, "an STP indicator: C, N, O or P")
        kept = _standing(list(zip(subjects, records.texts(rows, first), stp, strict=True)), action)
        self.rows = rows = rows[kept]
        self.stp, self._subjects = [stp[row] for row in kept], [subjects[row] for row in kept]
        self.first, self.last = (_ordinals(numbers(records.letters(rows, each))) for each in (first, last))
        records.refuse(rows, self.first == NONE, first, "a date as YYMMDD")
        records.refuse(rows, self.last == NONE, last, "a date as YYMMDD")
        self._week = records.texts(rows, week)
        is_week = np.isin(records.letters(rows, week), list(b"01")).sum(axis=1) == 7
        records.refuse(rows, ~is_week, week, "seven days as 0 or 1")

    def days(self, dates: Index) -> list[int]:
        """For each record, a bit for each of the dates on which it holds. A cancellation has none."""
        weekday = (dates - 1) % 7
        weekly = {week: bits_of(_flags(week)[weekday]) for week in set(self._week)}
        begin, end = (
            np.searchsorted(dates, self.first).tolist(),
            np.searchsorted(dates, self.last + 1).tolist(),
        )
        taken: dict[Hashable, int] = defaultdict(int)
        days = [0] * len(self.rows)
        for row in sorted(reversed(range(len(days))), key=lambda row: PRECEDENCE.index(self.stp[row])):
            own = weekly[self._week[row]] & ((1 << end[row]) - 1) & -(1 << begin[row])
            days[row] = 0 if self.stp[row] == "C" else own & ~taken[self._subjects[row]]
            taken[self._subjects[row]] |= own
        return days


def _standing(keys: list[Hashable], actions: list[str]) -> Index:
    by_key: dict[Hashable, list[int]] = {}
    for row, (key, action) in enumerate(zip(keys, actions, strict=True)):
        if action == "N":
            by_key.setdefault(key, []).append(row)
        else:
            by_key[key] = [row] if action == "R" else []
    return np.array(sorted(row for rows in by_key.values() for row in rows), np.int64)


def _flags(week: str) -> Flags:
    return np.array([day == "1" for day in week])


def _ordinals(values: Index) -> Index:
    distinct, row = np.unique(values, return_inverse=True)
    return np.array([_ordinal(value) for value in distinct.tolist()], np.int64)[row]


def _ordinal(value: int) -> int:
    value = 991231 if value == _OPEN_END else value
    try:
        return datetime.date(2000 + value // 10000, value // 100 % 100, value % 100).toordinal()
    except ValueError:
        return NONE
