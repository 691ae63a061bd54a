"""A timetable as a list of events, and the times for which its runs hold resources."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index, ranges
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Reals, Rows, Seconds, Timetable


class Events(NamedTuple):
    """One event for each node that a run passes, run after run."""

    first: Index
    """The first event of each run, and one past the last."""
    run: Index
    train: Index
    time: Seconds
    section: Index
    """The section that the event leaves, or NONE for the first event of a run."""

    @property
    def starts_run(self) -> Flags:
        return self.section == NONE


class Holds(NamedTuple):
    """A resource is held from the time of `entry` - setup to the time of `exit` + release."""

    resource: Index
    entry: Index
    exit: Index
    setup: Seconds
    release: Seconds
    occupation: Index
    """The first of those that were joined."""

    def take(self, rows: Index | Flags) -> Holds:
        return Holds(*(column[rows] for column in self))

    def spans(self, time: Seconds) -> tuple[Seconds, Seconds]:
        return time[self.entry] - self.setup, time[self.exit] + self.release


def events_of(timetable: Timetable, trains: Index, offsets: Seconds | None = None) -> Events:
    """The events of one run for each of `trains`, moved by `offsets`. Each of them must have a run."""
    lengths = np.diff(timetable.first).astype(np.int64)[trains] + 1
    row, run = ranges(timetable.first[trains] - 1, lengths)
    first = np.concatenate([[0], np.cumsum(lengths)])
    time, section = timetable.exit[row], timetable.section[row].astype(np.int64)
    time[first[:-1]], section[first[:-1]] = timetable.entry[timetable.first[trains]], NONE
    return Events(first, run, trains[run], time if offsets is None else time + offsets[run], section)


def holds_of(instance: Instance, events: Events) -> Holds:
    """Sorted by resource and then by event. A stay over several sections in a row is one hold."""
    occupations = instance.occupations
    exits = np.flatnonzero(~events.starts_run)
    section = events.section[exits].astype(occupations.section.dtype)
    first = np.searchsorted(occupations.section, section)
    row, owner = ranges(first, np.searchsorted(occupations.section, section, "right") - first)
    if instance.exemptions:
        row, owner = row[~instance.grid.idle[row]], owner[~instance.grid.idle[row]]
    resource = occupations.resource[row]
    small = len(instance.resources.kind) <= 2**16  # NumPy sorts 16-bit keys in linear time
    order = np.argsort(resource.astype(np.uint16) if small else resource, kind="stable")
    row, exit_ = row[order], exits[owner[order]]
    holds = Holds(
        resource[order].astype(np.int64),
        exit_ - 1,
        exit_,
        occupations.setup[row],
        occupations.release[row],
        row,
    )
    return _join_stays(holds, instance.sections.min_duration[events.section[exit_]], instance.grid.row[row])


def _join_stays(holds: Holds, least: Seconds, kind: Rows) -> Holds:
    """Joins neighbours where, at any speed, the first starts first, the second ends last and no gap opens."""
    resource, entry, exit_, setup, release, occupation = holds
    joins = (resource[1:] == resource[:-1]) & (entry[1:] == exit_[:-1]) & (release[:-1] + setup[1:] >= 0)
    joins &= (setup[1:] <= setup[:-1] + least[:-1]) & (release[:-1] <= release[1:] + least[1:])
    joins &= kind[1:] == kind[:-1]
    opens, closes = np.ones(len(resource), bool), np.ones(len(resource), bool)
    opens[1:] = closes[:-1] = ~joins
    return Holds(
        resource[opens], entry[opens], exit_[closes], setup[opens], release[closes], occupation[opens]
    )


def point_events(instance: Instance, events: Events) -> tuple[Index, Index]:
    """Each passing of a named point: the point and its event."""
    exits = np.flatnonzero(~events.starts_run)
    section = events.section[exits]
    point = np.concatenate([instance.sections.entry_point[section], instance.sections.exit_point[section]])
    named = point != NONE
    return point[named].astype(np.int64), np.concatenate([exits - 1, exits])[named]


def origin_events(instance: Instance, events: Events) -> Index:
    """For each run, the event at which its trip begins."""
    origin = events.first[1:] - 1
    exits = np.flatnonzero(~events.starts_run & ~instance.sections.before_trip[events.section])
    np.minimum.at(origin, events.run[exits], exits - 1)
    return origin


def arrivals_of(instance: Instance, timetable: Timetable) -> Reals:
    """Of each train, at its stops and its exit, counted with its weight."""
    stops = (instance.sections.stop & ~instance.sections.before_trip)[timetable.section]
    count = np.bincount(timetable.train[stops], minlength=instance.train_count) + timetable.has_run
    return np.asarray(instance.trains.weight * count, np.float64)


def sharing_keys(instance: Instance) -> Index:
    """`sharing_key` of each two trains and resource that they may share, both ways round and sorted."""
    links, sharing, train = instance.links, instance.sharing, instance.points.train.astype(np.int64)
    one, other = train[links.from_point[sharing.link]], train[links.to_point[sharing.link]]
    keys = [sharing_key(instance, sharing.resource, *pair) for pair in ((one, other), (other, one))]
    return np.unique(np.concatenate(keys))


def sharing_key(instance: Instance, resource: NDArray[np.integer], one: Index, other: Index) -> Index:
    return (resource.astype(np.int64) * instance.train_count + one) * instance.train_count + other


def unroll(
    instance: Instance, timetable: Timetable, warm_up: int, after: int = 0
) -> tuple[Index, Seconds, Index]:
    """The runs to simulate: their trains, their offsets in periods, and their cycles.

    Delay is counted in cycle 0. The others are the warm-up, and all that can still get ahead of cycle 0
    if that runs `after` seconds late.
    """
    trains = np.flatnonzero(timetable.has_run)
    period = instance.period
    if not period or not len(trains):
        return trains, np.zeros_like(trains), np.zeros_like(trains)
    origin, exit_ = (times[trains] for times in instance.trip_times(timetable))
    # Cycles are numbered by the start timetable, so that a train moved over the hour meets the same delays.
    known = origin if instance.start is None else instance.trip_times(instance.start)[0][trains]
    home = -(np.where(known == NO_LIMIT, origin, known) // period)
    lowest = np.minimum(-((warm_up + exit_) // period), home)
    highest = np.maximum(((exit_ + home * period).max() + after - origin) // period, home)
    turn, owner = ranges(lowest, highest - lowest + 1)
    return trains[owner], turn, turn - home[owner]
