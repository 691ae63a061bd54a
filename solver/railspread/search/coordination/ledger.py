"""The one timetable of a search in regions, and each train's part in its figures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railspread.model import Flags, Timetable
from railspread.search.core.records import TALLY, Records
from railspread.search.rounds import Assessment
from railspread.search.tours import SAMPLED, Region, Report, Sampled
from railspread.simulation import Measurement


class Ledger:
    """Two trains may both have moved unknown to each other. Their buffer is put right in their next round."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, count = timetable, len(timetable.has_run)
        self.tallies, self._sampled = np.zeros(count, TALLY), np.zeros(count, SAMPLED)
        self._shape = np.ones(1)

    def open(self, visits: Sequence[tuple[Region, Report]]) -> None:
        """Enters the figures that the round began with."""
        for region, report in visits:
            self.tallies[region.trains[region.members]] = report.opening[region.members]
            self._enter(region, report.before)

    def close(self, visits: Sequence[tuple[Region, Report]]) -> None:
        count = len(self.tallies)
        source, changed = np.arange(count), np.concatenate([report.changed for _, report in visits])
        source[changed] = count + np.arange(len(changed))
        self.timetable = Timetable.joined([self.timetable, *(r.runs for _, r in visits)]).runs_of(source)
        for region, report in visits:
            _numbers(self.tallies)[region.trains] += _numbers(report.closing) - _numbers(report.opening)
            self._enter(region, report.after)

    def _enter(self, region: Region, sampled: Sampled | None) -> None:
        if sampled:
            self._sampled[region.trains[region.members]], self._shape = sampled

    @property
    def faulty(self) -> Flags:
        return np.asarray(self.tallies["faults"] > 0, np.bool_)

    def assessment(self) -> Assessment:
        tallies, sampled, delays = self.tallies, self._sampled, None
        if arrivals := float(sampled["arrivals"].sum()):
            total, primary, caused = (sampled[name].copy() for name in ("total", "primary", "caused"))
            means = float(total.sum()) / arrivals, float((total - primary).sum()) / arrivals
            within_reach = float(sampled["within_reach"].sum()) / arrivals / means[1] if means[1] > 0 else 1.0
            delays = Measurement(*means, arrivals, total, primary, caused, self._shape, within_reach)
        return Assessment(
            spreading_cost=max(float(tallies["spreading_cost"].sum()), 0.0),
            conflicts=int(tallies["conflicts"].sum()),
            changed=int(tallies["changed"].sum()),
            objective=float(tallies["objective"].sum()),
            missing=0,
            delays=delays,
            estimated=sampled["estimated"].copy() if delays else None,
            flow=float(sampled["flow"].sum()) / (arrivals or 1),
            lost=float(sampled["lost"].sum()) / (arrivals or 1),
        )


def _numbers(tallies: Records) -> Records:
    return tallies.view(np.float64).reshape(len(tallies), -1)
