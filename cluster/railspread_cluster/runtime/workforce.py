"""Warm trajectory actors, lent in teams to the instances whose turn it is.

A few more actors are asked for than the cluster has CPUs. They wait in Ray's scheduler, where they
take up nodes that join later and show an autoscaler that there is work. A batch that holds more than
its share of the CPUs gives up actors as their rounds end.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import ray
from ray.exceptions import RayActorError, RayError

import railspread
from railspread_cluster.runtime import actors
from railspread_cluster.runtime.errors import ClusterError, one_line
from railspread_cluster.runtime.sharing import Claim, shares

Answer = TypeVar("Answer")
Actor = Any
Notify = Callable[[str], None]

MOST_LOSSES = 4
"""Work that has ended this many actors in a row is taken to be the cause."""

COMPILING = "Compiling the search kernels. This takes a few minutes, once on each machine."


class ActorsLostError(RuntimeError):
    """One piece of work ended every actor that took it."""


class Team:
    """The actors that work for one instance. They may be fewer than its trajectories, or none."""

    def __init__(self, workforce: Workforce, size: int, load: Callable[[Actor], Awaitable[None]]) -> None:
        self.size = size
        self.members: set[Actor] = set()
        self.losses = 0
        self._workforce, self._load = workforce, load
        self._idle: asyncio.Queue[Actor] = asyncio.Queue()
        self._loads: dict[Actor, Awaitable[None]] = {}

    def enlist(self, actor: Actor) -> None:
        self.members.add(actor)
        self._loads[actor] = self._load(actor)
        self._idle.put_nowait(actor)

    async def run(self, work: Callable[[Actor], Awaitable[Answer]]) -> Answer:
        """Has the next idle member do the work, and another if that one is lost."""
        for _ in range(MOST_LOSSES):
            actor = await self._idle.get()
            try:
                if actor in self._loads:
                    await self._loads.pop(actor)
                return await work(actor)
            except (RayActorError, ray.exceptions.OutOfMemoryError):
                self.members.discard(actor)
                self.losses += 1
                self._workforce.replace(actor)
            finally:
                if actor in self.members and self._workforce.must_give_up_one_of(self):
                    self.members.remove(actor)
                    self.losses += not self.members  # Its other trajectories now wait for a CPU.
                    self._workforce.take_back(actor)
                elif actor in self.members:
                    self._idle.put_nowait(actor)
        raise ActorsLostError(f"{MOST_LOSSES} workers in a row ended on it; they may be short of memory")

    def shrink(self, size: int) -> None:
        """Gives back idle members, down to this size. Those that hold the instance already stay longest."""
        self.size = size
        idle = [self._idle.get_nowait() for _ in range(self._idle.qsize())]
        for actor in sorted(idle, key=lambda actor: actor not in self._loads):
            if len(self.members) > size:
                self.members.remove(actor)
                self._loads.pop(actor, None)
                self._workforce.take_back(actor)
            else:
                self._idle.put_nowait(actor)


class Workforce:
    def __init__(self, notify: Notify) -> None:
        self.cpus = _cluster_cpus()
        self.broken: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Gets a ClusterError if the cluster cannot run the search at all."""
        self.compiling = False
        self._notify = notify
        self._demand = self._failures = 0
        self._starting: dict[Actor, asyncio.Task[None]] = {}
        self._warm: set[Actor] = set()
        self._free: list[Actor] = []
        self._teams: list[Team] = []
        self._vacancy = asyncio.Event()
        self._since = time.time()
        self._others: list[Claim] = []

    @property
    def size(self) -> int:
        return len(self._warm)

    @property
    def claim(self) -> Claim:
        return Claim(self._since, self._demand + sum(team.size for team in self._teams), self.size)

    @property
    def share(self) -> int:
        """The CPUs that the other batches leave to this one."""
        greedy = self.claim._replace(wanted=self.cpus)
        return max(1, shares([greedy, *self._others], self.cpus)[0])

    @property
    def is_starved(self) -> bool:
        return bool(self._starting) and not self._warm and not self.compiling

    @property
    def is_searching(self) -> bool:
        return bool(self._teams)

    def share_with(self, others: list[Claim]) -> None:
        if others or self._others:
            self._others = others
            self._balance()

    def must_give_up_one_of(self, team: Team) -> bool:
        """The largest team gives first."""
        largest = max((len(other.members) for other in self._teams), default=0)
        return self._surplus() > 0 and len(team.members) >= largest

    def expect(self, demand: int) -> None:
        """Says how many actors the work that has not got a team yet could use."""
        self._demand = demand
        self._balance()

    async def vacancy(self) -> None:
        """Waits for an actor that no team needs."""
        while not self._free:
            self._vacancy.clear()
            await self._vacancy.wait()

    def form_team(self, size: int, load: Callable[[Actor], Awaitable[None]]) -> Team:
        self._teams.append(team := Team(self, size, load))
        self._balance()
        return team

    def disband(self, team: Team) -> None:
        self._teams.remove(team)
        self._free += team.members
        team.members.clear()
        self._balance()

    def take_back(self, actor: Actor) -> None:
        self._free.append(actor)
        self._balance()

    def replace(self, actor: Actor) -> None:
        self._notify("A worker was lost. Another one repeats its round.")
        self._dismiss(actor)
        self.cpus = _cluster_cpus()
        self._balance()

    def close(self) -> None:
        for actor in [*self._starting, *self._warm]:
            self._dismiss(actor)

    def _surplus(self) -> int:
        return self.size - self.share if self._others else 0

    def _target(self) -> int:
        """How many actors to have or to wait for. A spare one would take a CPU that is freed for others."""
        claims = [self.claim, *self._others]
        is_settled = all(
            claim.held >= share for claim, share in zip(claims, shares(claims, self.cpus), strict=True)
        )
        if self._others and not is_settled:
            return min(self.claim.wanted, self.share)
        return min(self.claim.wanted, max(self.share, self.size) + max(1, self.size // 2))

    def _balance(self) -> None:
        """Earlier teams are filled first. Then actors are started or ended to match the work that is left."""
        while self._starting and self.size + len(self._starting) > self._target() and self._others:
            self._dismiss(next(reversed(self._starting)))
        while self._free and self._surplus() > 0:
            self._dismiss(self._free.pop())
        for team in self._teams:
            while self._free and len(team.members) < team.size:
                team.enlist(self._free.pop())
        while self.size + len(self._starting) > self.claim.wanted and (self._starting or self._free):
            self._dismiss(next(reversed(self._starting)) if self._starting else self._free.pop())
        target = self._target()
        while self.size + len(self._starting) < target:
            actor = actors.start_trajectory()
            self._starting[actor] = asyncio.create_task(self._welcome(actor))
        if self._free:
            self._vacancy.set()

    def _dismiss(self, actor: Actor) -> None:
        self._warm.discard(actor)
        if welcome := self._starting.pop(actor, None):
            welcome.cancel()
        ray.kill(actor)

    async def _welcome(self, actor: Actor) -> None:
        try:
            await self._warm_up(actor)
        except (RayError, ClusterError) as error:
            await self._give_up_on(actor, error)
        else:
            del self._starting[actor]
            self._failures, self.compiling = 0, False
            self._warm.add(actor)
            self._free.append(actor)
            self.cpus = _cluster_cpus()
        self._balance()

    async def _warm_up(self, actor: Actor) -> None:
        # Shielded, as a ray:// connection prints a traceback for each call that is cancelled.
        answer = asyncio.wrap_future(actor.version.remote().future())
        answer.add_done_callback(lambda done: done.exception())  # A dismissed actor's end is no news.
        if (version := await asyncio.shield(answer)) != railspread.__version__:
            raise ClusterError(f"a node has railspread {version}, and this is {railspread.__version__}")
        if await actor.must_compile.remote() and not self.compiling:
            self.compiling = True
            self._notify(COMPILING)
        await actor.warm_up.remote()

    async def _give_up_on(self, actor: Actor, error: Exception) -> None:
        ray.kill(actor)
        self._failures += 1
        cause = f"a worker cannot start ({one_line(error)}); every node needs this version of railspread"
        if self._failures >= MOST_LOSSES and not self._warm and not self.broken.done():
            self.broken.set_exception(ClusterError(cause))
        elif self._failures == MOST_LOSSES:
            self._notify(f"Going on with fewer CPUs: {cause}.")
        await asyncio.sleep(min(0.1 * self._failures**2, 60))
        del self._starting[actor]


def _cluster_cpus() -> int:
    return max(1, int(ray.cluster_resources().get("CPU", 0)))
