"""Solves any number of instances on Ray, into a run folder. Importing this module does not import Ray."""

from __future__ import annotations

import asyncio
import os
import queue
import re
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railspread.errors import InputError
from railspread.results.run_layout import RESERVED_NAMES
from railspread.storage import Location, StorageError
from railspread_cluster.batch.events import Ended, Event, Notice, Tell
from railspread_cluster.batch.pacing import Deadline
from railspread_cluster.batch.results_table import Row
from railspread_cluster.batch.run_folder import RunFolder
from railspread_cluster.batch.stopping import StopRequest
from railspread_cluster.batch.task import Task
from railspread_cluster.runtime.connection import cluster_at, head_answers

if TYPE_CHECKING:
    from railspread_cluster.batch.scheduler import Scheduler

_FOLDER_NAME = re.compile(r"[^./\\\0][^/\\\0]*")
STOPPING = "Stopping, to check and write the best timetable so far. Ctrl-C again does not wait."
HEAD_LOST = "The cluster's head is gone. Unless it is back in a minute, this run ends; go on with --resume."
SILENCE = 5.0
"""Seconds without an event, after which the head is looked for."""


@dataclass(frozen=True)
class Batch:
    """What became of the tasks of one call of `solve_batch`."""

    out: str
    """The run folder."""
    rows: list[Row]
    """In the order of the tasks."""
    interrupted: bool
    """Whether a signal ended the searches early."""

    @property
    def exit_code(self) -> int:
        """0 if every instance has a result without conflicts, and else 1."""
        return int(any(row.status not in ("improved", "unchanged") for row in self.rows))


def solve_batch(
    tasks: Iterable[Task],
    out: Location,
    *,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    deadline: float | None = None,
    on_event: Tell | None = None,
) -> Batch:
    """Solves the tasks on the cluster at `address`, or on an embedded one, and writes each as it ends.

    `out` is the run folder, at a path or a URI. If it holds a run already, `resume` goes on with that and
    `overwrite` replaces it. `on_event` is called with each step of progress, in the caller's thread.

    An instance that fails gets a row with its cause, and the rest go on; but if the only one cannot be
    read, that raises InputError and writes nothing. `deadline` is a `time.time()` by which all is to be
    written. In the main thread, Ctrl-C and SIGTERM end the searches and write their best timetables.
    So does an exception from `on_event`, which is raised afterwards.
    """
    tasks, stop, tell = list(tasks), StopRequest(), on_event or (lambda event: None)
    _require_fit_names(tasks)
    with RunFolder(out, tasks, resume=resume, overwrite=overwrite) as run_folder:
        if not run_folder.unfinished():
            run_folder.begin()
            _tell_finished(run_folder, tell)
        else:
            _solve(run_folder, address, stop, Deadline(deadline) if deadline is not None else None, tell)
        return Batch(os.fspath(out), list(run_folder.rows.values()), bool(stop))


def _solve(
    run_folder: RunFolder, address: str | None, stop: StopRequest, deadline: Deadline | None, tell: Tell
) -> None:
    with cluster_at(address) as connect:
        only = run_folder.tasks[0].read() if len(run_folder.tasks) == 1 else None
        # Imported while Ray starts. Later, reading the first Progress would hold up the search for it.
        import railspread.search.rounds  # noqa: F401
        from railspread_cluster.batch.instance_run import Context
        from railspread_cluster.batch.scheduler import Scheduler

        with stop.listening():
            connect()
            stop.listen()
            run_folder.begin()
            _tell_finished(run_folder, tell)
            events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
            try:
                _run(Scheduler(Context(run_folder, events.put, stop, deadline), only), events, stop, tell)
            except BaseException:
                with suppress(StorageError):
                    run_folder.end()
                raise
            run_folder.end()


def _run(
    scheduler: Scheduler, events: queue.SimpleQueue[Event | None], stop: StopRequest, tell: Tell
) -> None:
    """The scheduler has a thread of its own, so that a slow terminal does not hold up the search."""
    with ThreadPoolExecutor(1, "scheduler") as thread:
        running = thread.submit(asyncio.run, scheduler.run())
        running.add_done_callback(lambda _: events.put(None))
        try:
            _relay(events, stop, tell)
        except BaseException:
            if stop.is_urgent:
                scheduler.abandon()
            stop.set()
            raise
    running.result()


def _relay(events: queue.SimpleQueue[Event | None], stop: StopRequest, tell: Tell) -> None:
    told, heard = set(), time.monotonic()
    while True:
        notice = STOPPING if stop else None
        if time.monotonic() > heard + SILENCE:
            notice, heard = notice if head_answers() else HEAD_LOST, time.monotonic()
        if notice and notice not in told:
            told.add(notice)
            tell(Notice(notice))
        with suppress(queue.Empty):
            if (event := events.get(timeout=0.1)) is None:
                return
            tell(event)
            heard = time.monotonic()


def _tell_finished(run_folder: RunFolder, tell: Tell) -> None:
    unfinished = {task.name for task in run_folder.unfinished()}
    finished = [row for name, row in run_folder.rows.items() if name not in unfinished]
    for done, row in enumerate(finished, start=1):
        tell(Ended(row, done, len(run_folder.rows)))


def _require_fit_names(tasks: list[Task]) -> None:
    if not tasks:
        raise InputError("there is no instance to solve")
    taken = set(RESERVED_NAMES)
    for task in tasks:
        if task.name.casefold() in taken or not _FOLDER_NAME.fullmatch(task.name):
            raise InputError(f"{task.name!r} cannot name an instance's folder, or does so twice")
        taken.add(task.name.casefold())
