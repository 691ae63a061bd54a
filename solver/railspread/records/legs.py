"""The runs and stops of a stop timetable, with the times at which each began and ended on each day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, numbered
from railspread.model import Flags, Instance, Reals, Seconds
from railspread.records.matching import Observed
from railspread.records.pooling import nested

RUN, STOP, FIRST_STOP = range(3)


@dataclass(frozen=True, eq=False)
class Legs:
    """A leg is a section that can take time. Tables have a row for each day."""

    event: Index
    """At which each leg ends."""
    kind: Index
    planned: Seconds
    hour: Index
    levels: list[Index]
    """Groups of like legs, ever finer: kind, place, planned time and stops, line, and the leg itself."""
    place_names: list[str]
    """By the groups of the second level."""
    ending_at: Index
    """For each event, the leg that ends there or no time before, or one past the last leg."""
    time: Reals
    """Of each event, where it was measured."""
    start: Reals
    duration: Reals
    """Of each leg. Where it was never measured, a share of the time between two measurements."""
    lateness: Reals
    """At its start."""


def legs_of(instance: Instance, observed: Observed) -> Legs:
    events, calls = observed.events, observed.calls
    planned, is_call = np.diff(events.time, prepend=0), np.zeros(len(events.time), np.bool_)
    is_call[calls.departure] = True
    is_run = pc.match_substring_regex(instance.sections.name, r"^\S+ run").to_numpy(zero_copy_only=False)[
        events.section
    ]
    is_first = np.roll(events.starts_run, 1)
    is_last = np.roll(events.starts_run, -1)
    is_leg = ~events.starts_run & ~is_last & (is_run | (is_call & ((planned > 0) | ~is_first)))
    event = np.flatnonzero(is_leg)
    kind = np.select([~is_call[event], is_first[event]], [RUN, FIRST_STOP], STOP)
    moment = np.cumsum(is_leg | events.starts_run | is_last) - 1
    shift, delay = (_shared(each, moment) for each in (observed.time - events.time, observed.delay))
    time, guessed = events.time + shift, events.time + _between(observed, shift)
    duration = time[:, event] - time[:, event - 1]
    duration = np.where(np.isnan(duration).all(axis=0), guessed[:, event] - guessed[:, event - 1], duration)
    ending_at = np.full(len(events.time), len(event))
    ending_at[moment[event]] = np.arange(len(event))
    levels, names = _levels(instance, observed, event, kind, planned)
    lateness = _between(observed, delay)[:, event - 1]
    return Legs(
        event,
        kind,
        planned[event],
        events.time[event] // 3600,
        levels,
        names,
        ending_at[moment],
        time,
        guessed[:, event - 1],
        duration,
        lateness,
    )


def _shared(values: Reals, moment: Index) -> Reals:
    """Events with no time between them have one value."""
    return np.fmin.reduceat(values, np.flatnonzero(np.diff(moment, prepend=-1)), axis=1)[:, moment]


def _between(observed: Observed, values: Reals) -> Reals:
    """Fills the gaps within each run, in proportion to the planned times."""
    events, filled = observed.events, values.copy()
    along = np.cumsum(np.where(events.starts_run, 1, np.diff(events.time, prepend=0) + 1e-3))
    for row in filled:
        known, gaps = np.flatnonzero(~np.isnan(row)), np.flatnonzero(np.isnan(row))
        if len(known):
            after = np.searchsorted(known, gaps)
            run = np.concatenate([[-1], events.run[known], [-1]])
            gaps = gaps[(run[after] == events.run[gaps]) & (run[after + 1] == events.run[gaps])]
            row[gaps] = np.interp(along[gaps], along[known], row[known])
    return filled


def _levels(
    instance: Instance, observed: Observed, event: Index, kind: Index, planned: Seconds
) -> tuple[list[Index], list[str]]:
    events, calls = observed.events, observed.calls
    after = np.searchsorted(calls.departure, event)
    before = after - (kind == RUN)
    stands: Flags = planned[calls.departure] > 0
    onward = calls.station[np.minimum(before + 1, len(calls.station) - 1)]
    place = numbered(calls.station[before], onward, event - calls.departure[before])[0]
    line = instance.trains.line.dictionary_encode().indices.to_numpy()[events.train[event]]
    timing = numbered(planned[event], stands[before], stands[after])[0]
    levels = nested(2 * kind + (planned[event] > 0), place, timing, line, event)
    words = {RUN: "run from {} to {}", STOP: "stop at {} for {}", FIRST_STOP: "first stop at {} for {}"}
    names = [
        words[kind[leg]].format(
            calls.station_names[calls.station[before[leg]]], calls.station_names[onward[leg]]
        )
        for leg in np.unique(levels[1], return_index=True)[1].tolist()
    ]
    return levels, names
