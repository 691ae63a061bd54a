"""A timetable as a planner reads it: each train's calls and passes, by station."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.arrays import Index, begins_group, ends_group, numbered
from railspread.model import NONE, Flags, Instance, ResourceKind, Rows, Seconds, Timetable
from railspread.results.stays import stays_of, visit_keys
from railspread.stops.fact_tables import is_inferred

_EVENT = r"(_Halt)? (arrival|departure|entry|exit)( \d+)?$"
"""The formats name a point after its station. An SBB file adds `_Halt` where trains stop."""
_NO_STATION = r"^(origin|exit|operation \d+)$"
_ON_THE_LINE = r"^(leaving|reaching|between) "
PLACES = ("Start", "Platform", "End")
"""What stands for the stations of an instance that names none."""


class _Calls(NamedTuple):
    train: Index
    station: Index
    arrival: Seconds
    departure: Seconds
    stops: Flags
    platform: Index
    """A resource, or NONE."""


def calls_of(instance: Instance, timetable: Timetable) -> pa.Table:
    """train (its row), station, arrival, departure, stops, platform and track, in running order.

    `track` is the line track on which the train leaves. It and `platform` are null where they are not known.
    """
    track = None
    if is_inferred(instance):
        calls, track = _of_stop_timetable(instance, timetable)
        stations = instance.resources.name
    elif has_stations(instance):
        station, stations = _stations_of_points(instance)
        calls = _at_points(instance, timetable, station)
    else:
        calls, stations = _at_platforms(instance, timetable), pa.array(PLACES)
    platforms = pc.replace_substring_regex(instance.resources.name, r"(?s)^.* (platform .+)$", r"\1")
    named = {
        "station": stations.take(calls.station),
        "platform": _names(platforms if has_stations(instance) else instance.resources.name, calls.platform),
        "track": pa.nulls(len(calls.train), pa.string()) if track is None else track,
    }
    return pa.table(calls._asdict() | named)


def has_stations(instance: Instance) -> bool:
    return is_inferred(instance) or len(_stations_of_points(instance)[1]) > 1


def station_at(instance: Instance, point: int) -> str:
    return re.sub(_EVENT, "", instance.points.name[point].as_py())


def lines_of(instance: Instance) -> list[str]:
    """An SBB file has a route for a line, such as `S8_ZLOE-PF_std`, which begins with the line's name."""
    lines: list[str] = instance.trains.line.to_pylist()
    is_sbb = instance.source and instance.source.format == "sbb"
    return [line.partition("_")[0] for line in lines] if is_sbb else lines


def paired(old: pa.Table, new: pa.Table) -> pa.Table:
    """The stops that a train makes in both: train, station, and each other column as old_... and new_..."""
    old, new = old.filter(old["stops"]), new.filter(new["stops"])
    stations = pc.unique(old["station"])
    keys = _visit_keys(old, stations), _visit_keys(new, stations)
    _, in_old, in_new = np.intersect1d(*keys, return_indices=True)
    old, new = old.take(np.sort(in_old)), new.take(in_new[np.argsort(in_old)])
    columns = {
        f"{age}_{name}": table[name]
        for name in ("arrival", "departure", "platform")
        for age, table in (("old", old), ("new", new))
    }
    return pa.table({"train": old["train"], "station": old["station"]} | columns)


def platform_flags(instance: Instance) -> Flags:
    """The resources marked as platforms. If none is, those on which trains stop, or that are called so."""
    names, held = instance.resources.name, instance.occupations
    if is_inferred(instance):
        return instance.resources.platform
    # Release 0.1.0 marked the ways into and out of a feed's stations as platforms.
    may_be = ~_matches(names, _ON_THE_LINE)
    if (marked := instance.resources.platform & may_be).any():
        return marked
    flags = pc.match_substring(names, "platform", ignore_case=True).to_numpy(False)
    flags[held.resource[instance.sections.stop[held.section]]] = True
    return np.asarray(flags & may_be & (instance.resources.kind == ResourceKind.BLOCK))


def _visit_keys(calls: pa.Table, stations: pa.Array) -> Index:
    """One number for a train's first, second, ... stop at a station."""
    station = pc.index_in(calls["station"], stations).fill_null(len(stations)).to_numpy()
    return visit_keys(calls["train"].to_numpy().astype(np.int64) * (len(stations) + 1) + station)


def _of_stop_timetable(instance: Instance, timetable: Timetable) -> tuple[_Calls, pa.Array]:
    """Each call or pass is one section, which holds the resource that has its station's name."""
    resources, names = instance.resources, instance.sections.name.take(timetable.section)
    is_station = (resources.kind == ResourceKind.BLOCK) & ~resources.platform
    rows = np.flatnonzero(_matches(names, r"^\d+(\.\d+)? stop"))
    station = _held(instance, timetable.section[rows], is_station)
    rows, station = rows[station != NONE], station[station != NONE]
    train, section = timetable.train[rows].astype(np.int64), timetable.section[rows]
    stops = instance.sections.stop[section] | begins_group(train) | ends_group(train)
    platform = _held(instance, section, resources.platform)
    tracks = pc.struct_field(pc.extract_regex(resources.name, r"(?s)^leaving .* on (?P<track>track .+)$"), 0)
    onward = timetable.section[np.minimum(rows + 1, len(timetable.section) - 1)]
    track = np.where(ends_group(train), NONE, _held(instance, onward, tracks.is_valid().to_numpy(False)))
    calls = _Calls(train, station, timetable.entry[rows], timetable.exit[rows], stops, platform)
    return calls, _names(tracks, track)


