"""The problem as both peers see it: a run for each train, and a shift for each piece of that run.

A piece is a stretch of events with only rigid sections between them, so a rigid run is one piece.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from benchmarks.peers.runs import runs_of
from railspread.arrays import Index, ranges
from railspread.checker import check
from railspread.errors import InputError
from railspread.model import Flags, Instance, Reals, ResourceKind, Seconds, Timetable
from railspread.results.limits import Limits, limits_of
from railspread.search.polish.contacts import Gaps, joined, neighbours
from railspread.search.polish.problem import link_gaps, moved, windows
from railspread.search.tuning.polish import POLISH_REACH
from railspread.settings import Settings
from railspread.simulation.events import Events, Holds, events_of, holds_of, origin_events, point_events


class Pieces(NamedTuple):
    low: Seconds
    high: Seconds
    shrink: Seconds
    stretch: Seconds
    """How much less, and more, a piece may shift than the one before it."""


class Runs(NamedTuple):
    train: Index
    first_piece: Index
    origin: Index
    """The piece in which the trip begins."""
    extension: Seconds
    penalty: Reals
    usable: Flags


class Contacts(NamedTuple):
    """Two runs meet on a resource. Their gap is the larger of `ahead` + the other's entry shift - one's exit
    shift, and `behind` + one's entry shift - the other's exit shift. Sorted by the two runs, lower first."""

    run: Index
    other_run: Index
    entry: Index
    exit: Index
    other_entry: Index
    other_exit: Index
    ahead: Seconds
    behind: Seconds
    least: Seconds
    """1 where a gap of 0 could be a swap of places in no time."""
    is_buffer: Flags
    follows: Flags
    """The trains cannot change their order between the previous contact and this one."""

    def take(self, rows: Index | Flags) -> Contacts:
        return Contacts(*(column[rows] for column in self))


class Lateness(NamedTuple):
    piece: Index
    past: Seconds
    weight: Reals
    most: float
    """The cap on weighted lateness plus route penalties."""


class Model(NamedTuple):
    first_run: Index
    runs: Runs
    pieces: Pieces
    contacts: Contacts
    rules: Gaps
    lateness: Lateness
    table: Timetable
    events: Events
    piece: Index

    def timetable(self, run: Index, shift: Seconds) -> Timetable:
        table = moved(self.table, self.events._replace(train=self.events.run), shift[self.piece])
        lengths = np.diff(table.first)[run]
        rows, first = ranges(table.first[run], lengths)[0], np.cumsum([0, *lengths]).astype(np.int32)
        return Timetable(first, table.section[rows], table.entry[rows], table.exit[rows])


def model_of(instance: Instance, settings: Settings) -> Model:
    start, sections = _plain_start(instance), instance.sections
    limits = limits_of(instance, start, settings)
    table, train = runs_of(instance, start)
    first_run = np.searchsorted(train, np.arange(instance.train_count + 1))
    events = events_of(table, np.arange(len(train)))
    events = events._replace(train=train[events.run])
    opens = events.starts_run | (sections.min_duration < sections.max_duration)[events.section]
    piece = np.cumsum(opens) - 1
    point, event = point_events(instance, events)
    origin, exit_ = origin_events(instance, events), events.first[1:] - 1
    pieces = _pieces(instance, limits, events, opens, windows(instance, events, limits, point, event, origin))
    extension = limits.longest_trip[train] - (events.time[exit_] - events.time[origin])
    contacts, repeats = _contacts(instance, events, piece, pieces, settings.cost.horizon)
    usable = (extension >= 0) & (pieces.low <= pieces.high)[piece[origin]]
    usable[events.run[repeats.source[repeats.size < 0]]] = False
    rules = joined(link_gaps(instance, start, point, event, 0), repeats)
    rules = Gaps(piece[rules.source], piece[rules.target], rules.size)
    penalty = np.add.reduceat(sections.penalty[table.section], table.first[:-1])
    past = events.time[event] - instance.points.deadline[point]
    # A penalty for a missed deadline counts as paid for good.
    penalty += np.bincount(
        events.run[event], instance.points.deadline_penalty[point] * (past >= 0), len(train)
    )
    weight = instance.points.lateness_weight[point]
    costly = np.flatnonzero((weight > 0) & (past + pieces.high[piece[event]] > 0))
    costly = costly[np.argsort(event[costly])]
    return Model(
        first_run,
        Runs(
            train,
            np.append(piece[events.first[:-1]], piece[-1] + 1),
            piece[origin],
            extension,
            penalty,
            usable,
        ),
        pieces,
        contacts.take(usable[contacts.run] & usable[contacts.other_run]),
        rules.take((rules.source != rules.target) & (rules.size < 2 * POLISH_REACH)),
        Lateness(piece[event[costly]], past[costly], weight[costly], limits.objective),
        table,
        events,
        piece,
    )


def _plain_start(instance: Instance) -> Timetable:
    is_plain = instance.step == 1 and not len(instance.closures.resource)
    if not is_plain or (instance.resources.kind == ResourceKind.ORDERED).any():
        raise InputError(f"{instance.name}: the peers model no closures, ordered resources or steps")
    if instance.start is None or not check(instance).valid:
        raise InputError(f"{instance.name}: the peers need a valid start timetable")
    return instance.start


def _pieces(
    instance: Instance, limits: Limits, events: Events, opens: Flags, bounds: tuple[Seconds, Seconds]
) -> Pieces:
    first, free = np.flatnonzero(opens), ~limits.frozen[events.train]
    low = np.maximum.reduceat(np.maximum(bounds[0][:-1], -POLISH_REACH) * free, first)
    high = np.minimum.reduceat(np.minimum(bounds[1][:-1], POLISH_REACH) * free, first)
    duration, section = np.diff(events.time, prepend=0)[first], events.section[first]
    shrink, stretch = (
        duration - instance.sections.min_duration[section],
        instance.sections.max_duration[section] - duration,
    )
    inner = np.flatnonzero(~events.starts_run[first]).tolist()
    for piece in inner:
        low[piece] = max(low[piece], low[piece - 1] - shrink[piece])
    for piece in reversed(inner):
        high[piece - 1] = min(high[piece - 1], high[piece] + shrink[piece])
    return Pieces(low, high, shrink, stretch)


def _contacts(
    instance: Instance, events: Events, piece: Index, pieces: Pieces, horizon: int
) -> tuple[Contacts, Gaps]:
    """The contacts that can come within the horizon, and the gaps between a run and its own next one."""
    holds = holds_of(instance, events)
    start, end = holds.spans(events.time)
    run, entry, exit_ = events.run[holds.entry], piece[holds.entry], piece[holds.exit]
    is_block = instance.resources.kind[holds.resource] == ResourceKind.BLOCK
    within = horizon * is_block + 1 + pieces.high[exit_] - pieces.low.min()
    one, other, lag = neighbours(instance, events, holds, np.ones(instance.train_count, bool), within)
    own = np.flatnonzero(run[one] == run[other])
    repeats = Gaps(
        holds.exit[one[own]], holds.entry[other[own]], start[other[own]] + lag[own] - end[one[own]]
    )
    train = events.train[holds.entry]
    apart = train[one] != train[other]
    one, other, lag = one[apart], other[apart], lag[apart]
    turned = run[one] > run[other]
    one, other, lag = np.where(turned, other, one), np.where(turned, one, other), np.where(turned, -lag, lag)
    ahead, behind = start[other] + lag - end[one], start[one] - end[other] - lag
    is_rigid = (np.diff(piece[events.first[:-1]], append=piece[-1] + 1) == 1)[run] & is_block
    rigid = is_rigid[one] & is_rigid[other]
    pair = 2 * (run[one] * len(events.first) + run[other]) + rigid
    order = np.argsort((pair << 28) + np.where(rigid, behind, start[one]), kind="stable")
    pair, rigid = pair[order], rigid[order]
    first, ahead = _join_intervals(pair, rigid, ahead[order], behind[order])
    pair, rigid, rows = pair[first], rigid[first], order[first]
    one, other, lag, behind = one[rows], other[rows], lag[rows], behind[rows]
    follows = np.zeros(len(one), bool)
    follows[1:] = (pair[1:] == pair[:-1]) & (lag[1:] == lag[:-1]) & ~rigid[1:]
    follows[1:] &= _overlap(holds.take(one), events.time) & _overlap(holds.take(other), events.time)
    ahead_bare, behind_bare = (
        holds.release[a] | holds.setup[b] == 0 for a, b in ((one, other), (other, one))
    )
    least = ((ahead_bare | behind_bare | rigid) & (np.maximum(ahead, behind) != 0)).astype(np.int64)
    ends = entry[one], exit_[one], entry[other], exit_[other]
    return Contacts(run[one], run[other], *ends, ahead, behind, least, is_block[one], follows), repeats


def _join_intervals(pair: Index, rigid: Flags, ahead: Seconds, behind: Seconds) -> tuple[Index, Seconds]:
    """Two rigid runs conflict while their relative shift is between `behind` and -`ahead`.

    Returns the first of each set of such intervals that overlap, and the set's `ahead`.
    """
    reach = np.maximum.accumulate((pair << 28) - ahead)
    opens = ~rigid
    opens[1:] |= (pair[1:] << 28) + behind[1:] >= reach[:-1]
    opens[:1] = True
    return np.flatnonzero(opens), np.minimum.reduceat(ahead, np.flatnonzero(opens))


def _overlap(holds: Holds, time: Seconds) -> Flags:
    """Whether each hold overlaps the next at any speed."""
    start, end = holds.spans(time)
    touches = (holds.entry[1:] <= holds.exit[:-1]) & (holds.entry[:-1] <= holds.exit[1:])
    return touches & (start[1:] < end[:-1]) & (start[:-1] < end[1:])
