"""The search of one instance on the cluster: rounds on its team, exchanges on the coordinator.

The driver passes on references only, so timetables go straight from actor to actor.
"""

from __future__ import annotations

import asyncio
import dataclasses
import math
import pickle
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import ObjectLostError, OutOfMemoryError, RayActorError

from railspread.model import Instance, Timetable
from railspread.search.coordination.timing import Timing, is_large
from railspread.settings import Settings
from railspread_cluster.runtime.actors import Standing, start_coordinator
from railspread_cluster.runtime.sharing import Neighbours
from railspread_cluster.runtime.workforce import (
    MOST_LOSSES,
    Actor,
    ActorsLostError,
    Answer,
    Notify,
    Workforce,
)

if TYPE_CHECKING:
    from railspread.results.result import Result
    from railspread.search.rounds import Progress


def share(instance: Instance) -> ray.ObjectRef:
    """Puts the instance in the object store. The source files of a large one stay with the driver."""
    if instance.source and is_large(instance):
        instance = dataclasses.replace(instance, source=dataclasses.replace(instance.source, files={}))
    return ray.put(instance)


class CoordinatorLink:
    """The batch's coordinator actor, or its successor."""

    def __init__(self, notify: Notify) -> None:
        self._notify, self._neighbours = notify, Neighbours()
        self.actor = start_coordinator(self._neighbours.new_name())

    async def compare_claims(self, workforce: Workforce) -> None:
        """Tells the other batches on the cluster what this one wants, and its workforce what they do."""
        self.actor.claim.remote(workforce.claim)
        workforce.share_with(await self._neighbours.claims())

    async def ask(self, question: Callable[[Actor], Awaitable[Answer]]) -> Answer:
        for _ in range(MOST_LOSSES):
            actor = self.actor
            try:
                return await question(actor)
            except (RayActorError, OutOfMemoryError):
                if actor is self.actor:
                    self._notify("The coordinator was lost. Another one goes on from its last exchange.")
                    ray.kill(actor)
                    self.actor = start_coordinator(self._neighbours.new_name())
        raise ActorsLostError(f"{MOST_LOSSES} coordinators in a row ended on it; they may be short of memory")


class RemoteSearch:
    def __init__(
        self,
        workforce: Workforce,
        coordinator: CoordinatorLink,
        instance: Instance,
        shared: ray.ObjectRef,
        settings: Settings,
    ) -> None:
        assert settings.workers is not None
        self.instance, self.settings, self.trajectories = instance, settings, settings.workers
        self.team = workforce.form_team(self.trajectories, lambda actor: actor.load.remote(shared, settings))
        self.elapsed = 0.0
        self._workforce, self._coordinator, self._shared = workforce, coordinator, shared
        self._turn = 0
        self._clock: float | None = None

    @property
    def cpus(self) -> int:
        """How many of its trajectories can expect to run at once."""
        return min(self.trajectories, self._workforce.share)

    async def open(self, published: Timetable | None, resume: Progress | None, timing: Timing) -> None:
        arguments = self.instance.name, self._shared, self.settings, self.trajectories, published, resume
        await self._ask_for_rounds("open", *arguments, timing)
        self.elapsed = resume.elapsed if resume else 0.0

    async def advance(self) -> None:
        """One round on every trajectory, and the exchange after it."""
        for attempts_left in reversed(range(MOST_LOSSES)):
            outcomes, seconds = await self._run_rounds()
            try:
                await self._ask_for_rounds("exchange", *self._place(), self.elapsed + seconds, *outcomes)
                break
            except ObjectLostError:  # A node went down with an outcome that nobody had fetched yet.
                self._clock = None
                if not attempts_left:
                    raise
        self._turn += 1
        self.elapsed += seconds

    def cut_short(self) -> None:
        for actor in self.team.members:
            actor.cut_short.remote(self.instance.name)

    async def progress(self) -> Progress:
        return pickle.loads(await self._coordinator.ask(lambda actor: actor.progress.remote(*self._place())))

    async def finish_in_parts(self, progress: Progress, interrupted: bool) -> Result:
        """A thread of the driver hands out the parts to the team, and puts their answers together."""
        loop, jobs = asyncio.get_running_loop(), list[Future[Any]]()

        async def done(job: bytes) -> Any:
            return pickle.loads(await self.team.run(lambda actor: actor.do.remote(job)))

        def submit(job: object) -> Future[Any]:
            jobs.append(
                asyncio.run_coroutine_threadsafe(done(pickle.dumps(job, pickle.HIGHEST_PROTOCOL)), loop)
            )
            if is_given_up:
                jobs[-1].cancel()
            return jobs[-1]

        def finish() -> Result:
            from railspread.search.in_parts import finish_in_parts

            return finish_in_parts(self.instance, self.settings, progress, interrupted, submit)

        is_given_up = False
        try:
            return await asyncio.to_thread(finish)
        finally:
            is_given_up = True
            for job in list(jobs):
                job.cancel()

    async def finish(self, progress: Progress, interrupted: bool) -> Result:
        packed = pickle.dumps(progress, pickle.HIGHEST_PROTOCOL)
        result = await self.team.run(lambda actor: actor.finish.remote(packed, interrupted))
        from railspread.results.result import Result  # slow to import, and not needed until now

        return Result(instance=self.instance, **pickle.loads(result))

    def close(self) -> None:
        self._coordinator.actor.forget.remote(self.instance.name)
        self._workforce.disband(self.team)

    def _place(self) -> tuple[str, int, list[ray.ObjectRef]]:
        return self.instance.name, self._turn, [self._snapshot, self._shared]

    async def _ask_for_rounds(self, method: str, *arguments: object) -> None:
        """After a lost coordinator, the wait for its successor is not taken from the time limit."""

        async def question(actor: Actor) -> tuple[Standing, list[ray.ObjectRef]]:
            call = getattr(actor, method).options(num_returns=2 + self.trajectories)
            standing, *rest = call.remote(*arguments)
            return await standing, rest

        asked = self._coordinator.actor
        self.standing, (self._snapshot, *self._rounds) = await self._coordinator.ask(question)
        if self._coordinator.actor is not asked:
            self._clock = None

    async def _run_rounds(self) -> tuple[list[ray.ObjectRef], float]:
        """The outcomes, and the wall time since the last rounds ended.

        Time that is lost to a fault, or in waiting for a CPU, is not taken from the time limit.
        """
        if not self.team.members:
            self._clock = None
        losses = self.team.losses
        runs = [asyncio.create_task(self._run(round_)) for round_ in self._rounds]
        try:
            seconds, outcomes = zip(*await asyncio.gather(*runs), strict=True)
        finally:
            for run in runs:
                run.cancel()
        assert self._clock is not None
        began, self._clock = self._clock, time.monotonic()
        return list(outcomes), self._clock - began if self.team.losses == losses else max(seconds)

    async def _run(self, round_: ray.ObjectRef) -> tuple[float, ray.ObjectRef]:
        async def on(actor: Actor) -> tuple[float, ray.ObjectRef]:
            self._clock = self._clock or time.monotonic()
            turns = math.ceil(self.trajectories / len(self.team.members))
            seconds, outcome = actor.run.remote(round_, turns)
            return await seconds, outcome

        return await self.team.run(on)
