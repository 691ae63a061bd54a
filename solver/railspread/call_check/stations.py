"""In a station: the gaps between trains, passing, opposing trains, and known platforms."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from railspread.arrays import Index, any_by, numbered
from railspread.call_check.bonds import Together
from railspread.call_check.findings import Finding
from railspread.call_check.limits import least_gap, too_close
from railspread.call_check.spans import NEW, OLD, Pairs, Spans, least_like, unordered
from railspread.call_check.traffic import Traffic
from railspread.model import NO_LIMIT, NONE, Flags, Seconds
from railspread.stops.facts import Fact

Way = tuple[int, str, int]
"""Into or out of a station, by its neighbour."""


def findings(traffic: Traffic, together: Together, large: Flags) -> Iterator[Finding]:
    yield from _following(traffic, together, counted=large | (traffic.station_tracks > 1))
    yield from _opposing(traffic, together, counted=large | (traffic.station_tracks > 0))
    yield from _platforms(traffic, together)


def _following(traffic: Traffic, together: Together, counted: Flags) -> Iterator[Finding]:
    calls = traffic.calls
    old, new = (pairs.take(traffic.same_way(calls, pairs)) for pairs in traffic.close_calls)
    new = new.take(~counted[calls.place[new.first]] & ~_kept_apart(traffic, calls, new))
    new = new.take(~together.are(calls, new))
    heading, station = _on_tracks(traffic, _headings(traffic)), calls.place[new.first]
    old_lines, lines = (
        unordered(heading[version, pairs.first], heading[version, pairs.second])
        for version, pairs in enumerate((old, new))
    )
    seen, seen_lead = (least_like(lines, old_lines, measure(old, OLD)) for measure in (calls.gap, calls.lead))
    given, one_track = traffic.station_headway[station], traffic.station_tracks[station] == 1
    usual = new.larger(traffic.usual_at_station[calls.head])
    least = least_gap(seen, usual, given, ((seen < 0) | (seen_lead == 0)) & ~one_track)
    inherited = np.where(new.either(heading[OLD] != heading[NEW]), NO_LIMIT, calls.gap(new, OLD))
    least, gap = np.minimum(least, inherited), calls.gap(new, NEW)
    passes = (calls.lead(new, NEW) < 0) & (seen_lead >= 0)
    for row in np.flatnonzero(passes | (gap < least)).tolist():
        rule, detail = "headway", too_close(gap[row], least[row], usual[row], given[row])
        if passes[row]:
            rule, detail = "passing", "pass each other where trains of their lines never do in the start"
        yield traffic.about(calls, new, row, rule, traffic.start.stations.name[station[row]], detail)


def _opposing(traffic: Traffic, together: Together, counted: Flags) -> Iterator[Finding]:
    """A gap of 0 is a meet: on single track, the two would have to change places in the station."""
    if traffic.facts.double_track:
        return
    stays = traffic.stays
    old, new = (
        pairs.take(traffic.opposed(stays, pairs) & (stays.gap(pairs, version) <= 0))
        for version, pairs in enumerate(traffic.close_stays)
    )
    has_room = counted | any_by(stays.place[old.first], len(counted))
    new = new.take(~new.either(has_room[stays.place] | traffic.start.trains.metro[stays.train]))
    for row in np.flatnonzero(~_kept_apart(traffic, stays, new) & ~together.are(stays, new)).tolist():
        if not _is_declared_double(traffic, new.first[row], new.second[row]):
            place = traffic.station_name(stays.head[new.first[row]])
            detail = "meet where no opposing trains do in the start"
            yield traffic.about(stays, new, row, "opposing", place, detail)


def _platforms(traffic: Traffic, together: Together) -> Iterator[Finding]:
    stays, usual = traffic.stays, traffic.facts.headway
    platform = traffic.platform[:, stays.head]
    old, new = (
        pairs.take(pairs.equal(platform[version]) & (platform[version, pairs.first] != NONE))
        for version, pairs in enumerate(traffic.close_stays)
    )
    new = new.take(~together.are(stays, new))
    station, gap = stays.place[new.first], stays.gap(new, NEW)
    given, seen = traffic.station_headway[station], _seen_at_platforms(traffic, old, new)
    least = least_gap(seen, usual, given, (seen < 0) & (not traffic.start.platforms.given))
    least = np.minimum(least, np.where(new.equal(platform[OLD]), stays.gap(new, OLD), NO_LIMIT))
    for row in np.flatnonzero(gap < least).tolist():
        name = traffic.platform_names[platform[NEW, new.first[row]]]
        place = f"{traffic.start.stations.name[station[row]]} platform {name}"
        detail = too_close(gap[row], least[row], usual, given[row])
        yield traffic.about(stays, new, row, "platform", place, detail)


def _seen_at_platforms(traffic: Traffic, old: Pairs, new: Pairs) -> Seconds:
    """The least gap of their lines at one platform of the station. A turnaround belongs to both its lines."""
    stays = traffic.stays
    routes = traffic.route[stays.head], traffic.route[stays.tail]

    def lines(pairs: Pairs) -> list[Index]:
        keys = [
            [stays.place[pairs.first], *unordered(one[pairs.first], other[pairs.second])]
            for one, other in product(routes, routes)
        ]
        return [np.concatenate(column) for column in zip(*keys, strict=True)]

    # Where a stop holds two trains at once, it is more than one platform, or the vehicle does not stay.
    gaps = np.where(stays.at_once(old, OLD), -NO_LIMIT, stays.gap(old, OLD))
    seen = least_like(lines(new), lines(old), np.tile(gaps, 4))
    return np.asarray(seen.reshape(4, -1).min(axis=0))


def _is_declared_double(traffic: Traffic, one: int, other: int) -> bool:
    """Every stretch that the two stays use in opposite directions."""
    stays, names = traffic.stays, traffic.start.stations.name
    came, goes = traffic.came[stays.head[[one, other]]], traffic.goes[stays.tail[[other, one]]]
    ends = [sorted((names[stays.place[one]], names[side])) for side in came[(came == goes) & (came != NONE)]]
    return all((traffic.facts.stretches.get((a, b), Fact()).tracks or 0) > 1 for a, b in ends)


def _kept_apart(traffic: Traffic, spans: Spans, pairs: Pairs) -> Flags:
    """The user has put them at different platforms, or on different line tracks."""

    def differ(column: Index) -> Flags:
        return ~pairs.equal(column) & ~pairs.either(column == NONE)

    listed = {station for station, _ in traffic.facts.alternatives}
    trusted = (
        np.array([name in listed for name in traffic.start.stations.name]) | traffic.start.platforms.given
    )
    apart = trusted[spans.place[pairs.first]] & differ(traffic.platform[NEW, spans.head])
    track = traffic.track[NEW]
    arriving, leaving = np.roll(track, 1)[spans.head], track[spans.tail]
    sides = (traffic.came[spans.head], arriving), (traffic.goes[spans.tail], leaving)
    for (side, one), (other_side, other) in product(sides, sides):
        if side is not other_side and not traffic.start.tracks_given:
            continue
        own, theirs = one[pairs.first], other[pairs.second]
        same_side = (side[pairs.first] == other_side[pairs.second]) & (side[pairs.first] != NONE)
        apart |= same_side & (own != theirs) & (own != NONE) & (theirs != NONE)
    return apart


def _on_tracks(traffic: Traffic, heading: Index) -> Index:
    """In OLD and NEW, each call's heading together with the line tracks by which it comes and goes."""
    rows, track = traffic.calls.head, np.where(traffic.goes == NONE, NONE, traffic.track)
    return numbered(np.tile(heading, 2), track[:, rows - 1].ravel(), track[:, rows].ravel())[0].reshape(2, -1)


def _headings(traffic: Traffic) -> Index:
    """For each call, a number for its station, line and direction.

    A train that ends or begins there has the direction of those that run through.
    """
    rows = traffic.calls.head
    columns = traffic.visits.station[rows], traffic.came[rows], traffic.goes[rows]
    kind, example = numbered(*columns)
    joined: dict[Way, Way] = {}

    def root(way: Way) -> Way:
        while way in joined:
            way = joined[way]
        return way

    ways = []
    for station, came, goes in zip(*(column[example].tolist() for column in columns), strict=True):
        way_in, way_out = root((station, "from", came)), root((station, "to", goes))
        if NONE not in (came, goes) and came != goes and way_in != way_out:
            joined[way_in] = way_out
        ways.append(way_out if came == NONE else way_in)
    number = {way: row for row, way in enumerate(map(root, ways))}
    return numbered(np.array([number[root(way)] for way in ways], np.int64)[kind], traffic.route[rows])[0]
