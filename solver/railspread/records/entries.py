"""Fits how late each train enters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, numbered
from railspread.model import NONE, Flags, Instance, Reals
from railspread.records.matching import Observed
from railspread.records.pooling import law_of, nested, shrunk_means

BORROWED = 100
"""A line's law is its own delays, and those of all that enter the same way as if they were so many more."""
MOST_BORROWED = 5000
ORDINARY = 600
"""Seconds. Longer delays are rare accidents, which say little of the train that met them."""
BAND = 3 * 3600


class Entries(NamedTuple):
    laws: dict[str, Reals]
    law: Index
    mean: Reals
    """For each run."""
    samples: int


def fit_entries(instance: Instance, observed: Observed) -> Entries:
    """A line has one shape for each way in. Its size follows the hour, the time of day and the train."""
    events, calls = observed.events, observed.calls
    origin = events.first[:-1]
    day, run = np.nonzero((observed.entry != NONE) & (observed.entry <= origin + 1))
    if not len(run):
        day, run = np.nonzero(observed.entry != NONE)
    delay = observed.entry_delay[day, run]
    call = np.searchsorted(calls.departure, origin)
    station, onward = calls.station[call], calls.station[np.minimum(call + 1, len(calls.station) - 1)]
    lines = instance.trains.line.take(events.train[origin])
    line, time = lines.dictionary_encode().indices.to_numpy(), events.time[origin]
    way, group, band = nested(
        numbered(station, onward, events.time[origin + 1] > time)[0], line, time // BAND
    )
    hour = time // 3600
    levels = [way, group, numbered(hour)[0], numbered(way, hour)[0], band, np.arange(len(origin))]
    ordinary = shrunk_means(levels, run, delay.clip(0, ORDINARY)).clip(0)
    mean = ordinary + shrunk_means(levels[:2], run, (delay - ORDINARY).clip(0)).clip(0)
    size = (np.bincount(group, ordinary) / np.bincount(group)).clip(1)
    laws = {}
    for number, example in enumerate(np.unique(group, return_index=True)[1].tolist()):
        alike = np.where(delay > 0, delay * size[number] / size[group[run]], delay)
        names = (calls.station_names[each[example]] for each in (station, onward))
        name = f"entry {number + 1}: {lines[example]} from {' to '.join(names)}"[:200]
        laws[name] = _mixed(alike, way[run] == way[example], group[run] == number)
    return Entries(laws, group, mean, len(run))


def _mixed(delay: Reals, same_way: Flags, same_line: Flags) -> Reals:
    """An even choice of the others will do, which keeps the work in proportion on a large network."""
    kept = same_way | (np.arange(len(delay)) % -(-len(delay) // MOST_BORROWED) == 0)
    delay, same_way, same_line = delay[kept], same_way[kept], same_line[kept]
    weights = np.full(len(delay), 1 / len(delay))
    for own in (same_way, same_line):
        weights = (BORROWED * weights + own) / (BORROWED + own.sum())
    return law_of(delay, weights)
