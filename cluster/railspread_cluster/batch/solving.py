"""Solves any number of instances on Ray, into a run folder. Importing this module does not import Ray."""

from __future__ import annotations

import asyncio
import os
import queue
import re
import threading
import time
from collections.abc import Iterable
from concurrent import futures
from contextlib import suppress
from typing import TYPE_CHECKING

from railspread.errors import InputError
from railspread.results.run_layout import RESERVED_NAMES
from railspread.storage import Location, StorageError
from railspread.storage.background import in_background
from railspread.storage.outages import Patience, without_patience
from railspread_cluster.batch.events import Ended, Event, Notice, Tell
from railspread_cluster.batch.pacing import Deadline
from railspread_cluster.batch.results_table import Batch
from railspread_cluster.batch.run_folder import RunFolder
from railspread_cluster.batch.stopping import StopRequest
from railspread_cluster.batch.task import Task
from railspread_cluster.runtime.connection import cluster_at, head_answers
from railspread_cluster.runtime.errors import ClusterError
from railspread_cluster.runtime.ray_internals import forbid_auto_start

if TYPE_CHECKING:
    from railspread_cluster.batch.scheduler import Scheduler

_FOLDER_NAME = re.compile(r"[^./\\\0][^/\\\0]*")
STOPPING = "Stopping, to check and write the best timetable so far. Ctrl-C again does not wait."
HEAD_SILENT = "The cluster's head does not answer. Unless it is back soon, this run ends."
HEAD_LOST = "the cluster's head is gone; results and checkpoints are kept, so go on with --resume"
RAY_START_SECONDS = 5.0
"""So much of the reading of a single instance is free, as the embedded cluster starts meanwhile."""
HEAD_POLL_SECONDS = 2.0
HEAD_PATIENCE = 30.0
"""After a minute without its head, Ray would end this process on the spot, with exit code 1."""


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
    until = Deadline(deadline) if deadline is not None else None
    options = {"resume": resume, "overwrite": overwrite}
    return run_batch(
        list(tasks), out, address, StopRequest(), until, on_event or (lambda event: None), **options
    )


def run_batch(
    tasks: list[Task],
    out: Location,
    address: str | None,
    stop: StopRequest,
    deadline: Deadline | None,
    tell: Tell,
    *,
    resume: bool = False,
    overwrite: bool = False,
) -> Batch:
    """`solve_batch`, for a caller that has its own use for the stop request and the deadline."""
    _require_fit_names(tasks)
    relay = _Relay(stop, tell)
    patience = Patience(relay.notify, lambda: stop or (deadline and deadline.has_passed()))
    # Patience begins only once the store has answered, so that a mistyped address is refused soon.
    with RunFolder(out, tasks, resume=resume, overwrite=overwrite) as run_folder, patience.in_force():
        try:
            if not run_folder.unfinished():
                run_folder.begin()
                _tell_finished(run_folder, tell)
            else:
                _solve(run_folder, address, deadline, relay, patience)
        except StorageError as error:
            raise run_folder.explain(error) from None
        return Batch(os.fspath(out), list(run_folder.rows.values()), bool(stop))


def _solve(
    run_folder: RunFolder, address: str | None, deadline: Deadline | None, relay: _Relay, patience: Patience
) -> None:
    with cluster_at(address) as connect:
        began = time.monotonic() + RAY_START_SECONDS * (address is None)
        only = (
            (run_folder.tasks[0].read(), max(time.monotonic() - began, 0.0))
            if len(run_folder.tasks) == 1
            else None
        )
        # Imported while Ray starts. Later, reading the first Progress would hold up the search for it.
        import railspread.search.rounds  # noqa: F401
        from railspread_cluster.batch.instance_run import Context
        from railspread_cluster.batch.scheduler import Scheduler

        with relay.stop.listening():
            connect()
            relay.stop.listen()
            run_folder.begin()
            _tell_finished(run_folder, relay.tell)
            try:
                relay.run(Scheduler(Context(run_folder, relay.post, relay.stop, deadline, patience), only))
            except BaseException:
                with suppress(StorageError), without_patience():
                    run_folder.end()
                raise
            run_folder.end()


class _Relay:
    """Passes events from the scheduler's threads to the caller's, and keeps an eye on the cluster's head."""

    def __init__(self, stop: StopRequest, tell: Tell) -> None:
        self.stop, self.tell = stop, tell
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self.post = self._events.put
        self._caller = threading.current_thread()
        self._told: set[str] = set()

    def notify(self, text: str) -> None:
        (self.tell if threading.current_thread() is self._caller else self.post)(Notice(text))

    def run(self, scheduler: Scheduler) -> None:
        """The scheduler has a thread of its own, so that a slow terminal does not hold up the search."""
        running = in_background(lambda: asyncio.run(scheduler.run()))
        running.add_done_callback(lambda _: self.post(None))
        head_is_lost = in_background(lambda: self._watch_head(running))
        try:
            self._pass_on(head_is_lost)
        except BaseException:
            self.stop.set()
            if self.stop.is_urgent:
                scheduler.abandon()
            head_is_lost.result()  # It is known when the batch has ended, if not before.
            raise
        if not running.done():
            scheduler.abandon()
            raise ClusterError(HEAD_LOST)
        running.result()

    def _pass_on(self, head_is_lost: futures.Future[bool]) -> None:
        while not (head_is_lost.done() and head_is_lost.result()):
            if self.stop and STOPPING not in self._told:
                self._told.add(STOPPING)
                self.tell(Notice(STOPPING))
            with suppress(queue.Empty):
                if (event := self._events.get(timeout=0.1)) is None:
                    return
                self.tell(event)

    def _watch_head(self, running: futures.Future[None]) -> bool:
        """True if the head is lost before the batch ends."""
        answered, was_silent = time.monotonic(), False
        while not futures.wait([running], HEAD_POLL_SECONDS).done:
            if is_silent := not head_answers():
                if time.monotonic() > answered + HEAD_PATIENCE:
                    forbid_auto_start()  # The scheduler's thread may be stuck in Ray, and is left behind.
                    return True
                if not was_silent:
                    self.notify(HEAD_SILENT)
            answered, was_silent = answered if is_silent else time.monotonic(), is_silent
        return False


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
