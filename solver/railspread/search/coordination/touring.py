"""Hands out a round's regions, with borders that move, and merges what comes back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railspread.arrays import Index, sum_by
from railspread.model import NONE, Flags, Instance, Timetable
from railspread.publishing.series import Series
from railspread.regions import Partition, Views
from railspread.search.coordination.layout import Layout
from railspread.search.coordination.ledger import Ledger
from railspread.search.rounds import Assessment, Round
from railspread.search.tours import Region, Report, Reports, Tour, round_among, series_among
from railspread.search.tuning.regions import (
    CLOSING_ROUNDS,
    LEAST_TRAINS_PER_REGION,
    MENDING_ROUNDS,
    SEAMS_OVER_SHARE,
    URGENCY_KEPT,
    URGENCY_OF_FAULT,
)


class Touring:
    def __init__(
        self,
        instance: Instance,
        layout: Layout,
        series: Series,
        timetable: Timetable,
        cap: float,
        spare: float,
    ) -> None:
        """Lateness and route penalties may add up to `cap`, which is `spare` more than now."""
        self._instance, self._layout, self._series = instance, layout, series
        self.ledger, self._cap, self._spare = Ledger(timetable), cap, spare
        self.opening: Assessment | None = None
        """Of the timetable that it began with, once every train has been in a region."""
        self._urgency, self._left_out = np.zeros(instance.train_count), layout.can_move.copy()
        self._regions: list[Region] = []
        self._closing, self._tidies = 0, False

    def urge(self, trains: Flags) -> None:
        near = self._layout.meetings.around(np.flatnonzero(trains))
        self._urgency = np.maximum(self._urgency, URGENCY_OF_FAULT * (near + trains.astype(float)) / 2)

    def around_changes(self, published: Timetable) -> Flags:
        trains = (self.ledger.tallies["changed"] > 0) | ~published.has_run | self.ledger.faulty
        return self._layout.meetings.around(np.flatnonzero(trains))

    @property
    def is_legal(self) -> bool:
        return self.opening is not None and not self.ledger.faulty.any() and self._spare > -1e-7

    def to_close(self) -> Flags | None:
        """The trains that one more round must see to when the budget is spent, if any."""
        self._closing += 1
        if self._closing > (CLOSING_ROUNDS if self.is_legal else MENDING_ROUNDS):
            return None
        trains = self._left_out & (self.ledger.tallies["changed"] > 0)
        trains |= self._layout.meetings.around(np.flatnonzero(self.ledger.faulty))
        return trains if trains.any() else None

    def tours(self, rounds: Sequence[Round], wanted: Flags | None, may_explore: bool) -> list[Tour]:
        """With more trajectories than regions, several race on one, if there are moves to make.

        Those that come second may explore, as the simulation then judges what they find.
        """
        count, round = self._layout.regions, rounds[0]
        if wanted is not None and self.opening is not None and wanted.any():
            needed = max(len(rounds), -(-count * int(wanted.sum()) // len(wanted)))
            count = max(min(count, needed, int(wanted.sum()) // LEAST_TRAINS_PER_REGION), 1)
        else:
            wanted = None
        partition = self._layout.division.draw(count, round.seed, self._urgency, wanted)
        self._regions = self._regions_of(partition, round)
        races = round.phase == "improve" and not self._closing
        numbers = _shared_out([region.share for region in self._regions], len(rounds), races)
        self._tidies = round.last
        rounds = [replace(r, explores=may_explore and n >= len(self._regions)) for n, r in enumerate(rounds)]
        if round.phase == "polish" and round.seconds:
            left_out = self._layout.can_move & (partition.region != NONE) & ~partition.moves
            seconds = round.seconds / (1 + SEAMS_OVER_SHARE * left_out.sum() / max(partition.moves.sum(), 1))
            rounds = [replace(each, seconds=float(seconds)) for each in rounds]
        self._urgency = URGENCY_KEPT * self._urgency + ((partition.region != NONE) & ~partition.moves)
        return [
            self._tour(own, [self._regions[n] for n in some])
            for own, some in zip(rounds, numbers, strict=True)
        ]

    def _regions_of(self, partition: Partition, round: Round) -> list[Region]:
        timetable, regions = self.ledger.timetable, []
        views = Views(self._instance, self._layout.meetings, timetable)
        size = sum_by(
            partition.region[partition.moves], np.diff(timetable.first)[partition.moves], partition.regions
        )
        for number, share in enumerate((size + 1) / (size + 1).sum()):
            members = partition.region == number
            trains = views.of(members)
            regions.append(
                Region(
                    number=number,
                    trains=trains,
                    members=members[trains],
                    movers=(members & partition.moves)[trains],
                    series=series_among(self._series, trains),
                    givers=views.givers,
                    spare=share * max(self._spare, 0.0),
                    share=float(share),
                    round=round_among(replace(round, timetable=timetable), trains),
                )
            )
        return regions

    def _tour(self, round: Round, regions: list[Region]) -> Tour:
        total, own = sum(region.share for region in regions), []
        for place, region in enumerate(regions):
            share = region.share / total
            there = replace(
                region.round,
                seed=(round.seed + place) % 2**63,
                parameters=round.parameters,
                families=round.families,
                temperatures=round.temperatures,
                explores=round.explores,
                iterations=round.iterations and int(np.ceil(share * round.iterations - 1e-9)),
            )
            own.append(replace(region, share=share, round=there))
        return Tour(tuple(own), round.seconds)

    def merge(self, outcomes: Sequence[Reports]) -> None:
        """A region that was cut short before it began has no report, and stays as it was."""
        best: dict[int, Report] = {}
        for report in (report for outcome in outcomes for report in outcome.reports):
            best[report.number] = max(best.get(report.number, report), report, key=lambda each: each.gain)
        visits = [(self._regions[number], report) for number, report in sorted(best.items())]
        if visits:
            self.ledger.open(visits)
            if self.opening is None and len(visits) == len(self._regions):
                self.opening = self.ledger.assessment()
            self.ledger.close(visits)
        for region, _ in visits if self._tidies else ():
            self._left_out[region.trains[region.movers]] = False
        if self.opening is not None:
            self._spare = self._cap - float(self.ledger.tallies["objective"].sum())
        self.urge(self.ledger.faulty)
        self._regions = []

    def __getstate__(self) -> dict[str, object]:
        """A snapshot needs to know the regions that are out, but not their runs."""
        return vars(self) | {"_regions": [replace(region, round=None) for region in self._regions]}  # type: ignore[arg-type]


def _shared_out(shares: list[float], trajectories: int, races: bool) -> list[list[int]]:
    """The largest regions first, each to the trajectory that has least so far."""
    largest_first: Index = np.argsort(shares, kind="stable")[::-1]
    tours, loads = [list[int]() for _ in range(trajectories)], np.zeros(trajectories)
    for number in np.resize(largest_first, max(len(shares), trajectories * races)).tolist():
        tours[loads.argmin()].append(number)
        loads[loads.argmin()] += shares[number]
    return tours
