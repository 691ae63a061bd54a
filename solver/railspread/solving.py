"""The search on one machine, without Ray: a thread for each CPU."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from railspread.model import Instance, Timetable
from railspread.model.periods import require_plausible_period
from railspread.results.result import Result
from railspread.search.coordination.coordinator import Coordinator
from railspread.search.coordination.published import beginning
from railspread.search.coordination.timing import Timing
from railspread.search.in_parts import finish_in_parts
from railspread.search.rounds import Progress, Round, Spent
from railspread.search.tours import Tour
from railspread.search.trajectory import compile_kernels
from railspread.search.worker import Worker
from railspread.settings import Settings

Answer = TypeVar("Answer")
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
    timing = Timing.of(instance, settings, min(count, _cpus_at_hand()))
    if timing.warning:
        _log.warning(timing.warning)
    compile_kernels(lambda: _log.warning("Compiling the search kernels; this takes a few minutes, once."))
    coordinator = Coordinator(instance, settings, count, published=published, timing=timing)
    with _Crew(instance, replace(settings, workers=count), min(count, _cpus_at_hand())) as crew:
        began, interrupted = time.monotonic(), False
        try:
            while rounds := coordinator.next_rounds():
                coordinator.collect(crew.run(rounds), time.monotonic() - began)
                if on_progress:
                    on_progress(coordinator.progress)
        except KeyboardInterrupt:
            interrupted = True
            crew.cut_short()
        return replace(crew.finish(coordinator.progress, interrupted), settings=settings)


def finish_here(instance: Instance, settings: Settings, progress: Progress, interrupted: bool) -> Result:
    """The result of a search that ran elsewhere."""
    with _Crew(instance, settings, 1) as crew:
        return crew.finish(progress, interrupted)


class _Crew:
    """A worker and a thread for each CPU. If there are more trajectories, they take turns in a round."""

    def __init__(self, instance: Instance, settings: Settings, count: int) -> None:
        self._threads, self._idle = ThreadPoolExecutor(count), SimpleQueue[Worker]()
        self._workers = list(self._threads.map(lambda _: Worker(instance, settings), range(count)))
        for worker in self._workers:
            self._idle.put(worker)

    def __enter__(self) -> _Crew:
        return self

    def __exit__(self, *_: object) -> None:
        self.cut_short()
        self._threads.shutdown(cancel_futures=True)

    def _submit(self, job: Callable[[Worker], Answer]) -> Future[Answer]:
        return self._threads.submit(self._do, job)

    def _do(self, job: Callable[[Worker], Answer]) -> Answer:
        worker = self._idle.get()
        try:
            return job(worker)
        finally:
            self._idle.put(worker)

    def run(self, rounds: Sequence[Round | Tour]) -> list[Spent]:
        turns = math.ceil(len(rounds) / len(self._workers))
        jobs = [self._submit(partial(Worker.run, round=round, turns=turns)) for round in rounds]
        return [job.result() for job in jobs]

    def finish(self, progress: Progress, interrupted: bool) -> Result:
        """In the caller's thread, so that a second Ctrl-C ends it."""
        if progress.parts:
            some = self._workers[0]
            return finish_in_parts(some.instance, some.settings, progress, interrupted, self._submit)
        return self._do(lambda worker: worker.whole.finish(progress, interrupted=interrupted))

    def cut_short(self) -> None:
        for worker in self._workers:
            worker.cut_short.set()


def _cpus_at_hand() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
