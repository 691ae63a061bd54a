"""How far the departures and arrivals of a timetable have moved, stop by stop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, ranges
from railspread.model import Instance, Seconds, Timetable


class Hops(NamedTuple):
    """A row for each run from the origin or a stop to the next stop or the exit, in running order."""

    train: Index
    leaves: Seconds
    reaches: Seconds
    first_event: Index
    last_event: Index
    """Numbered along the train's run."""

    @property
    def place(self) -> Index:
        """How many hops its train has made before."""
        return np.arange(len(self.train)) - np.searchsorted(self.train, self.train)


def hops_of(instance: Instance, timetable: Timetable) -> Hops:
    sections, trains = instance.sections, np.flatnonzero(timetable.has_run)
    owner, waits = timetable.train.astype(np.int64), sections.before_trip[timetable.section]
    stops = np.flatnonzero(sections.stop[timetable.section] & ~waits)
    event = stops - timetable.first[owner[stops]]
    origin, exit_ = (times[trains] for times in instance.trip_times(timetable))
    waited = np.bincount(owner[waits], minlength=instance.train_count)[trains]
    leaving = np.argsort(np.append(trains, owner[stops]), kind="stable")
    reaching = np.argsort(np.append(owner[stops], trains), kind="stable")
    return Hops(
        np.append(trains, owner[stops])[leaving],
        np.append(origin, timetable.exit[stops])[leaving],
        np.append(timetable.entry[stops], exit_)[reaching],
        np.append(waited, event + 1)[leaving],
        np.append(event, np.diff(timetable.first)[trains])[reaching],
    )


def hop_shifts(instance: Instance, start: Timetable, timetable: Timetable) -> Hops:
    """The timetable's hops, with shifts for times. A run with another number of stops is one hop."""
    old, new = hops_of(instance, start), hops_of(instance, timetable)
    counts = [np.bincount(hops.train, minlength=instance.train_count) for hops in (old, new)]
    count = np.where(counts[0] == counts[1], counts[0], np.minimum(np.minimum(*counts), 1))
    place, train = ranges(0 * count, count)
    ends = []
    for own in counts:
        first = (np.cumsum(own) - own)[train] + place
        ends.append((first, first + (own - count)[train]))
    (old_first, old_last), (first, last) = ends
    return Hops(
        train,
        new.leaves[first] - old.leaves[old_first],
        new.reaches[last] - old.reaches[old_last],
        new.first_event[first],
        new.last_event[last],
    )


def greatest_growth(shifts: Hops) -> Seconds:
    """For each hop, the most that any ride to its end has grown."""
    apart = shifts.train << 34  # so that one running minimum starts afresh at each train
    return shifts.reaches - (np.minimum.accumulate(shifts.leaves - apart) + apart)
