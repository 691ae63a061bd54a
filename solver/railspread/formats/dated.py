"""Reads one date of a packed document of calls, such as a CIF or railML file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from railspread.errors import InputError, faults_in
from railspread.formats.packing import Packing, file_of, kept
from railspread.model import Instance, Source
from railspread.model.tables.build import whole_seconds
from railspread.stops.builder import prepare
from railspread.stops.calendar import wanted_day
from railspread.stops.fact_tables import facts_in, sheets_in
from railspread.stops.memory import return_free_memory
from railspread.stops.timetable import StopTimetable
from railspread.storage import read_bytes

Parsed = TypeVar("Parsed")


@dataclass(frozen=True, kw_only=True)
class DatedReader(Generic[Parsed]):
    name: str
    packing: Packing
    parse: Callable[[bytes, int | None], Parsed]
    """Takes the document and the day that is wanted."""
    without_ties: Callable[[Parsed, str | None], StopTimetable]
    """Takes the date as the user gave it, for the notes."""
    with_ties: Callable[[StopTimetable, Parsed], StopTimetable]
    unit: int | None = None
    """The seconds in which the format counts, if it cannot write each one."""

    def read(
        self,
        path: Path,
        *,
        date: str | None = None,
        headway: int = 90,
        supplement: float = 0.0,
        step: int | None = None,
        double_track: bool = False,
        infrastructure: Path | None = None,
    ) -> Instance:
        step = self.unit if step is None else step
        if self.unit and whole_seconds("step", step) % self.unit:
            cause = f"is not a multiple of {self.unit} s, in which a {self.packing.what} has its times"
            raise InputError(f"step {step} {cause}")
        facts = facts_in(sheets_in(infrastructure), headway=headway, double_track=double_track)
        files = kept(file := read_bytes(path))
        timetable = self._stop_timetable(file, path, date)
        del file
        source, name = Source(self.name, files, {"date": _chosen_date(timetable)}), self.packing.name_of(path)
        with faults_in(path):
            finish = prepare(name, timetable, facts, source, supplement=supplement, step=step)
            del timetable
            instance = finish()
        return_free_memory(len(instance.sections.train))
        return instance

    def calls(self, source: Source, exported: Path | None) -> StopTimetable:
        file, date = file_of(source) if exported is None else read_bytes(exported), source.options["date"]
        return self._stop_timetable(file, exported or "the source", date, with_ties=exported is None)

    def _stop_timetable(
        self, file: bytes, place: object, date: str | None, *, with_ties: bool = True
    ) -> StopTimetable:
        wanted = wanted_day(date)
        with faults_in(place):
            parsed = self.parse(self.packing.unpack(file, place), wanted)
            timetable = self.without_ties(parsed, date)
            return self.with_ties(timetable, parsed) if with_ties else timetable


def _chosen_date(timetable: StopTimetable) -> str | None:
    """None for a document without a calendar, whose one day has no date."""
    calendar = timetable.calendar
    return str(calendar.date(timetable.day)) if len(calendar.dates) > 1 or calendar.dates[0] > 1 else None
