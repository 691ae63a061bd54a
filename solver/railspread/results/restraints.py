"""What keeps a train from moving earlier or later.

A train's events are its passings of nodes, numbered along its run. Moving one event drags others
along once the slack between them is used up, so a restraint anywhere on the run can be the one that holds.
So can one on another train of its series.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.clock import clock
from railspread.model import NO_LIMIT, NONE, Instance, Seconds, Timetable
from railspread.model.queues import links_in
from railspread.publishing.rides import hop_shifts
from railspread.publishing.series import series_of
from railspread.results.limits import limits_of, room_to_move
from railspread.results.stays import Stays, at_resource, in_cycle, neighbours_of
from railspread.settings import Settings

EARLIER, LATER = -1, 1
NO_EARLIER = "the rule that no departure is earlier"
MOST_OF_SERIES = 50
"""Only the tightest restraints on a series are followed."""


class Restraint(NamedTuple):
    event: int
    room: int
    """How far the event can move before the restraint binds."""
    kind: str
    words: str
    other: tuple[int, int] | None = None
    """The train and event that would have to give way."""
    holds: int | None = None
    """The train of the series that it is on."""


class Restraints:
    def __init__(
        self, instance: Instance, timetable: Timetable, stays: Stays, start: Timetable, settings: Settings
    ) -> None:
        self.instance, self.timetable, self.stays = instance, timetable, stays
        self.limits = limits_of(self.instance, start, settings)
        self.times = self.instance.point_times(self.timetable)
        self._planned, self._hops = instance.point_times(start), hop_shifts(instance, start, timetable)
        self.origin, self.exit = self.instance.trip_times(self.timetable)
        self.neighbours = dict(zip((EARLIER, LATER), neighbours_of(self.instance, self.stays), strict=True))
        self.greatest_shift = np.minimum(self.instance.trains.max_shift, settings.max_shift)
        self.train_names = self.instance.trains.name.to_pylist()
        self.resource_names = self.instance.resources.name.to_pylist()
        self._links_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._all_links = links_in(instance, timetable)
        for ends in (self._all_links.from_point, self._all_links.to_point):
            for link, (train, point) in enumerate(
                zip(instance.points.train[ends].tolist(), ends.tolist(), strict=True)
            ):
                self._links_of[train].append((link, point))
        self.point_event = np.zeros(len(self.times) + 1, np.int64)  # NONE lands in the spare row
        event = np.arange(len(timetable.section)) - timetable.first[timetable.train]
        self.point_event[instance.sections.entry_point[timetable.section]] = event
        self.point_event[instance.sections.exit_point[timetable.section]] = event + 1
        self._series = series_of(instance, settings)
        self.in_series = self._series.is_shared & start.has_run & timetable.has_run
        self._room = dict(zip((EARLIER, LATER), room_to_move(instance, self.limits, timetable), strict=True))
        self.of, self._on_series = cache(self._restraints), cache(self._series_restraints)

    def move_as_one(self, train: int, other: int) -> bool:
        number, sign, _ = self._series
        together = other not in (NONE, train) and self.in_series[train] and self.in_series[other]
        return bool(together and number[train] == number[other] and sign[train] == sign[other])

    def _restraints(self, train: int, direction: int) -> list[Restraint]:
        if not self.in_series[train]:
            return [
                *self._pins_and_windows(train, direction),
                *self._links(train, direction),
                *self._closures(train, direction),
                *self._neighbours(self._stays_of(train), direction),
            ]
        number, sign = int(self._series.number[train]), int(self._series.sign[train])
        if not sign:
            return [Restraint(0, 0, "series", "its series, which is its own mirror image")]
        found = [
            *self._on_series(number, sign, direction),
            # A chain of pushes goes one way, so it ends at a train that is mirrored.
            *(each._replace(other=None) for each in self._on_series(number, -sign, -direction)),
        ]
        found.sort(key=lambda each: each.holds != train)
        return [each._replace(holds=None) if each.holds == train else each for each in found]

    def _series_restraints(self, number: int, sign: int, direction: int) -> list[Restraint]:
        """Those on the trains of a series that move one way, from outside them."""
        members = self.in_series & (self._series.number == number) & (self._series.sign == sign)
        trains, (other, gap, _) = np.flatnonzero(members), self.neighbours[direction]
        if not len(trains):
            return []
        stays = np.flatnonzero(members[self.stays.train] & (other != NONE) & ~members[other])
        stays = stays[np.argsort(gap[stays], kind="stable")[:MOST_OF_SERIES]]
        tightest = int(trains[self._room[direction][trains].argmin()])
        window = min(self._pins_and_windows(tightest, direction), key=lambda each: each.room)
        found: list[tuple[int, Restraint]] = []
        for train in trains.tolist():
            own = (*self._links(train, direction), *self._closures(train, direction))
            found += [(train, each) for each in own if not (each.other and members[each.other[0]])]
        found += zip(self.stays.train[stays].tolist(), self._neighbours(stays, direction), strict=True)
        found.sort(key=lambda pair: pair[1].room)
        found = [(tightest, window), *found[:MOST_OF_SERIES]]
        return [each._replace(event=0, holds=train) for train, each in found]

    def told(self, restraint: Restraint) -> str:
        if restraint.holds is None:
            return restraint.words
        held = "pinned" if self.limits.frozen[restraint.holds] else f"held by {restraint.words}"
        return f"its series, in which {self.train_names[restraint.holds]} is {held}"

    def stay_at(self, train: int, resource: int, time: int, side: int) -> int:
        """The train's stay on the resource that begins (EARLIER) or ends (LATER) nearest to a time."""
        stays = self._stays_of(train)
        stays = stays[self.stays.resource[stays] == resource]
        edge = (self.stays.end if side == LATER else self.stays.start)[stays]
        away = np.minimum(*(np.abs(in_cycle(self.instance, gap)) for gap in (edge - time, time - edge)))
        return int(stays[away.argmin()])

    def event_at(self, train: int, resource: int, time: int, side: int) -> int:
        return self._event(self.stay_at(train, resource, time, side), side)

    def _stays_of(self, train: int) -> Seconds:
        return np.arange(*self.stays.train.searchsorted([train, train + 1]))

    def _event(self, stay: int, side: int) -> int:
        """The event that begins a stay (EARLIER) or ends it (LATER)."""
        row = self.stays.last_row[stay] + 1 if side == LATER else self.stays.first_row[stay]
        return int(row - self.timetable.first[self.stays.train[stay]])

    def _rows(self, train: int) -> slice:
        return slice(*self.timetable.first[train : train + 2])

    def _origin_event(self, train: int) -> int:
        return int(self.instance.sections.before_trip[self.timetable.section[self._rows(train)]].sum())

    def slack(self, train: int, event: int, direction: int) -> Seconds:
        """For each event of the train, how far the given one can move before it has to follow."""
        rows, sections = self._rows(train), self.instance.sections
        section, duration = (
            self.timetable.section[rows],
            self.timetable.exit[rows] - self.timetable.entry[rows],
        )
        if self.in_series[train]:
            return np.zeros(len(section) + 1, np.int64)
        shrink = np.cumsum(np.maximum([0, *duration - sections.min_duration[section]], 0))
        stretch = np.cumsum(np.maximum([0, *sections.max_duration[section] - duration], 0))
        onward, backward = (shrink, stretch) if direction == LATER else (stretch, shrink)

        def spread(source: int) -> Seconds:
            return np.maximum(onward - onward[source], backward[source] - backward)

        # The trip may not grow, so whichever end moves outward drags the other along.
        leading, dragged = (len(section), self._origin_event(train))[::direction]
        extension = self.limits.longest_trip[train] - (self.exit[train] - self.origin[train])
        return np.minimum(spread(event), spread(event)[leading] + extension + spread(dragged))

    def _pins_and_windows(self, train: int, direction: int) -> Iterator[Restraint]:
        section, limits = self.timetable.section[self._rows(train)], self.limits
        if limits.frozen[train]:
            yield from (
                Restraint(event, 0, "pin", "the train is pinned") for event in range(len(section) + 1)
            )
        for after, points in enumerate(
            (self.instance.sections.entry_point, self.instance.sections.exit_point)
        ):
            for row in np.flatnonzero(points[section] != NONE).tolist():
                yield self._at_point(row + after, int(points[section[row]]), direction)
        origin, exit_ = (
            (limits.origin_latest, limits.exit_latest)
            if direction == LATER
            else (limits.origin_earliest, limits.exit_earliest)
        )
        if limits.no_earlier and direction == EARLIER:
            for hop in range(*self._hops.train.searchsorted([train, train + 1])):
                yield Restraint(
                    int(self._hops.first_event[hop]), int(self._hops.leaves[hop]), "window", NO_EARLIER
                )
        words = f"the greatest shift, {self.greatest_shift[train]} s"
        for event, room in (
            (self._origin_event(train), origin[train] - self.origin[train]),
            (len(section), exit_[train] - self.exit[train]),
        ):
            yield Restraint(event, int(direction * room), "window", words)

    def _at_point(self, event: int, point: int, direction: int) -> Restraint:
        points, name = self.instance.points, self.instance.points.name[point]
        bound = int((self.limits.point_latest if direction == LATER else self.limits.point_earliest)[point])
        room = direction * (bound - int(self.times[point]))
        if points.pinned[point]:
            return Restraint(event, 0, "pin", f"its time at {name} is pinned")
        if bound == (points.latest if direction == LATER else points.earliest)[point]:
            words = f"its {'latest' if direction == LATER else 'earliest'} time at {name}, {clock(bound)}"
        elif direction == LATER and bound >= points.deadline[point] - 1:
            words = f"its deadline at {name}, {clock(points.deadline[point])}"
        elif self.limits.no_earlier and direction == EARLIER and bound == self._planned[point]:
            words = f"{NO_EARLIER}, at {name}"
        else:
            words = f"the greatest shift, {self.greatest_shift[points.train[point]]} s, at {name}"
        return Restraint(event, room, "window", words)

    def _links(self, train: int, direction: int) -> Iterator[Restraint]:
        links, points = self._all_links, self.instance.points
        for link, point in sorted(self._links_of.get(train, ())):
            giver, taker = links.from_point[link], links.to_point[link]
            other = taker if giver == point else giver
            if points.train[other] == train or NO_LIMIT in (self.times[point], self.times[other]):
                continue
            gap = self.times[taker] + links.cycles[link] * (self.instance.period or 0) - self.times[giver]
            narrows = (giver == point) == (direction == LATER)
            room = gap - links.min_gap[link] if narrows else links.max_gap[link] - gap
            what = f"{links.called(link)} {'to' if giver == point else 'from'}"
            words = f"its {what} {self.train_names[points.train[other]]} at {points.name[point]}"
            pushed = int(points.train[other]), int(self.point_event[other])
            yield Restraint(int(self.point_event[point]), int(room), "link", words, pushed)

    def _closures(self, train: int, direction: int) -> Iterator[Restraint]:
        closures, stays = self.instance.closures, self.stays
        own = self._stays_of(train)
        for stay in own[np.isin(stays.resource[own], closures.resource)].tolist():
            gaps = (
                closures.start - stays.end[stay] if direction == LATER else stays.start[stay] - closures.end
            )
            gaps = in_cycle(self.instance, gaps[closures.resource == stays.resource[stay]])
            words = f"the closure of {self.resource_names[stays.resource[stay]]}"
            for gap in gaps[gaps >= 0].tolist():
                yield Restraint(self._event(stay, direction), gap, "closure", words)

    def _neighbours(self, own: Index, direction: int) -> Iterator[Restraint]:
        other, gap, other_stay = self.neighbours[direction]
        for stay in own[other[own] != NONE].tolist():
            side = "behind" if direction == LATER else "ahead"
            where = f"{gap[stay]} s {side}" if gap[stay] >= 0 else "in conflict with it"
            resource = self.resource_names[self.stays.resource[stay]]
            words = f"{self.train_names[other[stay]]}, {where} {at_resource(resource)}"
            pushed = int(other[stay]), self._event(other_stay[stay], -direction)
            yield Restraint(self._event(stay, direction), int(gap[stay]), "neighbour", words, pushed)
