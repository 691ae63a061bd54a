"""Lays records on the events of an instance: trains by name, and calls by station."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, numbered
from railspread.errors import InputError, quoted
from railspread.model import NONE, Flags, Instance, Reals, Timetable
from railspread.records.reading import Records, counted
from railspread.simulation.events import Events, events_of

RETIMED = 300
"""Seconds by which a recorded plan may differ from the instance's before a note says so."""


class Calls(NamedTuple):
    """Of all trains, in running order. A call's arrival is the event before its departure."""

    departure: Index
    station: Index
    station_names: list[str]


@dataclass(frozen=True, eq=False)
class Observed:
    """Each table has a row for each day and a column for each event, with NaN where nothing is known."""

    events: Events
    calls: Calls
    time: Reals
    delay: Reals
    """Against the plan of that day."""
    off_track: Flags
    """The train was on another platform or track than usually."""
    entry: Index
    """For each day and run, the first event whose delay is known, or NONE."""
    notes: tuple[str, ...]

    @property
    def entry_delay(self) -> Reals:
        return np.where(self.entry == NONE, np.nan, np.take_along_axis(self.delay, self.entry, axis=1))


def calls_of(instance: Instance, events: Events) -> Calls:
    sections = instance.sections
    point = np.maximum(sections.entry_point, sections.exit_point)[events.section]
    named = np.flatnonzero(~events.starts_run & (point != NONE))
    is_call = pc.match_substring_regex(sections.name.take(events.section[named]), r"(?s)^\d+ stop")
    departure = named[is_call.to_numpy(zero_copy_only=False)]
    if instance.period or len(np.unique(events.run[departure])) < max(len(events.first) - 1, 1):
        raise InputError(
            f"{instance.name}: records need a stop timetable of a whole day, such as a stop list or a GTFS "
            "feed"
        )
    names = pc.replace_substring_regex(
        instance.points.name.take(point[departure]), r" (arrival|departure)( \d+)?$", ""
    )
    encoded = names.dictionary_encode()
    return Calls(departure, encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist())


def observed_on(instance: Instance, timetable: Timetable, records: Records) -> Observed:
    events = events_of(timetable, np.flatnonzero(timetable.has_run))
    calls = calls_of(instance, events)
    train = _found(records.names["train"], instance.trains.name.to_pylist())[records.codes["train"]]
    station = _found(records.names["station"], calls.station_names)[records.codes["station"]]
    call = _matching_calls(events, calls, records, train, station)
    rows = np.flatnonzero(call != NONE)
    day, departure = records.day[rows], calls.departure[call[rows]]
    time, delay = np.full((2, len(records.dates), len(events.time)), np.nan)
    for end, (actual, planned) in enumerate(_times(events, records, rows, departure)):
        time[day, departure - 1 + end], delay[day, departure - 1 + end] = actual, actual - planned
    if np.isnan(time).all():
        raise InputError(_why_nothing_matches(instance, calls, records, train))
    off_track = np.zeros(time.shape, np.bool_)
    unusual = _is_unusual(records, rows, departure)
    for step in range(-2, 2):
        off_track[day[unusual], (departure[unusual] + step).clip(0, len(events.time) - 1)] = True
    known = np.where(np.isnan(delay), len(events.time), np.arange(len(events.time)))
    entry = np.minimum.reduceat(known, events.first[:-1], axis=1)
    entry[entry == len(events.time)] = NONE
    retimed = np.take_along_axis(abs(time - delay - events.time), entry, axis=1) > RETIMED
    notes = _notes(instance, events, records, train, call, entry, retimed & (entry != NONE))
    return Observed(events, calls, time, delay, off_track, entry, (*records.notes, *notes))


def _found(names: list[str], among: list[str]) -> Index:
    """A name that differs only in case or spaces will do, if there is no exact one."""

    def plain(name: str) -> str:
        return "".join(name.casefold().split())

    exact, loose = ({key(name): row for row, name in enumerate(among)} for key in (str, plain))
    return np.array([exact.get(name, loose.get(plain(name), NONE)) for name in names], np.int64)