def _stations_of_points(instance: Instance) -> tuple[Index, pa.Array]:
    """The station of each point, with NONE in a spare row; and the stations' names."""
    points = instance.points.name.dictionary_encode()
    names = pc.replace_substring_regex(points.dictionary, _EVENT, "")
    stations = pc.if_else(_matches(names, _NO_STATION), None, names).dictionary_encode()
    station = stations.indices.fill_null(NONE).to_numpy()[points.indices.to_numpy()]
    return np.append(station, NONE).astype(np.int64), stations.dictionary


def _at_points(instance: Instance, timetable: Timetable, of_point: Index) -> _Calls:
    sections, section, train = instance.sections, timetable.section, timetable.train.astype(np.int64)
    enters, exits = of_point[sections.entry_point[section]], of_point[sections.exit_point[section]]
    # The exit from one section is the entry into the next, and either may carry the point.
    enters = np.where((enters == NONE) & ~begins_group(train), np.roll(exits, 1), enters)
    stop, next_enters = sections.stop[section], np.where(ends_group(train), NONE, np.roll(enters, -1))
    stands_at = np.where(enters != NONE, enters, np.where(exits != NONE, exits, next_enters))
    station = np.column_stack([np.where(stop, stands_at, enters), np.where(stop, stands_at, exits)]).ravel()
    marks = np.flatnonzero(station != NONE)
    row, station = marks // 2, station[marks]
    time = np.column_stack([timetable.entry, timetable.exit]).ravel()[marks]
    opens = begins_group(train[row]) | begins_group(station)
    call, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    last, own = np.flatnonzero(ends_group(call)), train[row[first]]
    stops = (np.bincount(call, stop[row], len(first)) > 0) | begins_group(own) | ends_group(own)
    standing = row[first]
    standing[call[stop[row]]] = row[stop[row]]
    platform = _held(instance, section[standing], platform_flags(instance))
    calls = _Calls(own, station[first], time[first], time[last], stops, platform)
    return _with_passes(instance, timetable, calls)


def _with_passes(instance: Instance, timetable: Timetable, calls: _Calls) -> _Calls:
    """A train passes a station where it runs over one of the platforms at which others call."""
    known = calls.platform != NONE
    pairs = np.unique(np.stack([calls.platform[known], calls.station[known]]), axis=1)
    station_of = np.full(len(instance.resources.name), NONE)
    station_of[pairs[0]] = np.where(np.bincount(pairs[0])[pairs[0]] == 1, pairs[1], NONE)
    stays = stays_of(instance, timetable)
    on = np.flatnonzero(station_of[stays.resource] != NONE)
    train, resource, row = stays.train[on], stays.resource[on], stays.last_row[on]
    time = (timetable.entry[row] + timetable.exit[row]) // 2
    passes = _Calls(train, station_of[resource], time, time, np.zeros(len(on), np.bool_), resource)
    both = _Calls._make(map(np.concatenate, zip(calls, passes, strict=True)))
    place, _ = numbered(both.train, both.station)
    kept = np.union1d(np.arange(len(calls.train)), np.unique(place, return_index=True)[1])
    kept = kept[np.lexsort((both.arrival[kept], both.train[kept]))]
    return _Calls._make(column[kept] for column in both)


def _at_platforms(instance: Instance, timetable: Timetable) -> _Calls:
    """The start of each trip, its stays on platforms, and its end."""
    stays, trains = stays_of(instance, timetable), np.flatnonzero(timetable.has_run)
    on = np.flatnonzero(platform_flags(instance)[stays.resource])
    origin, exit_ = (times[trains] for times in instance.trip_times(timetable))
    train, nothing = np.concatenate([trains, stays.train[on], trains]), np.full(len(trains), NONE)
    calls = _Calls(
        train,
        np.repeat(np.arange(len(PLACES)), [len(trains), len(on), len(trains)]),
        np.concatenate([origin, timetable.entry[stays.first_row[on]], exit_]),
        np.concatenate([origin, timetable.exit[stays.last_row[on]], exit_]),
        np.ones(len(train), np.bool_),
        np.concatenate([nothing, stays.resource[on], nothing]),
    )
    return _Calls._make(column[np.argsort(train, kind="stable")] for column in calls)


def _held(instance: Instance, sections: Rows, wanted: Flags) -> Index:
    """For each section, the first of the wanted resources that it holds, or NONE."""
    held = instance.occupations
    rows = np.flatnonzero(wanted[held.resource])
    section, resource = np.append(held.section[rows], NONE), np.append(held.resource[rows], NONE)
    at = np.searchsorted(section[:-1], sections)
    return np.where(section[at] == sections, resource[at], NONE).astype(np.int64)


def _matches(names: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(names, pattern).to_numpy(False), np.bool_)


def _names(names: pa.Array, rows: Index) -> pa.Array:
    return names.take(pa.array(rows, mask=rows == NONE))
