"""The AA records: trains that join, divide, or form the next working."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from railspread.clock import DAY
from railspread.formats.cif.locations import SUFFIX
from railspread.formats.cif.schedules import Schedules
from railspread.formats.cif.validity import Validity
from railspread.stops.calendar import days_before
from railspread.stops.handovers import Handovers
from railspread.stops.timetable import Tie

SUBJECT = (4, 9), (10, 15), (38, 44), (45, 45), (46, 46)
"""The main train, the other one, the place, and which visit of each train to it is meant."""
DATES, KIND, DAY_MARKER = 16, (35, 36), (37, 37)
DAYS_LATER = {"N": 1, "P": -1}
"""From the date of the main train to that of the other."""


class Associations:
    def __init__(self, schedules: Schedules) -> None:
        self._schedules, calls = schedules, schedules.calls
        self._handovers = Handovers(calls.train, calls.station, calls.arrival, calls.departure)
        self._first = np.searchsorted(calls.train, np.arange(len(schedules.uids) + 1)).tolist()
        self._stations = {name: row for row, name in enumerate(schedules.stations)}
        self._trains: dict[str, list[int]] = defaultdict(list)
        for train, uid in enumerate(schedules.uids):
            self._trains[uid].append(train)
        self.unmatched = 0
        """Those of the chosen date that lack a train, or its call."""
        self.ties = list(dict.fromkeys(self._all_ties()))

    def _all_ties(self) -> Iterator[Tie]:
        schedules, records = self._schedules, self._schedules.records
        every = records.of_kind(b"AA")
        subjects = dict(
            zip(every.tolist(), zip(*(records.texts(every, at) for at in SUBJECT), strict=True), strict=True)
        )
        validity = Validity(records, every, list(subjects.values()), DATES)
        rows = validity.rows
        for row, days, kind, marker in zip(
            rows.tolist(),
            validity.days(schedules.calendar.dates),
            records.texts(rows, KIND),
            records.texts(rows, DAY_MARKER),
            strict=True,
        ):
            ties = list(self._ties(subjects[row], kind, DAYS_LATER.get(marker, 0), days)) if days else []
            self.unmatched += days >> schedules.day & 1 and not ties
            yield from ties

    def _ties(self, subject: tuple[str, ...], kind: str, later: int, days: int) -> Iterator[Tie]:
        """One for each two schedules that it holds between. Only those of the chosen date can move."""
        schedules, (main, other, place, suffix, other_suffix) = self._schedules, subject
        for one, two in product(self._trains.get(main, ()), self._trains.get(other, ())):
            if not (both := days & schedules.days[one] & days_before(schedules.days[two], later)):
                continue
            calls = (
                self._call(one, place, suffix, kind == "NP"),
                self._call(two, place, other_suffix, kind == "JJ"),
            )
            if calls[0] is None or calls[1] is None or calls[0] == calls[1]:
                continue
            arriving, departing, lag = (
                (calls[1], calls[0], -later) if kind == "JJ" else (calls[0], calls[1], later)
            )
            today = not later and bool(both >> schedules.day & 1)
            yield from self._handovers.ties(
                arriving, departing, lag * DAY, today, stays_on=kind in ("JJ", "VV")
            )

    def _call(self, train: int, place: str, suffix: str, ends_there: bool) -> int | None:
        """The suffix tells visits apart. Without one that fits, it is the last if the train ends there."""
        schedules, first = self._schedules, self._first[train]
        stations = schedules.calls.station[first : self._first[train + 1]]
        visits = first + np.flatnonzero(stations == self._stations.get(place))
        if len(visits) > 1 and suffix:
            suffixes = schedules.records.texts(schedules.locations.rows[visits], SUFFIX)
            if suffix in suffixes:
                return int(visits[suffixes.index(suffix)])
        return int(visits[-ends_there]) if len(visits) else None
