"""The places that trains hold, the ways in which they use them, and what each two ways owe each other."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, any_by, numbered, ranges
from railspread.model import NONE, Flags, ResourceKind, Seconds
from railspread.stops.layout import Given, Layout
from railspread.stops.traffic import Pairs, Spans

ARRIVE, STOP, LEAVE, RUN = range(4)
"""The sections of a visit. ARRIVE and LEAVE take no time: they are the ends of the stretches."""

UNKNOWN, KNOWN, GIVEN = range(3)
"""What is known of a visit's platform."""


class Rule(IntEnum):
    APART = 0
    """The two never meet."""
    PLAN = 1
    """They keep their distance in the plan, but have no buffer and do not wait for each other."""
    HOLD = 2
    """They share a track, unless the start shows otherwise."""
    FACT = 3
    """They share a track, whatever the start shows."""


class Passages(NamedTuple):
    """Visits in order, each with the line tracks before and after it: the planned ones, then any others.

    On a stretch, both tracks are the one on which the visit is left.
    """

    visit: Index
    track_in: Index
    track_out: Index
    other: Index | None
    """The two tracks again, with NONE for a planned one. None if all are planned."""

    @property
    def planned(self) -> Flags | None:
        return None if self.other is None else np.asarray((self.other == NONE).all(axis=0))

    def take(self, rows: Flags) -> Passages:
        other = None if self.other is None else self.other[:, rows]
        return Passages(self.visit[rows], self.track_in[rows], self.track_out[rows], other)


class Ways:
    """Numbers the ways of using each place. A *cell* is two ways of one place."""

    def __init__(self, place: Index, *traits: Index) -> None:
        self.of, self.example = numbered(place, *traits)
        """The way of each span, and a span of each way."""
        self.place = place[self.example]
        first = np.searchsorted(self.place, self.place)
        size = np.searchsorted(self.place, self.place, "right") - first
        self.other, self.one = ranges(first, size)
        self._row = np.cumsum(size) - size - first

    def cell(self, pairs: Pairs) -> Index:
        return self._row[self.of[pairs.one]] + self.of[pairs.other]

    def both(self, trait: Index) -> tuple[Index, Index]:
        """A trait of the spans, for the two ways of each cell."""
        return trait[self.example[self.one]], trait[self.example[self.other]]


@dataclass
class Places:
    """Places of one kind. Each becomes a resource."""

    names: list[str]
    kind: ResourceKind
    headway: Seconds
    has_headway: Flags
    visit: Index
    """Of each span, in order. On a stretch it is the visit before."""
    spans: Spans
    sections: tuple[int, ...]
    """Those that hold the place, counted from the visit's first."""
    ways: Ways
    way_names: list[str]
    rule: Index
    opposing: Flags
    """Of each cell."""
    planned: Flags | None = None
    """Leaves out the spans that are only alternatives."""
    held: Flags | None = None
    """Leaves out the spans that need no occupation."""
    own_headway: Seconds | None = None
    """Of each span, where it may be less than that of its place."""
    other_tracks: Index | None = None
    """`Passages.other` of the spans."""

    @cached_property
    def cell_place(self) -> Index:
        return self.ways.place[self.ways.one]

    @cached_property
    def least(self) -> Seconds:
        """The gap that each cell keeps, unless its routes have evidence of their own."""
        usual = self.headway[self.cell_place]
        if self.own_headway is None:
            return usual
        return np.minimum(usual, np.maximum(*self.ways.both(self.own_headway)))

    def on(self, passages: Passages) -> Places:
        """Marks the spans that are on other line tracks than the planned ones."""
        self.planned, self.other_tracks = passages.planned, passages.other
        return self

    def at(self, visits: Index) -> tuple[Index, Index]:
        """The spans of these visits, and the row of `visits` that each belongs to."""
        first = np.searchsorted(self.visit, visits)
        return ranges(first, np.searchsorted(self.visit, visits, "right") - first)

    def binding(self, pairs: Pairs) -> Pairs:
        binds = self.rule[self.ways.cell(pairs)] != Rule.APART
        if self.planned is not None:
            binds &= self.planned[pairs.one] & self.planned[pairs.other]
        return pairs.take(binds)


