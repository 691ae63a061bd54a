"""Stays that no section holds. The trains that keep clear of them in the start are tied to do so."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index
from railspread.model import NONE, Flags
from railspread.stops.layout import Layout
from railspread.stops.timetable import Bond, Tie
from railspread.stops.traffic import MOST_SHIFT, Pairs, Spans
from railspread.stops.vehicles import SAME_VEHICLE


def waits_in_stations(layout: Layout, given: list[Tie], inferred: Flags) -> Iterator[Tie]:
    """A train stands between two calls at one station, and while it waits to go on as another train.

    `inferred` has the visits whose station is shared by the rule for pairs of trains.
    """
    traffic, station = layout.traffic, layout.traffic.visits.station
    arriving, leaving = _waits(layout, given, inferred & traffic.today)
    others = np.flatnonzero(inferred & traffic.today & np.isin(station, station[arriving]))
    first, last = np.append(arriving, others), np.append(leaving, others)
    spans = Spans(station[first], 2 * first, 2 * last + 1)
    pairs = traffic.pairs_today(spans, 2 * MOST_SHIFT)
    one_way = np.zeros(len(pairs.one), np.bool_)
    for way in (layout.way_in[first], layout.way_out[last]):
        one_way |= (way[pairs.one] == way[pairs.other]) & (way[pairs.one] != NONE)
    return _in_order(
        layout, spans, pairs.take(one_way & (np.minimum(pairs.one, pairs.other) < len(arriving)))
    )


def turns_of_other_dates(layout: Layout, given: list[Tie]) -> Iterator[Tie]:
    """A train that changes places with one end of such a turnaround would be at its platform meanwhile."""
    traffic, platform = layout.traffic, layout.traffic.visits.platform
    turns = _visits([tie for tie in given if tie.bond in SAME_VEHICLE and not tie.today])
    ends = turns[:, (platform[turns[0]] == platform[turns[1]]) & (platform[turns[0]] != NONE)]
    visit = np.flatnonzero(traffic.today & np.isin(platform, platform[ends]))
    spans, is_end = Spans(platform[visit], 2 * visit, 2 * visit + 1), np.isin(visit, ends)
    pairs = traffic.pairs_today(spans, 2 * MOST_SHIFT)
    return _in_order(layout, spans, pairs.take(is_end[pairs.one] | is_end[pairs.other]))


def _waits(layout: Layout, given: list[Tie], wanted: Flags) -> Index:
    """The first and the last visit of each stay whose calls leave a gap that another train could use."""
    traffic, visits = layout.traffic, layout.traffic.visits
    is_second = ~traffic.is_first & (traffic.came_from == NONE)
    has_second = np.roll(is_second, -1)
    own = np.stack([np.flatnonzero(has_second & ~is_second), np.flatnonzero(is_second & ~has_second)])
    through = _visits([tie for tie in given if tie.bond == Bond.THROUGH and not tie.lag])
    arriving, leaving = stays = np.hstack([own, through])
    kept = wanted[arriving] & wanted[leaving] & (visits.station[arriving] == visits.station[leaving])
    return stays[:, kept & (visits.arrival[leaving] > visits.departure[arriving])]


def _visits(ties: list[Tie]) -> Index:
    return np.array([(tie.first // 2, tie.second // 2) for tie in ties], np.int64).reshape(-1, 2).T


def _in_order(layout: Layout, spans: Spans, pairs: Pairs) -> Iterator[Tie]:
    """Two that follow each other keep that order, and the smaller of their gap and the headway."""
    (one, other, lag), (behind, ahead) = pairs, layout.traffic.gaps(spans, pairs)
    headway = layout.stations.headway[layout.traffic.visits.station[spans.first[one] // 2]]
    for leader, follower, gap, later in ((one, other, behind, lag), (other, one, ahead, -lag)):
        rows = np.column_stack([spans.last[leader], spans.first[follower], np.minimum(gap, headway), later])
        for leaves, arrives, least, offset in rows[gap > 0].tolist():
            yield Tie(Bond.ROOM, leaves, arrives, least, lag=offset)
