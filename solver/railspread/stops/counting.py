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
from railspread.stops.traffic import BATCH, MOST_SHIFT, Traffic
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
        of_one_way = (
            _Queue(traffic, today.take(alone[today.visit]), closed=False).most(len(station)) * directed
        )
        self.counted: Flags = ((-least_by(station, -of_one_way, 0 * given) >= LARGE) & (given == 0)) | (
            given > 1
        )
        """The stations that are only counted, with no rule for pairs of trains."""
        most = _Queue(traffic, today, closed=True).most(len(station))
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
        today, is_given = members.take(traffic.today[members.visit]), self._given > 0
        usual = [_Queue(traffic, today, closed=closed).most(size) for closed in (True, False)]
        found = [np.zeros((4, 0), np.int64)]
        for day in self._days():
            touching, overlapping = (_Queue(traffic, day, closed=closed) for closed in (True, False))
            most, fewer = np.maximum(usual, [touching.most(size), overlapping.most(size)])
            found.append(touching.chained(most, ~is_given))
            found.append(
                overlapping.chained(np.where(is_given, self._given, fewer), (fewer < most) | is_given)
            )
            if sum(each.shape[1] for each in found[1:]) > BATCH:
                found = [_distinct(found)]
        for leaving, arriving, least, lag in _distinct(found).T.tolist():
            yield Tie(Bond.ROOM, 2 * leaving + 1, 2 * arriving, least, lag=lag)

    def _days(self) -> Iterator[Crowds]:
        """Each kind of day on which a train of the chosen one runs, with the nights around it."""
        traffic, members = self._traffic, self._members
        arrival, departure = traffic.visits.arrival[members.visit], traffic.visits.departure[members.visit]
        own, service = traffic.today[members.visit], traffic.service[members.visit]
        if not own.any():
            return
        begin, end = arrival[own].min() - 4 * MOST_SHIFT, departure[own].max() + 4 * MOST_SHIFT
        calendar, span = traffic.timetable.calendar, int(departure.max() - arrival.min()) + 4 * MOST_SHIFT
        near = {
            lag: np.flatnonzero((departure + lag >= begin) & (arrival + lag <= end))
            for lag, _, _ in calendar.lags(span)
        }
        services = {lag: service[rows] for lag, rows in near.items()}
        own_services = np.unique(service[own])
        for day in calendar.kinds_of_day(np.unique(service), span):
            if dict(day)[0][own_services].any():
                rows = [near[lag][runs[services[lag]]] for lag, runs in day]
                lags = np.repeat([lag for lag, _ in day], [len(each) for each in rows])
                yield members.take(np.concatenate(rows))._replace(lag=lags)


class _Queue:
    """Crowds by arrival and by departure, with keys that sort by crowd and then by half seconds."""

    def __init__(self, traffic: Traffic, crowds: Crowds, *, closed: bool) -> None:
        """If `closed`, a train that leaves as another comes is there with it."""
        self._traffic, self._crowds = traffic, (crowds := _unrolled(traffic, crowds))
        arrival, departure = traffic.visits.arrival[crowds.visit], traffic.visits.departure[crowds.visit]
        base = (crowds.crowd << 34) + 2 * crowds.lag
        comes, goes = base + 2 * arrival, base + 2 * departure + (closed | (arrival == departure))
        self._coming, self._going = np.lexsort((goes, comes)), np.lexsort((comes, goes))
        self._comes, self._goes = comes[self._coming], goes[self._going]
        self._crowd = crowds.crowd[self._coming]

    def most(self, size: int) -> Index:
        there = np.arange(1, len(self._comes) + 1) - np.searchsorted(self._goes, self._comes, "right")
        return -least_by(self._crowd, -there, np.zeros(size, np.int64))

    def chained(self, room: Index, wanted: Flags) -> Index:
        """The visit that leaves, the one that arrives, the least time between them, and the lag."""
        traffic, crowd, (_, visit, lag) = self._traffic, self._crowd, self._crowds
        later = np.flatnonzero(wanted[crowd])
        earlier = later - room[crowd[later]]
        kept = (earlier >= 0) & (crowd[np.maximum(earlier, 0)] == crowd[later])
        earlier, later = earlier[kept], later[kept]
        going, coming = self._going[earlier], self._coming[later]
        leaving, arriving = visit[going], visit[coming]
        kept = traffic.movable[leaving] | traffic.movable[arriving]
        if period := traffic.timetable.period:
            kept &= (traffic.visits.arrival[arriving] + lag[coming]) // period == 0
        if traffic.has_other_dates:
            kept &= self._comes[later] - self._goes[earlier] <= 4 * MOST_SHIFT
        return np.stack([leaving, arriving, self._goes[earlier] % 2, lag[coming] - lag[going]])[:, kept]


def _distinct(parts: list[Index]) -> Index:
    columns = np.concatenate(parts, axis=1)
    return columns[:, numbered(*columns)[1]]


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
