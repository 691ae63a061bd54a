"""Ends of stretches at which the station already keeps all trains far enough apart.

Their occupations stay, so that an edit to one train changes no other. But they are exempted from everything,
which halves the work of search and simulation on a network without known platforms.
"""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, any_by, numbered, ranges
from railspread.model import NO_LIMIT, Flags, Seconds
from railspread.stops.evidence import Evidence
from railspread.stops.places import Rule
from railspread.stops.traffic import Pairs

MOST_KINDS = 100
"""Of trains at one end of a stretch. With more, it is not worth comparing them all."""


def covered_ends(ends: Evidence, stations: Evidence, stays: Index) -> Flags:
    """For each place of `ends`. `stays` are the pairs of visits that may share their station."""
    traffic, places = ends.traffic, ends.places
    spans = np.flatnonzero(traffic.today[places.visit])
    visit, place = places.spans.first[spans] // 2, places.spans.place[spans]
    at_station = np.searchsorted(stations.places.visit, visit)
    _, kinds = numbered(places.ways.of[spans], stations.places.ways.of[at_station], traffic.route[visit])
    first = np.searchsorted(place[kinds], place[kinds])
    size = np.searchsorted(place[kinds], place[kinds], "right") - first
    other, one = (kinds[rows] for rows in ranges(first, size * (size <= MOST_KINDS)))
    least, plan_only = _terms(ends, spans[one], spans[other])
    kept, kept_in_plan_only = _terms(stations, at_station[one], at_station[other])
    is_implied = (kept >= least) & (plan_only | ~kept_in_plan_only)
    is_nothing = (least == -NO_LIMIT) | (plan_only & (least <= 0))

    place_of = np.full(len(traffic.today), -1)
    place_of[visit] = place
    sharing = place_of[stays[0]][(place_of[stays[0]] == place_of[stays[1]]) & (place_of[stays[0]] >= 0)]
    needed = place[one[~is_implied & ~is_nothing]], place[kinds[size > MOST_KINDS]], sharing
    return ~any_by(np.concatenate(needed), len(places.names))


def _terms(evidence: Evidence, one: Index, other: Index) -> tuple[Seconds, Flags]:
    """The gap that each pair of spans keeps, and whether only in the plan."""
    places, found = evidence.places, evidence.findings
    cell = places.ways.cell(Pairs(one, other, 0 * one))
    least = np.where(places.rule[cell] == Rule.APART, -NO_LIMIT, places.least[cell])
    way, route = places.ways.of, evidence.traffic.route[places.visit]
    asked = np.stack([way[one], route[one], way[other], route[other]])
    known = np.stack([found.way, found.route, found.other_way, found.other_route])
    key, examples = numbered(*np.concatenate([asked, known, np.roll(known, 2, axis=0)], axis=1))
    finding = np.full(len(examples), -1)
    finding[key[len(one) :]] = np.tile(np.arange(len(found.way)), 2)
    row, plan_only = finding[key[: len(one)]], places.rule[cell] == Rule.PLAN
    least[row >= 0], plan_only[row >= 0] = found.least[row[row >= 0]], found.parallel[row[row >= 0]]
    return least, plan_only
