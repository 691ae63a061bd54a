"""One instance's way through a batch: read, searched with checkpoints, finished and written."""

from __future__ import annotations

import asyncio
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import ray
from ray.exceptions import RayError

from railspread import formats
from railspread.model import Instance, Timetable
from railspread.search.coordination.published import beginning
from railspread.search.coordination.timing import Timing, is_large
from railspread.storage import StorageError
from railspread.storage.outages import Patience
from railspread_cluster.batch.events import Advanced, Notice, Started, Tell
from railspread_cluster.batch.pacing import Deadline
from railspread_cluster.batch.run_folder import RunFolder
from railspread_cluster.batch.stopping import StopRequest
from railspread_cluster.batch.task import Task
from railspread_cluster.batch.waiting import LEAST_PAUSE, pause_after, unless
from railspread_cluster.runtime.errors import one_line
from railspread_cluster.runtime.remote_search import RemoteSearch, share
from railspread_cluster.runtime.workforce import ActorsLostError

if TYPE_CHECKING:
    from railspread.results.result import Result
    from railspread.search.rounds import Progress


@dataclass(frozen=True)
class Context:
    """What all instances of a batch have in common."""

    run_folder: RunFolder
    tell: Tell
    stop: StopRequest
    deadline: Deadline | None
    patience: Patience

    def notify(self, text: str) -> None:
        self.tell(Notice(text))


@dataclass(frozen=True)
class Loaded:
    task: Task
    instance: Instance
    shared: ray.ObjectRef
    fingerprint: str
    resume: Progress | None
    guesses: tuple[str, ...]
    published: Timetable | None
    seconds: float
    """That all this took."""


def load(task: Task, run_folder: RunFolder, instance: Instance | None = None, seconds: float = 0.0) -> Loaded:
    """An `instance` has been read already, in so many `seconds`."""
    began = time.monotonic() - seconds
    instance, published = beginning(instance or task.read(), task.settings, task.published)
    guesses = () if isinstance(task.source, Instance) else formats.guesses_in(task.source, instance)
    resume = run_folder.read_checkpoint(instance)
    shared, fingerprint = share(instance), task.fingerprint()
    return Loaded(task, instance, shared, fingerprint, resume, guesses, published, time.monotonic() - began)


class InstanceRun:
    def __init__(self, loaded: Loaded, search: RemoteSearch, context: Context) -> None:
        self._loaded, self._search, self._context = loaded, search, context
        self._next_checkpoint = time.monotonic() + LEAST_PAUSE
        self._saving: asyncio.Task[None] | None = None
        self._warned = self._was_cut_short = False
        self.search_ended = 0.0

    async def solve(self) -> Result:
        search, loaded = self._search, self._loaded
        try:
            timing = Timing.of(loaded.instance, search.settings, search.cpus, loaded.seconds)
            if timing.warning:
                self._context.notify(f"{loaded.instance.name}: {timing.warning}")
            await search.open(loaded.published, loaded.resume, timing)
            self._announce()
            await unless(self._wind_down, self._advance_to_the_end())
            self.search_ended = time.monotonic()
            return await self._finish()
        finally:
            search.close()
            if self._saving:  # A late checkpoint must not outlive the result that replaces it.
                await asyncio.wait([self._saving])

    def _announce(self) -> None:
        instance, settings = self._loaded.instance, self._search.settings
        limit = settings.time_limit if settings.iterations is None else None
        resumed = self._loaded.resume is not None
        for guess in self._loaded.guesses:
            self._context.notify(f"{instance.name}: {guess}")
        self._context.tell(
            Started(instance.name, instance.train_count, self._search.trajectories, limit, resumed)
        )

    def _must_end(self) -> bool:
        deadline = self._context.deadline
        return bool(self._context.stop or (deadline and deadline.ends_search_of(self._loaded.instance)))

    def _deserted(self) -> bool:
        return not self._search.team.members and self._must_end()

    def _wind_down(self) -> bool:
        """Cuts the rounds short once the search must end. True if nobody is left to end them."""
        if self._must_end():
            self._was_cut_short = True
            self._search.cut_short()
        return self._deserted()

    async def _advance_to_the_end(self) -> None:
        while not (self._search.standing.over or self._must_end()):
            await self._search.advance()
            self._context.tell(self._advanced())
            if time.monotonic() >= self._next_checkpoint and not self._search.standing.over:
                self._start_checkpoint()

    def _advanced(self) -> Advanced:
        standing, settings, elapsed = self._search.standing, self._search.settings, self._search.elapsed
        if settings.iterations is None:
            left, done, whole = max(0.0, settings.time_limit - elapsed), elapsed, settings.time_limit
        else:
            left, done, whole = None, standing.iterations, settings.iterations
        fraction = 1.0 if standing.over or done >= whole else done / whole
        name = self._loaded.instance.name
        return Advanced(name, standing.spreading_cost, standing.conflicts, elapsed, left, fraction)

    async def _finish(self) -> Result:
        """With no worker left and no time to wait for one, the driver finishes the result itself."""
        search = self._search
        progress = await search.progress()
        interrupted = bool(self._context.stop) and (self._was_cut_short or not search.standing.over)
        if interrupted:
            self._start_checkpoint()
        result = None
        if progress.parts:
            result = await unless(self._deserted, search.finish_in_parts(progress, interrupted))
        else:
            # One member checks and simulates, while the others go on to the next instance.
            search.team.shrink(1)
            if not is_large(self._loaded.instance):  # or it would lack the source files
                result = await unless(self._deserted, search.finish(progress, interrupted))
        return result or await asyncio.to_thread(self._finish_here, progress, interrupted)

    def _finish_here(self, progress: Progress, interrupted: bool) -> Result:
        from railspread.solving import finish_here

        return finish_here(self._loaded.instance, self._search.settings, progress, interrupted)

    def _start_checkpoint(self) -> None:
        self._next_checkpoint = float("inf")
        self._saving = asyncio.create_task(self._checkpoint(after=self._saving))

    async def _checkpoint(self, after: asyncio.Task[None] | None) -> None:
        """The search goes on meanwhile, and also if this fails: there may be room again for its result."""
        if after:
            await after
        loaded, began = self._loaded, time.monotonic()
        try:
            write, value = self._context.run_folder.write_checkpoint, await self._search.progress()
            began = time.monotonic()
            await asyncio.to_thread(write, loaded.instance, value, loaded.fingerprint)
        except (StorageError, RayError, ActorsLostError) as error:
            if not self._warned:
                self._warned = True
                self._context.notify(f"{one_line(error)}. The search goes on without this checkpoint.")
        self._next_checkpoint = time.monotonic() + pause_after(began)
