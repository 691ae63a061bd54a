"""Exports a timetable of calls, reads the file back, and checks it against the source."""

from __future__ import annotations

import tempfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from railspread import storage
from railspread.call_check import Finding, check_calls, differ
from railspread.errors import InputError
from railspread.formats.detection import detect
from railspread.formats.format import Format
from railspread.formats.registry import source_format
from railspread.model import Instance, Timetable
from railspread.stops.fact_tables import facts_of, is_inferred
from railspread.stops.timetable import StopTimetable
from railspread.storage.locations import reporting

EDITED = "the instance's tables no longer match its source; change the source and import it again"


class Outcome(NamedTuple):
    made: bool
    findings: tuple[Finding, ...] = ()
    obstacle: str | None = None
    """Why the check was not made, if the instance is one that should have it."""


class SecondCheck:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def of_timetable(self, timetable: Timetable) -> Outcome:
        instance = self._instance
        if not is_inferred(instance):
            return Outcome(made=False)
        try:
            held = self._start.trains.name.filter(self._start.today)
            if set(held.to_pylist()) != set(instance.trains.name.to_pylist()):
                return Outcome(made=False, obstacle=EDITED)
            outcome = self._judged(self._exported(timetable))
            return Outcome(made=False, obstacle=EDITED) if outcome.findings and self._is_edited else outcome
        except InputError as error:
            return Outcome(made=False, obstacle=str(error))

    def of_file(self, file: storage.Location) -> Outcome:
        if not is_inferred(self._instance):
            cause = (
                "--against needs a timetable of calls (a stop list, a wall timetable, GTFS, CIF, railML or "
                "Netzgrafik), or an instance that this release made from one"
            )
            raise InputError(f"{self._instance.name}: {cause}")
        assert self._instance.source
        with storage.local_copy(file) as local, reporting("read", local):
            if detect(local, self._instance.source.options.get("columns")) is not self._format:
                raise InputError(f"{local}: it is not {self._format.description}, as its source is")
            return self._judged(self._read(local))

    @cached_property
    def _format(self) -> Format:
        format_ = source_format(self._instance)
        assert format_
        return format_

    @cached_property
    def _start(self) -> StopTimetable:
        return self._read(None)

    @cached_property
    def _is_edited(self) -> bool:
        """Then a breach may be the user's own edit, which no train's return to its start would end."""
        return self._instance.start is None or differ(self._start, self._exported(self._instance.start))

    def _read(self, path: Path | None) -> StopTimetable:
        assert self._format.calls and self._instance.source
        return self._format.calls(self._instance.source, path)

    def _exported(self, timetable: Timetable) -> StopTimetable:
        assert self._instance.source
        own, suffixes = self._instance.source.options.get("suffix"), self._format.suffixes
        with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
            path = Path(scratch, f"export{own if own in suffixes else suffixes[0]}")
            self._format.export(self._instance, timetable, path)
            return self._read(path)

    def _judged(self, exported: StopTimetable) -> Outcome:
        assert self._instance.source
        return Outcome(True, tuple(check_calls(self._start, exported, facts_of(self._instance.source))))