def station_places(
    layout: Layout, passages: Passages, platform_state: Index, counted: Flags, single: Flags
) -> Places:
    """`counted` stations have no rules for pairs, and `single` stretches have one track."""
    traffic, (visit, track_in, track_out, _) = layout.traffic, passages
    station, way_in, way_out = traffic.visits.station[visit], layout.way_in[visit], layout.way_out[visit]
    state, own = platform_state[visit], layout.station_headway[visit]
    ways = Ways(station, way_in, way_out, track_in, track_out, state, own)
    (in_a, in_b), (out_a, out_b) = ways.both(way_in), ways.both(way_out)
    (on_in_a, on_in_b), (on_out_a, on_out_b) = ways.both(track_in), ways.both(track_out)
    following = _same(in_a, in_b) | _same(out_a, out_b)
    head_on = np.where(_same(in_a, out_b), in_a, NONE), np.where(_same(out_a, in_b), out_a, NONE)
    opposing = ~following & (np.maximum(*head_on) != NONE)
    on_other_tracks = _same(in_a, in_b) & _differ(on_in_a, on_in_b)
    on_other_tracks |= _same(out_a, out_b) & _differ(on_out_a, on_out_b)
    if traffic.timetable.tracks_given:
        on_other_tracks |= _same(in_a, out_b) & _differ(on_in_a, on_out_b)
        on_other_tracks |= _same(out_a, in_b) & _differ(on_out_a, on_in_b)
    by_single = np.logical_or(*(np.append(single, False)[stretch] for stretch in head_on))
    by_double = np.logical_and(*(np.append(layout.taken_as_double, True)[stretch] for stretch in head_on))
    known, place = np.minimum(*ways.both(state)), ways.place[ways.one]
    rule = np.where((following | (opposing & by_single)) & (known == UNKNOWN), Rule.HOLD, Rule.PLAN)
    rule[(opposing & by_double) | on_other_tracks | (known == GIVEN) | counted[place]] = Rule.APART
    rule[layout.stations.tracks[place] == 1] = Rule.FACT
    words = {UNKNOWN: "", KNOWN: ", at a known platform", GIVEN: ", at a given platform"}
    names = [
        _passage(layout, station[row], (way_in[row], track_in[row]), (way_out[row], track_out[row]))
        + words[state[row]]
        + _shorter(own[row], layout.stations.headway[station[row]])
        for row in ways.example.tolist()
    ]
    spans, given = Spans(station, 2 * visit, 2 * visit + 1), layout.stations
    common = layout.names, ResourceKind.BLOCK, given.headway, given.has_headway
    return Places(*common, visit, spans, (STOP,), ways, names, rule, opposing, own_headway=own).on(passages)


def platform_places(
    layout: Layout, visit: Index, platform: Index, names: list[str], station: Index
) -> Places:
    """`visit` and `platform` list the alternatives too. `names` and `station` are those of all platforms."""
    traffic = layout.traffic
    way_in, way_out = layout.way_in[visit], layout.way_out[visit]
    ways = Ways(platform, way_in, way_out)
    cells = len(ways.one)
    return Places(
        names=[f"{layout.names[at]} platform {name}" for at, name in zip(station, names, strict=True)],
        kind=ResourceKind.BLOCK,
        headway=layout.stations.headway[station],
        has_headway=layout.stations.has_headway[station],
        visit=visit,
        spans=Spans(platform, 2 * visit, 2 * visit + 1),
        sections=(STOP,),
        ways=ways,
        way_names=[
            _passage(layout, station[platform[row]], (way_in[row], NONE), (way_out[row], NONE))
            for row in ways.example.tolist()
        ],
        rule=np.full(cells, Rule.FACT if traffic.timetable.platforms.given else Rule.HOLD),
        opposing=np.zeros(cells, np.bool_),
        planned=platform == traffic.visits.platform[visit],
    )


def line_places(layout: Layout, passages: Passages) -> tuple[Places, Places, Places]:
    """For each direction of a stretch: the way onto it, the run, on which nobody passes, and the way off."""
    visit, track = passages.visit, passages.track_out
    stretch, forward = layout.way_out[visit], layout.is_forward[visit]
    own_track = _own_tracks(numbered(stretch, forward)[0], track)
    place, first = numbered(stretch, forward, own_track)
    own, estimated = layout.stretch_headway[visit], _after_a_pass(layout, visit, track)
    ways = Ways(place, track, own, estimated)
    of_place = stretch[first]
    given = _taken(layout.stretches, of_place)
    tracks = layout.stretches.tracks[of_place][ways.place[ways.one]]
    usual = np.where((tracks == 1) | (tracks == 2), Rule.FACT, Rule.HOLD)
    rule = _by_track(layout, ways.both(track), ways.both(estimated), usual)
    way_names = [
        (_on(layout, track[row], estimated[row]) + _shorter(own[row], given[0][place[row]])).strip()
        for row in ways.example.tolist()
    ]
    ends = [layout.end_names[stretch[row]][:: 1 if forward[row] else -1] for row in first.tolist()]

    leaves, arrives = 2 * visit + 1, 2 * visit + 2

    def places(wording: str, section: int, start: Index, end: Index) -> Places:
        names = [
            wording.format(*pair) + _on(layout, on) for pair, on in zip(ends, own_track[first], strict=True)
        ]
        kind = ResourceKind.ORDERED if section == RUN else ResourceKind.BLOCK
        spans, opposing = Spans(place, start, end), np.zeros(len(rule), np.bool_)
        headways = given[0] * (section != RUN), given[1]
        return Places(
            names, kind, *headways, visit, spans, (section,), ways, way_names, rule, opposing, own_headway=own
        ).on(passages)

    return (
        places("leaving {0} for {1}", LEAVE, leaves, leaves),
        places("{0} to {1}", RUN, leaves, arrives),
        places("reaching {1} from {0}", RUN + 1, arrives, arrives),
    )


