"""The times in a stop list's cells, counted on past midnight or the period's end, and the way back."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from itertools import pairwise
from statistics import median

import numpy as np

from railspread.arrays import Index
from railspread.clock import DAY
from railspread.errors import InputError, quoted
from railspread.model import Flags, Seconds
from railspread.sheets.sheet import Cell, Sheet, says_nothing, text_of
from railspread.sheets.units import cycle_of, notation_in, period_of

TIMES = ("arrival", "departure")
_PASS_WORDS = (
    "pass",
    "passes",
    "durch",
    "durchfahrt",
    "df",
    "passage",
    "door",
    "transita",
    "transito",
    "pasa",
    "paso",
)
_PASS_MARKS = ("|", "i", "l", "\u2502", "\u2503", "\u2223", "\uff5c", "\u2193", "\u2191", "\u21e3", "\u2192")


def is_pass(cell: Cell) -> bool:
    return text_of(cell).casefold() in (*_PASS_WORDS, *_PASS_MARKS)


def is_untimed(cell: Cell) -> bool:
    return not text_of(cell) or says_nothing(cell) or is_pass(cell)


class Timing:
    """Its arrays have an entry for each event: the arrival and the departure of each call."""

    def __init__(
        self,
        sheet: Sheet,
        rows: Index,
        first: Index,
        period: int | None,
        day: dt.date | None,
        unit: str | None,
    ) -> None:
        self._sheet, self._rows, self._first = sheet, rows, first
        self.notation = notation_in(sheet, TIMES, unit, day=day, period=period)
        self.has_fractions = False
        columns = [sheet.values(title, self._seconds) for title in TIMES]
        self.period = period_of(sheet, self.notation, period)
        values = [column[row] for row in rows.tolist() for column in columns]
        self.stated: Flags = np.array([value is not None for value in values])
        self.written: Seconds = np.array([value or 0 for value in values], np.int64)
        self._require_ends()
        self.cycle, self._origin = self._cycle()
        """The time after which the table's clock starts again, or 0 if it never does."""
        self.time = self._counted_on()

    def marked_passes(self) -> Flags:
        """The calls that say so: as in 08/05, in a word, or by a time in the column for passes."""
        marked = {cell for cell, parts in self.notation.clocks.items() if parts["mark"] == "/"}
        columns = [self._sheet.cells(title) for title in TIMES]
        marked |= {cell for cell in {*columns[0], *columns[1]} if text_of(cell).casefold() in _PASS_WORDS}
        cells = zip(*columns, self._sheet.cells("passing"), strict=True)
        return np.array([came in marked or left in marked or own is not None for came, left, own in cells])[
            self._rows
        ]

    @property
    def floor(self) -> int | None:
        """A clock without a date cannot show a time before 0:00."""
        is_bound = self.notation.is_clock and not self.notation.day and not self.period
        return 0 if is_bound and self.written.min() >= 0 else None

    def place(self, event: int) -> tuple[int, str]:
        """The row and the column."""
        return int(self._rows[event // 2]), TIMES[event % 2]

    def cell(self, event: int) -> Cell:
        row, title = self.place(event)
        return self._sheet.rows[row][self._sheet.columns[title]]

    def with_estimates(self, station: Index) -> Seconds:
        """One time counts for both. A call with none is timed in proportion to the usual running times."""
        times, stated = self.time.reshape(-1, 2), self.stated.reshape(-1, 2)
        times, timed = np.where(stated, times, times[:, ::-1]), np.flatnonzero(stated.any(axis=1))
        if len(timed) == len(times):
            return times.ravel()
        hops, seen = list(map(frozenset, pairwise(station.tolist()))), defaultdict(list)
        for call in np.setdiff1d(timed[:-1][np.diff(timed) == 1], self._first - 1).tolist():
            seen[hops[call]].append(int(times[call + 1, 0] - times[call, 1]))
        usual = {hop: max(median(running), 1) for hop, running in seen.items()}
        for at in np.flatnonzero(np.diff(timed) > 1):
            before, after = timed[at], timed[at + 1]
            lengths = [usual.get(hop, 0) for hop in hops[before:after]]
            passed = np.cumsum(lengths if all(lengths) else np.ones(len(lengths)))
            running = times[after, 0] - times[before, 1]
            times[before + 1 : after] = times[before, 1] + np.rint(running * passed[:-1, None] / passed[-1])
        return times.ravel()

    def to_write(self, times: Seconds) -> Seconds:
        """What the cells must show for these times. Reading it gives them back, but for whole periods."""
        counts = 2 * np.diff(self._first)
        if self.cycle and (self.cycle == self.period or self.cycle != DAY):
            shown = self._origin + (times - self._origin) % self.cycle
            return np.where(times == self.time, self.written, shown)
        if self.period and self.notation.is_clock and not self.notation.day and self.written.min() >= 0:
            laps = np.minimum(times[2 * self._first[:-1]] // self.period, 0)
            times = times - np.repeat(laps * self.period, counts)  # a clock has no minus
        if not self.cycle:
            return times
        wraps = self.written < DAY
        starts = 2 * self._first[:-1]
        wraps[starts + ~self.stated[starts]] = False  # a train that began at 0:01 would be a day early
        return np.where(times == self.time, self.written, np.where(wraps, times % DAY, times))

    def _seconds(self, cell: Cell) -> int | None:
        if is_untimed(cell):
            return None
        seconds = self.notation.seconds(cell)
        self.has_fractions |= seconds % 1 != 0
        return math.floor(seconds)

    def _require_ends(self) -> None:
        timed = self.stated[::2] | self.stated[1::2]
        for calls, title, end in (
            (self._first[:-1], "departure", "first"),
            (self._first[1:] - 1, "arrival", "last"),
        ):
            for call in calls[~timed[calls]][:1]:
                raise self._sheet.fault(self._rows[call], title, f"a train's {end} call needs a time")

    def _steps(self) -> tuple[Index, Index]:
        """Each stated event, and the next of its train."""
        events = np.flatnonzero(self.stated)
        same = np.diff(np.searchsorted(2 * self._first, events, "right")) == 0
        return events[:-1][same], events[1:][same]

    def _cycle(self) -> tuple[int, int]:
        """Also gives the time at which the clock starts."""
        before, after = self._steps()
        least, most = int(self.written[self.stated].min()), int(self.written[self.stated].max())
        goes_back = bool((self.written[after] < self.written[before]).any())
        return cycle_of(self.notation, self.period, least, most, goes_back=goes_back)

    def _counted_on(self) -> Seconds:
        time, steps = self.written.copy(), self._steps()
        if (time[steps[1]] >= time[steps[0]]).all():
            return time
        for before, after in zip(*(events.tolist() for events in steps), strict=True):
            if (gap := int(time[after] - time[before])) >= 0:
                continue
            # A run may take most of a period, but a stop or a night that long is a slip.
            is_run = self.cycle != DAY and before // 2 != after // 2
            if not self.cycle or not (is_run or 2 * (gap % self.cycle) < self.cycle):
                raise self._goes_back(before, after)
            time[after] = time[before] + gap % self.cycle
        return time

    def _goes_back(self, before: int, after: int) -> InputError:
        row, title = self.place(before)
        late, early = (quoted(text_of(self.cell(event))) for event in (before, after))
        if before // 2 == after // 2:
            return self._fault(after, f"{early} is before the arrival, {late}")
        hint = "keep counting past the period's end" if self.period else "give --period if the plan repeats"
        hint = "check the dates" if self.notation.day else hint
        cause = (
            f"{early} is before the same train's {title} in row {self._sheet.numbers[row]}, {late}; "
            f"list calls in running order, give each train its own name, and {hint}"
        )
        return self._fault(after, cause)

    def _fault(self, event: int, cause: str) -> InputError:
        return self._sheet.fault(*self.place(event), cause)
