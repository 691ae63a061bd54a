"""Stations whose platforms are unknown never hold more trains at once than they do in the start.

The model has no resource for several trains. But if at most k trains are ever there, the i-th to arrive can
be tied to the (i - k)-th to leave, and any timetable that keeps those ties keeps the count.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, least_by, numbered, ranges
from railspread.model import NONE, Flags, Seconds
from railspread.stops.layout import Layout
from railspread.stops.timetable import Bond, Tie
from railspread.stops.traffic import MOST_SHIFT, Traffic
from railspread.stops.vehicles import Vehicles

LARGE = 3
"""Trains of one direction at once make a station large."""
LAPS = 3
"""Periods laid out to either side, beyond those that the longest stay takes."""


class Crowds(NamedTuple):
    """Visits that are counted together: those of a station, or of one way into or out of it."""

    crowd: Index
    visit: Index
    lag: Seconds

    def take(self, rows: Index | Flags) -> Crowds:
        return Crowds._make(column[rows] for column in self)


class Counts:
    def __init__(self, layout: Layout, vehicles: Vehicles) -> None:
        self._traffic = traffic = layout.traffic
        visits, count, given = traffic.visits, len(layout.names), layout.stations.tracks
        unknown = traffic.on_rails & (visits.platform == NONE) & (traffic.skipped == 0)
        members, station, directed = _crowds(layout, any_by(visits.station[unknown], count) | (given > 1))
        today, alone = members.take(traffic.today[members.visit]), unknown.copy()
        alone[[member for group in vehicles.groups for member in group[1:]]] = False
        of_one_way = self._most(today.take(alone[today.visit]), len(station), closed=False) * directed
        self.counted: Flags = ((-least_by(station, -of_one_way, 0 * given) >= LARGE) & (given == 0)) | (
            given > 1
        )
        """The stations that are only counted, with no rule for pairs of trains."""
        most = self._most(today, len(station), closed=True)
        self.most_at_once = -least_by(station, -most, 0 * given)
        # Elsewhere the rules for pairs keep the count, unless they let trains of one direction overlap.
        crowded = any_by(station[directed & (most > 1)], count)
        is_junction = np.bincount(layout.ends.ravel(), minlength=count) > 2
        off_metro = any_by(visits.station[traffic.on_rails & ~traffic.metro], count)
        needed = (
            (most > 1) & (off_metro & (given == 0))[station] & (directed | (crowded | is_junction)[station])
        )
        needed |= self.counted[station] & ~(directed & (given[station] > 1))
        self._members, self._given = members.take(needed[members.crowd]), given[station] * ~directed

    def ties(self) -> Iterator[Tie]:
        """Trains that only touch may or may not be there at once, so both counts are kept."""
        traffic, members, size = self._traffic, self._members, len(self._given)
        today = members.take(traffic.today[members.visit])
        usual = {closed: self._most(today, size, closed=closed) for closed in (True, False)}
        found = [np.zeros((4, 0), np.int64)]
        for day in self._days():
            most = {
                closed: np.maximum(usual[closed], self._most(day, size, closed=closed)) for closed in usual
            }
            is_given = self._given > 0
            found.append(self._chained(day.take(~is_given[day.crowd]), most[True], closed=True))
            tighter = (most[False] < most[True]) | is_given
            room = np.where(is_given, self._given, most[False])
            found.append(self._chained(day.take(tighter[day.crowd]), room, closed=False))
        for leaving, arriving, least, lag in np.unique(np.concatenate(found, axis=1), axis=1).T.tolist():
            yield Tie(Bond.ROOM, 2 * leaving + 1, 2 * arriving, least, lag=lag)

    def _days(self) -> Iterator[Crowds]:
        traffic, members = self._traffic, self._members
        if not len(members.visit):
            return
        service, times = traffic.service[members.visit], traffic.visits.arrival[members.visit]
        span = int(np.ptp(times)) + 2 * MOST_SHIFT
        for day in traffic.timetable.calendar.kinds_of_day(np.unique(service), span):
            parts = [
                members.take(runs[service])._replace(lag=np.full(runs[service].sum(), lag))
                for lag, runs in day
            ]
            crowds = Crowds._make(map(np.concatenate, zip(*parts, strict=True)))
            if traffic.today[crowds.visit].any():
                yield crowds

    def _in_order(self, crowds: Crowds, *, closed: bool) -> tuple[Crowds, Seconds, Crowds, Seconds]:
        """By arrival and by departure, each with keys that sort by crowd and then by half seconds."""
        crowds, visits = _unrolled(self._traffic, crowds), self._traffic.visits
        arrival, departure = (
            visits.arrival[crowds.visit] + crowds.lag,
            visits.departure[crowds.visit] + crowds.lag,
        )
        comes = (crowds.crowd << 34) + 2 * arrival
        goes = (crowds.crowd << 34) + 2 * departure + (closed | (arrival == departure))
        by_coming, by_going = np.lexsort((goes, comes)), np.lexsort((comes, goes))
        return crowds.take(by_coming), comes[by_coming], crowds.take(by_going), goes[by_going]

    def _most(self, crowds: Crowds, size: int, *, closed: bool) -> Index:
        coming, comes, _, goes = self._in_order(crowds, closed=closed)
        there = np.arange(1, len(comes) + 1) - np.searchsorted(goes, comes, "right")
        return -least_by(coming.crowd, -there, np.zeros(size, np.int64))

    def _chained(self, crowds: Crowds, room: Index, *, closed: bool) -> Index:
        """The visit that leaves, the one that arrives, the least time between them, and the lag."""
        traffic = self._traffic
        coming, comes, going, goes = self._in_order(crowds, closed=closed)
        later = np.arange(len(comes))
        earlier = later - room[coming.crowd]
        kept = earlier >= np.searchsorted(coming.crowd, coming.crowd)
        earlier, later = earlier[kept], later[kept]
        leaving, arriving = going.visit[earlier], coming.visit[later]
        kept = traffic.movable[leaving] | traffic.movable[arriving]
        if period := traffic.timetable.period:
            kept &= (traffic.visits.arrival[arriving] + coming.lag[later]) // period == 0
        if traffic.has_other_dates:
            kept &= comes[later] - goes[earlier] <= 4 * MOST_SHIFT
        return np.stack([leaving, arriving, goes[earlier] % 2, coming.lag[later] - going.lag[earlier]])[
            :, kept
        ]


def _crowds(layout: Layout, stations: Flags) -> tuple[Crowds, Index, Flags]:
    """Also gives the station of each crowd, and whether its trains are of one direction."""
    traffic = layout.traffic
    visit = np.flatnonzero(traffic.on_rails & stations[traffic.visits.station])
    nothing, track = np.full(len(visit), NONE), traffic.visits.track
    listed = traffic.skipped[visit] == 0
    has_passes = np.isin(traffic.visits.station[visit], traffic.visits.station[visit[~listed]])
    parts = []
    for side, (way, on) in enumerate(
        [
            (0 * nothing, nothing),
            (layout.way_in[visit], track[visit - 1]),
            (layout.way_out[visit], track[visit]),
        ]
    ):
        for variant, (kept, own) in enumerate(
            [(True, nothing), (listed & has_passes, nothing), (on != NONE, on)]
        ):
            columns = visit, 0 * visit + side, 0 * visit + variant, way, own
            parts.append(np.stack(columns)[:, kept & (way != NONE)])
    visit, sides, *others = np.concatenate(parts, axis=1)
    crowd, first = numbered(traffic.visits.station[visit], sides, *others)
    return Crowds(crowd, visit, 0 * visit), traffic.visits.station[visit[first]], sides[first] > 0


def _unrolled(traffic: Traffic, crowds: Crowds) -> Crowds:
    period, visits = traffic.timetable.period, traffic.visits
    if not period or not len(crowds.visit):
        return crowds
    laps = LAPS + int((visits.departure - visits.arrival)[crowds.visit].max()) // period
    lap, row = ranges(
        -laps - visits.arrival[crowds.visit] // period, np.full(len(crowds.visit), 2 * laps + 1)
    )
    return crowds.take(row)._replace(lag=lap * period)
