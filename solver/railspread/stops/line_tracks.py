"""The line tracks that each train may use, with the platforms that lie on them.

Nothing is known of crossovers. So a train changes track for a whole *spell*, the unbroken run of stretches
over which it uses one track, or not at all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from itertools import product

import numpy as np

from railspread.arrays import Index, numbered
from railspread.model import NONE, Flags
from railspread.stops.layout import Layout
from railspread.stops.places import Passages
from railspread.stops.platforms import Choices
from railspread.stops.vehicles import Vehicles


class Obstacle(Enum):
    """Why a spell cannot take a track that is listed for it. The value is what the notes say."""

    NOT_THROUGHOUT = "it is not listed on every stretch over which they keep their own"
    NO_PLATFORM = "no train shows which platform lies on it at a station on the way"
    ONE_VEHICLE = "they run coupled, or go on along their own as another train"


class TrackChoices:
    def __init__(self, layout: Layout, choices: Choices, vehicles: Vehicles) -> None:
        self._layout, self._choices, visits = layout, choices, layout.traffic.visits
        self._out = np.where(layout.way_out == NONE, NONE, visits.track)
        self._in = np.roll(self._out, 1)
        self.others: dict[int, list[int]] = defaultdict(list)
        """By visit, the tracks on which it may leave instead."""
        self._inner: dict[tuple[int, int], list[int]] = {}
        """By visit within a spell, and other track: the platforms to choose from."""
        self.refused: dict[Obstacle, list[tuple[int, int]]] = defaultdict(list)
        """The first visit of a spell, and the track."""
        if layout.other_tracks:
            self._choose(vehicles)
        stops = np.array([*self._other_stops()], np.int64).reshape(-1, 4).T
        self.stop_visit, self.stop_tracks, self.stop_platform = stops[0], stops[1:3], stops[3]
        """Each stay that is entered or left on another track. A planned track is NONE here."""
        legs = [(visit, track) for visit, tracks in self.others.items() for track in tracks]
        self.leg_visit, self.leg_track = np.array(legs, np.int64).reshape(-1, 2).T
        """`others`, as columns."""

    def on_stretches(self) -> Passages:
        visit = self._layout.leaving
        return _passages(visit, (self._out, self._out), self.leg_visit, np.stack([self.leg_track] * 2))

    def through_stations(self) -> Passages:
        visit = np.flatnonzero(self._layout.traffic.on_rails)
        _, rows = numbered(self.stop_visit, *self.stop_tracks)
        return _passages(visit, (self._in, self._out), self.stop_visit[rows], self.stop_tracks[:, rows])

    def at_platforms(self) -> tuple[Index, Index]:
        """Each visit, in order, with each platform that it may use on any track."""
        known = self.stop_platform != NONE
        visit = np.append(self._choices.visit, self.stop_visit[known])
        platform = np.append(self._choices.platform, self.stop_platform[known])
        rows = np.sort(numbered(visit, platform)[1])
        rows = rows[np.argsort(visit[rows], kind="stable")]
        return visit[rows], platform[rows]

    def platforms_off_the_track(self) -> list[int]:
        """The listed alternatives that the start reaches only by other tracks than the train's own."""
        choices, layout = self._choices, self._layout
        found = set()
        for way, track in ((layout.way_in, self._in), (layout.way_out, self._out)):
            rows = choices.platform != layout.traffic.visits.platform[choices.visit]
            rows &= track[choices.visit] != NONE
            visit = choices.visit[rows]
            for platform, stretch, own in set(_rows(choices.platform[rows], way[visit], track[visit])):
                if (tracks := self._tracks_at.get((platform, stretch))) and own not in tracks:
                    found.add(platform)
        return sorted(found)

    def _choose(self, vehicles: Vehicles) -> None:
        layout, is_bound = self._layout, self._bound(vehicles)
        for spell in self._spells():
            own = int(self._out[spell[0]])
            listed = [layout.other_tracks.get((way, own), []) for way in layout.way_out[spell].tolist()]
            if not any(listed) or not self._choices.is_free[spell].all():
                continue
            for track in dict.fromkeys(track for tracks in listed for track in tracks):
                inner = {(visit, track): self._platforms_on(visit, track) for visit in spell[1:]}
                if not all(track in tracks for tracks in listed):
                    self.refused[Obstacle.NOT_THROUGHOUT].append((spell[0], track))
                elif is_bound[spell].any():
                    self.refused[Obstacle.ONE_VEHICLE].append((spell[0], track))
                elif not all(inner.values()):
                    self.refused[Obstacle.NO_PLATFORM].append((spell[0], track))
                else:
                    self._inner |= inner
                    for visit in spell:
                        self.others[visit].append(track)

    def _spells(self) -> Iterator[range]:
        """The visits from which each leaves."""
        on_track, goes_on = self._out != NONE, self._out == self._in
        first, last = (np.flatnonzero(on_track & ~same) for same in (goes_on, np.roll(goes_on, -1)))
        return map(range, first.tolist(), (last + 1).tolist())

    def _bound(self, vehicles: Vehicles) -> Flags:
        """The visits whose track another train shares as one vehicle, so that neither can leave it alone."""
        layout, (arriving, leaving, _) = self._layout, vehicles.turns
        bound = np.zeros(len(self._out), np.bool_)
        bound[vehicles.runs.one] = bound[vehicles.runs.other] = True
        goes_on = (self._in[arriving] == self._out[leaving]) & (self._out[leaving] != NONE)
        goes_on &= layout.way_in[arriving] != layout.way_out[leaving]
        bound[arriving[goes_on] - 1] = bound[leaving[goes_on]] = True
        sharing = vehicles.stays.ravel()
        bound[sharing[self._in[sharing] == self._out[sharing]]] = True
        return bound

    @cached_property
    def _tracks_at(self) -> dict[tuple[int, int], set[int]]:
        """By platform and stretch: the tracks by which the start's trains come to it or leave it."""
        layout, platform = self._layout, self._layout.traffic.visits.platform
        found = defaultdict(set)
        for way, track in ((layout.way_in, self._in), (layout.way_out, self._out)):
            known = (platform != NONE) & (track != NONE)
            for at, stretch, on in set(_rows(platform[known], way[known], track[known])):
                found[at, stretch].add(on)
        return dict(found)

    def _platforms_on(self, visit: int, track: int) -> list[int]:
        """Those that the start joins to the track on both sides. An unknown platform stays unknown."""
        layout, visits = self._layout, self._layout.traffic.visits
        if visits.platform[visit] == NONE:
            return [NONE]
        ways = int(layout.way_in[visit]), int(layout.way_out[visit])
        return [
            platform
            for platform in np.flatnonzero(self._choices.station == visits.station[visit]).tolist()
            if all(track in self._tracks_at.get((platform, way), ()) for way in ways)
        ]

    def _other_stops(self) -> Iterator[tuple[int, int, int, int]]:
        """At the ends of a spell, a train has the platforms that it has on its own track."""
        for (visit, track), platforms in self._inner.items():
            yield from ((visit, track, track, platform) for platform in platforms)
        for visit in sorted({each + side for each in self.others for side in (0, 1)}):
            if self._in[visit] != self._out[visit]:
                first, last = np.searchsorted(self._choices.visit, [visit, visit + 1])
                platforms = self._choices.platform[first:last].tolist() or [NONE]
                sides = ([NONE, *self.others.get(each, ())] for each in (visit - 1, visit))
                for (before, after), platform in product([*product(*sides)][1:], platforms):
                    yield visit, before, after, platform


def _passages(visit: Index, planned: tuple[Index, Index], more: Index, other: Index) -> Passages:
    """The planned passage of each visit comes first."""
    if not len(more):
        return Passages(visit, planned[0][visit], planned[1][visit], None)
    order = np.argsort(np.append(visit, more), kind="stable")
    other = np.hstack([np.full((2, len(visit)), NONE), other])[:, order]
    visit = np.append(visit, more)[order]
    track_in, track_out = np.where(other == NONE, [track[visit] for track in planned], other)
    return Passages(visit, track_in, track_out, other)


def _rows(*columns: Index) -> Iterator[tuple[int, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)
