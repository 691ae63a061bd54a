"""The search on one machine, without Ray: a thread for each trajectory."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from railspread.model import Instance, Timetable
from railspread.model.periods import require_plausible_period
from railspread.results.result import Result
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.coordination.published import beginning
from railspread.search.rounds import Progress
from railspread.search.trajectory import Trajectory, compile_kernels
from railspread.settings import Settings

_log = logging.getLogger("railspread")


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    published: Timetable | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Searches for a better-spread timetable, and returns it once the checker has passed it.

    `published` is an earlier timetable to start from: one of this instance, or that of any result, whose
    trains are then matched by name. Shifts stay bounded by the instance's own start. `on_progress` is called
    after each round, with an object that has `elapsed`, `spreading_cost` and `conflicts`. Ctrl-C ends the
    search, and returns the best timetable so far.
    """
    require_plausible_period(instance)
    settings = settings or Settings()
    instance, published = beginning(instance, settings, published)
    count = settings.workers or _cpus_at_hand()
    compile_kernels(lambda: _log.warning("Compiling the search kernels; this takes a few minutes, once."))
    coordinator, interrupted = Coordinator(instance, settings, count, published=published), False
    with ThreadPoolExecutor(count) as threads:
        trajectories = list(threads.map(lambda _: Trajectory(instance, settings), range(count)))
        began = time.monotonic()
        try:
            while rounds := coordinator.next_rounds():
                outcomes = list(threads.map(Trajectory.run, trajectories, rounds))
                coordinator.collect(outcomes, time.monotonic() - began)
                if on_progress:
                    on_progress(coordinator.progress)
        except KeyboardInterrupt:
            interrupted = True
            for trajectory in trajectories:
                trajectory.cut_short.set()
    return trajectories[0].finish(coordinator.progress, interrupted=interrupted)


def _cpus_at_hand() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
