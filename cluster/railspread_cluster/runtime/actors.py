"""What runs on the cluster: the search's Worker and Coordinator, each in an actor that stays warm.

Neither touches a file, or holds anything that cannot be rebuilt. A lost actor is replaced, not restarted:
Ray would hold up its calls meanwhile, and count a slow restart against their retries.
All but the instance travels as plainly pickled bytes, which is quicker than Ray's own serialisation.
"""

from __future__ import annotations

import dataclasses
import io
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import ray

import railspread
from railspread_cluster.runtime.sharing import NAMESPACE, Claim

if TYPE_CHECKING:
    from railspread.model import Instance, Timetable
    from railspread.search.coordination.coordinator import Coordinator
    from railspread.search.coordination.timing import Timing
    from railspread.search.rounds import Progress
    from railspread.settings import Settings


class Standing(NamedTuple):
    """The little that the driver learns of each exchange."""

    over: bool
    spreading_cost: float | None
    conflicts: int
    iterations: int


class TrajectoryActor:
    """Holds one CPU, and one instance at a time: its flat arrays, or those of a region."""

    _worker: Any = None
    _name = ""

    def version(self) -> str:
        return railspread.__version__

    def must_compile(self) -> bool:
        """Starts to load the kernels, and answers as soon as it is known whether they are cached."""
        from railspread.search.trajectory import compile_kernels

        known = threading.Event()
        self._kernels = ThreadPoolExecutor(1).submit(compile_kernels, known.set)
        self._kernels.add_done_callback(lambda _: known.set())
        known.wait()
        return not self._kernels.done()

    def warm_up(self) -> None:
        self._kernels.result()

    def load(self, instance: Instance, settings: Settings) -> None:
        from railspread.search.worker import Worker

        self._worker = None  # Two large instances need not fit in memory at once.
        self._worker = Worker(instance, settings)
        self._name = instance.name

    @ray.method(num_returns=2)
    def run(self, packed: bytes, turns: int) -> tuple[float, bytes]:
        """The seconds that the round took, and its outcome. Trajectories that take turns share its time."""
        began = time.monotonic()
        outcome = _pack(self._worker.run(pickle.loads(packed), turns))
        return time.monotonic() - began, outcome

    @ray.method(concurrency_group="signals")
    def cut_short(self, name: str) -> None:
        """Ends the round under way, and any later one of this instance, with what it has found so far."""
        if (worker := self._worker) and self._name == name:
            worker.cut_short.set()

    def do(self, job: bytes) -> bytes:
        return _pack(pickle.loads(job)(self._worker))

    def finish(self, progress: bytes, interrupted: bool) -> bytes:
        """The result's fields less its instance and that one's names, which the driver has."""
        result = self._worker.whole.finish(pickle.loads(progress), interrupted=interrupted)
        parts = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
        del parts["instance"]
        return _pack(parts | {"timetable": dataclasses.replace(result.timetable, names=None)})


class CoordinatorActor:
    """Coordinates every instance of a batch, and needs no CPU of its own.

    `open` and `exchange` return a Standing, a snapshot, and a round for each trajectory. The snapshot
    stays in the object store. It lets a successor go on, and makes an exchange safe to repeat. It
    leaves out the instance, which is there already.
    """

    def __init__(self) -> None:
        from railspread.search.coordination.coordinator import Coordinator

        self._make = Coordinator
        self._coordinators: dict[str, tuple[int, Coordinator, Instance]] = {}
        self._claim: Claim | None = None

    @ray.method(concurrency_group="signals")
    def claim(self, new: Claim | None = None) -> Claim | None:
        """The batch's claim on the cluster's CPUs, which its driver sets and other drivers read."""
        self._claim = new or self._claim
        return self._claim

    def open(
        self,
        name: str,
        instance: Instance,
        settings: Settings,
        trajectories: int,
        published: Timetable | None,
        resume: Progress | None,
        timing: Timing,
    ) -> tuple[Any, ...]:
        coordinator = self._make(
            instance, settings, trajectories, published=published, resume=resume, timing=timing
        )
        return self._hand_out(name, 0, coordinator, instance, trajectories)

    def exchange(
        self, name: str, turn: int, stored: list[ray.ObjectRef], elapsed: float, *outcomes: bytes
    ) -> tuple[Any, ...]:
        coordinator, instance = self._at(name, turn, stored)
        coordinator.collect([pickle.loads(outcome) for outcome in outcomes], elapsed)
        return self._hand_out(name, turn + 1, coordinator, instance, len(outcomes))

    def progress(self, name: str, turn: int, stored: list[ray.ObjectRef]) -> bytes:
        return _pack(self._at(name, turn, stored)[0].progress)

    def forget(self, name: str) -> None:
        self._coordinators.pop(name, None)

    def _at(self, name: str, turn: int, stored: list[ray.ObjectRef]) -> tuple[Coordinator, Instance]:
        """The snapshot and the instance come in a list, so that Ray does not fetch them unasked."""
        if (known := self._coordinators.get(name)) and known[0] == turn:
            return known[1:]
        snapshot, instance = ray.get(stored)
        return _Restoring(snapshot, instance).load(), instance

    def _hand_out(
        self, name: str, turn: int, coordinator: Coordinator, instance: Instance, trajectories: int
    ) -> tuple[Any, ...]:
        rounds = [_pack(round_) for round_ in coordinator.next_rounds()]
        self._coordinators[name] = turn, coordinator, instance
        progress, snapshot = coordinator.progress, io.BytesIO()
        standing = Standing(not rounds, progress.spreading_cost, progress.conflicts, progress.iterations)
        _Saving(snapshot, instance).dump(coordinator)
        return standing, snapshot.getvalue(), *(rounds or [b""] * trajectories)


class _Saving(pickle.Pickler):
    def __init__(self, file: io.BytesIO, instance: Instance) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._known = {id(part): place for place, part in enumerate((instance, instance.start)) if part}

    def persistent_id(self, value: object) -> int | None:
        return self._known.get(id(value))


class _Restoring(pickle.Unpickler):
    def __init__(self, snapshot: bytes, instance: Instance) -> None:
        super().__init__(io.BytesIO(snapshot))
        self._known = instance, instance.start

    def persistent_load(self, place: int) -> object:
        return self._known[place]


def _pack(value: object) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


_RemoteTrajectory = ray.remote(concurrency_groups={"signals": 1})(TrajectoryActor)  # type: ignore[call-overload]
_RemoteCoordinator = ray.remote(concurrency_groups={"signals": 1})(CoordinatorActor)  # type: ignore[call-overload]


def start_trajectory() -> Any:
    return _RemoteTrajectory.options(num_cpus=1, enable_task_events=False).remote()


def start_coordinator(name: str) -> Any:
    """It runs on the driver's node, so that its snapshots outlive every worker node."""
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=True)
    options = {"name": name, "namespace": NAMESPACE, "scheduling_strategy": here}
    return _RemoteCoordinator.options(num_cpus=0, enable_task_events=False, **options).remote()
