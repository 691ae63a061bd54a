"""What changed for each train, and the buffers that it gained."""

from __future__ import annotations

import csv
import io
from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from railspread.arrays import any_by
from railspread.checker import Check, check
from railspread.clock import clock
from railspread.formats.registry import named, source_format
from railspread.model import NO_LIMIT, Instance, Seconds, Timetable
from railspread.results.calls import platform_flags
from railspread.results.order_swaps import order_swaps
from railspread.results.result import Result
from railspread.results.stays import Stays, at_resource, stays_of
from railspread.sheets.sheet import FORMULA_STARTS
from railspread.stops.fact_tables import is_inferred
from railspread.stops.sections import new_tracks

GAINS_LISTED = 3
SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("train", "line", "old_start", "new_start")]
    + [(name, pa.int64()) for name in ("start_shift", "end_shift", "largest_shift")]
    + [(name, pa.string()) for name in ("old_platform", "new_platform", "old_route", "new_route")]
    + [("order_swaps", pa.string()), ("old_buffer", pa.int64()), ("new_buffer", pa.int64())]
    + [("buffers_gained", pa.string()), ("cost_gain", pa.float64()), ("step", pa.int64())]
)

Buffers = dict[str, dict[str, tuple[int, float]]]
"""For each train by name: the buffer and cost that it has with each other train."""


def changes(result: Result) -> pa.Table:
    """A row for each train whose route or times differ from the given ones. The greatest gain comes first.

    A train that came without a run is compared with the first one built for it.
    """
    instance, (before, old_check), after = result.instance, as_given(result), result.timetable
    names, lines = instance.trains.name.to_pylist(), instance.trains.line.to_pylist()
    (old_origin, old_exit), (new_origin, new_exit) = instance.trip_times(before), instance.trip_times(after)
    start_shift, end_shift = new_origin - old_origin, new_exit - old_exit
    largest = _largest_shifts(instance, before, after, start_shift, end_shift)
    stays = stays_of(instance, before), stays_of(instance, after)
    routes, swaps = _route_changes(instance, (before, after), stays), _swaps_in_words(instance, *stays)
    old_buffers, new_buffers = _buffers(old_check), _buffers(result.after)
    steps = result.steps.select(["step", "trains"]).to_pylist() if result.steps else []
    step_of = {name: row["step"] for row in steps for name in row["trains"]}
    rows = [
        {
            "step": step_of.get(names[train]),
            "train": names[train],
            "line": lines[train],
            "old_start": clock(old_origin[train]),
            "new_start": clock(new_origin[train]),
            "start_shift": start_shift[train],
            "end_shift": end_shift[train],
            "largest_shift": largest[train],
            **routes.get(train, {}),
            "order_swaps": "; ".join(swaps[train]) or None,
            **_gains(old_buffers[names[train]], new_buffers[names[train]], result.settings.cost.horizon),
        }
        for train in np.flatnonzero(after.differs_from(before) & after.has_run & before.has_run).tolist()
    ]
    return pa.Table.from_pylist(rows, SCHEMA).sort_by([("cost_gain", "descending")])


def as_given(result: Result) -> tuple[Timetable, Check]:
    """The start and its check, with the given run of each train that had to be planned anew."""
    given = result.instance.start
    if given is None or not (replanned := given.has_run & result.start.differs_from(given)).any():
        return result.start, result.before
    before = result.start.with_runs_of(given, replanned)
    return before, check(result.instance, before, result.settings)


def as_csv(table: pa.Table) -> str:
    text = io.StringIO()
    text.write("\ufeff")  # without it, Excel misreads accents
    writer = csv.writer(text)
    writer.writerow(table.column_names)
    writer.writerows([_as_text(value) for value in row.values()] for row in table.to_pylist())
    return text.getvalue()


def _as_text(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    starts_formula = isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS)
    return f"'{value}" if starts_formula else value


def _largest_shifts(instance: Instance, before: Timetable, after: Timetable, *ends: Seconds) -> Seconds:
    old, new = instance.point_times(before), instance.point_times(after)
    shift = np.where((old != NO_LIMIT) & (new != NO_LIMIT), new - old, 0)
    earliest, latest = np.minimum(*ends), np.maximum(*ends)
    np.minimum.at(earliest, instance.points.train, shift)
    np.maximum.at(latest, instance.points.train, shift)
    return np.where(latest >= -earliest, latest, earliest)


