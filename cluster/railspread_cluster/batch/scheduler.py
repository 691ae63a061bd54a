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

import ray

from railspread.model import Instance
from railspread.settings import Settings
from railspread_cluster.batch.events import Ended
from railspread_cluster.batch.instance_run import Context, InstanceRun, Loaded, load
from railspread_cluster.batch.pacing import trajectories_for
from railspread_cluster.batch.results_table import Row
from railspread_cluster.batch.task import Task
from railspread_cluster.batch.waiting import pause_after, unless
from railspread_cluster.runtime.errors import one_line
from railspread_cluster.runtime.remote_search import CoordinatorLink, RemoteSearch
from railspread_cluster.runtime.workforce import Workforce

MOST_READ_AHEAD = 16
PATIENCE = 20
"""Seconds without any worker, after which the user is told."""


class Scheduler:
    def __init__(self, context: Context, only: Instance | None) -> None:
        """`only` is the instance of a batch of one, which has been read already."""
        self._context, self._run_folder, self._only = context, context.run_folder, only
        self._waiting = deque(self._run_folder.unfinished())
        self._position = {task.name: number for number, task in enumerate(self._run_folder.tasks)}
        self._done = len(self._run_folder.tasks) - len(self._waiting)
        self._reading: dict[str, asyncio.Task[Loaded | Exception]] = {}
        self._running: set[asyncio.Task[None]] = set()
        self._rows_changed = asyncio.Event()
        self._main: asyncio.Task[None] | None = None

    async def run(self) -> None:
        """An error that is no single instance's, such as a full disk, ends the batch at once."""
        self._main = asyncio.current_task()
        self._workforce = Workforce(self._context.notify)
        self._coordinator = CoordinatorLink(self._context.notify)
        try:
            async with asyncio.TaskGroup() as self._group:
                chores = [self._group.create_task(chore) for chore in (self._watch(), self._keep_rows())]
                await unless(self._is_closed, self._admit_all())
                self._workforce.expect(0)
                if self._running:
                    await asyncio.wait(self._running)
                for chore in chores:
                    chore.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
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
            return await asyncio.to_thread(load, task, self._run_folder, self._only)
        except Exception as error:
            return error

    def _admit(self, loaded: Loaded) -> None:
        settings = self._settings_of(loaded)
        self._waiting.popleft()
        search = RemoteSearch(self._workforce, self._coordinator, loaded.instance, loaded.shared, settings)
        running = self._group.create_task(
            self._see_through(loaded, InstanceRun(loaded, search, self._context))
        )
        self._running.add(running)
        running.add_done_callback(self._running.discard)

    def _settings_of(self, loaded: Loaded) -> Settings:
        cpus, count = self._workforce.cpus, len(self._position)

        def trajectories(task: Task) -> int:
            return trajectories_for(task.settings, self._position[task.name], count, cpus)

        settings = dataclasses.replace(loaded.task.settings, workers=trajectories(loaded.task))
        if (deadline := self._context.deadline) is None:
            return settings
        waves = sum(min(cpus, trajectories(task)) for task in self._waiting) / cpus
        return deadline.fit(settings, loaded.instance, waves, loaded.resume.elapsed if loaded.resume else 0.0)

    async def _see_through(self, loaded: Loaded, run: InstanceRun) -> None:
        try:
            result = await run.solve()
        except Exception as error:
            self._fail(loaded.task, error)
            return
        self._end(await asyncio.to_thread(self._run_folder.write_result, result, loaded.fingerprint))
        if self._context.deadline:
            self._context.deadline.learn(loaded.instance, time.monotonic() - run.search_ended)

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
            await asyncio.to_thread(self._run_folder.write_rows)
            await asyncio.sleep(pause_after(began))

    async def _watch(self) -> None:
        workforce, idle_seconds = self._workforce, 0
        while not (await asyncio.wait([workforce.broken], timeout=1))[0]:
            idle_seconds = 0 if workforce.size or workforce.compiling else idle_seconds + 1
            if idle_seconds == PATIENCE:
                self._context.notify("Waiting for a free CPU on the cluster.")
        workforce.broken.result()
