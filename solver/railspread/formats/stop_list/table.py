"""The calls in a stop list, checked and grouped into trains."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

import numpy as np

from railspread.arrays import Index
from railspread.errors import InputError, quoted
from railspread.formats.companion_tables import passengers
from railspread.formats.stop_list.rows import one_row_for_each_call
from railspread.formats.stop_list.timing import Timing
from railspread.model import NONE
from railspread.sheets.sheet import Layout, Sheet, label_of, name_of
from railspread.sheets.trains import require_one_day, train_names
from railspread.stops.timetable import Calls, Platforms

LAYOUT = Layout(
    required=("train", "station", "departure"),
    optional=("arrival", "passing", "line", "platform", "line_track", "series", "passengers", "km", "date"),
)
OWN_NAMES = "if these are two trains, give each its own name"


class StopList:
    """`day` is the date from which times count, if not the earliest. `unit` is that of bare numbers."""

    def __init__(
        self, sheet: Sheet, period: int | None, day: dt.date | None = None, unit: str | None = None
    ) -> None:
        if not sheet.rows:
            raise InputError(f"{sheet.place}: there are no rows below the header")
        require_one_day(sheet)
        self.sheet, names = one_row_for_each_call(sheet, train_names(sheet))
        train, self.trains = _numbered(names)
        self.rows: Index = np.argsort(train, kind="stable")
        """The row of each call."""
        train = train[self.rows]
        self.first: Index = np.searchsorted(train, np.arange(len(self.trains) + 1))
        """The first call of each train, and the end of the last."""
        station, self.stations = _numbered(self.column("station", required=True))
        self._require_journeys(train, station)
        self.timing = Timing(self.sheet, self.rows, self.first, period, day, unit)
        platform, places = _numbered(
            [name and (at, name) for at, name in zip(station.tolist(), self.column("platform"), strict=True)]
        )
        stations = np.array([at for at, _ in places], np.int64)
        self.platforms = Platforms(stations, [name for _, name in places], given=True)
        track, self.tracks = _numbered(self.column("line_track"))
        track[self.first[1:] - 1] = NONE
        times = self.timing.with_estimates(station)
        given = self.timing.stated.reshape(-1, 2).sum(axis=1)
        self.calls = Calls(
            train=train,
            number=np.arange(len(train)) - self.first[train] + 1,
            station=station,
            arrival=times[::2],
            departure=times[1::2],
            times_given=given,
            passes=(given == 0) | self.timing.marked_passes(),
            platform=platform,
            track=track,
        )
        self._require_single_runs()

    def column(self, title: str, *, required: bool = False) -> list[Any]:
        """The names in a column, call by call."""
        names = self.sheet.values(title, name_of if required else label_of, required=required)
        return [names[row] for row in self.rows.tolist()]

    def calls_of(self, train: int) -> range:
        return range(self.first[train], self.first[train + 1])

    def passengers(self) -> dict[int, float]:
        """The mean of each train's cells."""
        cells, counts = passengers(self.sheet), defaultdict(list)
        for train, row in zip(self.calls.train.tolist(), self.rows.tolist(), strict=True):
            if (count := cells[row]) is not None:
                counts[train].append(count)
        return {train: fmean(own) for train, own in counts.items()}

    def first_named(self, title: str) -> list[str]:
        """The first name that each train has in the column."""
        named = self.column(title)
        return [next(filter(None, named[start:end]), "") for start, end in pairwise(self.first.tolist())]

    def restarts(self) -> Index:
        """The calls that look like a train's first, and follow one that looks like its last."""
        arrives, departs = self.timing.stated.reshape(-1, 2).T
        return np.flatnonzero(np.roll(arrives & ~departs, 1) & departs & ~arrives & ~self.calls.is_first)

    def _require_journeys(self, train: Index, station: Index) -> None:
        for call in np.flatnonzero((np.diff(train) == 0) & (np.diff(station) == 0))[:1] + 1:
            cause = (
                f"{quoted(self.trains[train[call]])} is at {quoted(self.stations[station[call]])} in row "
                f"{self.sheet.numbers[self.rows[call - 1]]} already; give a call one row, or two with a "
                f"time each; {OWN_NAMES}"
            )
            raise self.sheet.fault(self.rows[call], "station", cause)

    def _require_single_runs(self) -> None:
        train, station = self.calls.train, self.calls.station
        for call in self.restarts().tolist():
            if station[call] in station[self.first[train[call]] : call]:
                end = self.sheet.numbers[self.rows[call - 1]]
                cause = f"{quoted(self.trains[train[call]])} ends in row {end} and starts again; {OWN_NAMES}"
                raise self.sheet.fault(self.rows[call], "train", cause)


def _numbered(keys: Sequence[Hashable]) -> tuple[Index, list[Any]]:
    """In the order in which they first appear. None is NONE."""
    numbers = {
        key: number for number, key in enumerate(key for key in dict.fromkeys(keys) if key is not None)
    }
    return np.array([numbers.get(key, NONE) for key in keys], np.int64), list(numbers)
