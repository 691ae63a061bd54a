"""What one CPU does for one instance: rounds of the whole, tours of regions, and parts of the last check."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from railspread.model import Instance
from railspread.search.coordination.layout import may_divide
from railspread.search.region_search import RegionSearch
from railspread.search.rounds import NO_EFFORT, Effort, Outcome, Round, Spent
from railspread.search.tours import Reports, Tour
from railspread.search.trajectory import Trajectory, compile_kernels
from railspread.settings import Settings


class Worker:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        compile_kernels()
        self.instance, self.settings = instance, settings
        self.cut_short = threading.Event()
        """While another thread has this set, a round ends at once with what it has found."""
        if not may_divide(instance, settings, settings.workers or 1):
            self.whole  # noqa: B018  # set up before the clock starts

    @cached_property
    def whole(self) -> Trajectory:
        return Trajectory(self.instance, self.settings, self.cut_short)

    def run(self, round: Round | Tour, turns: int = 1) -> Outcome | Reports:
        """With `iterations`, the outcome depends on the round alone. Those that take turns share its time."""
        round = replace(round, seconds=round.seconds and round.seconds / turns)
        outcome = self._tour(round) if isinstance(round, Tour) else self.whole.run(round)
        return replace(outcome, overhead=turns * outcome.overhead)

    def _tour(self, tour: Tour) -> Reports:
        vars(self).pop("whole", None)
        began, left, reports, spent = time.monotonic(), 1.0, [], list[Spent]()
        for region in tour.regions:
            if self.cut_short.is_set() and region.round.iterations != 0:  # one without moves only tidies up
                break
            seconds = tour.seconds and max(began + tour.seconds - time.monotonic(), 0.0) * region.share / left
            report, more = RegionSearch(self.instance, self.settings, region, self.cut_short).visit(seconds)
            reports.append(report)
            spent.append(more)
            left = max(left - region.share, 1e-9)
        return Reports(
            reports=tuple(reports),
            effort=Effort(*np.sum([NO_EFFORT, *(each.effort for each in spent)], axis=0).tolist()),
            idle=all(each.idle for each in spent),
            is_rigid=all(each.is_rigid for each in spent),
            overhead=sum(each.overhead for each in spent),
            families=spent[-1].families if spent else None,
        )
