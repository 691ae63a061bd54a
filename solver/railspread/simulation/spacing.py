"""Spaces drawn entries as recorded ones are: before the area, trains have queued for the start's tracks.

A train's draws only change places within their block, so it is as late as before, on other days.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import NO_LIMIT, NONE, Instance, Reals
from railspread.model.excerpts import rows_in_whole
from railspread.simulation.draws import Lanes, mix
from railspread.simulation.events import events_of, holds_of, origin_events
from railspread.simulation.first_come.tracks import tracks_of

TRIES = 10.0
"""Times `Fit.spaced`: the exchanges tried for an entry that is too close. One spares a tenth of knock-on."""
LOOK_BACK = 6
"""Trains. Those further ahead are seldom late enough to be met."""


class Approaches(NamedTuple):
    """Trains by the first track on which the start has them follow others, and then in planned order."""

    train: Index
    track: Index
    due: Reals
    """When it is planned to come to that track."""
    unhindered: Reals
    """When it could, after a punctual entry."""
    held: Reals
    """For how long it keeps the next one off."""
    tries: Reals


_KNOWN: WeakKeyDictionary[Instance, Approaches] = WeakKeyDictionary()


def approaches_of(instance: Instance, trains: Index) -> tuple[Approaches, Index] | None:
    """Of those `trains` that enter spaced, and the place of each among them. The instance is as it runs."""
    if not (instance.fit and instance.start and instance.fit.spaced.any()) or instance.period:
        return None
    if instance not in _KNOWN:
        _KNOWN[instance] = _approaches(instance)
    place = np.full(instance.train_count, NONE)
    place[trains] = np.arange(len(trains))
    place = place[_KNOWN[instance].train]
    found = Approaches._make(column[place != NONE] for column in _KNOWN[instance])
    return found._replace(train=rows_in_whole(instance, found.train)), place[place != NONE]


def _approaches(instance: Instance) -> Approaches:
    fit, start = instance.fit, instance.start
    assert fit and start
    events = events_of(start, np.flatnonzero(start.has_run))
    tracks, origin = tracks_of(instance, events, holds_of(instance, events)), origin_events(instance, events)
    holds, run = tracks.holds, events.run[tracks.holds.entry]
    rows = np.flatnonzero(~tracks.ordered & ~fit.parallel[holds.resource] & (holds.entry >= origin[run]))
    rows = rows[np.unique(run[rows], return_index=True)[1]]
    rows = rows[np.lexsort((events.time[holds.entry[rows]], tracks.track[rows]))]
    comes, enters, (begins, ends) = holds.entry[rows], origin[run[rows]], holds.take(rows).spans(events.time)
    usual = np.cumsum(
        np.where(fit.least == NO_LIMIT, instance.sections.min_duration, fit.usual)[events.section]
    )
    return Approaches(
        train=events.train[comes],
        track=tracks.track[rows],
        due=events.time[comes].astype(np.float64),
        unhindered=events.time[enters] + usual[comes] - usual[enters],
        held=(ends - begins).astype(np.float64),
        tries=TRIES * fit.spaced[events.train[comes]],
    )


@entry
def space_out(trains: Approaches, place: Index, seed: int, block: int, width: int, entries: Lanes) -> None:
    """Where a train would come too close to one planned before it, it tries its delay of another scenario."""
    stream = mix(mix(np.uint64(seed)) - np.uint64(block + 1))
    for row in range(len(place)):
        state = mix(stream ^ mix(np.uint64(trains.train[row])))
        for lane in range(width):
            state = mix(state)
            for _ in range(int(trains.tries[row] + _share(state))):
                state = mix(state)
                other = (lane + 1 + int(_share(state) * (width - 1))) % width
                if _exchange(trains, place, entries, row, lane, other):
                    break


@kernel
def _share(state: np.uint64) -> float:
    return float(np.int64(state >> np.uint64(32))) / 2.0**32


@kernel
def _exchange(trains: Approaches, place: Index, entries: Lanes, row: int, lane: int, other: int) -> bool:
    """If the two scenarios together gain by it. Returns whether the train is then clear in the first."""
    own = entries[place[row]]
    before = _overlap(trains, place, entries, row, lane, own[lane])
    if before == 0:
        return True
    after = _overlap(trains, place, entries, row, lane, own[other])
    theirs_before = _overlap(trains, place, entries, row, other, own[other])
    if after + _overlap(trains, place, entries, row, other, own[lane]) >= before + theirs_before:
        return False
    own[lane], own[other] = own[other], own[lane]
    return after == 0


@kernel
def _overlap(trains: Approaches, place: Index, entries: Lanes, row: int, lane: int, delay: float) -> float:
    """Seconds for which it would want its track at the same time as those planned before it."""
    comes, summed = max(trains.unhindered[row] + delay, trains.due[row]), 0.0
    for ahead in range(row - 1, max(row - LOOK_BACK, 0) - 1, -1):
        if trains.track[ahead] != trains.track[row]:
            break
        lead = comes - max(trains.unhindered[ahead] + entries[place[ahead], lane], trains.due[ahead])
        summed += max(min(trains.held[ahead] - lead, trains.held[row] + lead), 0.0)
    return summed
