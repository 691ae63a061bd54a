"""The stations and the stretches between them, with what the user has said of each."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, any_by, numbered
from railspread.errors import InputError, quoted
from railspread.model import NONE, Flags, Seconds
from railspread.stops.facts import Fact, Infrastructure
from railspread.stops.traffic import Traffic


class Given:
    """Facts as columns."""

    def __init__(self, facts: list[Fact], headway: int) -> None:
        self.tracks: Index = np.array([fact.tracks or 0 for fact in facts], np.int64)
        """0 where they are not given."""
        self.has_headway: Flags = np.array([fact.headway is not None for fact in facts], np.bool_)
        self.headway: Seconds = np.array([fact.headway or headway for fact in facts], np.int64)

    def headway_or(self, own: Seconds, place: Index) -> Seconds:
        return np.where(self.has_headway[place], self.headway[place], own)

    def take_largest(self, own: Seconds, place: Index) -> None:
        """A place is held for the largest headway of its trains. The others are exempted from the rest."""
        self.headway[place] = 0
        np.maximum.at(self.headway, place, own)


class Layout:
    """A *stretch* joins two stations that follow each other, in both directions."""

    def __init__(self, traffic: Traffic, facts: Infrastructure) -> None:
        self.traffic, self.facts, self.names = traffic, facts, traffic.timetable.stations.name
        station = traffic.visits.station
        self.leaving = leaving = np.flatnonzero(traffic.on_rails & (traffic.goes_to != NONE))
        """The visits from which a train enters a stretch."""
        rank = np.argsort(np.argsort(np.array(self.names, object)))
        here, there = station[leaving], traffic.goes_to[leaving]
        forward = rank[here] < rank[there]
        ends = np.stack([np.where(forward, here, there), np.where(forward, there, here)])
        stretch, first = numbered(*rank[ends])
        self.ends = ends[:, first].T
        """The two stations of each stretch, sorted by name."""
        self.way_out, self.is_forward = np.full(len(station), NONE), np.zeros(len(station), np.bool_)
        self.way_out[leaving], self.is_forward[leaving] = stretch, forward
        self.way_in = np.roll(self.way_out, 1)
        """The stretches before and after each visit, or NONE."""
        self.end_names = [(self.names[one], self.names[other]) for one, other in self.ends.tolist()]
        self._require_known()
        self.stations = Given([facts.stations.get(name, Fact()) for name in self.names], facts.headway)
        self.stretches = Given([facts.stretches.get(ends, Fact()) for ends in self.end_names], facts.headway)
        at_station, on_stretch = traffic.timetable.headways(traffic.visits, facts.headway)
        self.station_headway = self.stations.headway_or(at_station, station)
        self.stretch_headway = on_stretch
        """What the train of each visit keeps there, and on its way out."""
        on_stretch[leaving] = self.stretches.headway_or(on_stretch[leaving], stretch)
        self.stations.take_largest(self.station_headway, station)
        self.stretches.take_largest(on_stretch[leaving], stretch)
        timetable = traffic.timetable
        self.may_change_tracks = (
            bool(timetable.tracks) and timetable.platforms.given and not traffic.has_other_dates
        )
        self.track_names = list(timetable.tracks)
        """Those of the timetable, and then any that only the tables name."""
        self.other_tracks = self._other_tracks()
        """By stretch and line track: those that its trains may take instead."""
        count, tracks = len(first), self.stretches.tracks
        is_metro = ~any_by(stretch[~traffic.metro[leaving]], count)
        self.taken_as_double = (tracks > 1) | ((tracks == 0) & (is_metro | facts.double_track))

    def beyond(self, station: int, stretch: int) -> str:
        """The name of the station at the other end."""
        return self.names[int(self.ends[stretch].sum()) - station]

    def _other_tracks(self) -> dict[tuple[int, int], list[int]]:
        listed, found = self.facts.track_alternatives, {}
        stretch = {ends: row for row, ends in enumerate(self.end_names)} if listed else {}
        for (one, other, own), (names, where) in listed.items():
            if not self.may_change_tracks:
                raise InputError(f"{where}: only a stop list with a line_track column can change line tracks")
            self.track_names += [
                name for name in dict.fromkeys((own, *names)) if name not in self.track_names
            ]
            first, *others = map(self.track_names.index, dict.fromkeys((own, *names)))
            found[stretch[one, other], first] = others
        return found

    def _require_known(self) -> None:
        stations, stretches = set(self.names), set(self.end_names)
        for name, fact in self.facts.stations.items():
            if name not in stations:
                raise InputError(f"{fact.where}: the timetable has no station {quoted(name)}")
        for key, (*_, where) in (*self.facts.stretches.items(), *self.facts.track_alternatives.items()):
            if key[:2] not in stretches:
                between = " and ".join(map(quoted, key[:2]))
                cause = "a stretch joins two stations with none between them"
                raise InputError(f"{where}: the timetable has no stretch between {between}; {cause}")
