"""The part of a timetable that a polish can move, as rules and costs on the shift of each event.

No rule asks for more than the timetable gives now, so no shift at all is always allowed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Reals, Seconds, Timetable
from railspread.model.queues import links_in
from railspread.results.limits import Limits, source_objective
from railspread.search.objective import buffer_cost
from railspread.search.polish.contacts import Gaps, closure_gaps, contacts_of, joined
from railspread.search.polish.rides import Rides
from railspread.search.tuning.polish import POLISH_REACH
from railspread.settings import BufferCost, Settings
from railspread.simulation.events import Events, events_of, holds_of, origin_events, point_events


class Pairs(NamedTuple):
    """A pair's buffer is the least of its gaps, which are sorted by pair."""

    gaps: Gaps
    pair: Index
    first: Index
    weight: Reals


class Deadlines(NamedTuple):
    event: Index
    past: Seconds
    """How far the event is past its deadline now; negative if it is in time."""
    weight: Reals
    spare: float
    """How much the weighted lateness may rise."""

    def rise(self, shift: Seconds) -> float:
        later = np.maximum(self.past + shift[self.event], 0) - np.maximum(self.past, 0)
        return float((self.weight * later).sum())


class Problem(NamedTuple):
    """Shifts and their bounds have one row more than the events, for an event that never moves."""

    events: Events
    moves: Flags
    earliest: Seconds
    latest: Seconds
    bounded: Flags
    """Whether a window binds the event."""
    stands: Flags
    """Whether the section that the event leaves is a stop, or lies before the trip."""
    shrink: Seconds
    stretch: Seconds
    """How much shorter and longer the section that each event leaves may get."""
    rules: Gaps
    pairs: Pairs
    deadlines: Deadlines
    step: int
    cost: BufferCost
    longer_rides: Reals
    """Seconds for all passengers together, for each second that an event moves later."""

    @property
    def no_shift(self) -> Seconds:
        return np.zeros(len(self.moves), np.int64)

    def spreading_cost(self, shift: Seconds) -> float:
        """Of the pairs with a moving train."""
        buffers = np.minimum.reduceat(self.pairs.gaps.after(shift), self.pairs.first)
        return float((self.pairs.weight * buffer_cost(buffers, self.cost)).sum())

    def allows(self, shift: Seconds) -> bool:
        longer = np.diff(shift[:-1], prepend=0)
        durations_hold = self.events.starts_run | ((-self.shrink <= longer) & (longer <= self.stretch))
        windows_hold = (self.earliest <= shift) & (shift <= self.latest)
        rules_hold = self.rules.after(shift) >= 0
        in_time = self.deadlines.rise(shift) <= self.deadlines.spare + 1e-10
        return bool(in_time and durations_hold.all() and windows_hold.all() and rules_hold.all())


def problem_of(
    instance: Instance, timetable: Timetable, limits: Limits, settings: Settings, moving: Flags
) -> Problem:
    reach = max(POLISH_REACH, instance.step)
    events = events_of(
        timetable, np.flatnonzero(_near(instance, timetable, moving, settings.cost.horizon + 2 * reach))
    )
    ground, moves = len(events.time), np.append(moving[events.train], False)
    holds = holds_of(instance, events)
    own = holds.take(moves[holds.entry])
    used = np.bincount(own.resource, minlength=len(instance.resources.kind)) > 0
    holds = holds.take(used[holds.resource])
    apart, buffers = contacts_of(instance, events, holds, moving, reach, settings.cost.horizon)
    point, event = point_events(instance, events)
    origin, exit_ = origin_events(instance, events), events.first[1:] - 1
    trip = limits.longest_trip[events.train[origin]] - (events.time[exit_] - events.time[origin])
    links = link_gaps(instance, timetable, point, event, ground)
    rides = Rides(instance, timetable, limits, events, moving)
    closures = closure_gaps(instance, events, own, ground)
    rules = joined(apart, links, closures, Gaps(exit_, origin, trip), rides.gaps())
    rules = rules._replace(size=np.maximum(rules.size, 0))
    rules = rules.take((rules.size < 2 * reach) & (moves[rules.source] | moves[rules.target]))
    earliest, latest = windows(instance, events, limits, point, event, origin)
    earliest = np.maximum(earliest, rides.earliest())
    shrink, stretch = _duration_room(instance, events, origin, trip)
    sections = instance.sections
    return Problem(
        events,
        moves,
        earliest=np.clip(earliest, -reach, 0) * moves,
        latest=np.clip(latest, 0, reach) * moves,
        bounded=(earliest > -reach) | (latest < reach),
        stands=sections.stop[events.section] | sections.before_trip[events.section],
        shrink=shrink,
        stretch=stretch,
        rules=rules,
        pairs=_pairs(instance, events, buffers),
        deadlines=_deadlines(instance, timetable, limits, events, point[moves[event]], event[moves[event]]),
        step=instance.step,
        cost=settings.cost,
        longer_rides=rides.slope(),
    )


