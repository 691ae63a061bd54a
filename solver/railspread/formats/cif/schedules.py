"""The schedules of trains that run on some date, each as a train with its calls."""

from __future__ import annotations

from collections import Counter

import numpy as np

from railspread.arrays import any_by
from railspread.errors import InputError
from railspread.formats.cif.locations import Locations
from railspread.formats.cif.records import Field, Records
from railspread.formats.cif.validity import Validity
from railspread.stops.calendar import Calendar, days_around

UID, DATES, STATUS, CATEGORY = (4, 9), 10, (30, 30), (31, 32)
OFF_RAILS = {STATUS: (b"B", b"5", b"S", b"4"), CATEGORY: (b"BR", b"BS", b"SS")}
"""Buses and ships."""


class Schedules:
    def __init__(self, records: Records, wanted: int | None) -> None:
        """`wanted` is the ordinal of a date. Without it, the busiest is chosen."""
        self.records, every = records, records.of_kind(b"BS")
        uids = records.texts(every, UID)
        records.refuse(every, np.array([not uid for uid in uids], np.bool_), UID, "a train's UID")
        validity = Validity(records, every, uids, DATES)
        if not len(validity.rows):
            raise InputError("it has no schedule: those begin with a BS record")
        dates = days_around(np.unique([*validity.first, *validity.last, wanted or validity.first[0]]))
        days = validity.days(dates)
        off_rails = np.logical_or(
            *(np.isin(records.words(validity.rows, at), OFF_RAILS[at]) for at in OFF_RAILS)
        )
        running = np.flatnonzero(np.array([bits != 0 for bits in days]) & ~off_rails)
        self.locations = Locations(records, validity.rows[running])
        has_calls = any_by(self.locations.schedule, len(running))
        if not has_calls.any():
            raise InputError(
                "no train runs on any date: its schedules are cancelled, empty, or of buses and ships"
            )
        kept = running[has_calls]
        self.heads, self.empty = validity.rows[kept], validity.rows[running[~has_calls]]
        """The BS records of the trains, and of those that have no time at all."""
        self.faulty = self.locations.faulty[has_calls]
        self.calls, self.stations, self.platforms, self.tracks = self.locations.calls(
            np.cumsum(has_calls) - 1
        )
        self.days = [days[row] for row in kept]
        self.calendar, self.service = Calendar.of_bits(self.days, dates)
        self.day = self.calendar.choose_day(self.service, wanted, "train")
        self.today = self.calendar.runs[self.service, self.day]
        self.off_rails_today = sum(days[row] >> self.day & 1 for row in np.flatnonzero(off_rails).tolist())
        self.uids = self.texts(UID)
        self.names = self._names()

    def texts(self, field: Field) -> list[str]:
        return self.records.texts(self.heads, field)

    def _names(self) -> list[str]:
        """The train of the chosen date has the plain UID. Any other of that UID has its first date too."""
        shared = {uid for uid, count in Counter(self.uids).items() if count > 1}
        return [
            f"{uid} from {self.calendar.date((bits & -bits).bit_length() - 1)}"
            if uid in shared and not today
            else uid
            for uid, bits, today in zip(self.uids, self.days, self.today.tolist(), strict=True)
        ]
