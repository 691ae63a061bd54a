"""The sections and named points of the chosen day's trains, and the way back from them to calls.

A visit gives up to four sections, named by its call's number: "7 arrive", "7 stop", "7 leave" and "7 run".
The first station passed after call 7 is "7.1". An alternative platform is one more section: "7 stop on 4".
An alternative line track is a parallel chain: "7 stop (to track 2)", "7 leave on track 2", and so on
to "8 stop (from track 2, to track 2) on 4".
They depend on nothing but the train's own calls, so that an edit to one train leaves the others as they are.
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.arrays import Index, least_by, numbered, ranges
from railspread.model import NO_LIMIT, NONE, Instance, Seconds, Timetable
from railspread.stops.layout import Layout
from railspread.stops.leeway import Leeway
from railspread.stops.line_tracks import TrackChoices
from railspread.stops.places import ARRIVE, LEAVE, RUN, STOP
from railspread.stops.platforms import Choices
from railspread.stops.traffic import Traffic

PART_NAMES = (" arrive", " stop", " leave", " run")
ON, ON_TRACK = " on ", " on track "


class NewCall(NamedTuple):
    arrival: int
    departure: int
    platform: str | None
    """None if it is the planned one."""


def new_calls(instance: Instance, timetable: Timetable) -> dict[str, dict[int, NewCall]]:
    """By train and by the number of the call."""
    names = instance.sections.name.take(timetable.section)
    pattern = rf"(?s)^(?P<number>\d+){PART_NAMES[STOP]}(?: \([^)]*\))?(?:{ON}(?P<platform>.*))?$"
    found = pc.extract_regex(names, pattern)
    rows = np.flatnonzero(found.is_valid().to_numpy(zero_copy_only=False))
    trains = instance.trains.name.to_pylist()
    calls: dict[str, dict[int, NewCall]] = {train: {} for train in trains}
    for train, number, arrival, departure, platform in zip(
        timetable.train[rows].tolist(),
        found.field("number").take(rows).to_pylist(),
        timetable.entry[rows].tolist(),
        timetable.exit[rows].tolist(),
        found.field("platform").take(rows).to_pylist(),
        strict=True,
    ):
        calls[trains[train]][int(number)] = NewCall(arrival, departure, platform or None)
    return calls


def new_tracks(instance: Instance, timetable: Timetable) -> dict[tuple[str, int], str]:
    """By train and the number of the call that it leaves: each line track that is not the planned one."""
    names = instance.sections.name.take(timetable.section)
    found = pc.extract_regex(names, rf"(?s)^(?P<number>\d+){PART_NAMES[LEAVE]}{ON_TRACK}(?P<track>.*)$")
    rows = np.flatnonzero(found.is_valid().to_numpy(zero_copy_only=False))
    trains = instance.trains.name.take(timetable.train[rows]).to_pylist()
    return {
        (train, int(each["number"])): each["track"]
        for train, each in zip(trains, found.take(rows).to_pylist(), strict=True)
    }


class Sections:
    def __init__(self, layout: Layout, choices: Choices, tracks: TrackChoices) -> None:
        self._traffic = traffic = layout.traffic
        self._track_names, visits, today = layout.track_names, traffic.visits, traffic.today
        leaves = today & ~traffic.is_last
        steps = np.flatnonzero(np.column_stack([today & ~traffic.is_first, today, leaves, leaves]))
        is_other = choices.platform != visits.platform[choices.visit]
        legs = np.add.outer([LEAVE, RUN, RUN + 1], 4 * tracks.leg_visit).ravel()
        step = np.concatenate([steps, 4 * choices.visit[is_other] + STOP, 4 * tracks.stop_visit + STOP, legs])
        order = np.argsort(step, kind="stable")
        self._step = step[order]
        self.visit, self._part = self._step // 4, (self._step % 4).astype(np.int8)
        platforms = visits.platform[steps // 4], choices.platform[is_other], tracks.stop_platform
        self.platform = np.concatenate([*platforms, visits.platform[legs // 4]])[order]
        as_planned = np.full((2, len(steps) + is_other.sum()), NONE)
        others = [as_planned, tracks.stop_tracks, np.tile(tracks.leg_track, (2, 3))]
        self.other_tracks = np.concatenate(others, axis=1, dtype=np.int32)[:, order]
        """The line track at each section's entry and exit, or NONE for the planned one."""
        self._is_planned = order < len(steps)
        self._node = np.searchsorted(steps, self._step).astype(np.int32)
        self._node -= np.searchsorted(visits.train[steps // 4], visits.train[self.visit])
        self._platform_names = pa.array([ON + name for name in choices.names] + [""], pa.string())
        self.train_names = traffic.timetable.trains.name
        self._keys = {
            "train": picked(self.train_names, visits.train[self.visit]),
            "section": self._names().dictionary_encode(),
        }
        self.point_of = self._points()
        """For each event, the one with a named point that always moves as it does."""
        self._visit_marks = _repeats(traffic)

    def _names(self) -> pa.StringArray:
        number, skipped = self._traffic.visits.number[self.visit], self._traffic.skipped[self.visit]
        passes = pa.array(["", *(f".{count + 1}" for count in range(skipped.max()))])
        is_planned = self.platform == self._traffic.visits.platform[self.visit]
        return _text(
            pa.array(number).cast(pa.string()),
            passes.take(skipped),
            pa.array(PART_NAMES).take(self._part),
            self._track_words(),
            self._platform_names.take(np.where(is_planned, len(self._platform_names) - 1, self.platform)),
        )

    def _track_words(self) -> pa.StringArray | str:
        if (self.other_tracks == NONE).all():
            return ""
        kind, example = numbered(self._part == STOP, *self.other_tracks)
        words = []
        for part, *tracks in zip(self._part[example], *self.other_tracks[:, example], strict=True):
            sides = zip(("from", "to"), tracks, strict=True)
            names = {side: self._track_names[track] for side, track in sides if track != NONE}
            both = ", ".join(f"{side} track {_escaped(name)}" for side, name in names.items())
            words.append(both and (f" ({both})" if part == STOP else ON_TRACK + names["to"]))
        return pa.array(words, pa.string()).take(kind)

    def _nodes(self, side: int) -> Any:
        """At each section's entry (0) or exit (1). Another track has its own, so no route leaves it early."""
        if (self.other_tracks == NONE).all():
            return self._node + side
        tracks = pa.array(["", *(ON_TRACK + name for name in self._track_names)], pa.string())
        return _text(pa.array(self._node + side).cast(pa.string()), tracks.take(self.other_tracks[side] + 1))

    def _points(self) -> Index:
        traffic, visit = self._traffic, np.arange(len(self._traffic.today))
        departure = 2 * (visit - traffic.skipped) + 1
        arrival = np.where(traffic.is_first | (traffic.skipped > 0), departure, 2 * visit)
        return np.column_stack([arrival, np.where(traffic.is_last, arrival, departure)]).ravel()

    def point_names(self, events: Index) -> pa.StringArray:
        station = pa.array(self._traffic.timetable.stations.name, pa.string())
        marks = pa.array(["", *(f" {count + 2}" for count in range(self._visit_marks.max()))])
        return _text(
            station.take(self._traffic.visits.station[events // 2]),
            pa.array([" arrival", " departure"]).take(events % 2),
            marks.take(self._visit_marks[events // 2]),
        )

    def of(self, visit: Index, part: int) -> tuple[Index, Index]:
        """The sections that are this part of the visits, and the row of `visit` that each belongs to."""
        first = np.searchsorted(self._step, 4 * visit + part)
        return ranges(first, np.searchsorted(self._step, 4 * visit + part, "right") - first)

    def keys(self, rows: Index) -> dict[str, Any]:
        return {title: names.take(rows) for title, names in self._keys.items()}

    def _times(self) -> tuple[Seconds, Seconds]:
        entry = 2 * self.visit + np.isin(self._part, (LEAVE, RUN))
        return self._traffic.time[entry], self._traffic.time[entry + np.isin(self._part, (STOP, RUN))]

    def start(self) -> pa.Table:
        entry, exit_ = self._times()
        rows = np.flatnonzero(self._is_planned)
        return pa.table(self.keys(rows) | {"entry": entry[rows], "exit": exit_[rows]})

    def table(self, supplement: float) -> pa.Table:
        """What an export cannot write alone is rigid: around estimated times, and the wait at an end."""
        traffic, visit, part = self._traffic, self.visit, self._part
        given, is_end = traffic.visits.times_given, traffic.is_first | traffic.is_last
        rigid = np.isin(part, (ARRIVE, LEAVE)) | ((part == STOP) & (is_end | (given < 2))[visit])
        rigid |= (part == RUN) & ((given == 0) | (np.roll(given, -1) == 0))[visit]
        rigid |= np.isin(traffic.visits.train[visit], list(traffic.timetable.rules.rigid))
        entry, exit_ = self._times()
        published = exit_ - entry
        spare = np.where(rigid, 0, self._spare(published, supplement))
        columns = {
            "from_node": self._nodes(0),
            "to_node": self._nodes(1),
            "min_duration": published - spare,
            "max_duration": np.where(rigid, published, NO_LIMIT),
            "stop": (part == STOP) & ~(is_end | traffic.visits.passes)[visit],
        }
        for title, event in (("entry_point", 2 * visit), ("exit_point", 2 * visit + 1)):
            is_named = (part == STOP) & (self.point_of[event] == event)
            row = pa.array(np.cumsum(is_named) - 1, mask=~is_named)
            columns[title] = self.point_names(event[is_named]).dictionary_encode().take(row)
        return pa.table(self._keys | columns)

    def _spare(self, published: Seconds, supplement: float) -> Seconds:
        """A least time that the source states holds in place of the supplement."""
        traffic, assumed = self._traffic, np.floor(published * supplement + 1e-9).astype(np.int64)
        if traffic.timetable.least is None:
            return assumed
        call = np.cumsum(traffic.skipped == 0)[self.visit] - 1
        least = traffic.timetable.least[2 * call + (self._part == RUN)]
        return np.where(least == NONE, assumed, np.maximum(published - least, 0))

    def points(self, leeway: Leeway) -> pa.Table:
        """Every named point in running order, with its window."""
        traffic = self._traffic
        events = np.flatnonzero(
            (self.point_of == np.arange(len(self.point_of))) & np.repeat(traffic.today, 2)
        )
        columns = {
            "train": picked(self.train_names, traffic.visits.train[events // 2]),
            "point": self.point_names(events).dictionary_encode(),
        }
        own = np.flatnonzero(np.repeat(traffic.today, 2))
        point = np.searchsorted(events, self.point_of[own])
        for title, room, sign in (("earliest", leeway.earlier, -1), ("latest", leeway.later, 1)):
            least = least_by(point, room[own].astype(np.int64), room[events])
            columns[title] = np.where(least == NO_LIMIT, sign * NO_LIMIT, traffic.time[events] + sign * least)
        return pa.table(columns)


def picked(names: pa.StringArray, rows: Index) -> pa.DictionaryArray:
    """As `names.take(rows)`, in a fraction of the memory."""
    return pa.DictionaryArray.from_arrays(rows.astype(np.int32), names)


def _text(*parts: Any) -> pa.StringArray:
    return pc.binary_join_element_wise(*parts, "")


def _escaped(track: str) -> str:
    """Without the signs that end it in the name of a stop."""
    return re.sub("[%,)]", lambda sign: f"%{ord(sign[0]):X}", track)


def _repeats(traffic: Traffic) -> Index:
    """For each call, how often its train has called at that station before."""
    visits = traffic.visits
    key = np.where(
        traffic.skipped > 0, NONE, visits.train * len(traffic.timetable.stations.name) + visits.station
    )
    order, count = np.argsort(key, kind="stable"), np.empty(len(key), np.int64)
    count[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return np.where(key == NONE, 0, count)
