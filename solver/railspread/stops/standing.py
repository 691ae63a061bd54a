"""A train also stands between two calls at one station, and while it waits to go on as another train."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.model import NONE, Flags
from railspread.stops.layout import Layout
from railspread.stops.timetable import Bond, Tie
from railspread.stops.traffic import MOST_SHIFT, Spans


def standing_ties(layout: Layout, given: list[Tie], inferred: Flags) -> Iterator[Tie]:
    """No section holds the station then, so the trains of its direction that keep clear are tied to do so.

    `inferred` has the visits whose station is shared by the rule for pairs of trains.
    """
    traffic, station = layout.traffic, layout.traffic.visits.station
    arriving, leaving = _stands(layout, given, inferred & traffic.today)
    others = np.flatnonzero(inferred & traffic.today & np.isin(station, station[arriving]))
    first, last = np.append(arriving, others), np.append(leaving, others)
    spans = Spans(station[first], 2 * first, 2 * last + 1)
    pairs = traffic.pairs_today(spans, 2 * MOST_SHIFT)
    one_way = np.zeros(len(pairs.one), np.bool_)
    for way in (layout.way_in[first], layout.way_out[last]):
        one_way |= (way[pairs.one] == way[pairs.other]) & (way[pairs.one] != NONE)
    pairs = pairs.take(one_way & (np.minimum(pairs.one, pairs.other) < len(arriving)))
    (one, other, lag), (behind, ahead) = pairs, traffic.gaps(spans, pairs)
    for leader, follower, gap, later in ((one, other, behind, lag), (other, one, ahead, -lag)):
        least = np.minimum(gap, layout.stations.headway[spans.place[one]])
        rows = np.column_stack([spans.last[leader], spans.first[follower], least, later])[gap > 0]
        for leaves, arrives, kept, offset in rows.tolist():
            yield Tie(Bond.ROOM, leaves, arrives, kept, lag=offset)


def _stands(layout: Layout, given: list[Tie], wanted: Flags) -> np.ndarray:
    """The first and the last visit of each stay whose calls leave a gap that another train could use."""
    traffic, visits = layout.traffic, layout.traffic.visits
    is_second = ~traffic.is_first & (traffic.came_from == NONE)
    has_second = np.roll(is_second, -1)
    own = np.stack([np.flatnonzero(has_second & ~is_second), np.flatnonzero(is_second & ~has_second)])
    through = [(tie.first // 2, tie.second // 2) for tie in given if tie.bond == Bond.THROUGH and not tie.lag]
    arriving, leaving = stays = np.hstack([own, np.array(through, np.int64).reshape(-1, 2).T])
    kept = wanted[arriving] & wanted[leaving] & (visits.station[arriving] == visits.station[leaving])
    return stays[:, kept & (visits.arrival[leaving] > visits.departure[arriving])]
