"""One night, from reading the plan to publishing."""

from __future__ import annotations

import datetime
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

import railspread
from railspread.errors import InputError
from railspread.results import documents
from railspread.results.folder import read_summary
from railspread.results.run_layout import ROWS
from railspread.storage.locations import reporting
from railspread_cluster.batch.events import Tell
from railspread_cluster.batch.results_table import Row, rows_table
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from railspread_cluster.nightly import edition
from railspread_cluster.nightly.archive import CURRENT, Archive, locked
from railspread_cluster.nightly.plan import Nightly, read_plan

LEAST_PUBLISHING_SECONDS = 5.0
PUBLISHING_TO_READING = 4.0
"""An allowance for checking and exporting the results, as a multiple of the time that reading took."""

MARGIN = 0.05
"""The share of a night that is held back in case the machine slows down."""


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Literal["published", "skipped", "failed", "removed"]
    """What was published before of a skipped or failed instance stays published."""
    changes: dict[str, int] = field(default_factory=dict)
    """How many trains were added, removed, replanned, rerouted and retimed since the night before."""
    error: str | None = None


@dataclass(frozen=True)
class Night:
    current: Path
    folder: Path | None
    """None if there was nothing new to publish."""
    outcomes: list[Outcome]

    @property
    def exit_code(self) -> int:
        return int(any(outcome.status == "failed" for outcome in self.outcomes))


def run_night(config: str | Path, *, address: str | None = None, on_event: Tell | None = None) -> Night:
    started = time.time()
    nightly, folder, tasks = read_plan(config)
    with locked(folder) as archive:
        work = _Work(nightly, archive, started)
        work.prepare(tasks)
        if work.ready:
            work.solve(address, on_event)
        return Night(folder / CURRENT, work.publish(), work.listed())


class _Work:
    def __init__(self, nightly: Nightly, archive: Archive, started: float) -> None:
        self._nightly, self._archive, self._started = nightly, archive, started
        self._deadline = nightly.ends_at(started)
        self._tasks: dict[str, Task] = {}
        self._inputs: dict[str, str] = {}
        self._outcomes: dict[str, Outcome] = {}
        self.ready: list[Task] = []

    def prepare(self, tasks: list[Task]) -> None:
        archive, self._tasks = self._archive, {task.name: task for task in tasks}
        for task in tasks:
            try:
                self._inputs[task.name] = edition.digest(task)
                if self._nightly.skip_unchanged and self._inputs[task.name] == archive.inputs.get(task.name):
                    self._outcomes[task.name] = Outcome(task.name, "skipped")
                elif self._deadline and time.time() > self._deadline:
                    self._fail(task.name, "the deadline came before its turn")
                else:
                    snapshot = archive.work / "instances" / task.name
                    self.ready.append(edition.prepared(task, archive.published(task.name), snapshot))
            except InputError as error:
                self._fail(task.name, str(error))

    def solve(self, address: str | None, on_event: Tell | None) -> None:
        out = self._archive.work / "run"
        deadline = self._end_of_search()
        batch = solve_batch(self.ready, out, address=address, deadline=deadline, on_event=on_event)
        for row in batch.rows:
            if batch.interrupted:
                self._fail(row.name, "the night was stopped")
            elif row.status in ("failed", "pending"):
                self._fail(row.name, row.error or "the deadline came before its turn")
            else:
                self._accept(row.name, Path(row.folder))

    def publish(self) -> Path | None:
        """A night with no new result is published only to drop instances, and only if none has failed."""
        archive, statuses = self._archive, {outcome.status for outcome in self.listed()}
        if "published" not in statuses and ("removed" not in statuses or "failed" in statuses):
            return None
        inputs = {}
        for name in self._tasks:
            if self._outcomes[name].status == "published":
                inputs[name] = self._inputs[name]
            elif name in archive.inputs:
                inputs[name] = archive.inputs[name]
                archive.carry_over(name)
                edition.mark_unchanged(archive.draft / name)
        rows = [Row.of(name, name, read_summary(archive.draft / name)) for name in inputs]
        documents.write_table(archive.draft / ROWS, rows_table(rows, {}))
        record = {
            "railspread": railspread.__version__,
            "started": datetime.datetime.fromtimestamp(self._started).astimezone().isoformat("T", "seconds"),
            "outcomes": [asdict(outcome) for outcome in self.listed()],
            "inputs": inputs,
        }
        return archive.publish(record, self._nightly.keep)

    def listed(self) -> list[Outcome]:
        removed = [Outcome(name, "removed") for name in self._archive.inputs if name not in self._tasks]
        return [self._outcomes[name] for name in self._tasks] + removed

    def _end_of_search(self) -> float | None:
        """Leaves time to publish, but never more than half of what is left."""
        if self._deadline is None:
            return None
        now = time.time()
        left = self._deadline - now
        reserve = LEAST_PUBLISHING_SECONDS + PUBLISHING_TO_READING * (now - self._started) + MARGIN * left
        return self._deadline - min(reserve, left / 2)

    def _accept(self, name: str, result: Path) -> None:
        archive, allow_conflicts = self._archive, self._nightly.allow_conflicts
        try:
            published = archive.published(name)
            changes = edition.complete(result, self._tasks[name], published, allow_conflicts=allow_conflicts)
        except InputError as error:
            self._fail(name, f"{error}; it is set aside in {archive.set_aside(result)}")
            return
        with reporting("write", archive.folder):
            result.rename(archive.draft / name)
        self._outcomes[name] = Outcome(name, "published", changes)

    def _fail(self, name: str, cause: str) -> None:
        self._outcomes[name] = Outcome(name, "failed", error=cause)
