"""Fits the headway of each resource from the trains that had to wait for another there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, least_by, numbered
from railspread.model import NO_LIMIT, Flags, Instance, Reals, ResourceKind, Seconds
from railspread.records.legs import Legs
from railspread.records.matching import Observed
from railspread.records.pooling import nested
from railspread.simulation.events import holds_of
from railspread.simulation.first_come.tracks import Tracks, reliefs, tracks_of

LONGEST = 600
PARALLEL = -NO_LIMIT
"""As a headway, it holds nobody."""
LEAST_HELD = 20
SURE = 3.0
"""Standard errors by which a headway must explain the records better than the plan's does."""
STRAYS = 0.02
"""The share of gaps that may be errors of measurement, or trains on another track."""
CLEAR = 30
"""Seconds beyond the headway from which a train has nothing just ahead."""


class Followers(NamedTuple):
    """Trains that came to a resource, each with the one before it. Times count from when that one left."""

    resource: Index
    day: Index
    leg: Index
    """The follower's, which ends there."""
    left: Reals
    """By the day's clock."""
    gap: Reals


class Headways(NamedTuple):
    seconds: Seconds
    """For each resource; NO_LIMIT where the plan's stays, or PARALLEL."""
    held: int
    """How many trains they rest on."""


def followers_of(instance: Instance, observed: Observed, legs: Legs) -> Followers:
    """On an ordered resource, a train comes to its end."""
    events, grid, relief = observed.events, instance.grid, reliefs(instance)
    tracks: Tracks = tracks_of(instance, events, holds_of(instance, events))
    holds, parts = tracks.holds, []
    comes = np.where(tracks.ordered, holds.exit, holds.entry)
    for day, time in enumerate(legs.time):
        seen = np.flatnonzero(~np.isnan(time[holds.entry]) & ~observed.off_track[day, holds.entry])
        seen = seen[np.lexsort((time[holds.exit[seen]], time[holds.entry[seen]], tracks.track[seen]))]
        one, other = seen[:-1], seen[1:]
        follow = (tracks.track[one] == tracks.track[other]) & ~(tracks.shares[one] & tracks.shares[other])
        one, other = one[follow], other[follow]
        follow = relief[grid.row[holds.occupation[one]] + grid.column[holds.occupation[other]]] != NO_LIMIT
        follow &= events.run[holds.entry[one]] != events.run[holds.entry[other]]
        left, leg = time[holds.exit[one]], legs.ending_at[comes[other]]
        gap = time[comes[other]] - left
        follow &= ~np.isnan(gap) & (leg < len(legs.event))
        parts.append(
            [each[follow] for each in (holds.resource[other], np.full(len(leg), day), leg, left, gap)]
        )
    return Followers(*map(np.concatenate, zip(*parts, strict=True)))


def planned_headways(instance: Instance) -> Seconds:
    held, unknown = instance.occupations, np.full(len(instance.resources.kind), NO_LIMIT)
    return least_by(held.resource.astype(np.int64), held.setup + held.release, unknown)


def fit_headways(instance: Instance, legs: Legs, followers: Followers, ready: Reals) -> Headways:
    """`ready` is when each leg would have ended on each day with no other train.

    A train often enters several resources at once, so each is fitted to what the others leave unexplained.
    One with too few held trains takes the headway of those like it, or else keeps the plan's.
    """
    planned, role = planned_headways(instance), _roles(instance)
    near = ready[followers.day, followers.leg] - followers.left < LONGEST
    followers = Followers._make(column[near] for column in followers)
    resource, day, leg, left, gap = followers
    is_ordered, seconds = instance.resources.kind == ResourceKind.ORDERED, np.full(len(planned), NO_LIMIT)
    place = least_by(resource, legs.levels[1][leg], np.full(len(planned), NO_LIMIT))
    for group in nested(numbered(role, planned)[0], place, np.arange(len(planned))):
        for own_role in np.unique(role[resource]):
            current, is_own = np.where(seconds == NO_LIMIT, planned, seconds), role[resource] == own_role
            otherwise = ready.copy()
            with np.errstate(invalid="ignore"):
                np.maximum.at(otherwise, (day[~is_own], leg[~is_own]), (left + current[resource])[~is_own])
            wanted = otherwise[day, leg] - left
            for rows in _split(np.flatnonzero(is_own), group[resource]):
                example = resource[rows[0]]
                if (
                    best := _best(gap[rows], wanted[rows], current[example], is_ordered[example])
                ) is not None:
                    seconds[group == group[example]] = best
    seconds[is_ordered & (seconds != PARALLEL)] = NO_LIMIT
    is_held = ready[day, leg] - left < np.where(seconds == NO_LIMIT, PARALLEL, seconds)[resource]
    return Headways(seconds, len(numbered(day[is_held], leg[is_held])[1]))


def _split(rows: Index, group: Index) -> list[Index]:
    rows = rows[np.argsort(group[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1)


def is_free(instance: Instance, followers: Followers, headways: Headways, soonest: Reals) -> Flags:
    """For each day and leg: even at the `soonest` time, it would have ended with nothing just ahead."""
    seconds = np.where(headways.seconds == NO_LIMIT, planned_headways(instance), headways.seconds)
    close = soonest[followers.day, followers.leg] < followers.left + seconds[followers.resource] + CLEAR
    free = np.ones(soonest.shape, np.bool_)
    free[followers.day[close], followers.leg[close]] = False
    return free


def _roles(instance: Instance) -> Index:
    """Resources are alike if they are of one kind and are held in the same parts of a call."""
    held, names = instance.occupations, instance.sections.name
    parts = np.zeros(len(instance.resources.kind), np.int64)
    for bit, part in enumerate(("arrive", "leave", "run")):
        is_part = pc.match_substring_regex(names, rf"^\S+ {part}").to_numpy(zero_copy_only=False)
        parts[held.resource[is_part[held.section]]] |= 1 << bit
    return numbered(instance.resources.kind, ~instance.resources.platform, parts)[0]


def _best(gap: Reals, wanted: Reals, so_far: int, is_ordered: bool) -> int | None:
    """The headway h with the least sum of |gap - max(wanted, h)|, if it surely beats the one so far."""

    def errors(headway: int) -> Reals:
        return np.abs(gap - np.maximum(wanted, headway))

    choices = (
        np.arange(1)
        if is_ordered
        else np.arange(int(np.clip(np.quantile(gap, STRAYS), 1, LONGEST - 1)), LONGEST)
    )
    choices = np.append(PARALLEL, choices) if 2 * (gap < 0).sum() > (wanted < 0).sum() else choices
    best = int(choices[_summed_errors(gap, wanted, choices).argmin()])
    gain = (errors(so_far) - errors(best))[wanted < max(best, so_far)]
    is_sure = len(gain) >= LEAST_HELD and gain.mean() > SURE * gain.std() / np.sqrt(len(gain))
    return best if is_sure else None


def _summed_errors(gap: Reals, wanted: Reals, choices: Index) -> Reals:
    """Less a constant: as h grows, each error falls from `wanted` up to the gap, and rises from there."""

    def beyond(kinks: Reals) -> Reals:
        kinks = np.sort(kinks)
        count = np.searchsorted(kinks, choices)
        return np.asarray(count * choices - np.append(0, np.cumsum(kinks))[count], np.float64)

    return 2 * beyond(np.maximum(gap, wanted)) - beyond(wanted)
