"""Fits the simulation of a stop timetable to its records."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import formats, storage
from railspread.arrays import numbered
from railspread.errors import InputError
from railspread.model import NO_LIMIT, NONE, Fit, Instance, Laws
from railspread.records.closing import close
from railspread.records.durations import Durations, fit_durations
from railspread.records.entries import Entries, fit_entries
from railspread.records.findings import findings
from railspread.records.headways import PARALLEL, Headways, fit_headways, followers_of, is_free
from railspread.records.legs import Legs, legs_of
from railspread.records.matching import Observed, observed_on
from railspread.records.reading import READ_NOTE, TABLE_OPTIONS, Records, read_records
from railspread.records.usual_plan import read_usual_plan
from railspread.storage import Location

PASSES = 2
"""Headways need to know when a train was ready, and durations which trains were free."""


def calibrate(
    records: Location | Sequence[Location],
    timetable: Location | Instance | None = None,
    *,
    headway: int | None = None,
    supplement: float | None = None,
    step: int | None = None,
    double_track: bool | None = None,
    infrastructure: Location | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
) -> Instance:
    """An instance that carries the entry delays, running and dwell times, and headways of these records.

    Its plan is `timetable`, or else the usual one in the records. The keywords are those of `read`, and
    the last three describe the records. `source.notes` says what was fitted and what was skipped.
    """
    options: dict[str, Any] = {
        "headway": headway,
        "supplement": supplement,
        "step": step,
        "encoding": encoding,
    }
    options |= {"columns": columns, "times": times}
    options |= {"double_track": double_track or None, "infrastructure": infrastructure}
    return calibrate_with(
        records, timetable, {name: value for name, value in options.items() if value is not None}
    )


def calibrate_with(
    records: Location | Sequence[Location], timetable: Location | Instance | None, options: Mapping[str, Any]
) -> Instance:
    read = read_records(records, *map(options.get, TABLE_OPTIONS))
    of_plan = {name: value for name, value in options.items() if name not in TABLE_OPTIONS}
    first = records if isinstance(records, str | os.PathLike) else records[0]
    instance, notes = _plan(read, timetable, PurePath(storage.name_of(first)).stem, of_plan)
    if instance.start is None:
        raise InputError(f"{instance.name} has no start timetable to calibrate")
    observed = observed_on(instance, instance.start, read)
    legs = legs_of(instance, observed)
    entries, (durations, headways) = fit_entries(instance, observed), _fit_running(instance, observed, legs)
    closed = close(
        replace(instance, fit=_fit(instance, observed, legs, entries, durations, headways)), observed
    )
    notes = [*observed.notes[:1], *notes, *observed.notes[1:]]
    notes += findings(instance, legs, entries, durations, headways.held, closed)
    source = instance.source and replace(
        instance.source, notes=(*_before_any_fit(instance.source.notes), *notes)
    )
    return replace(instance, source=source, fit=closed.fit)


def _plan(
    records: Records, timetable: Location | Instance | None, name: str, options: dict[str, Any]
) -> tuple[Instance, list[str]]:
    if isinstance(timetable, Instance):
        if options:
            raise InputError(f"{min(options)} applies to a source file, not to an instance")
        return timetable, []
    if timetable is not None:
        return formats.read(timetable, **options), []
    instance, notes = read_usual_plan(records, options)
    return replace(instance, name=name), notes


def _before_any_fit(notes: tuple[str, ...]) -> Iterator[str]:
    """What an earlier calibration found no longer holds."""
    return takewhile(lambda note: not READ_NOTE.fullmatch(note), notes)


def _fit_running(instance: Instance, observed: Observed, legs: Legs) -> tuple[Durations, Headways]:
    followers = followers_of(instance, observed, legs)
    durations = fit_durations(legs, np.ones(legs.duration.shape, np.bool_))
    for _ in range(PASSES):
        floor = legs.start - legs.lateness + legs.planned + durations.earliest
        headways = fit_headways(
            instance, legs, followers, np.maximum(legs.start + durations.typical(), floor)
        )
        free = is_free(instance, followers, headways, np.maximum(legs.start + durations.least, floor))
        durations = fit_durations(legs, free)
    return durations, headways


def _fit(
    instance: Instance,
    observed: Observed,
    legs: Legs,
    entries: Entries,
    durations: Durations,
    headways: Headways,
) -> Fit:
    events, sections, laws = observed.events, instance.sections, entries.laws | durations.laws
    first = np.cumsum([0, *map(len, laws.values())])
    inner = np.flatnonzero(~events.starts_run)
    parts = pc.replace_substring_regex(sections.name, r"(?s)^(\S+ \S+) .*", r"\1").dictionary_encode()
    step = numbered(sections.train, parts.indices.to_numpy())[0]

    def by_section(of_legs: np.ndarray, of_others: np.ndarray | int, unplanned: int) -> Any:
        """A section on another platform or track has the name of the planned one, and more words."""
        at_event = np.full(len(events.time), of_others, of_legs.dtype)
        at_event[legs.event] = of_legs
        at_step = np.full(len(step), unplanned, of_legs.dtype)
        at_step[step[events.section[inner]]] = at_event[inner]
        return at_step[step]

    entry_law, entry_delay = np.full(instance.train_count, NONE, np.int32), np.zeros(instance.train_count)
    trains, planned = events.train[events.first[:-1]], np.diff(events.time, prepend=0).clip(0)
    entry_law[trains], entry_delay[trains] = entries.law, entries.mean.round(1)
    return Fit(
        laws=Laws(pa.array(list(laws)), first, np.concatenate(list(laws.values()))),
        entry_law=entry_law,
        entry_delay=entry_delay,
        spaced=np.zeros(len(entry_delay)),
        least=by_section(durations.least, planned, NO_LIMIT),
        usual=by_section(durations.usual.round(1), planned, 0),
        overrun_law=by_section((len(entries.laws) + durations.law).astype(np.int32), NONE, NONE),
        earliest=by_section(durations.earliest, -NO_LIMIT, -NO_LIMIT),
        headway=np.where(headways.seconds == PARALLEL, NO_LIMIT, headways.seconds),
        parallel=headways.seconds == PARALLEL,
    )
