"""Fits how long runs and stops take when no other train is in the way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, numbered
from railspread.model import NO_LIMIT, Flags, Reals, Seconds
from railspread.records.legs import RUN, Legs
from railspread.records.pooling import finest_with, law_of, shrunk_means

LEAST_SAMPLES = 30
LATE = 60
"""Seconds from which a train makes haste."""
SHORTEST, EARLIEST = 0.01, 0.05
"""The shares of measured times that count as below the least duration, and as before the floor."""
SLICES = 16
MOST_STRETCH = 1.5
"""Of a law, for a leg that takes longer than the others that have it. The rest goes into its least time."""


class Durations(NamedTuple):
    laws: dict[str, Reals]
    law: Index
    least: Seconds
    usual: Reals
    earliest: Seconds
    samples: Index
    """All of these are for each leg."""

    def typical(self) -> Reals:
        """The median of each leg."""
        share = np.array([np.median(law) / (law.mean() or 1) for law in self.laws.values()])
        return self.least + share[self.law] * (self.usual - self.least)

    def unstretched(self) -> Durations:
        """A train that stops where most pass would otherwise get their rare halts, many times as long."""
        widest = MOST_STRETCH * np.array([law.mean() for law in self.laws.values()])[self.law]
        return self._replace(least=np.maximum(self.least, (self.usual - widest).astype(np.int64)))


class Samples(NamedTuple):
    """How late trains began and ended a leg."""

    leg: Index
    before: Reals
    after: Reals

    def take(self, rows: Flags) -> Samples:
        return Samples._make(column[rows] for column in self)


def fit_durations(legs: Legs, free: Flags) -> Durations:
    """A punctual train waits for its plan, so late ones show the durations, and the others the floor."""
    known = ~np.isnan(legs.duration)
    place = legs.levels[1]
    has_free = np.bincount(place, (known & free).sum(axis=0)) >= LEAST_SAMPLES
    day, leg = np.nonzero(known & (free | ~has_free[place]))
    excess, lateness = legs.duration[day, leg] - legs.planned[leg], legs.lateness[day, leg]
    hurried = _hurried(legs, leg, excess, lateness)
    mean = np.zeros(len(place))
    levels = [*legs.levels[1:-1], numbered(place, legs.hour)[0], legs.levels[-1]]
    for kind in np.unique(legs.levels[0]):
        own, rows = legs.levels[0] == kind, hurried & (legs.levels[0][leg] == kind)
        mean[own] = shrunk_means(levels, leg[rows], excess[rows])[own]
    laws, law, lowest = _laws(legs, mean, leg[hurried], excess[hurried])
    usual = np.maximum(legs.planned + mean, 0)
    least = np.clip(legs.planned + lowest[law], 0, usual).astype(np.int64)
    found = Durations(laws, law, least, usual, np.zeros_like(least), np.bincount(leg, minlength=len(place)))
    seen = Samples(leg, lateness, lateness + excess)
    found = found._replace(earliest=_floors(legs, found.unstretched(), seen.take(~hurried)))
    for level in legs.levels[2:4]:
        correction = _bias(legs, found.unstretched(), seen, level)
        found = found._replace(usual=np.maximum(found.usual - correction, least))
    return found.unstretched()


def _laws(legs: Legs, mean: Reals, leg: Index, excess: Reals) -> tuple[dict[str, Reals], Index, Reals]:
    """Of the time above the lowest excess, with each leg's law and each law's lowest.

    Like legs share a law. A line that would have to stretch it too far has its own, if it has the samples.
    """

    def grouped(*levels: Index) -> tuple[Index, list[Reals], Reals]:
        law, groups = finest_with(levels, leg, LEAST_SAMPLES)
        samples = [excess[rows] if len(rows) else np.zeros(1) for rows in groups]
        lowest = np.array([np.floor(np.quantile(each, SHORTEST)) for each in samples])
        return law, [law_of((each - low).clip(0)) for each, low in zip(samples, lowest, strict=True)], lowest

    place, timing, line = legs.levels[1:4]
    law, values, lowest = grouped(*legs.levels[:3])
    beyond = mean - (lowest + MOST_STRETCH * np.array([each.mean() for each in values]))[law]
    is_apart = np.bincount(line, beyond)[line] > 0
    law, values, lowest = grouped(*legs.levels[:3], numbered(timing, (line + 1) * is_apart)[0])
    names = (legs.place_names[place[one]][:200] for one in np.unique(law, return_index=True)[1])
    return {f"{name} ({at + 1})": values[at] for at, name in enumerate(names)}, law, lowest


def _hurried(legs: Legs, leg: Index, excess: Reals, lateness: Reals) -> Flags:
    """The samples of late trains, at places where they are enough and are quicker. Elsewhere, all."""
    place, size = legs.levels[1][leg], len(legs.place_names)
    late = lateness >= np.where(legs.kind == RUN, LATE, legs.planned - LATE // 2)[leg]
    count, every = (np.bincount(place[rows], minlength=size) for rows in (late, slice(None)))
    is_quicker = np.bincount(place, excess * late, size) * every < np.bincount(place, excess, size) * count
    return np.asarray(late | ~((count >= LEAST_SAMPLES) & is_quicker)[place])


def _unheld(legs: Legs, found: Durations, samples: Samples) -> Reals:
    """For each sample, equally likely delays at the end of the leg if it had no floor."""
    slices = (
        np.repeat(law, SLICES).reshape(SLICES, -1).mean(axis=1) / (law.mean() or 1)
        for law in found.laws.values()
    )
    shapes, leg = np.array(list(slices)), samples.leg
    overrun = shapes[found.law[leg]] * (found.usual - found.least)[leg, None]
    return np.asarray((samples.before + (found.least - legs.planned)[leg])[:, None] + overrun)


def _floors(legs: Legs, found: Durations, samples: Samples) -> Seconds:
    """The earliest ends with which these trains leave, on average, as late as they were seen to."""
    group, size = legs.levels[2][samples.leg], int(legs.levels[2].max()) + 1
    count, seen = np.bincount(group, minlength=size), np.bincount(group, samples.after, size)
    ranked = np.append(samples.after[np.lexsort((samples.after, group))], 0)
    low, high = (
        ranked[np.cumsum(count) - count + (share * count).astype(np.int64)] for share in (EARLIEST, 0.5)
    )
    unheld = _unheld(legs, found, samples)
    while (high - low).max() > 1:
        middle = (low + high) / 2
        too_late = np.bincount(group, np.maximum(unheld, middle[group, None]).mean(axis=1), size) > seen
        low, high = np.where(too_late, low, middle), np.where(too_late, middle, high)
    otherwise = np.where((legs.kind != RUN) & (legs.planned > 0), 0, -NO_LIMIT)
    return np.where(
        (count >= LEAST_SAMPLES // 3)[legs.levels[2]], low.round()[legs.levels[2]], otherwise
    ).astype(np.int64)


def _bias(legs: Legs, found: Durations, samples: Samples, level: Index) -> Reals:
    """Late trains may also be the crowded ones. Less this, the usual times suit late and punctual alike."""
    group, size = level[samples.leg], int(level.max()) + 1
    unheld, floor = _unheld(legs, found, samples), found.earliest[samples.leg, None]
    excess = np.bincount(group, np.maximum(unheld, floor).mean(axis=1) - samples.after, size)
    effect = np.bincount(group, (unheld > floor).mean(axis=1), size)
    return np.asarray((excess / (effect + LEAST_SAMPLES))[level])
