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
from railspread_cluster.errors import one_line
from railspread_cluster.events import Ended, Notice
from railspread_cluster.instance_run import Context, InstanceRun, Loaded, load
from railspread_cluster.pacing import trajectories_for
from railspread_cluster.pool import Pool
from railspread_cluster.remote_search import CoordinatorLink, RemoteSearch
from railspread_cluster.rows import Row
from railspread_cluster.task import Task
from railspread_cluster.waiting import pause_after, unless

MOST_READ_AHEAD = 16
PATIENCE = 20
"""Seconds without any worker, after which the user is told."""


class Scheduler:
    def __init__(self, context: Context, only: Instance | None) -> None:
        """`only` is the instance of a batch of one, which has been read already."""
        self._context, self._store, self._only = context, context.store, only
        self._waiting = deque(self._store.unfinished())
        self._position = {task.name: number for number, task in enumerate(self._store.tasks)}
        self._done = len(self._store.tasks) - len(self._waiting)
        self._reading: dict[str, asyncio.Task[Loaded | Exception]] = {}
        self._running: set[asyncio.Task[None]] = set()
        self._rows_changed = asyncio.Event()
        self._main: asyncio.Task[None] | None = None

    async def run(self) -> None:
        """An error that is no single instance's, such as a full disk, ends the batch at once."""
        self._main = asyncio.current_task()
        self._pool = Pool(self._context.tell)
        self._coordinator = CoordinatorLink(self._context.tell)
        try:
            async with asyncio.TaskGroup() as self._group:
                chores = [self._group.create_task(chore) for chore in (self._watch(), self._keep_rows())]
                await unless(self._is_closed, self._admit_all())
                self._pool.expect(0)
                if self._running:
                    await asyncio.wait(self._running)
                for chore in chores:
                    chore.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        finally:
            self._pool.close()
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
            self._pool.expect(self._demand())
            self._read_ahead()
            loaded = await self._reading.pop(self._waiting[0].name)
            if isinstance(loaded, Exception):
                self._fail(self._waiting.popleft(), loaded)
                continue
            while len(self._running) > 2 * self._pool.cpus + 2:  # Writing has fallen behind.
                await asyncio.wait(self._running, return_when=asyncio.FIRST_COMPLETED)
            await self._pool.vacancy()
            if self._is_closed():
                return
            self._admit(loaded)

    def _demand(self) -> int:
        """The trajectories that are waiting, counted only as far as makes a difference to the pool."""
        soon = itertools.islice(self._waiting, 2 * self._pool.cpus + 2)
        return sum(task.settings.workers or self._pool.cpus + 1 for task in soon)

    def _read_ahead(self) -> None:
        for task in itertools.islice(self._waiting, min(MOST_READ_AHEAD, max(2, len(self._running)))):
            if task.name not in self._reading:
                self._reading[task.name] = asyncio.create_task(self._read(task))

    async def _read(self, task: Task) -> Loaded | Exception:
        try:
            return await asyncio.to_thread(load, task, self._store, self._only)
        except Exception as error:
            return error

    def _admit(self, loaded: Loaded) -> None:
        settings = self._settings_of(loaded)
        self._waiting.popleft()
        search = RemoteSearch(self._pool, self._coordinator, loaded.instance, loaded.shared, settings)
        running = self._group.create_task(
            self._see_through(loaded, InstanceRun(loaded, search, self._context))
        )
        self._running.add(running)
        running.add_done_callback(self._running.discard)

    def _settings_of(self, loaded: Loaded) -> Settings:
        cpus, count = self._pool.cpus, len(self._position)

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
        self._end(await asyncio.to_thread(self._store.write_result, result, loaded.fingerprint))
        if self._context.deadline:
            self._context.deadline.learn(loaded.instance, time.monotonic() - run.search_ended)

    def _fail(self, task: Task, error: Exception) -> None:
        folder = self._store.rows[task.name].folder
        self._end(Row(name=task.name, folder=folder, status="failed", error=one_line(error)))

    def _end(self, row: Row) -> None:
        self._store.rows[row.name] = row
        self._done += 1
        self._rows_changed.set()
        self._context.tell(Ended(row, self._done, len(self._position)))

    async def _keep_rows(self) -> None:
        while await self._rows_changed.wait():
            self._rows_changed.clear()
            began = time.monotonic()
            await asyncio.to_thread(self._store.write_rows)
            await asyncio.sleep(pause_after(began))

    async def _watch(self) -> None:
        pool, idle_seconds = self._pool, 0
        while not (await asyncio.wait([pool.broken], timeout=1))[0]:
            idle_seconds = 0 if pool.size or pool.compiling else idle_seconds + 1
            if idle_seconds == PATIENCE:
                self._context.tell(Notice("Waiting for a free CPU on the cluster."))
        pool.broken.result()
