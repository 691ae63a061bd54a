"""What the start timetable shows of the tracks: it runs every day, so whatever it does can be done."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, least_by, numbered
from railspread.model import NO_LIMIT, Flags, Seconds
from railspread.stops.places import Places, Rule
from railspread.stops.traffic import Pairs, Traffic


class Shared(NamedTuple):
    """Pairs of trains that are one vehicle, or coupled, at a place. They are no evidence there."""

    one: Index
    other: Index
    place: Index


class Findings(NamedTuple):
    """Pairs of routes, each in one way of using a place, that keep another gap than the others."""

    way: Index
    other_way: Index
    route: Index
    other_route: Index
    least: Seconds
    """-NO_LIMIT where there is none."""
    parallel: Flags

    def take(self, rows: Index | Flags) -> Findings:
        return Findings._make(column[rows] for column in self)


class Evidence:
    """Of one kind of place."""

    def __init__(self, traffic: Traffic, places: Places, shared: Shared) -> None:
        self.traffic, self.places, self.shared = traffic, places, shared
        self._shared_keys = self._key(*shared)
        self.pairs = self._unshared(traffic.pairs_today(places.spans, int(places.headway.max(initial=0)) + 1))
        self.findings = Findings._make([*np.zeros((5, 0), np.int64), np.zeros(0, np.bool_)])

    def learn_meets(self) -> None:
        """Opposing trains may meet where any do, on any date. Elsewhere they keep the least gap of any.

        An estimated time may put a meet in the wrong place, so it counts for its own two routes only.
        """
        places, traffic, count = self.places, self.traffic, len(self.places.names)
        is_estimate = traffic.visits.times_given == 0
        estimated = is_estimate[places.spans.first // 2] | is_estimate[places.spans.last // 2]
        open_ = any_by(places.cell_place[places.opposing & (places.rule != Rule.APART)], count)
        met, perhaps_met, least = np.zeros(count, np.bool_), np.zeros(count, np.bool_), places.headway.copy()

        def other_dates() -> Iterator[Pairs]:
            own = np.flatnonzero((open_ & ~met)[places.spans.place])
            reach = int(places.headway.max(initial=0))
            yield from map(
                self._unshared, traffic.pairs_on_any_date(places.spans, own, reach, but_today=False)
            )

        for pairs in chain([self.pairs], other_dates()):
            pairs = pairs.take(places.opposing[places.ways.cell(pairs)])
            place, (gap, at_once) = places.spans.place[pairs.one], self.measure(pairs)
            met[place[at_once & ~estimated[pairs.one] & ~estimated[pairs.other]]] = True
            perhaps_met[place[at_once]] = True
            least = least_by(place[~at_once], gap[~at_once], least)
        place, inferred = places.cell_place, places.opposing & (places.rule != Rule.FACT)
        places.rule[inferred & perhaps_met[place] & (places.rule == Rule.HOLD)] = Rule.PLAN
        places.rule[inferred & met[place]] = Rule.APART
        shorter = places.opposing & ~(places.has_headway[place] & (places.rule == Rule.FACT))
        places.least[shorter] = np.minimum(places.least, np.maximum(least, perhaps_met)[place])[shorter]

    def learn_headways(self, parallel: Pairs) -> None:
        """Two routes keep their least gap of the start. They are on parallel tracks if they are ever there at
        once, or if they are among the pairs given.
        """
        places = self.places
        parallel = self._unshared(parallel)
        pairs = Pairs.joined([parallel, places.binding(self.pairs)])
        cell, (gap, at_once) = places.ways.cell(pairs), self.measure(pairs)
        is_fact = places.rule[cell] == Rule.FACT
        side_by_side = (at_once | (np.arange(len(cell)) < len(parallel.one))) & ~is_fact
        kind, example = self._kinds(pairs)
        is_parallel = any_by(kind[side_by_side], len(example))
        counts = ~(is_fact & at_once) & (is_parallel[kind] | ~places.has_headway[places.cell_place[cell]])
        usual = places.least[cell[example]]
        least = least_by(kind[counts], gap[counts], usual)
        # Two trains at one instant have a gap of 0, which must not pass on a track that is given.
        least = np.where(any_by(kind[is_fact & at_once], len(example)), np.maximum(least, 1), least)
        self._note(pairs.take(example), least, is_parallel, is_parallel | (least < usual))

    def learn_passing(self) -> Pairs:
        """Two routes may pass each other if they ever do. Gives the pairs that show parallel tracks."""
        pairs = self.pairs.take(self.places.rule[self.places.ways.cell(self.pairs)] != Rule.FACT)
        order = np.prod(np.sign(self.traffic.leads(self.places.spans, pairs)), axis=0)
        pairs, order = pairs.take(order <= 0), order[order <= 0]
        kind, example = self._kinds(pairs)
        least, every = (
            np.where(any_by(kind[order < 0], len(example)), -NO_LIMIT, 0),
            np.ones(len(example), bool),
        )
        self._note(pairs.take(example), least, every, every)
        return pairs

    def overlaps_without_passing(self) -> Findings:
        """The routes that stand side by side, but never change their order."""
        pairs = self.places.binding(self.pairs)
        pairs = pairs.take(
            (self.measure(pairs)[0] < 0) & (self.places.rule[self.places.ways.cell(pairs)] != Rule.FACT)
        )
        passing = np.prod(np.sign(self.traffic.leads(self.places.spans, pairs)), axis=0) < 0
        kind, example = self._kinds(pairs)
        kept = pairs.take(example[~any_by(kind[passing], len(example))])
        return self._found(kept, 0 * kept.lag, np.ones(len(kept.lag), np.bool_))

    def measure(self, pairs: Pairs) -> tuple[Seconds, Flags]:
        """The gap of each pair, and whether the two are there at once."""
        gap = np.maximum(*self.traffic.gaps(self.places.spans, pairs))
        first, last = self.traffic.leads(self.places.spans, pairs)
        return gap, (gap < 0) | (first == 0) | (last == 0)

    def _kinds(self, pairs: Pairs) -> tuple[Index, Index]:
        """Numbers the pairs by their two ways and routes, in either order."""
        routes = len(self.traffic.timetable.routes[1])
        way, visit = self.places.ways.of, self.places.visit
        one, other = (way[rows] * routes + self.traffic.route[visit[rows]] for rows in pairs[:2])
        return numbered(np.minimum(one, other), np.maximum(one, other))

    def _note(self, examples: Pairs, least: Seconds, parallel: Flags, kept: Flags) -> None:
        self.findings = self._found(examples, least, parallel).take(kept)

    def _found(self, examples: Pairs, least: Seconds, parallel: Flags) -> Findings:
        way, route = self.places.ways.of, self.traffic.route[self.places.visit]
        one, other, _ = examples
        plan_only = parallel | (self.places.rule[self.places.ways.cell(examples)] == Rule.PLAN)
        return Findings(way[one], way[other], route[one], route[other], least, plan_only)

    def _unshared(self, pairs: Pairs) -> Pairs:
        pairs = self.places.binding(pairs)
        one, other = (self.traffic.visits.train[self.places.visit[rows]] for rows in pairs[:2])
        keys = self._key(one, other, self.places.spans.place[pairs.one])
        return pairs.take(~np.isin(keys, self._shared_keys))

    def _key(self, one: Index, other: Index, place: Index) -> Index:
        count = len(self.traffic.timetable.trains.name)
        return (place * count + np.minimum(one, other)) * count + np.maximum(one, other)