def _matching_calls(events: Events, calls: Calls, records: Records, train: Index, station: Index) -> Index:
    """A train's second call at a station matches its second."""
    own = events.train[calls.departure]
    keys = (
        (own, train),
        (calls.station, station),
        (_repeats(own, calls.station), _repeats(records.run, station)),
    )
    key = numbered(*map(np.concatenate, keys))[0]
    call = np.full(len(key), NONE)
    call[key[: len(own)]] = np.arange(len(own))
    return call[key[len(own) :]]


def _repeats(owner: Index, station: Index) -> Index:
    key = numbered(owner, station)[0]
    order, count = np.argsort(key, kind="stable"), np.empty(len(key), np.int64)
    count[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return count


def _times(events: Events, records: Records, rows: Index, departure: Index) -> Iterator[tuple[Reals, Reals]]:
    """The actual and the planned time of the arrivals, and then of the departures."""
    own = np.column_stack([events.time[departure - 1], events.time[departure]])
    actual, planned, is_brief = records.actual[rows], records.planned[rows], own[:, 0] == own[:, 1]
    planned = np.where(np.isnan(planned), planned[:, ::-1] + own - own[:, ::-1], planned)
    planned = np.where(np.isnan(planned), own, planned)
    actual = np.where(np.isnan(actual) & is_brief[:, None], actual[:, ::-1], actual)
    # A train that starts here may have stood at the platform for any time before.
    starts = events.starts_run[departure - 1] & is_brief & ~np.isnan(records.actual[rows, 1])
    actual[starts, 0], planned[starts, 0] = actual[starts, 1], planned[starts, 1]
    ends = np.append(events.starts_run, True)[departure + 1]
    planned[ends, 1] = planned[ends, 0] + (own[:, 1] - own[:, 0])[ends]
    actual[ends, 1] = actual[ends, 0] + (own[:, 1] - own[:, 0])[ends]
    return zip(actual.T, planned.T, strict=True)


def _is_unusual(records: Records, rows: Index, departure: Index) -> Flags:
    way = numbered(departure, records.codes["platform"][rows], records.codes["line_track"][rows])[0]
    return np.asarray(2 * np.bincount(way)[way] < np.bincount(departure)[departure])


def _why_nothing_matches(instance: Instance, calls: Calls, records: Records, train: Index) -> str:
    title, own = (
        ("train", instance.trains.name[0]) if (train == NONE).all() else ("station", calls.station_names[0])
    )
    theirs = quoted(records.names[title][records.codes[title][0]])
    return (
        f"{instance.name}: no recorded call is one of its own, as {title}s are matched by name; "
        f"it has the like of {quoted(own)}, and the records have {theirs}"
    )


def _notes(
    instance: Instance,
    events: Events,
    records: Records,
    train: Index,
    call: Index,
    entry: Index,
    retimed: Flags,
) -> Iterator[str]:
    starts = records.first[:-1]
    if strangers := int((train[starts] == NONE).sum()):
        example = quoted(records.names["train"][records.codes["train"][(train == NONE).argmax()]])
        share = f"{strangers / len(starts):.1%}".replace("%", " %")
        yield (
            f"Left out {counted(strangers, 'run')} ({share}) of trains that the plan lacks, such as "
            f"{example}: they hold up nobody."
        )
    if unplanned := int(((call == NONE) & (train != NONE)).sum()):
        yield f"Left out {counted(unplanned, 'call')} at stations where the plan has none for that train."
    if absent := int((entry == NONE).sum()):
        yield (
            f"Planned trains have no record for {absent:,} of their {entry.size:,} runs, and are taken off "
            "those days."
        )
    if midway := int((entry > events.first[:-1] + 1).sum()):
        yield (
            f"The record of {counted(midway, 'run')} begins after the first call; the first known delay "
            "counts as that on entry."
        )
    if moved := int(retimed.sum()):
        yield (
            f"The recorded plan of {counted(moved, 'run')} is over {RETIMED // 60} minutes from the one in "
            f"{instance.name}; their delays count against the recorded plan."
        )
