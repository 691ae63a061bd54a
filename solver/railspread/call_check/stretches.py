"""Between two stations: headways at both ends, passing, and opposing trains."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index, any_by, numbered
from railspread.call_check.findings import Finding
from railspread.call_check.limits import least_gap, too_close
from railspread.call_check.spans import NEW, OLD, Pairs, least_like, unordered
from railspread.call_check.traffic import Traffic, given_values
from railspread.model import NO_LIMIT, NONE, Flags, Seconds
from railspread.stops.facts import Fact


class _Runs:
    """Each train's run over each stretch. Both directions are one place."""

    def __init__(self, traffic: Traffic) -> None:
        self.traffic, names = traffic, traffic.start.stations.name
        head = np.flatnonzero(traffic.on_rails & (traffic.goes != NONE))
        self.origin, self.target = traffic.visits.station[head], traffic.goes[head]
        stretch, example = numbered(*unordered(self.origin, self.target))
        ends = [sorted((names[self.origin[row]], names[self.target[row]])) for row in example.tolist()]
        facts = [traffic.facts.stretches.get((one, other), Fact()) for one, other in ends]
        self.tracks, self.headway = (values[stretch] for values in given_values(facts))
        self.track, self.route = traffic.track[:, head], traffic.route[head]
        self.usual, self.after_a_pass = traffic.usual_on_stretch[head], traffic.is_pass[head]
        self.spans = traffic.runs_between(stretch, head, head + 1)

    def on_one_given_track(self, pairs: Pairs, version: int = NEW) -> Flags:
        is_given = (self.track[version, pairs.first] != NONE) & self.traffic.start.tracks_given
        return pairs.equal(self.track[version]) & is_given

    def on_two_given_tracks(self, pairs: Pairs) -> Flags:
        comparable = pairs.equal(self.origin) | self.traffic.start.tracks_given
        return comparable & ~pairs.equal(self.track[NEW]) & ~pairs.either(self.track[NEW] == NONE)

    def inherited(self, pairs: Pairs, old: Seconds) -> Seconds:
        """A gap of the start excuses nothing on another track."""
        return np.where(pairs.either(self.track[OLD] != self.track[NEW]), NO_LIMIT, old)

    def lines(self, pairs: Pairs, version: int) -> list[Index]:
        """Each line counts apart on each track."""
        line = self.route * (self.track.max(initial=0) + 2) + self.track[version] + 1
        routes = unordered(line[pairs.first], line[pairs.second])
        return [self.origin[pairs.first], self.target[pairs.first], *routes]

    def about(self, pairs: Pairs, row: int, rule: str, detail: str) -> Finding:
        names, run = self.traffic.start.stations.name, pairs.second[row]
        place = f"{names[self.origin[run]]} to {names[self.target[run]]}"
        return self.traffic.about(self.spans, pairs, row, rule, place, detail)


def findings(traffic: Traffic) -> Iterator[Finding]:
    runs = _Runs(traffic)
    old, new = (runs.spans.close(version, traffic.reach) for version in (OLD, NEW))
    new = new.take(~runs.on_two_given_tracks(new))
    followed, follow = old.equal(runs.origin), new.equal(runs.origin)
    yield from _following(runs, old.take(followed), new.take(follow))
    yield from _opposing(runs, old.take(~followed), new.take(~follow))


def _following(runs: _Runs, old: Pairs, new: Pairs) -> Iterator[Finding]:
    spans = runs.spans
    new = new.take((runs.tracks[new.first] <= 2) | runs.on_one_given_track(new))
    new = new.take(spans.lead(new, NEW) < runs.traffic.reach)
    old, usual = old.take(spans.lead(old, OLD) < old.larger(runs.usual)), new.larger(runs.usual)
    leads, lead, given = spans.lead(old, OLD), spans.lead(new, NEW), runs.headway[new.first]
    seen = least_like(runs.lines(new, NEW), runs.lines(old, OLD), np.where(leads < 0, -NO_LIMIT, leads))
    one_track = runs.on_one_given_track(new) & ~new.either(runs.after_a_pass)
    one_track |= np.isin(runs.tracks[new.first], (1, 2))
    least = least_gap(seen, usual, given, (seen <= 0) & ~one_track)
    least = np.minimum(least, runs.inherited(new, spans.lead(new, OLD)))
    for row in np.flatnonzero(lead < least).tolist():
        if lead[row] >= 0:
            yield runs.about(new, row, "headway", too_close(lead[row], least[row], usual[row], given[row]))
        else:
            cause = "on one track" if one_track[row] else "where trains of their lines never do in the start"
            yield runs.about(new, row, "passing", f"pass each other {cause}")


def _opposing(runs: _Runs, old: Pairs, new: Pairs) -> Iterator[Finding]:
    spans, traffic = runs.spans, runs.traffic
    meets = old.take(spans.at_once(old, OLD))
    has_meets, has_meets_on_a_track = (
        any_by(spans.place[first], len(spans.place))[spans.place]
        for first in (meets.first, meets.first[runs.on_one_given_track(meets, OLD)])
    )
    is_double = has_meets | traffic.start.trains.metro[spans.train] | traffic.facts.double_track
    is_unsure = new.either(runs.after_a_pass & has_meets_on_a_track)
    one_track = (runs.on_one_given_track(new) & ~is_unsure) | (runs.tracks[new.first] == 1)
    is_single = one_track | ~new.either(is_double | (runs.tracks > 1))
    for row in np.flatnonzero(
        is_single & (spans.gap(new, NEW) < np.minimum(runs.inherited(new, spans.gap(new, OLD)), 0))
    ).tolist():
        cause = "on one track" if one_track[row] else "where no opposing trains meet in the start"
        yield runs.about(new, row, "opposing", f"meet head-on {cause}")
