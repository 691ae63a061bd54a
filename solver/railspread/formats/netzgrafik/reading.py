"""Reads a Netzgrafik file as a periodic stop timetable."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from railspread.errors import faults_in
from railspread.formats.netzgrafik.concept import Concept
from railspread.formats.netzgrafik.notes import notes_on
from railspread.formats.netzgrafik.rules import least_stops, rules_of
from railspread.formats.netzgrafik.ties import Ties
from railspread.formats.netzgrafik.trains import stop_timetable, trains_of
from railspread.model import Instance, Source
from railspread.stops.builder import build
from railspread.stops.fact_tables import facts_in, sheets_in
from railspread.stops.timetable import StopTimetable
from railspread.storage import read_bytes

NAME, DOCUMENT = "netzgrafik", "netzgrafik.json"


def read(
    path: Path,
    *,
    headway: int | None = None,
    supplement: float = 0.0,
    step: int | None = None,
    double_track: bool = False,
    infrastructure: Path | None = None,
    keep_locks: bool = False,
) -> Instance:
    data = read_bytes(path)
    concept, choices = Concept(data, path), {"keep_locks": bool(keep_locks), "own_headways": headway is None}
    if headway is None:
        headway = min(line.headways.stretch for line in concept.lines)
    facts = facts_in(sheets_in(infrastructure), headway=headway, double_track=double_track)
    with faults_in(path):
        timetable, source = _timetable(concept, **choices), Source(NAME, {DOCUMENT: data}, choices)
        return build(path.stem, timetable, facts, source, supplement=supplement, step=step)


def calls(source: Source, exported: Path | None) -> StopTimetable:
    concept = Concept(source.files[DOCUMENT], DOCUMENT)
    if exported is None:
        return _timetable(concept, **{key: source.options[key] for key in ("keep_locks", "own_headways")})
    written = Concept(read_bytes(exported), exported)
    near = {train.name: train.time(0) for train in trains_of(concept)}
    return stop_timetable(written, trains_of(written, near))


def _timetable(concept: Concept, **choices: bool) -> StopTimetable:
    trains = trains_of(concept)
    ties = Ties(concept, trains)
    return replace(
        stop_timetable(concept, trains),
        least=least_stops(concept, trains),
        ties=ties.ties,
        rules=rules_of(concept, trains, **choices),
        notes=tuple(notes_on(concept, ties, **choices)),
    )
