"""Stations whose platforms are unknown never hold more trains at once than they do in the start.

If at most k trains are ever there, the i-th to arrive can be tied to the (i - k)-th to leave. A timetable
keeps the count if it keeps those ties, or can pair their ends in another way: they are one queue.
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
    service: Index

    def take(self, rows: Index | Flags) -> Crowds:
        return Crowds._make(column[rows] for column in self)


class Counts:
    def __init__(self, layout: Layout, vehicles: Vehicles) -> None:
        self._traffic = traffic = layout.traffic
        visits, count, given = traffic.visits, len(layout.names), layout.stations.tracks
        unknown = traffic.on_rails & (visits.platform == NONE) & (traffic.skipped == 0)
        crowds = _Membership(layout, any_by(visits.station[unknown], count) | (given > 1))
        today, station, directed, alone = crowds.today, crowds.station, crowds.directed, unknown.copy()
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
        self._members, self._given = crowds.on_any_date(needed), given[station] * ~directed

    def ties(self) -> Iterator[Tie]:
        """Trains that only touch may or may not be there at once, so both counts are kept."""
        traffic, members, size = self._traffic, self._members, len(self._given)
        today, is_given = members.take(traffic.today[members.visit]), self._given > 0
        if not len(today.visit):
            return
        usual = [_Queue(traffic, today, closed=closed).most(size) for closed in (True, False)]
        crowds, days = self._days(today)
        touching, overlapping = (_Queue(traffic, crowds, closed=closed) for closed in (True, False))
        marks = np.random.default_rng(0)
        for runs in days:
            touching.keep_to(runs)
            overlapping.keep_to(runs)
            most, fewer = np.maximum(usual, [touching.most(size), overlapping.most(size)])
            mark = int(marks.integers(1, 2**48))
            touching.tie(most, ~is_given, mark)
            overlapping.tie(np.where(is_given, self._given, fewer), (fewer < most) | is_given, mark)
        for leaving, arriving, least, lag, queue in _in_queues(
            traffic, touching.ties(), overlapping.ties()
        ).T.tolist():
            yield Tie(Bond.ROOM, 2 * leaving + 1, 2 * arriving, least, lag=lag, queue=queue)

    def _days(self, today: Crowds) -> tuple[Crowds, list[Flags]]:
        """The members of a day and the nights around it, and which run on each kind of day that matters."""
        traffic, members, calendar = self._traffic, self._members, self._traffic.timetable.calendar
        arrival, departure = traffic.visits.arrival, traffic.visits.departure
        begin, end = (
            arrival[today.visit].min() - 4 * MOST_SHIFT,
            departure[today.visit].max() + 4 * MOST_SHIFT,
        )
        arrival, departure = arrival[members.visit], departure[members.visit]
        span = int(departure.max() - arrival.min()) + 4 * MOST_SHIFT
        lags, parts = list(dict.fromkeys(lag for lag, _, _ in calendar.lags(span))), []
        for row, lag in enumerate(lags):
            near = members.take((departure + lag >= begin) & (arrival + lag <= end))
            parts.append(near._replace(lag=near.lag + lag, service=near.service + row * len(calendar.runs)))
        own, nothing = np.unique(today.service), np.zeros(len(calendar.runs), np.bool_)
        days = map(dict, calendar.kinds_of_day(np.unique(members.service), span))
        running = [
            np.concatenate([day.get(lag, nothing) for lag in lags]) for day in days if day[0][own].any()
        ]
        crowds = Crowds._make(map(np.concatenate, zip(*parts, strict=True)))
        return crowds.take(np.logical_or.reduce(running)[crowds.service]), running


class _Queue:
    """Crowds by arrival and by departure, with keys that sort by crowd and then by half seconds."""

    def __init__(self, traffic: Traffic, crowds: Crowds, *, closed: bool) -> None:
        """If `closed`, a train that leaves as another comes is there with it."""
        self._traffic, crowds = traffic, _unrolled(traffic, crowds)
        arrival, departure = traffic.visits.arrival[crowds.visit], traffic.visits.departure[crowds.visit]
        base = (crowds.crowd << 34) + 2 * crowds.lag
        comes, goes = base + 2 * arrival, base + 2 * departure + (closed | (arrival == departure))
        by_coming, by_going = np.lexsort((goes, comes)), np.lexsort((comes, goes))
        self._coming, self._comes = crowds.take(by_coming), comes[by_coming]
        self._going, self._goes = crowds.take(by_going), goes[by_going]
        self._gone = self._all_gone = np.searchsorted(self._goes, self._comes, "right")
        """How many have left when each arrives."""
        self._awaited = np.full(len(comes), NONE)
        """The departure that each arrival was last tied to."""
        self._days, self._noted = np.zeros(len(comes), np.int64), list[Index]()
        self._arrivals = self._departures = np.arange(len(comes))

    def keep_to(self, runs: Flags) -> None:
        """From now on, only the trains of these services count."""
        leaves = runs[self._going.service]
        self._arrivals, self._departures = np.flatnonzero(runs[self._coming.service]), np.flatnonzero(leaves)
        self._gone = np.append(0, np.cumsum(leaves))[self._all_gone[self._arrivals]]

    def most(self, size: int) -> Index:
        there = np.arange(1, len(self._gone) + 1) - self._gone
        return -least_by(self._coming.crowd[self._arrivals], -there, np.zeros(size, np.int64))

    def tie(self, room: Index, wanted: Flags, mark: int) -> None:
        """For one kind of day. A tie is known by the sum of the marks of the days on which it holds."""
        crowd = self._coming.crowd[self._arrivals]
        earlier = np.arange(len(crowd)) - room[crowd]
        kept = wanted[crowd] & (earlier >= 0) & (crowd[np.maximum(earlier, 0)] == crowd)
        earlier, later = self._departures[earlier[kept]], self._arrivals[kept]
        self._note(later[self._awaited[later] != earlier])
        self._awaited[later] = earlier
        self._days[later] += mark

    def ties(self) -> Index:
        """The visit that leaves and its lag, those of the arrival, the least time, the crowd, the days."""
        self._note(np.arange(len(self._awaited)))
        return np.concatenate(self._noted, axis=1)

    def _note(self, later: Index) -> None:
        traffic, later = self._traffic, later[self._days[later] > 0]
        earlier, days = self._awaited[later], self._days[later]
        self._days[later] = 0
        going, coming = self._going.take(earlier), self._coming.take(later)
        kept = traffic.movable[going.visit] | traffic.movable[coming.visit]
        if period := traffic.timetable.period:
            kept &= (traffic.visits.arrival[coming.visit] + coming.lag) // period == 0
        if traffic.has_other_dates:
            kept &= self._comes[later] - self._goes[earlier] <= 4 * MOST_SHIFT
        ends = going.visit, going.lag, coming.visit, coming.lag
        self._noted.append(np.stack([*ends, self._goes[earlier] % 2, coming.crowd, days])[:, kept])


def _in_queues(traffic: Traffic, touching: Index, overlapping: Index) -> Index:
    """Ties are of one queue if they hold in the same crowds on the same days, and have the same lags.

    With many dates, a tie of several crowds is written once, which saves room at some cost in freedom.
    """
    leaving, then, arriving, now, least, crowd, days = np.concatenate([touching, overlapping], axis=1)
    chain = 2 * crowd + (np.arange(len(crowd)) < touching.shape[1])
    tie, row = numbered(leaving, then, arriving, now, least, chain * (not traffic.has_other_dates))
    mark = np.zeros(len(row), np.int64)
    np.add.at(
        mark,
        tie,
        days * (2 * np.random.default_rng(1).integers(2**62, size=chain.max(initial=0) + 1) + 1)[chain],
    )
    queue = numbered(np.unique(mark, return_inverse=True)[1], then[row], now[row])[0] + 1
    return np.stack([leaving[row], arriving[row], least[row], (now - then)[row], queue])


class _Membership:
    """Numbers the crowds that the trains of the chosen day make at some stations."""

    def __init__(self, layout: Layout, stations: Flags) -> None:
        self._layout, traffic = layout, layout.traffic
        at = traffic.visits.station
        self._has_passes = any_by(at[traffic.on_rails & (traffic.skipped > 0)], len(stations))
        keys, visit = map(
            np.concatenate, zip(*self._keys(np.flatnonzero(traffic.today & stations[at])), strict=True)
        )
        self._crowd_keys, first, crowd = np.unique(keys, return_index=True, return_inverse=True)
        self.today, self.station = Crowds(crowd, visit, 0 * visit, traffic.service[visit]), at[visit[first]]
        self.directed: Flags = self._crowd_keys % 3 > 0
        """The crowd's trains are of one direction."""

    def on_any_date(self, wanted: Flags) -> Crowds:
        traffic, rows = self._layout.traffic, np.flatnonzero(wanted)
        keys, parts = np.append(self._crowd_keys[rows], NONE), []
        stations = any_by(self.station[rows], len(self._has_passes))
        for key, visit in self._keys(np.flatnonzero(traffic.on_rails & stations[traffic.visits.station])):
            found = np.searchsorted(keys[:-1], key)
            parts.append((rows[found[keys[found] == key]], visit[keys[found] == key]))
        crowd, visit = map(np.concatenate, zip(*parts, strict=True))
        return Crowds(crowd, visit, 0 * visit, traffic.service[visit])

    def _keys(self, visit: Index) -> Iterator[tuple[Index, Index]]:
        """For the station, the way in and the way out: all trains, those that list it, and each track's."""
        layout, visits = self._layout, self._layout.traffic.visits
        station, tracks = visits.station[visit], int(visits.track.max()) + 3
        listed = (layout.traffic.skipped[visit] == 0) & self._has_passes[station]
        for side, (way, on) in enumerate(
            [
                (0 * visit, 0 * visit + NONE),
                (layout.way_in[visit], visits.track[visit - 1]),
                (layout.way_out[visit], visits.track[visit]),
            ]
        ):
            base = (station * (len(layout.ends) + 1) + way) * tracks
            for kept, variant in ((True, 0), (listed, 1), (on != NONE, on + 2)):
                rows = kept & (way != NONE)
                yield (3 * (base + variant) + side)[rows], visit[rows]


def _unrolled(traffic: Traffic, crowds: Crowds) -> Crowds:
    period, visits = traffic.timetable.period, traffic.visits
    if not period or not len(crowds.visit):
        return crowds
    laps = LAPS + int((visits.departure - visits.arrival)[crowds.visit].max()) // period
    lap, row = ranges(
        -laps - visits.arrival[crowds.visit] // period, np.full(len(crowds.visit), 2 * laps + 1)
    )
    return crowds.take(row)._replace(lag=lap * period)
