"""Gives each instance of a batch its turn as soon as a CPU is free.

It runs in one event loop. Threads of the driver read the next few instances and write the last ones
meanwhile, so no CPU waits for either, and memory does not grow with the batch.
"""

from __future__ import annotations

import asyncio
import dataclasses
import itertools
import time
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import ray

from railspread.model import Instance
from railspread.settings import Settings
from railspread.storage.outages import OutageError
from railspread_cluster.batch.events import Ended
from railspread_cluster.batch.instance_run import Context, InstanceRun, Loaded, load
from railspread_cluster.batch.pacing import trajectories_for
from railspread_cluster.batch.results_table import Row
from railspread_cluster.batch.task import Task
from railspread_cluster.batch.waiting import Answer, pause_after, unless
from railspread_cluster.runtime import sharing
from railspread_cluster.runtime.errors import one_line
from railspread_cluster.runtime.remote_search import CoordinatorLink, RemoteSearch
from railspread_cluster.runtime.workforce import Workforce

MOST_READ_AHEAD = 16
MOST_UPLOADS = 8
THREADS = 64
"""Enough that those which wait for a store never hold up a write to the local disk."""
PATIENCE = 20
"""Seconds without any worker, or with only a file to wait for, after which the user is told."""


class Scheduler:
    def __init__(self, context: Context, only: tuple[Instance, float] | None) -> None:
        """`only` is the instance of a batch of one, which has been read already, in so many seconds."""
        self._context, self._run_folder, self._only = context, context.run_folder, only
        self._waiting = deque(self._run_folder.unfinished())
        self._position = {task.name: number for number, task in enumerate(self._run_folder.tasks)}
        self._done = len(self._run_folder.tasks) - len(self._waiting)
        self._reading: dict[str, asyncio.Task[Loaded | Exception]] = {}
        self._running: set[asyncio.Task[None]] = set()
        self._sending: set[asyncio.Task[None]] = set()
        self._unsent: list[Row] = []
        self._uploads = asyncio.Semaphore(MOST_UPLOADS)
        self._awaited: dict[str, str] = {}
        """For each instance whose files are being read or written, which of the two."""
        self._rows_changed = asyncio.Event()
        self._main: asyncio.Task[None] | None = None

    async def run(self) -> None:
        """An error that is no single instance's, such as a full disk, ends the batch at once."""
        self._main = asyncio.current_task()
        self._workforce = Workforce(self._context.notify)
        self._coordinator = CoordinatorLink(self._context.notify)
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(THREADS))
        try:
            async with asyncio.TaskGroup() as self._group:
                chores = [self._watch(), self._keep_rows(), self._keep_share()]
                background = [self._group.create_task(chore) for chore in chores]
                await unless(self._is_closed, self._admit_all())
                self._workforce.expect(0)
                for tasks in (self._running, self._sending):
                    if tasks:
                        await asyncio.wait(tasks)
                for row in self._unsent:  # The store may have come back since these were given up.
                    await self._on_files(row.name, "written", self._run_folder.send, row.name)
                    self._end(row)
                for chore in background:
                    chore.cancel()
        except BaseException as error:
            self._context.patience.end()
            raise (error.exceptions[0] if isinstance(error, ExceptionGroup) else error) from None
        finally:
            self._workforce.close()
            ray.kill(self._coordinator.actor)

    def abandon(self) -> None:
        """Ends the batch without results for the searches under way. Any thread may call it."""
        if self._main and not self._main.done():
            self._main.get_loop().call_soon_threadsafe(self._main.cancel)

    def _is_closed(self) -> bool:
        deadline = self._context.deadline
        return bool(self._context.stop or (deadline and deadline.has_passed()))

    async def _admit_all(self) -> None:
        while self._waiting:
            self._workforce.expect(self._demand())
            self._read_ahead()
            loaded = await self._reading.pop(self._waiting[0].name)
            if isinstance(loaded, Exception):
                self._fail(self._waiting.popleft(), loaded)
                continue
            while len(self._running) > 2 * self._workforce.cpus + 2:  # Writing has fallen behind.
                await asyncio.wait(self._running, return_when=asyncio.FIRST_COMPLETED)
            await self._workforce.vacancy()
            if self._is_closed():
                return
            self._admit(loaded)

    def _demand(self) -> int:
        """The trajectories that are waiting, counted only as far as makes a difference to the workforce."""
        soon = itertools.islice(self._waiting, 2 * self._workforce.cpus + 2)
        return sum(task.settings.workers or self._workforce.cpus + 1 for task in soon)

    def _read_ahead(self) -> None:
        for task in itertools.islice(self._waiting, min(MOST_READ_AHEAD, max(2, len(self._running)))):
            if task.name not in self._reading:
                self._reading[task.name] = asyncio.create_task(self._read(task))

    async def _read(self, task: Task) -> Loaded | Exception:
        try:
            return await self._on_files(task.name, "read", load, task, self._run_folder, *(self._only or ()))
        except Exception as error:
            return error

    async def _on_files(self, name: str, done: str, work: Callable[..., Answer], *arguments: Any) -> Answer:
        self._awaited[name] = done
        try:
            return await asyncio.to_thread(work, *arguments)
        finally:
            del self._awaited[name]

    def _admit(self, loaded: Loaded) -> None:
        settings = self._settings_of(loaded)
        self._waiting.popleft()
        if settings is None:  # It stays pending. A smaller instance may still fit before the deadline.
            return
        search = RemoteSearch(self._workforce, self._coordinator, loaded.instance, loaded.shared, settings)
        self._start(self._see_through(loaded, InstanceRun(loaded, search, self._context)), self._running)

    def _start(self, work: Coroutine[Any, Any, None], among: set[asyncio.Task[None]]) -> None:
        among.add(task := self._group.create_task(work))
        task.add_done_callback(among.discard)

    def _settings_of(self, loaded: Loaded) -> Settings | None:
        cpus, count = self._workforce.share, len(self._position)

        def trajectories(task: Task) -> int:
            return trajectories_for(task.settings, self._position[task.name], count, cpus)

        settings = dataclasses.replace(loaded.task.settings, workers=trajectories(loaded.task))
        if (deadline := self._context.deadline) is None:
            return settings
        later = [(task.settings.time_limit, min(cpus, trajectories(task)) / cpus) for task in self._waiting]
        return deadline.fit(settings, loaded.instance, loaded.resume.elapsed if loaded.resume else 0.0, later)

    async def _see_through(self, loaded: Loaded, run: InstanceRun) -> None:
        try:
            result = await run.solve()
        except Exception as error:
            self._fail(loaded.task, error)
            return
        write = self._run_folder.write_result
        row = await self._on_files(loaded.task.name, "written", write, result, loaded.fingerprint)
        self._start(
            self._send(row, len(loaded.instance.occupations.section), run.search_ended), self._sending
        )

    async def _send(self, row: Row, occupations: int, search_ended: float) -> None:
        """The result is on the local disk and out of memory, so the batch need not wait for this."""
        try:
            async with self._uploads:
                await self._on_files(row.name, "written", self._run_folder.send, row.name)
        except OutageError:
            self._unsent.append(row)
            return
        self._end(row)
        if self._context.deadline:
            self._context.deadline.learn(occupations, time.monotonic() - search_ended)

    def _fail(self, task: Task, error: Exception) -> None:
        folder = self._run_folder.rows[task.name].folder
        self._end(Row(name=task.name, folder=folder, status="failed", error=one_line(error)))

    def _end(self, row: Row) -> None:
        self._run_folder.rows[row.name] = row
        self._done += 1
        self._rows_changed.set()
        self._context.tell(Ended(row, self._done, len(self._position)))

    async def _keep_rows(self) -> None:
        while await self._rows_changed.wait():
            self._rows_changed.clear()
            began = time.monotonic()
            with suppress(OutageError):
                await asyncio.to_thread(self._run_folder.write_rows)
            await asyncio.sleep(pause_after(began))

    async def _keep_share(self) -> None:
        while True:
            await self._coordinator.compare_claims(self._workforce)
            await asyncio.sleep(sharing.POLL_SECONDS)

    async def _watch(self) -> None:
        broken, last, seconds = self._workforce.broken, None, 0
        while not (await asyncio.wait([broken], timeout=1))[0]:
            cause = self._cause_of_waiting()
            last, seconds = cause, seconds + 1 if cause == last else 0
            if cause and seconds == PATIENCE:
                self._context.notify(cause)
        broken.result()

    def _cause_of_waiting(self) -> str | None:
        if self._workforce.is_starved:
            return "Waiting for a free CPU on the cluster."
        if self._awaited and not self._workforce.is_searching:
            name, done = next(iter(self._awaited.items()))
            return f"Waiting for the files of {name} to be {done}."
        return None
