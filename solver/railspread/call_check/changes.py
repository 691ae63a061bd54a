"""What differs between the two timetables, and the differences that no train may have."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import TypeVar

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, any_by, numbered, ranges
from railspread.call_check.findings import Finding, day_of, finding
from railspread.model import NONE, Flags
from railspread.stops.facts import Infrastructure
from railspread.stops.timetable import StopTimetable

T = TypeVar("T", bound=Hashable)


class Edit:
    """The exported calls, row for row beside the start's. Things are matched by their names."""

    def __init__(self, start: StopTimetable, exported: StopTimetable) -> None:
        self.start, self.exported = start, exported
        own, theirs = start.trains.name, exported.trains.name
        self.match: Index = pc.index_in(own, theirs).fill_null(NONE).to_numpy().astype(np.int64)
        """The exported train for each train of the start."""
        self.added = np.flatnonzero(~any_by(self.match[self.match != NONE], len(theirs)))
        self.alike, rows, their_rows = self._same_calls()
        """The train still calls at the same stations. The others are left as they were in `calls`."""
        old, new = start.calls, exported.calls.take(their_rows)
        platform, platforms = _renumbered(_platforms(start), _platforms(exported), new.platform)
        if not start.platforms.given:
            # Which stops count as platforms follows from their use, and so may differ between the files.
            is_known = (platform != NONE) & (old.platform[rows] != NONE)
            platform = np.where(is_known, platform, old.platform[rows])
        self.platform_names = [name for _, name in platforms]
        track, self.track_names = _renumbered(start.tracks, exported.tracks, new.track)
        columns = {"arrival": new.arrival, "departure": new.departure, "platform": platform, "track": track}
        self.calls = old._replace(**{name: getattr(old, name).copy() for name in columns})
        for name, values in columns.items():
            getattr(self.calls, name)[rows] = values
        self.differs: Flags = np.logical_or.reduce(
            [getattr(self.calls, name) != getattr(old, name) for name in columns]
        )
        self.moved = any_by(old.train[self.differs], len(own))
        self.within_track: Flags = (old.track != NONE) & (old.track == np.roll(old.track, 1)) & ~old.is_first
        """In the start, the call is left on the line track on which it is reached."""
        self.on_other_track: Flags = self.within_track & (self.calls.track != old.track)

    def _same_calls(self) -> tuple[Flags, Index, Index]:
        old, new = self.start.calls, self.exported.calls
        count, their_count = np.bincount(old.train), np.bincount(new.train)
        alike = (self.match != NONE) & (their_count[self.match] == count)
        rows = np.flatnonzero(alike[old.train])
        their_rows = ranges(np.flatnonzero(new.is_first)[self.match[alike]], count[alike])[0]
        names = self.start.stations.name, self.exported.stations.name
        station = _renumbered(*names, new.station[their_rows])[0]
        alike[old.train[rows[station != old.station[rows]]]] = False
        kept = alike[old.train[rows]]
        return alike, rows[kept], their_rows[kept]

    def at_call(self, rule: str, call: int, detail: str) -> Finding:
        return _at_call(self.start, rule, call, detail)

    def at_first_calls(self, rule: str, calls: Flags, detail: str) -> Iterator[Finding]:
        """A finding for each train that has any of these calls."""
        rows = np.flatnonzero(calls)
        for call in rows[np.unique(self.start.calls.train[rows], return_index=True)[1]].tolist():
            yield self.at_call(rule, call, detail)


def findings(edit: Edit, facts: Infrastructure) -> Iterator[Finding]:
    yield from _same_trains(edit)
    yield from _same_dates(edit)
    yield from _fixed_trains_stay(edit)
    yield from _only_listed_platforms(edit, facts)


def _same_trains(edit: Edit) -> Iterator[Finding]:
    train, is_missing = edit.start.calls.train, edit.match == NONE
    yield from edit.at_first_calls("trains", is_missing[train], "is missing")
    other_calls = (~edit.alike & ~is_missing)[train]
    yield from edit.at_first_calls("calls", other_calls, "has other calls than in the start")
    for call in np.flatnonzero(edit.exported.calls.is_first)[edit.added].tolist():
        yield _at_call(edit.exported, "trains", call, "is not in the start")


def _same_dates(edit: Edit) -> Iterator[Finding]:
    old, new = edit.start.calendar, edit.exported.calendar
    _, days, their_days = np.intersect1d(old.dates, new.dates, return_indices=True)
    service, their_service = edit.start.trains.service, edit.exported.trains.service[edit.match]
    kind, example = numbered(service, their_service)
    runs, their_runs = old.runs[service[example]][:, days], new.runs[their_service[example]][:, their_days]
    differs = (runs != their_runs).any(axis=1)[kind] & edit.alike
    yield from edit.at_first_calls("dates", differs[edit.start.calls.train], "runs on other dates")


def _fixed_trains_stay(edit: Edit) -> Iterator[Finding]:
    start = edit.start
    fixed = (start.trains.fixed | ~start.trains.on_rails)[start.calls.train]
    yield from edit.at_first_calls("fixed", edit.differs & fixed, "is changed, but it is fixed")
    other_day = edit.differs & ~fixed & ~start.today[start.calls.train]
    yield from edit.at_first_calls("fixed", other_day, "is changed, but it does not run on the chosen date")


def _only_listed_platforms(edit: Edit, facts: Infrastructure) -> Iterator[Finding]:
    start, names = edit.start, [*edit.platform_names, "none"]
    for call in np.flatnonzero((edit.calls.platform != start.calls.platform) & ~edit.on_other_track).tolist():
        old, new = names[start.calls.platform[call]], names[edit.calls.platform[call]]
        listed = facts.alternatives.get((start.stations.name[start.calls.station[call]], old))
        change = f"moves from platform {old} to {new}"
        if call in start.rules.kept_platforms:
            yield edit.at_call("platform_change", call, f"{change}, but its platform is pinned")
        elif listed is None or new not in listed.names:
            yield edit.at_call("platform_change", call, f"{change}, which is not listed as an alternative")


def _at_call(timetable: StopTimetable, rule: str, call: int, detail: str) -> Finding:
    calls = timetable.calls
    train, place = calls.train[call], timetable.stations.name[calls.station[call]]
    return finding(timetable, rule, [train], place, day_of(timetable, train), calls.departure[call], detail)


def _platforms(timetable: StopTimetable) -> list[tuple[str, str]]:
    stations = [timetable.stations.name[station] for station in timetable.platforms.station.tolist()]
    return list(zip(stations, timetable.platforms.name, strict=True))


def _renumbered(own: Sequence[T], theirs: Sequence[T], rows: Index) -> tuple[Index, list[T]]:
    """Their rows as rows of the own list, which grows by the names that it lacks. NONE stays."""
    number = {name: row for row, name in enumerate(own)}
    mapped = [number.setdefault(name, len(number)) for name in theirs]
    return np.array([*mapped, NONE], np.int64)[rows], list(number)
