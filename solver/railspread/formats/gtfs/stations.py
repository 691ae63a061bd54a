"""Which stops are one station, and which of them are platforms."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread.arrays import any_by
from railspread.formats.gtfs.feed import Feed, Numbers
from railspread.formats.gtfs.trips import Calls, Trips
from railspread.model import NONE, Flags
from railspread.stops.timetable import Platforms, Stations

SAME_PLACE = 400
"""Metres within which stops of one name, and without a parent, are one station."""
EARTH = 6_371_000
_DIRECTION = re.compile(r"[\s,(-]+((north|south|east|west|in|out)-?bound|[NSEW]B)\)?$", re.IGNORECASE)


class Stop(NamedTuple):
    name: str
    parent: str
    code: str
    position: tuple[float, float, float]


class Stops:
    """`station` and `platform` have a row for each stop that some trip calls at."""

    def __init__(self, feed: Feed, stop_ids: pa.StringArray, trips: Trips, calls: Calls) -> None:
        self.listed, self.ids = _listed_stops(feed), stop_ids.to_pylist()
        for stop_id in self.ids:
            self.listed.setdefault(stop_id, Stop(stop_id, "", "", (math.nan,) * 3))
        hops = np.flatnonzero(~calls.is_last)
        pairs = np.unique(calls.stop[hops] * len(self.ids) + calls.stop[hops + 1]).tolist()
        self._in_a_row = {frozenset(self.ids[stop] for stop in divmod(pair, len(self.ids))) for pair in pairs}
        self._home = self._homes()
        homes = list(dict.fromkeys(self._home[stop_id] for stop_id in self.ids))
        self._station_of = {home: row for row, home in enumerate(homes)}
        self.station = np.array([self._station_of[self._home[stop_id]] for stop_id in self.ids], np.int64)
        self.stations = self._stations(homes)
        self.platform_stops: dict[tuple[int, str], str] = {}
        """The stop_id of each platform, by its station and name."""
        self.platform = self._platforms(self._are_platforms(trips, calls))
        names = [name for _, name in self.platform_stops]
        self.platforms = Platforms(
            np.array([at for at, _ in self.platform_stops], np.int64), names, given=False
        )

    def meant_by(self) -> dict[str, list[int]]:
        """The stops that each id stands for: a station stands for its platforms."""
        meant = defaultdict(list)
        for stop, stop_id in enumerate(self.ids):
            for name in {stop_id, self.listed[stop_id].parent} - {""}:
                meant[name].append(stop)
        return meant

    def _homes(self) -> dict[str, str]:
        """For each stop, the id of its parent, or of the first stop that is the same place."""
        homes, namesakes = {}, defaultdict[str, list[list[str]]](list)
        used = set(self.ids)
        for stop_id, stop in self.listed.items():
            if stop.parent or not (stop_id in used or stop.code):
                homes[stop_id] = stop.parent or stop_id
                continue
            places = namesakes[_DIRECTION.sub("", stop.name).casefold()]
            if (place := next((each for each in places if self._belongs(stop_id, each)), None)) is None:
                places.append(place := [])
            place.append(stop_id)
            homes[stop_id] = place[0]
        return homes

    def _belongs(self, stop_id: str, place: list[str]) -> bool:
        is_far = math.dist(self.listed[stop_id].position, self.listed[place[0]].position) > SAME_PLACE
        return not is_far and not any(frozenset((stop_id, other)) in self._in_a_row for other in place)

    def _stations(self, homes: list[str]) -> Stations:
        """A station has its id after its name where the name alone does not tell it from another."""
        member = {self._home[stop_id]: self.listed[stop_id] for stop_id in reversed(self.ids)}
        stops = [self.listed.get(home, member[home]) for home in homes]
        names = [_DIRECTION.sub("", stop.name) for stop in stops]
        uses = Counter(names)
        names = [
            name if uses[name] == 1 else f"{name} ({home})" for name, home in zip(names, homes, strict=True)
        ]
        positions = [member[home].position for home in homes]
        return Stations(names if len(set(names)) == len(names) else homes, np.array(positions))

    def _are_platforms(self, trips: Trips, calls: Calls) -> Flags:
        """A stop with a code is one. A child without may also be its whole station, or one direction."""
        count, on_rails = len(self.ids), trips.rail[calls.trip]

        def seen(where: Flags) -> Flags:
            return any_by(calls.stop[where & on_rails], count)

        stops = [self.listed[stop_id] for stop_id in self.ids]
        has_code, is_child = (
            np.array([bool(getattr(stop, part)) for stop in stops]) for part in ("code", "parent")
        )
        has_siblings = np.bincount(self.station, seen(on_rails))[self.station] > 1
        off_metro, turning = seen(~trips.metro[calls.trip]), seen(calls.is_first) & seen(calls.is_last)
        is_terminus = ~seen(~calls.is_first & ~calls.is_last)
        return has_code | (
            is_child & np.where(has_siblings, off_metro | turning, off_metro & turning & is_terminus)
        )

    def _platforms(self, is_platform: Flags) -> Numbers:
        """Platforms at which no trip calls are listed too, as a user may name them as alternatives."""
        keys = {
            stop_id: (self._station_of[home], self.listed[stop_id].code or stop_id)
            for stop_id, home in self._home.items()
            if home in self._station_of
        }
        used = dict(zip(self.ids, is_platform.tolist(), strict=True))
        for stop_id, key in keys.items():
            if used.get(stop_id, bool(self.listed[stop_id].code)):
                self.platform_stops.setdefault(key, stop_id)
        rows = {key: row for row, key in enumerate(self.platform_stops)}
        return np.array([rows[keys[stop_id]] if used[stop_id] else NONE for stop_id in self.ids], np.int64)


def _listed_stops(feed: Feed) -> dict[str, Stop]:
    optional = "stop_name parent_station platform_code stop_lat stop_lon location_type"
    table = feed.table("stops.txt", "stop_id", optional, needed=True)
    rows = zip(*(table[title].to_pylist() for title in ("stop_id", *optional.split())), strict=True)
    return {
        stop_id: Stop(name or stop_id, parent, code * (kind in ("", "0")), _position(latitude, longitude))
        for stop_id, name, parent, code, latitude, longitude, kind in rows
    }


def _position(latitude: str, longitude: str) -> tuple[float, float, float]:
    try:
        north, east = math.radians(float(latitude)), math.radians(float(longitude))
        if north or east:
            across = EARTH * math.cos(north)
            return across * math.cos(east), across * math.sin(east), EARTH * math.sin(north)
    except ValueError:
        pass
    return math.nan, math.nan, math.nan