def single_track_places(layout: Layout, passages: Passages) -> Places:
    """The stretches, or their given tracks, that trains use in both directions and that may be one track."""
    visit, track = passages.visit, passages.track_out
    stretch, forward = layout.way_out[visit], layout.is_forward[visit]
    track = np.where(layout.traffic.timetable.tracks_given, track, NONE)
    own_track = _own_tracks(stretch, track)
    place, first = numbered(stretch, own_track)
    both_ways = any_by(place[forward], len(first)) & any_by(place[~forward], len(first))
    kept = both_ways[place] & (~layout.taken_as_double[stretch] | (track != NONE))
    names = [
        "between {} and {}".format(*layout.end_names[stretch[row]]) + _on(layout, own_track[row])
        for row in first.tolist()
    ]
    tracks = layout.stretches.tracks[stretch[first]]
    visit, stretch, forward, track, place = (each[kept] for each in (visit, stretch, forward, track, place))
    estimated = _after_a_pass(layout, visit, track)
    ways = Ways(place, forward, track, estimated)
    opposing = np.not_equal(*ways.both(forward))
    usual = np.where(tracks[ways.place[ways.one]] == 1, Rule.FACT, Rule.HOLD)
    rule = _by_track(layout, ways.both(track), ways.both(estimated), usual)
    return Places(
        names=names,
        kind=ResourceKind.BLOCK,
        headway=np.full(len(names), layout.facts.headway),
        has_headway=np.zeros(len(names), np.bool_),
        visit=visit,
        spans=Spans(place, 2 * visit + 1, 2 * visit + 2),
        sections=(LEAVE, RUN, RUN + 1),
        ways=ways,
        way_names=[
            f"to {layout.end_names[stretch[row]][int(forward[row])]}{_on(layout, track[row], estimated[row])}"
            for row in ways.example.tolist()
        ],
        rule=np.where(opposing, rule, Rule.APART),
        opposing=opposing,
    ).on(passages.take(kept))


def _same(one: Index, other: Index) -> Flags:
    return (one == other) & (one != NONE)


def _differ(one: Index, other: Index) -> Flags:
    return (one != other) & (one != NONE) & (other != NONE)


def _after_a_pass(layout: Layout, visit: Index, track: Index) -> Index:
    """1 where a train keeps its track from a station that it skips. An estimate makes no conflict."""
    traffic = layout.traffic
    return ((traffic.skipped[visit] > 0) & (track != NONE) & traffic.timetable.tracks_given).astype(np.int8)


def _by_track(
    layout: Layout, tracks: tuple[Index, Index], estimated: tuple[Index, Index], otherwise: Index
) -> Index:
    is_one = _same(*tracks) & (np.maximum(*estimated) == 0) & layout.traffic.timetable.tracks_given
    return np.where(is_one, Rule.FACT, np.where(_differ(*tracks), Rule.APART, otherwise))


def _own_tracks(place: Index, track: Index) -> Index:
    """A track is a place of its own where every train's is given."""
    return np.where(np.isin(place, place[track == NONE]), NONE, track)


def _taken(given: Given, rows: Index) -> tuple[Seconds, Flags]:
    return given.headway[rows], given.has_headway[rows]


def _on(layout: Layout, track: int, estimated: int = 0) -> str:
    return "" if track == NONE else f" on track {layout.track_names[track]}" + ", after a pass" * estimated


def _shorter(own: int, usual: int) -> str:
    return f" with a headway of {own} s" if own < usual else ""


def _passage(layout: Layout, station: int, way_in: tuple[int, int], way_out: tuple[int, int]) -> str:
    """Each way is a stretch and a track."""
    parts = [
        f"{word} {layout.beyond(station, stretch)}{_on(layout, track)}"
        for word, (stretch, track) in (("from", way_in), ("to", way_out))
        if stretch != NONE
    ]
    return " ".join(parts) or "staying"
