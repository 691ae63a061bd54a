"""Reads records as runs of calls, and sets aside what cannot be true."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from railspread.arrays import Index, any_by, numbered
from railspread.clock import DAY
from railspread.errors import InputError
from railspread.model import Flags, Reals
from railspread.records.cells import Cells, cells_in
from railspread.sheets.reading import Reading
from railspread.storage import Location

TABLE_OPTIONS = ("encoding", "columns", "times")
"""The options of `read` that describe the records, where there are any."""
MOST_LATE, MOST_EARLY = 6 * 3600, 3600
"""A time that is further from its plan belongs to another day or another train."""
READ_NOTE = re.compile(r"Read [\d,]+ runs? on [\d,]+ days?, from \S+ to \S+")
"""The first of the notes on any records."""


@dataclass(frozen=True, eq=False)
class Records:
    """A row for each call, run after run. A run is one train on one day."""

    dates: list[dt.date]
    day: Index
    run: Index
    codes: dict[str, Index]
    names: dict[str, list[str]]
    """`names[title][codes[title]]` is the train, station, line, platform or line_track of each row."""
    planned: Reals
    actual: Reals
    """Arrival and departure, in seconds from the day's midnight, or NaN."""
    notes: tuple[str, ...]

    @cached_property
    def first(self) -> Index:
        """The first row of each run, and one past the last."""
        return np.append(np.flatnonzero(np.diff(self.run, prepend=-1)), len(self.run))


def read_records(
    paths: Location | Sequence[Location],
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
) -> Records:
    reading = Reading.of(encoding, columns, times)
    files = [cells_in(path, reading) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not files:
        raise InputError("name at least one file of records")
    rows = _Rows(files)
    rows.drop(~rows.is_named(), "with no date, train or station")
    rows.into_runs()
    rows.drop(rows.repeats(), "given twice")
    rows.count_past_midnight()
    delay = rows.actual - rows.planned
    rows.blank((delay > MOST_LATE) | (delay < -MOST_EARLY), "over 6 hours late or 1 hour early")
    rows.blank(_out_of_order(rows.actual, rows.run), "that run backwards")
    if np.isnan(rows.actual).all():
        raise InputError(
            f"{files[0].where(0)}: neither this row nor any other has an actual time that can be used"
        )
    return rows.records()


class _Rows:
    def __init__(self, files: list[Cells]) -> None:
        self._files, self._notes = (
            files,
            list(dict.fromkeys(guess for file in files for guess in file.guesses)),
        )
        self.day, self.planned, self.actual, unreadable = (
            np.concatenate([getattr(file, name) for file in files])
            for name in ("day", "planned", "actual", "unreadable")
        )
        self.row = self.run = np.arange(len(self.day))
        self.codes, self.names = dict[str, Index](), dict[str, list[str]]()
        for title in files[0].names:
            encoded = pa.array(
                ["", *(name for file in files for name in file.names[title])]
            ).dictionary_encode()
            self.codes[title] = encoded.indices.to_numpy()[1:].astype(np.int64)
            self.names[title] = encoded.dictionary.to_pylist()
        self._note(unreadable, lambda count: f"Left out the cells that cannot be read in {count}")

    def is_named(self) -> Flags:
        return (self.day > 0) & (self.codes["train"] > 0) & (self.codes["station"] > 0)

    def into_runs(self) -> None:
        self.run = numbered(self.day, self.codes["train"])[0]
        self._take(np.argsort(self.run, kind="stable"))

    def repeats(self) -> Flags:
        times = np.nan_to_num(self.planned, nan=-1).astype(np.int64)
        return ~any_by(numbered(self.run, self.codes["station"], *times.T)[1], len(self.run))

    def count_past_midnight(self) -> None:
        """Also puts calls in the order of their plan, if that of the rows is plainly another."""
        times, run = self.planned.ravel(), np.repeat(self.run, 2)
        known = np.flatnonzero(~np.isnan(times))
        steps = np.where(np.diff(run[known], prepend=-1) == 0, np.diff(times[known], prepend=0), 0)
        laps = np.cumsum(-np.rint(steps / DAY))
        times[known] += DAY * (laps - laps[np.searchsorted(run[known], run[known])])
        self.planned = times.reshape(-1, 2)
        if 2 * len(np.unique(self.run[_out_of_order(self.planned, self.run).any(axis=1)])) > len(
            np.unique(self.run)
        ):
            self._take(np.lexsort((np.fmin(*self.planned.T), self.run)))
        plan = np.where(np.isnan(self.planned), self.planned[:, ::-1], self.planned)
        is_clock = (self.actual >= 0) & (self.actual < DAY)
        self.actual -= DAY * is_clock * np.nan_to_num(np.rint((self.actual - plan) / DAY))

    def drop(self, wrong: Flags, why: str) -> None:
        self._note(wrong, lambda count: f"Skipped {count} {why}")
        if wrong.all():
            raise InputError(f"{self._files[0].where(0)}: this row, like all others, is one {why}")
        self._take(np.flatnonzero(~wrong))

    def blank(self, wrong: Flags, why: str) -> None:
        self._note(wrong[:, 0] | wrong[:, 1], lambda count: f"Left out actual times {why} in {count}")
        self.actual[wrong] = np.nan

    def records(self) -> Records:
        days, day = np.unique(self.day, return_inverse=True)
        dates, run = list(map(dt.date.fromordinal, days.tolist())), numbered(self.run)[0]
        runs = int(run[-1]) + 1
        read = f"Read {counted(runs, 'run')} on {counted(len(dates), 'day')}, from {dates[0]} to {dates[-1]}."
        notes = [read, *self._notes]
        if cancelled := runs - len(np.unique(run[~np.isnan(self.actual).all(axis=1)])):
            notes.append(f"Took {counted(cancelled, 'run')} with no actual time as cancelled.")
        return Records(dates, day, run, self.codes, self.names, self.planned, self.actual, tuple(notes))

    def _take(self, rows: Index) -> None:
        self.day, self.run, self.row = self.day[rows], self.run[rows], self.row[rows]
        self.planned, self.actual = self.planned[rows], self.actual[rows]
        self.codes = {title: codes[rows] for title, codes in self.codes.items()}

    def _note(self, wrong: Flags, text: Callable[[str], str]) -> None:
        if not wrong.any():
            return
        row = int(self.row[wrong].min())
        for file in self._files:
            if row < len(file.day):
                self._notes.append(f"{text(counted(int(wrong.sum()), 'row'))}, first {file.where(row)}.")
                return
            row -= len(file.day)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _out_of_order(times: Reals, run: Index) -> Flags:
    """Both ends of each step back in time, since either may be the wrong one."""
    flat, run, wrong = times.ravel(), np.repeat(run, 2), np.zeros(times.size, np.bool_)
    while True:
        known = np.flatnonzero(~np.isnan(flat) & ~wrong)
        back = (np.diff(flat[known]) < 0) & (np.diff(run[known]) == 0)
        if not back.any():
            return wrong.reshape(-1, 2)
        wrong[known[:-1][back]] = wrong[known[1:][back]] = True