def _route_changes(
    instance: Instance, timetables: tuple[Timetable, Timetable], stays: tuple[Stays, Stays]
) -> dict[int, dict[str, str | None]]:
    """For each rerouted train, what only the old route has and what only the new one has."""
    is_platform, names = platform_flags(instance), instance.resources.name.to_pylist()
    format_ = named(instance.source.format) if instance.source else None
    was, now = (any_by(each.section.astype(np.int64), len(instance.sections.train)) for each in timetables)
    rerouted = np.unique(instance.sections.train[was != now])
    found: dict[int, dict[str, str | None]] = defaultdict(dict)
    for train in rerouted.tolist():
        held = [each.resource[slice(*each.train.searchsorted([train, train + 1]))].tolist() for each in stays]
        sections = [each.section[each.first[train] : each.first[train + 1]].tolist() for each in timetables]
        for own, age in enumerate(("old", "new")):
            only = _only(held[own], held[1 - own])
            route = [names[resource] for resource in only if not is_platform[resource]]
            if format_ and format_.route_of:
                route = [format_.route_of(instance.sections.name[sections[own][0]].as_py())]
            elif set(held[0]) == set(held[1]):
                route = [instance.sections.name[k].as_py() for k in _only(sections[own], sections[1 - own])]
            found[train][f"{age}_platform"] = ", ".join(names[k] for k in only if is_platform[k]) or None
            found[train][f"{age}_route"] = ", ".join(route) or None
    for train, (old, new) in _track_changes(instance, timetables).items():
        found[train] |= {"old_route": ", ".join(old), "new_route": ", ".join(new)}
    return found


def _track_changes(instance: Instance, timetables: tuple[Timetable, Timetable]) -> dict[int, list[list[str]]]:
    """For each train that changes line track, the old and the new ones, as in "track 1 from A to C"."""
    if not is_inferred(instance):
        return {}
    chosen, format_ = [new_tracks(instance, each) for each in timetables], source_format(instance)
    if chosen[0] == chosen[1] or not (format_ and format_.calls and instance.source):
        return {}
    source = format_.calls(instance.source, None)
    calls, stations, names = source.calls, source.stations.name, source.trains.name.to_pylist()
    trains = {name: train for train, name in enumerate(instance.trains.name.to_pylist())}

    def tracks(call: int) -> tuple[str, list[str]]:
        name, planned = names[calls.train[call]], [*source.tracks, ""][calls.track[call]]
        return name, [each.get((name, calls.number[call]), planned) for each in chosen]

    found: dict[int, list[list[str]]] = defaultdict(lambda: [[], []])
    for (name, both), spell in groupby(range(len(calls.train)), tracks):
        if both[0] != both[1]:
            rows = list(spell)
            way = f"from {stations[calls.station[rows[0]]]} to {stations[calls.station[rows[-1] + 1]]}"
            for words, track in zip(found[trains[name]], both, strict=True):
                words.append(f"track {track} {way}")
    return found


def _only(own: list[int], others: list[int]) -> list[int]:
    common = set(others)
    return [item for item in dict.fromkeys(own) if item not in common]


def _swaps_in_words(instance: Instance, before: Stays, after: Stays) -> dict[int, list[str]]:
    trains, resources = instance.trains.name, instance.resources.name
    words = defaultdict(list)
    for ahead, behind, resource in order_swaps(instance, before, after):
        words[ahead].append(f"now ahead of {trains[behind]} {at_resource(resources[resource].as_py())}")
        words[behind].append(f"now behind {trains[ahead]} {at_resource(resources[resource].as_py())}")
    return words


def _buffers(found: Check) -> Buffers:
    buffers: Buffers = defaultdict(dict)
    columns = (found.pairs[name].to_pylist() for name in ("first", "second", "buffer", "cost"))
    for first, second, buffer, cost in zip(*columns, strict=True):
        buffers[first][second] = buffers[second][first] = (buffer, cost)
    return buffers


def _gains(
    old: dict[str, tuple[int, float]], new: dict[str, tuple[int, float]], horizon: int
) -> dict[str, Any]:
    clear = (horizon, 0.0)
    wider = [other for other in old if new.get(other, clear)[0] > old[other][0]]
    wider.sort(key=lambda other: new.get(other, clear)[1] - old[other][1])
    gained = [
        f"{other}: {old[other][0]} s to {new[other][0] if other in new else f'over {horizon}'} s"
        for other in wider[:GAINS_LISTED]
    ]
    return {
        "old_buffer": min((buffer for buffer, _ in old.values()), default=None),
        "new_buffer": min((buffer for buffer, _ in new.values()), default=None),
        "buffers_gained": "; ".join(gained) or None,
        "cost_gain": round(sum(cost for _, cost in old.values()) - sum(cost for _, cost in new.values()), 2),
    }
