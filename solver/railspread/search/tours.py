"""What the coordinator and the trajectories tell each other in regions. A tour is a round of a few of them.

Timetables here have the runs of a region's trains alone, with sections as the whole instance numbers them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import Flags, Reals, Timetable
from railspread.publishing.series import Series
from railspread.search.core.records import Records, record
from railspread.search.rounds import Guidance, Round, Spent

SAMPLED = record(reals="arrivals total primary caused within_reach estimated flow lost")
"""A train's part in what a simulation found, and in what the kernels estimate. All are sums over arrivals."""


@dataclass(frozen=True, kw_only=True)
class Region:
    number: int
    trains: Index
    """Its members and all that can come near them, rising. The other arrays are about these."""
    members: Flags
    movers: Flags
    series: Series
    givers: Index | None
    """How the links of all queues are paired."""
    spare: float
    """How much its lateness and route penalties may rise."""
    share: float
    """Of its tour's time."""
    round: Round
    """Without guidance, a robust round prices delay by the region's own."""


@dataclass(frozen=True)
class Tour:
    regions: tuple[Region, ...]
    seconds: float | None


class Sampled(NamedTuple):
    members: Records
    shape: Reals


@dataclass(frozen=True, kw_only=True)
class Report:
    number: int
    changed: Index
    runs: Timetable
    """Of the trains that have changed in this round."""
    gain: float
    opening: Records
    closing: Records
    """The tallies of all its trains. Only those of members are complete."""
    before: Sampled | None
    after: Sampled | None


@dataclass(frozen=True, kw_only=True)
class Reports(Spent):
    reports: tuple[Report, ...]


def series_among(series: Series, trains: Index) -> Series:
    _, number, size = np.unique(series.number[trains], return_inverse=True, return_counts=True)
    return Series(number, series.sign[trains], size)


def round_among(round: Round, trains: Index) -> Round:
    guidance = round.guidance
    return replace(
        round,
        timetable=round.timetable and round.timetable.runs_of(trains),
        built=round.built and round.built.runs_of(trains),
        published=round.published and round.published.runs_of(trains),
        free=None if round.free is None else round.free[trains],
        guidance=guidance
        and replace(guidance, lateness=guidance.lateness[trains], onward=guidance.onward[trains]),
    )


def for_arrivals(guidance: Guidance, arrivals: float) -> Guidance:
    """The same prices for a second of one train, as those for the mean over fewer arrivals."""
    share = arrivals / guidance.arrivals
    prices = {
        name: share * getattr(guidance, name) for name in ("knock_on_price", "total_price", "lost_price")
    }
    return replace(guidance, arrivals=arrivals, **prices) if arrivals else guidance
