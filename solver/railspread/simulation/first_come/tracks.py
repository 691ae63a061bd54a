"""Splits resources into tracks, each with one queue, and finds those on which the order is never in doubt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, numbered, ranges
from railspread.model import NO_LIMIT, Flags, Instance, ResourceKind, Rows
from railspread.simulation.events import Events, Holds, sharing_key, sharing_keys


class Tracks(NamedTuple):
    """The holds that can meet any other, sorted by their entry. All other columns are about these."""

    holds: Holds
    track: Index
    ordered: Flags
    shares: Flags
    """Its train may share the resource with another."""
    plain: Flags
    """All trains on the track hold each other alike."""
    contested: Flags
    """Two trains can ask for the track at once."""


def reliefs(instance: Instance) -> Rows:
    """The cells of the instance's grid, with NO_LIMIT for those that bind only the plan."""
    return np.where(instance.grid.plan_only, NO_LIMIT, instance.grid.relief).astype(np.int32)


def tracks_of(instance: Instance, events: Events, holds: Holds) -> Tracks:
    """`holds` are sorted by resource and then by event."""
    kind, example = _kinds(instance, holds)
    track, meets, is_plain = _split(instance, holds.take(example))
    track, run = track[kind], events.run[holds.entry]
    by_track = np.argsort(track, kind="stable")
    repeats = (np.diff(track[by_track]) == 0) & (np.diff(run[by_track]) == 0)
    repeated = np.bincount(track[by_track[1:][repeats]], minlength=len(example))
    # A run that holds a track twice at once would count twice as a guard.
    overlaps = repeats & (holds.entry[by_track[1:]] < holds.exit[by_track[:-1]])
    is_doubled = any_by(track[by_track[1:][overlaps]], len(example))
    kept = np.flatnonzero(meets[kind] & (np.bincount(track, minlength=len(example)) - repeated > 1)[track])
    kept = kept[np.argsort(holds.entry[kept], kind="stable")]
    holds, track, kind = holds.take(kept), track[kept], kind[kept]
    sharers = sharing_keys(instance) // max(instance.train_count, 1)
    own = sharing_key(instance, holds.resource, events.train[holds.entry], 0 * track)
    shares = np.isin(own // max(instance.train_count, 1), sharers)
    is_shared = any_by(track[shares], len(example))[track]
    plain = (is_plain & (repeated == 0))[track] & ~is_shared
    ordered = instance.resources.kind[holds.resource] == ResourceKind.ORDERED
    found = Tracks(holds, track, ordered, shares, plain, np.ones(len(track), np.bool_))
    return found._replace(contested=~_is_guarded(instance, found, kind, ~is_shared & ~is_doubled[track]))


def _kinds(instance: Instance, holds: Holds) -> tuple[Index, Index]:
    """Numbers the holds that the grid tells apart, resource by resource, and gives one of each kind."""
    row = instance.grid.row[holds.occupation]
    key = np.where(row > 0, len(instance.resources.kind) + row, holds.resource)
    occurs = any_by(key, 0)
    kind, example = (np.cumsum(occurs) - 1)[key], np.zeros(int(occurs.sum()), np.int64)
    example[kind] = np.arange(len(kind))
    return kind, example


def _pairs_within(group: Index) -> tuple[Index, Index]:
    """All pairs of rows in one group. The rows of a group are together."""
    label = np.cumsum(np.diff(group, prepend=-1) != 0)
    first = np.searchsorted(label, label)
    return ranges(first, np.searchsorted(label, label, "right") - first)


def _split(instance: Instance, kinds: Holds) -> tuple[Index, Flags, Flags]:
    """The track of each kind, named by its first kind; whether a kind meets any; and the plain tracks."""
    grid, count = instance.grid, len(kinds.resource)
    one, other = _pairs_within(kinds.resource)
    relief = reliefs(instance)[grid.row[kinds.occupation[one]] + grid.column[kinds.occupation[other]]]
    meet, track, before = relief != NO_LIMIT, np.arange(count), np.full(count, -1)
    while (track != before).any():
        before = track.copy()
        np.minimum.at(track, one[meet], before[other[meet]])
    is_uneven = (track[one] == track[other]) & (relief != 0)
    return track, any_by(one[meet], count), ~any_by(track[one[is_uneven]], count)


def _is_guarded(instance: Instance, tracks: Tracks, kind: Index, can_guard: Flags) -> Flags:
    """Whether all trains come onto a hold's track from one other, where they already follow each other."""
    holds, track = tracks.holds, tracks.track
    guards = np.flatnonzero(can_guard)
    first_event = np.where(tracks.ordered, holds.exit, holds.entry + 1)[guards]
    entered_before = np.append(
        0, np.cumsum(np.bincount(holds.entry, minlength=holds.exit.max(initial=0) + 1))
    )
    first = entered_before[first_event]
    hold, guard = ranges(first, entered_before[holds.exit[guards] + 1] - first)
    guard = guards[guard]
    combination, example = numbered(track[hold], track[guard], kind[hold], kind[guard])
    pair, pair_example = numbered(track[hold[example]], track[guard[example]])
    guarded = track[hold[example[pair_example]]]
    is_whole = np.bincount(pair[combination], minlength=len(guarded)) == np.bincount(track)[guarded]
    one, other = (example[rows] for rows in _pairs_within(pair))
    relief, grid = reliefs(instance), instance.grid

    def meet(rows: Index) -> Flags:
        cell = grid.row[holds.occupation[rows[one]]] + grid.column[holds.occupation[rows[other]]]
        return np.asarray(relief[cell] != NO_LIMIT)

    is_whole &= ~any_by(pair[combination[one[meet(hold) & ~meet(guard)]]], len(guarded))
    return any_by(guarded[is_whole], track.max(initial=0) + 1)[track]
