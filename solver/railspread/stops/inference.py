"""All that is inferred of a stop timetable's tracks, step by step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railspread.arrays import Index, any_by
from railspread.model import NONE, Flags, ResourceKind
from railspread.stops.counting import Counts
from railspread.stops.evidence import Evidence, Shared
from railspread.stops.facts import Infrastructure
from railspread.stops.layout import Layout
from railspread.stops.leeway import Leeway
from railspread.stops.line_tracks import TrackChoices
from railspread.stops.places import (
    GIVEN,
    Places,
    Rule,
    line_places,
    platform_places,
    single_track_places,
    station_places,
)
from railspread.stops.platforms import Choices, stands_of
from railspread.stops.standing import turns_of_other_dates, waits_in_stations
from railspread.stops.timetable import Bond, StopTimetable, Tie
from railspread.stops.traffic import Pairs, Spans, Traffic
from railspread.stops.vehicles import Vehicles

_NO_PAIRS = Pairs.joined([])


class Inference:
    def __init__(self, timetable: StopTimetable, facts: Infrastructure) -> None:
        self.traffic = traffic = Traffic(timetable)
        self.layout = Layout(traffic, facts)
        given = traffic.given_ties()
        self.vehicles = Vehicles(traffic, given)
        self.choices = Choices(traffic, facts, self.vehicles, given)
        self.tracks = TrackChoices(self.layout, self.choices, self.vehicles)
        self.stands = stands_of(traffic, self.vehicles, given)
        self.counts = Counts(self.layout, self.vehicles)
        self.single_track = self._single_track()
        self.is_single = self._stretches_with(Rule.HOLD, Rule.FACT)
        self.may_be_single = self._stretches_with(Rule.PLAN, Rule.HOLD, Rule.FACT, as_planned=True)
        (self.leaving, self.running, self.reaching), parallel = self._lines()
        self.stations = self._stations(parallel)
        self.platforms = self._platforms()
        self.evidence = [
            self.stations,
            self._order_in_stations(),
            self.platforms,
            self.leaving,
            self.running,
            self.reaching,
            self.single_track,
        ]
        self.ties = [
            *given,
            *self.vehicles.ties,
            *self.stands.ties(),
            *self._crossings(),
            *self.counts.ties(),
            *waits_in_stations(self.layout, given, self._shares_station()),
            *turns_of_other_dates(self.layout, given),
        ]

    def leeway(self) -> Leeway:
        leeway = Leeway(self.traffic)
        leeway.keep_clear(self.stations.places, in_order=True)
        for each in (self.platforms, self.leaving, self.running, self.reaching, self.single_track):
            leeway.keep_clear(each.places)
        return leeway

    def _shares_station(self) -> Flags:
        return (self.choices.state != GIVEN) & ~self.counts.counted[self.traffic.visits.station]

    def _evidence(self, places: Places, own: Index, partner: Index) -> Evidence:
        """The trains of the `partner` visits share the places that are held in the `own` ones."""
        span, pair = places.at(own)
        train = self.traffic.visits.train
        return Evidence(
            self.traffic, places, Shared(train[own[pair]], train[partner[pair]], places.spans.place[span])
        )

    def _single_track(self) -> Evidence:
        """A vehicle that goes back the way it came does not oppose itself."""
        one, other = np.concatenate([self.vehicles.stays, self.vehicles.stays[::-1]], axis=1)
        back = (self.layout.way_out[one] == self.layout.way_in[other]) & (self.layout.way_out[one] != NONE)
        places = single_track_places(self.layout, self.tracks.on_stretches())
        evidence = self._evidence(places, one[back], other[back])
        evidence.learn_meets()
        evidence.learn_headways(_NO_PAIRS)
        return evidence

    def _stretches_with(self, *rules: Rule, as_planned: bool = False) -> Flags:
        places = self.single_track.places
        cells = np.isin(places.rule, rules)
        if as_planned and places.planned is not None:
            is_used = any_by(places.ways.of[places.planned], len(places.way_names))
            cells &= is_used[places.ways.one] & is_used[places.ways.other]
        spans = places.ways.example[places.ways.one[cells]]
        return any_by(self.layout.way_out[places.visit[spans]], len(self.layout.ends))

    def _lines(self) -> tuple[list[Evidence], Pairs]:
        """Also gives the visits from which two trains run side by side."""
        runs = self.vehicles.runs
        leaving, running, reaching = (
            self._evidence(each, runs.one, runs.other)
            for each in line_places(self.layout, self.tracks.on_stretches())
        )
        parallel = running.learn_passing()
        leaving.learn_headways(parallel)
        reaching.learn_headways(parallel)
        visit = running.places.visit
        return [leaving, running, reaching], Pairs(visit[parallel.one], visit[parallel.other], parallel.lag)

    def _stations(self, parallel: Pairs) -> Evidence:
        """Parallel tracks reach into the stations at both of their ends."""
        passages = self.tracks.through_stations()
        places = station_places(
            self.layout, passages, self.choices.state, self.counts.counted, self.is_single
        )
        evidence = self._evidence(places, *self.vehicles.stays)
        evidence.learn_meets()
        one, other = (np.searchsorted(places.visit, np.append(side, side + 1)) for side in parallel[:2])
        evidence.learn_headways(Pairs(one, other, np.tile(parallel.lag, 2)))
        return evidence

    def _order_in_stations(self) -> Evidence:
        """Only a train that stands can be passed, so stations where none does need no order."""
        stations, visits = self.stations.places, self.traffic.visits
        has_dwell = any_by(visits.station[visits.departure > visits.arrival], len(stations.names))
        kept = has_dwell[stations.spans.place]
        places = replace(
            stations,
            names=[f"order at {name}" for name in stations.names],
            kind=ResourceKind.ORDERED,
            headway=0 * stations.headway,
            rule=np.full(len(stations.rule), Rule.APART),
            held=kept,
        )
        evidence = self._evidence(places, *self.vehicles.stays)
        evidence.findings = self.stations.overlaps_without_passing()
        return evidence

    def _platforms(self) -> Evidence:
        choices = self.choices
        places = platform_places(self.layout, *self.tracks.at_platforms(), choices.names, choices.station)
        evidence = self._evidence(places, *self.vehicles.stays)
        evidence.learn_headways(_NO_PAIRS)
        return evidence

    def _crossings(self) -> Iterator[Tie]:
        """Opposing trains that stand together at the end of a single track still cross there."""
        traffic, way_in, way_out = self.traffic, self.layout.way_in, self.layout.way_out
        single = np.append(self.may_be_single, False)
        visit = np.flatnonzero(traffic.on_rails & (single[way_in] | single[way_out]))
        spans = Spans(traffic.visits.station[visit], 2 * visit, 2 * visit + 1)
        elsewhen = traffic.pairs_on_any_date(spans, np.flatnonzero(traffic.today[visit]), 1, but_today=True)
        pairs = Pairs.joined([traffic.pairs_today(spans, 1), *elsewhen])
        one, other = visit[pairs.one], visit[pairs.other]
        cross = (way_in[one] == way_out[other]) & (way_out[one] == way_in[other])
        cross &= (way_in[one] != NONE) & (way_out[one] != NONE) & (way_in[one] != way_out[one])
        for first, second, lag in zip(
            *(each[cross].tolist() for each in (one, other, pairs.lag)), strict=True
        ):
            yield Tie(Bond.CROSSING, 2 * first, 2 * second + 1, 0, lag=lag)
            yield Tie(Bond.CROSSING, 2 * second, 2 * first + 1, 0, lag=-lag)
