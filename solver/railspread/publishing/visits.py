"""The start timetable as the public reads it: trains of lines, at stations."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.arrays import Index, begins_group, ends_group
from railspread.model import NONE, Flags, Instance, Seconds, Timetable

_END_OF_STATION = r" (arrival|departure|entry|exit)( \d+)?$"
"""The formats name a point after its station, and then say which end of the stay it is."""
_NO_STATIONS = pa.array(["origin", "exit"])


class Visits(NamedTuple):
    """Sorted by train, in running order. Where no point names a station, the resource there stands for it."""

    train: Index
    station: Index
    arrival: Seconds
    departure: Seconds
    point: Index
    """That of the departure, or NONE."""
    boards: Flags
    """Passengers can get on."""
    onward: Index
    """The next station, or NONE."""
    line: Index
    """Trains without a line are told apart by their stations."""

    def take(self, rows: Index | Flags) -> Visits:
        return Visits._make(column[rows] for column in self)


_KNOWN: WeakKeyDictionary[Instance, Visits] = WeakKeyDictionary()


def visits_of(instance: Instance) -> Visits:
    if instance not in _KNOWN:
        _KNOWN[instance] = _visits(instance, instance.start or Timetable.empty(instance.train_count))
    return _KNOWN[instance]


def _visits(instance: Instance, start: Timetable) -> Visits:
    train, station, time, point, boards = _marks(instance, start)
    opens = np.flatnonzero(begins_group(train) | begins_group(station))
    closes = np.append(opens[1:], len(train))[: len(opens)] - 1
    boards = np.logical_or.reduceat(boards, opens) if len(opens) else boards
    train, station = train[opens], station[opens]
    onward = np.where(ends_group(train), NONE, np.roll(station, -1))
    line = _lines(instance, train, station)
    return Visits(train, station, time[opens], time[closes], point[closes], boards, onward, line)


def _marks(instance: Instance, start: Timetable) -> tuple[Index, Index, Seconds, Index, Flags]:
    """Each passing of a named point, and of a stop or a trip's end where no points show the way."""
    sections, rows = instance.sections, np.flatnonzero(~instance.sections.before_trip[start.section])
    train, section = np.repeat(start.train[rows].astype(np.int64), 2), np.repeat(start.section[rows], 2)
    time = np.column_stack([start.entry[rows], start.exit[rows]]).ravel()
    is_exit = np.arange(len(train)) % 2 == 1
    point = np.where(is_exit, sections.exit_point[section], sections.entry_point[section]).astype(np.int64)
    named, count = _stations(instance)
    station, stands, is_end = named[point], sections.stop[section], begins_group(train) | ends_group(train)

    def at_its_node(flags: Flags) -> Flags:
        """The exit from one section is the entry into the next, and either may carry the point."""
        return flags | (np.where(is_exit, np.roll(flags, -1), np.roll(flags, 1)) & ~is_end)

    shows_its_way = np.bincount(train[station != NONE], minlength=instance.train_count)[train] > 1
    has_name = at_its_node(station != NONE).reshape(-1, 2).any(axis=1).repeat(2)
    by_resource = (station == NONE) & ((is_end & ~shows_its_way) | (stands & ~has_name))
    station[by_resource] = count + _first_resource(instance, section[by_resource]) + 1
    kept = station != NONE
    return (
        train[kept],
        station[kept],
        time[kept],
        point[kept],
        at_its_node(stands)[kept] | begins_group(train[kept]),
    )


def _stations(instance: Instance) -> tuple[Index, int]:
    """The station of each point, with NONE in a spare row; and their number."""
    points = instance.points.name.dictionary_encode()
    stations = pc.replace_substring_regex(points.dictionary, _END_OF_STATION, "").dictionary_encode()
    is_none = pc.is_in(points.dictionary, _NO_STATIONS).to_numpy(zero_copy_only=False)
    station = np.where(is_none, NONE, stations.indices.to_numpy())[points.indices.to_numpy()]
    return np.append(station, NONE).astype(np.int64), len(stations.dictionary)


def _first_resource(instance: Instance, section: Index) -> Index:
    held = instance.occupations
    row = np.searchsorted(held.section, section)
    return np.where(np.append(held.section, NONE)[row] == section, np.append(held.resource, NONE)[row], NONE)


def _lines(instance: Instance, train: Index, station: Index) -> Index:
    names = instance.trains.line.dictionary_encode()
    line, patterns = names.indices.to_numpy().astype(np.int64), dict[bytes, int]()
    bounds = np.searchsorted(train, np.arange(instance.train_count + 1))
    for row in np.flatnonzero(has_no_line(instance)).tolist():
        pattern = station[bounds[row] : bounds[row + 1]].tobytes()
        line[row] = len(names.dictionary) + patterns.setdefault(pattern, len(patterns))
    return line[train]


def has_no_line(instance: Instance) -> Flags:
    return np.asarray(pc.equal(instance.trains.line, "").to_numpy(zero_copy_only=False), np.bool_)


def in_turn(group: Index, time: Seconds, period: int | None, more: int) -> tuple[Index, Seconds]:
    """Rows and their times, by group and time. Around a period, so many of each group come again."""
    time = time % period if period else time
    rows = np.lexsort((time, group))
    if not period:
        return rows, time[rows]
    again = rows[np.arange(len(rows)) - np.searchsorted(group[rows], group[rows]) < more]
    rows, time = np.append(rows, again), np.append(time[rows], time[again] + period)
    order = np.argsort(group[rows], kind="stable")
    return rows[order], time[order]
