"""Stretches between stations: each direction of double track, or single track from loop to loop."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, any_by, components, numbered, ranges
from railspread.capacity.places import Places, Uses
from railspread.checker.holds import holds_of
from railspread.model import NO_LIMIT, NONE, Flags, Instance, ResourceKind, Timetable
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import label_of, name_of, text_of
from railspread.stops.fact_tables import LAYOUTS, STATIONS
from railspread.stops.places import ARRIVE, LEAVE, RUN, STOP
from railspread.stops.sections import PART_NAMES

TO_STOP = RUN - STOP
"""The sections from a run to the stop at either of its ends."""


def stretches_of(instance: Instance, timetables: list[Timetable]) -> Places:
    tracks = _Tracks(instance)
    return Places(tracks.names, tracks.kinds, [tracks.uses(timetable) for timetable in timetables])


class _Tracks:
    """A place has the number of one of its resources."""

    def __init__(self, instance: Instance) -> None:
        self._instance, resources = instance, instance.resources
        is_block = resources.kind == ResourceKind.BLOCK
        self._is_run = self._sections_of(RUN)
        is_station = self._held_in(self._sections_of(STOP)) & is_block & ~resources.platform
        is_single = self._held_in(self._is_run) & is_block & _binds(instance)
        self._station, single = self._resource_among(is_station), self._resource_among(is_single)
        self._track = np.where(
            single != NONE, single, self._resource_among(resources.kind == ResourceKind.ORDERED)
        )
        self._counts = is_station | self._held_in(
            self._is_run | self._sections_of(LEAVE) | self._sections_of(ARRIVE)
        )
        self.names: list[str] = resources.name.to_pylist()
        self.kinds = ["single track" if each else "stretch" for each in is_single.tolist()]
        self._place = self._joined(is_single)

    def _sections_of(self, part: int) -> Flags:
        matches = pc.match_substring_regex(self._instance.sections.name, rf"^[\d.]+{PART_NAMES[part]}")
        return np.asarray(matches.to_numpy(zero_copy_only=False), np.bool_)

    def _held_in(self, sections: Flags) -> Flags:
        held = self._instance.occupations
        return any_by(
            held.resource[sections[held.section]].astype(np.int64), len(self._instance.resources.name)
        )

    def _resource_among(self, resources: Flags) -> Index:
        """For each section, the one of these that it holds."""
        held, found = self._instance.occupations, np.full(len(self._is_run), NONE)
        found[held.section[resources[held.resource]]] = held.resource[resources[held.resource]]
        return found

    def _joined(self, is_single: Flags) -> Index:
        """Where no train can cross or turn off, the single track on both sides of a station is one place."""
        assert self._instance.start
        section, ends = self._instance.start.section, defaultdict[int, set[int]](set)
        runs = np.flatnonzero(self._is_run[section])
        sides = [self._station[section[runs + step]] for step in (-TO_STOP, TO_STOP)]
        pairs = np.array([np.concatenate(sides), np.tile(self._track[section[runs]], 2)])
        pairs = pairs[:, numbered(*pairs)[1]]
        for station, track in pairs.T.tolist():
            ends[station].add(track)
        one_track = _stations_of_one_track(self._instance)
        halts = {
            station: sorted(tracks)
            for station, tracks in ends.items()
            if len(tracks) == 2 and is_single[list(tracks)].all() and self.names[station] in one_track
        }
        place = components(len(self.names), *np.array(list(halts.values()), np.int64).reshape(-1, 2).T)
        loops = defaultdict[int, list[str]](list)
        for station, track in pairs.T.tolist():
            loops[place[track]] += [self.names[station]] * (station not in halts)
        for joined in {place[one] for one, _ in halts.values() if len(loops[place[one]]) == 2}:
            self.names[joined] = "between {} and {}".format(*sorted(loops[joined]))
        return place

    def uses(self, timetable: Timetable) -> Uses:
        """A passage has the holds from the stop before its first run to the stop after its last."""
        holds, runs = holds_of(self._instance, timetable), np.flatnonzero(self._is_run[timetable.section])
        place, train = self._place[self._track[timetable.section[runs]]], timetable.train[runs]
        opens = (np.diff(place, prepend=NONE) != 0) | (np.diff(train, prepend=NONE) != 0)
        first, last = runs[opens], runs[np.roll(opens, -1)]
        row = np.zeros(len(self._is_run), np.int64)
        row[timetable.section] = np.arange(len(timetable.section))
        row = row[self._instance.occupations.section[holds.occupation]]
        order = np.flatnonzero(self._counts[holds.resource])
        order = order[np.argsort(row[order], kind="stable")]
        begin, end = (np.searchsorted(row[order], each) for each in (first - TO_STOP, last + TO_STOP + 1))
        own, passage = ranges(begin, end - begin)
        columns = holds.train, holds.resource, holds.start, holds.end, holds.occupation
        held = (column[order[own]] for column in columns)
        return Uses._make([place[opens][passage], passage, *held, timetable.entry[first][passage]])


def _binds(instance: Instance) -> Flags:
    """The resources on which some trains wait for each other."""
    resource = instance.occupations.resource
    _, kinds = numbered(resource, instance.grid.row[:-1])
    first, end = (np.searchsorted(resource[kinds], resource[kinds], side) for side in ("left", "right"))
    other, one = ranges(first, end - first)
    relief, plan_only = instance.grid.between(kinds[one], kinds[other])
    binding = kinds[one][(relief != NO_LIMIT) & ~plan_only]
    return any_by(resource[binding].astype(np.int64), len(instance.resources.name))


def _stations_of_one_track(instance: Instance) -> set[str]:
    assert instance.source
    sheet = open_sheet(instance.source.files[STATIONS], STATIONS, LAYOUTS["stations"], None)[0]
    columns = (
        sheet.values("station", name_of),
        sheet.values("platform", label_of),
        sheet.values("tracks", text_of),
    )
    return {name for name, platform, tracks in zip(*columns, strict=True) if not platform and tracks == "1"}
