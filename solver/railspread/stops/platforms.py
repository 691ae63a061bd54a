"""The platforms that each train may use, and those that a vehicle keeps while it turns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, ranges
from railspread.errors import InputError, quoted
from railspread.model import NONE, Flags, Seconds
from railspread.stops.facts import Infrastructure
from railspread.stops.places import GIVEN, KNOWN, UNKNOWN
from railspread.stops.timetable import Bond, Tie
from railspread.stops.traffic import MOST_SHIFT, Pairs, Spans, Traffic
from railspread.stops.vehicles import SAME_VEHICLE, Vehicles

SHORT_STAND = 300
"""A vehicle that stands no longer than this is hardly ever turned faster."""


def cover_of(stand: Seconds) -> tuple[Seconds, Seconds]:
    """How much of the time between two trains of one vehicle each of them holds, and the most it may become.

    An occupation belongs to one train. So each holds the platform over most of the stand, from its own end,
    and the stand grows only as far as the two still touch.
    """
    cover = np.maximum(np.minimum(stand, SHORT_STAND), stand * 3 // 4)
    return cover, np.maximum(2 * cover - 1, stand)


class Stands(NamedTuple):
    """A vehicle stays at its platform from one visit to another."""

    arriving: Index
    leaving: Index
    cover: Seconds
    most: Seconds
    lag: Seconds

    def ties(self) -> Iterator[Tie]:
        for arriving, leaving, _, most, lag in zip(*(column.tolist() for column in self), strict=True):
            yield Tie(Bond.SHARED_STAY, 2 * arriving + 1, 2 * leaving, -MOST_SHIFT, most, lag)


class Choices:
    """Each visit with a known platform, once for that and once for each alternative."""

    def __init__(self, traffic: Traffic, facts: Infrastructure, vehicles: Vehicles, ties: list[Tie]) -> None:
        self._traffic, platforms, planned = traffic, traffic.timetable.platforms, traffic.visits.platform
        self.names, self._stations = list(platforms.name), platforms.station.tolist()
        listed = self._listed(facts)
        self.station = np.array(self._stations, np.int64)
        known = np.flatnonzero(traffic.on_rails & (planned != NONE))
        self.is_free = self._may_change(vehicles, ties)
        free = known[self.is_free[known]]
        first = np.searchsorted(listed[0], planned[free])
        row, owner = ranges(first, np.searchsorted(listed[0], planned[free], "right") - first)
        visit, platform = np.append(known, free[owner]), np.append(planned[known], listed[1][row])
        kept = self._alike_in_groups(visit, platform, ~self._meets_other_dates(visit, platform), vehicles)
        order = np.flatnonzero(kept)[np.argsort(visit[kept], kind="stable")]
        self.visit, self.platform = visit[order], platform[order]
        is_listed = np.isin(traffic.visits.station, self.station[listed[0]])
        self.state = np.where(planned == NONE, UNKNOWN, np.where(platforms.given | is_listed, GIVEN, KNOWN))

    def _listed(self, facts: Infrastructure) -> Index:
        """Platforms, in order, and an alternative to each."""
        stations = {name: row for row, name in enumerate(self._traffic.timetable.stations.name)}
        rows = {key: row for row, key in enumerate(zip(self._stations, self.names, strict=True))}
        may_add, pairs = self._traffic.timetable.platforms.given, set()
        for (name, platform), (others, where) in facts.alternatives.items():
            if (station := stations.get(name)) is None:
                raise InputError(f"{where}: the timetable has no station {quoted(name)}")
            for other in (platform, *others):
                if (station, other) not in rows and not may_add:
                    raise InputError(
                        f"{where}: the timetable has no platform {quoted(other)} at {quoted(name)}"
                    )
                if rows.setdefault((station, other), len(self.names)) == len(self.names):
                    self.names.append(other)
                    self._stations.append(station)
            pairs |= {
                (rows[station, platform], rows[station, other]) for other in others if other != platform
            }
        return np.array(sorted(pairs), np.int64).reshape(-1, 2).T

    def _may_change(self, vehicles: Vehicles, ties: list[Tie]) -> Flags:
        """Not at a planned meet, nor where the vehicle has a partner that the instance does not hold."""
        traffic = self._traffic
        free = traffic.movable.copy()
        free[traffic.of_call[list(traffic.timetable.rules.kept_platforms)]] = False
        for tie in ties + vehicles.ties:
            ends = [tie.first // 2, tie.second // 2]
            is_today = tie.today and traffic.today[ends].all() and (not tie.lag or traffic.timetable.period)
            if tie.bond == Bond.MEET or (tie.bond in (*SAME_VEHICLE, Bond.COUPLED) and not is_today):
                free[ends] = False
        return free

    def _meets_other_dates(self, visit: Index, platform: Index) -> Flags:
        """An alternative must be free on every date on which its train runs."""
        spans, meets = Spans(platform, 2 * visit, 2 * visit + 1), np.zeros(len(visit), np.bool_)
        own = np.flatnonzero(platform != self._traffic.visits.platform[visit])
        for pairs in self._traffic.pairs_on_any_date(spans, own, 4 * MOST_SHIFT, but_today=True):
            meets[pairs.one] = True
        return meets

    def _alike_in_groups(self, visit: Index, platform: Index, kept: Flags, vehicles: Vehicles) -> Flags:
        """Trains that share a platform as one vehicle keep the alternatives that they all have."""
        planned = self._traffic.visits.platform
        self.groups = [
            members
            for group in vehicles.groups
            for at in set(planned[group].tolist()) - {NONE}
            if len(members := [member for member in group if planned[member] == at]) > 1
        ]
        leader, size = np.arange(len(planned)), np.ones(len(planned), np.int64)
        for members in self.groups:
            leader[members], size[members] = members[0], len(members)
        _, choice = np.unique(leader[visit] * len(self.names) + platform, return_inverse=True)
        return kept & (np.bincount(choice, kept)[choice] == size[visit])


def stands_of(traffic: Traffic, vehicles: Vehicles, ties: list[Tie]) -> Stands:
    """Unless the platform is given, a train that uses it meanwhile shows that the vehicle does not stay."""
    visits, (arriving, leaving, lag) = traffic.visits, vehicles.turns
    stand = visits.arrival[leaving] + lag - visits.departure[arriving]
    stand += _shortfall(traffic, vehicles.turns, ties)
    platform = visits.platform[arriving]
    stays = (platform != NONE) & (platform == visits.platform[leaving]) & (stand >= 0)
    if not traffic.timetable.platforms.given:
        stays[stays] = ~_disturbed(traffic, vehicles, vehicles.turns.take(stays))
    return Stands(arriving[stays], leaving[stays], *cover_of(stand[stays]), lag[stays])


def _shortfall(traffic: Traffic, turns: Pairs, ties: list[Tie]) -> Seconds:
    """By how much the start is too short for each turn. A stand must have room to grow by that."""
    missing: dict[tuple[int, ...], int] = {}
    for tie in ties:
        if (short := tie.least - (traffic.time[tie.second] + tie.lag - traffic.time[tie.first])) > 0:
            turn = tie.first // 2, tie.second // 2, tie.lag
            missing[turn] = max(short, missing.get(turn, 0))
    return np.array(
        [missing.get(turn, 0) for turn in zip(*(each.tolist() for each in turns), strict=True)], np.int64
    )


def _disturbed(traffic: Traffic, vehicles: Vehicles, turns: Pairs) -> Flags:
    known = np.flatnonzero(traffic.today & (traffic.visits.platform != NONE))
    first, last = np.append(turns.one, known), np.append(turns.other, known)
    spans = Spans(traffic.visits.platform[first], 2 * first, 2 * last + 1)
    one, other, _ = traffic.pairs_today(spans, 0)
    group = np.arange(len(traffic.today))
    for members in vehicles.groups:
        group[members] = members[0]
    strangers = group[first[one]] != group[first[other]]
    return np.isin(np.arange(len(turns.one)), np.append(one[strangers], other[strangers]))
