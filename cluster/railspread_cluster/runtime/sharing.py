"""Shares a cluster's CPUs evenly between the batches that run on it.

Ray never takes a CPU back from an actor, so the batches must give them up of their own accord. Each
states its claim on its coordinator, a named actor that goes when the batch goes, and reads the others'.
"""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Sequence
from concurrent import futures
from typing import Any, NamedTuple

import ray
from ray.exceptions import RayError

from railspread.storage.background import in_background

NAMESPACE = "railspread-batches"
POLL_SECONDS = 1.0
ANSWER_SECONDS = 5.0


class Claim(NamedTuple):
    since: float
    """When the batch began."""
    wanted: int
    held: int


def shares(claims: Sequence[Claim], cpus: int) -> list[int]:
    """Equal parts, but no more than each wants. Older batches get what does not divide."""
    given, left = [0] * len(claims), cpus
    order = sorted(range(len(claims)), key=lambda number: claims[number].since)
    while left and (wanting := [number for number in order if given[number] < claims[number].wanted]):
        for number in wanting[:left]:
            given[number] += 1
        left -= len(wanting[:left])
    return given


class Neighbours:
    """The other batches on the cluster, as one batch knows them."""

    def __init__(self) -> None:
        self._prefix = secrets.token_hex(8)
        self._claims: dict[str, Claim] = {}
        self._actors: dict[str, Any] = {}

    def new_name(self) -> str:
        """For this batch's coordinator. That of a lost one may not be free yet."""
        return f"{self._prefix}-{secrets.token_hex(4)}"

    async def claims(self) -> list[Claim]:
        """A coordinator that is too busy to answer keeps its last claim."""
        finding = in_background(self._find)  # It hangs for ever if the head is lost.
        try:
            self._actors = await asyncio.shield(asyncio.wrap_future(finding))
        finally:
            futures.wait([finding], ANSWER_SECONDS)  # Ray must not be shut down under it.
        await asyncio.gather(*map(self._ask, self._actors))
        self._claims = {name: claim for name, claim in self._claims.items() if name in self._actors}
        return list(self._claims.values())

    def _find(self) -> dict[str, Any]:
        found = {}
        listed: Any = ray.util.list_named_actors(all_namespaces=True)
        for name in (entry["name"] for entry in listed if entry["namespace"] == NAMESPACE):
            try:
                if not name.startswith(self._prefix):
                    found[name] = self._actors.get(name) or ray.get_actor(name, NAMESPACE)
            except ValueError:  # It has ended since it was listed.
                continue
        return found

    async def _ask(self, name: str) -> None:
        # Not cancelled when it is late, as a ray:// connection prints a traceback for that.
        answer = asyncio.wrap_future(self._actors[name].claim.remote().future())
        answer.add_done_callback(lambda done: done.cancelled() or done.exception())
        try:
            if claim := await asyncio.wait_for(asyncio.shield(answer), ANSWER_SECONDS):
                self._claims[name] = claim
        except (TimeoutError, RayError):
            return
