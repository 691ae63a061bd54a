"""Where every train is when, in the start and in the exported timetable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from railspread.arrays import Index
from railspread.call_check.findings import Finding, finding
from railspread.call_check.spans import NEW, OLD, Lag, Pairs, Spans
from railspread.model import NONE, Flags, Seconds
from railspread.stops.facts import Fact, Infrastructure
from railspread.stops.passes import Visits, with_passes
from railspread.stops.timetable import Bond, Calls, StopTimetable, Tie


class Traffic:
    """Its rows are *visits*: the calls, and the estimated passes between them."""

    def __init__(
        self, start: StopTimetable, new: Calls, moved: Flags, platform_names: list[str], facts: Infrastructure
    ) -> None:
        self.start, self.new, self.moved, self.facts = start, new, moved, facts
        self.platform_names = platform_names
        estimate = with_passes(start)
        self.visits, self.of_call, self.is_pass = estimate.calls, estimate.of_call, estimate.skipped > 0
        visits = self.visits
        arrival, departure = _new_times(estimate, start.calls, new)
        self.arrival, self.departure = (
            np.stack([visits.arrival, arrival]),
            np.stack([visits.departure, departure]),
        )
        self.platform = np.stack([visits.platform, visits.platform])
        self.platform[NEW, self.of_call] = new.platform
        self.track = np.stack([visits.track, new.track[np.cumsum(~self.is_pass) - 1]])
        self.on_rails = start.trains.on_rails[visits.train]
        self.route = start.routes[0][visits.train]
        ahead, behind = np.roll(visits.station, -1), np.roll(visits.station, 1)
        self.goes = np.where(visits.is_last | (ahead == visits.station), NONE, ahead)
        self.came = np.where(visits.is_first | (behind == visits.station), NONE, behind)
        given = [fact.headway or 0 for fact in (*facts.stations.values(), *facts.stretches.values())]
        self.usual_at_station, self.usual_on_stretch = start.headways(visits, facts.headway)
        usual = np.maximum(self.usual_at_station, self.usual_on_stretch)
        self.reach = max([facts.headway, *given, int(usual.max())])
        """No rule binds trains that are further apart."""
        self.lags = _lags(start, int(self.departure.max() - self.arrival.min()) + self.reach)
        at_stations = [facts.stations.get(name, Fact()) for name in start.stations.name]
        self.station_tracks, self.station_headway = given_values(at_stations)

    def spans(self, place: Index, head: Index, tail: Index, begin: Seconds, end: Seconds) -> Spans:
        train = self.visits.train[head]
        return Spans(
            place=place,
            head=head,
            tail=tail,
            begin=begin,
            end=end,
            train=train,
            moved=self.moved[train] | self.moved[self.visits.train[tail]],
            service=self.start.trains.service[train],
            runs=self.start.calendar.runs,
            lags=self.lags,
        )

    def runs_between(self, place: Index, head: Index, tail: Index) -> Spans:
        return self.spans(place, head, tail, self.departure[:, head], self.arrival[:, tail])

    @cached_property
    def calls(self) -> Spans:
        rows = np.flatnonzero(self.on_rails)
        return self.spans(
            self.visits.station[rows], rows, rows, self.arrival[:, rows], self.departure[:, rows]
        )

    @cached_property
    def handovers(self) -> list[tuple[int, int, Tie]]:
        """The two visits of each vehicle that goes on as another train from the same station."""
        found = [
            (int(self.of_call[tie.first // 2]), int(self.of_call[tie.second // 2]), tie)
            for tie in self.start.ties
            if tie.bond in (Bond.TURNAROUND, Bond.THROUGH)
        ]
        station, on_rails = self.visits.station, self.on_rails
        return [each for each in found if station[each[0]] == station[each[1]] and on_rails[each[0]]]

    @cached_property
    def stays(self) -> Spans:
        """As `calls`, but on the days on which a turnaround is made, its two calls are one span."""
        if not self.handovers:
            return self.calls
        own = self.start.calendar.runs[self.start.trains.service]
        left: dict[int, Flags] = {}
        turns = list(self._turnarounds(own, left))
        head, tail, lag = np.array([turn[:3] for turn in turns], np.int64).reshape(-1, 3).T
        head, tail = (np.append(self.calls.head, rows) for rows in (head, tail))
        lag = np.append(np.zeros_like(self.calls.head), lag)
        stays = self.spans(
            self.visits.station[head], head, tail, self.arrival[:, head], self.departure[:, tail] + lag
        )
        rows = np.append(
            np.searchsorted(self.calls.head, list(left)), np.arange(len(self.calls.head), len(head))
        )
        days = np.array([*left.values(), *(turn[3] for turn in turns)]).reshape(len(rows), own.shape[1])
        patterns: dict[bytes, int] = defaultdict(lambda: len(patterns))
        stays.service[rows] = [len(stays.runs) + patterns[each.tobytes()] for each in days]
        more = np.frombuffer(b"".join(patterns), np.bool_).reshape(-1, own.shape[1])
        return replace(stays, runs=np.vstack([stays.runs, more]), end=np.maximum(stays.begin, stays.end))

    @cached_property
    def close_calls(self) -> tuple[Pairs, Pairs]:
        return self.calls.close(OLD, self.reach), self.calls.close(NEW, self.reach)

    @cached_property
    def close_stays(self) -> tuple[Pairs, Pairs]:
        if self.stays is self.calls:
            return self.close_calls
        return self.stays.close(OLD, self.reach), self.stays.close(NEW, self.reach)

    def _turnarounds(self, runs: Flags, left: dict[int, Flags]) -> Iterator[tuple[int, int, int, Flags]]:
        """Of several successors, the soonest that runs is the one. `left` gets the days without any."""

        def wait(handover: tuple[int, int, Tie]) -> int:
            head, tail, tie = handover
            return int(self.departure[OLD, tail] + tie.lag - self.arrival[OLD, head])

        for head, tail, tie in sorted(self.handovers, key=wait):
            if self.platform[OLD, head] != self.platform[OLD, tail] or not self.on_rails[tail]:
                continue
            first, second = (
                left.setdefault(row, runs[self.visits.train[row]].copy()) for row in (head, tail)
            )
            for _, later, days in (lag for lag in self.lags if lag.seconds == tie.lag):
                days = days[first[days] & second[days + later] & (tie.today | (days != self.start.day))]
                first[days], second[days + later] = False, False
                if len(days):
                    yield head, tail, tie.lag, np.bincount(days, minlength=len(first)) > 0

    def same_way(self, spans: Spans, pairs: Pairs) -> Flags:
        """At a station: they come from the same one, or go on to the same."""
        came, goes = self.came[spans.head], self.goes[spans.tail]
        return (pairs.equal(came) & (came[pairs.first] != NONE)) | (
            pairs.equal(goes) & (goes[pairs.first] != NONE)
        )

    def opposed(self, spans: Spans, pairs: Pairs) -> Flags:
        """At a station: one leaves the way that the other came."""
        came, goes, (first, second, _) = self.came[spans.head], self.goes[spans.tail], pairs
        return ((came[first] == goes[second]) & (came[first] != NONE)) | (
            (came[second] == goes[first]) & (came[second] != NONE)
        )

    def station_name(self, visit: int) -> str:
        return self.start.stations.name[self.visits.station[visit]]

    def about(self, spans: Spans, pairs: Pairs, row: int, rule: str, place: str, detail: str) -> Finding:
        """On the chosen day if it happens then, and when the second train gets there."""
        first, second, lag = (int(column[row]) for column in pairs)
        days = spans.days(first, second, lag)
        day = self.start.day if days[self.start.day] else int(days.argmax())
        trains = self.visits.train[
            [spans.head[first], spans.tail[first], spans.head[second], spans.tail[second]]
        ]
        return finding(self.start, rule, trains, place, day, spans.begin[NEW, second], detail)


def given_values(facts: list[Fact]) -> tuple[Index, Seconds]:
    """Tracks and headways, with 0 where none is given."""
    values = np.array([(fact.tracks or 0, fact.headway or 0) for fact in facts], np.int64).reshape(-1, 2)
    return values[:, 0], values[:, 1]


def _new_times(estimate: Visits, old: Calls, new: Calls) -> tuple[Seconds, Seconds]:
    """A pass keeps its share of the run. Estimating afresh could put the same train on another line."""
    call = np.cumsum(estimate.skipped == 0) - 1
    was, now = ((np.roll(each.arrival, -1) - each.departure)[call] for each in (old, new))
    share = (estimate.calls.arrival - old.departure[call]) / np.maximum(was, 1)
    passing, is_pass = new.departure[call] + np.rint(share * now).astype(np.int64), estimate.skipped > 0
    return np.where(is_pass, passing, new.arrival[call]), np.where(is_pass, passing, new.departure[call])


def _lags(timetable: StopTimetable, span: int) -> list[Lag]:
    if period := timetable.period:
        most, days = span // period + 1, np.arange(len(timetable.calendar.dates))
        return [Lag(cycles * period, 0, days) for cycles in range(-most, most + 1)]
    return [Lag(*lag) for lag in timetable.calendar.lags(span)]