def _near(instance: Instance, timetable: Timetable, moving: Flags, within: int) -> Flags:
    """The trains that are under way at about the same time as a moving one."""
    trains = np.flatnonzero(timetable.has_run)
    if instance.period:
        return timetable.has_run
    margins = instance.occupations.setup.max(initial=0) + instance.occupations.release.max(initial=0)
    begin, end = timetable.entry[timetable.first[trains]], timetable.exit[timetable.first[trains + 1] - 1]
    begins, ends = np.sort(begin[moving[trains]]), np.sort(end[moving[trains]])
    begun = np.searchsorted(begins, end + within + margins, "right")
    near = np.zeros(len(moving), bool)
    near[trains] = begun > np.searchsorted(ends, begin - within - margins)
    return near


def _duration_room(
    instance: Instance, events: Events, origin: Index, trip: Seconds
) -> tuple[Seconds, Seconds]:
    """A section can grow by no more than the trip may, plus what the other sections can give."""
    duration, sections = np.diff(events.time, prepend=0), instance.sections
    shrink = np.maximum(duration - sections.min_duration[events.section], 0)
    stretch = np.maximum(sections.max_duration[events.section] - duration, 0)
    given = np.cumsum(shrink)
    spare = (np.maximum(trip, 0) + given[events.first[1:] - 1] - given[origin])[events.run]
    in_trip = np.arange(len(duration)) > origin[events.run]
    return shrink, np.where(in_trip, np.minimum(stretch, spare - shrink), stretch)


def windows(
    instance: Instance, events: Events, limits: Limits, point: Index, event: Index, origin: Index
) -> tuple[Seconds, Seconds]:
    points, time = instance.points, np.append(events.time, 0)
    earliest, latest = np.full(len(time), -NO_LIMIT), np.full(len(time), NO_LIMIT)
    unpaid = (points.deadline_penalty[point] > 0) & (time[event] < points.deadline[point])
    in_time = np.where(unpaid, points.deadline[point] - 1, NO_LIMIT)
    train = events.train[origin]
    for where, low, high in (
        (event, limits.point_earliest[point], np.minimum(limits.point_latest[point], in_time)),
        (origin, limits.origin_earliest[train], limits.origin_latest[train]),
        (events.first[1:] - 1, limits.exit_earliest[train], limits.exit_latest[train]),
    ):
        np.maximum.at(earliest, where, low)
        np.minimum.at(latest, where, high)
    # Nothing is gained by moving the time at which a train begins to wait for its trip.
    idle = events.first[:-1][events.first[:-1] < origin]
    idle = idle[instance.sections.max_duration[events.section[idle + 1]] >= NO_LIMIT]
    earliest[idle] = latest[idle] = time[idle]
    return earliest - time, latest - time


def link_gaps(instance: Instance, timetable: Timetable, point: Index, event: Index, ground: int) -> Gaps:
    links, times = links_in(instance, timetable), instance.point_times(timetable)
    event_of = np.full(len(times), ground)
    event_of[point] = event
    giver, taker = event_of[links.from_point], event_of[links.to_point]
    gap = times[links.to_point] + links.cycles * (instance.period or 0) - times[links.from_point]
    binds = (times[links.from_point] != NO_LIMIT) & (times[links.to_point] != NO_LIMIT)
    return joined(
        Gaps(giver, taker, gap - links.min_gap).take(binds),
        Gaps(taker, giver, links.max_gap - gap).take(binds),
    )


def _pairs(instance: Instance, events: Events, gaps: Gaps) -> Pairs:
    one, other = events.train[gaps.source], events.train[gaps.target]
    key = np.minimum(one, other) * instance.train_count + np.maximum(one, other)
    order = np.argsort(key, kind="stable")
    opens = np.diff(key[order], prepend=NONE) != 0
    some = order[opens]
    weight = (instance.trains.weight[one[some]] + instance.trains.weight[other[some]]) / 2
    return Pairs(gaps.take(order), np.cumsum(opens) - 1, np.flatnonzero(opens), weight)


def _deadlines(
    instance: Instance, timetable: Timetable, limits: Limits, events: Events, point: Index, event: Index
) -> Deadlines:
    past = events.time[event] - instance.points.deadline[point]
    weight = instance.points.lateness_weight[point]
    costly = (weight > 0) & (past > -max(POLISH_REACH, instance.step))
    spare = max(limits.objective - source_objective(instance, timetable), 0.0)
    return Deadlines(event[costly], past[costly], weight[costly], spare)


def moved(timetable: Timetable, events: Events, shift: Seconds) -> Timetable:
    if not shift.any():
        return timetable
    exits = np.flatnonzero(~events.starts_run)
    row = timetable.first[events.train[exits]] + exits - 1 - events.first[events.run[exits]]
    entry, exit_ = timetable.entry.copy(), timetable.exit.copy()
    entry[row] += shift[exits - 1]
    exit_[row] += shift[exits]
    return Timetable(timetable.first, timetable.section, entry, exit_)
