"""One night, from reading the plan to publishing."""

from __future__ import annotations

import dataclasses
import shlex
import time
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa

import railspread
from railspread.errors import InputError
from railspread.results import documents
from railspread.results.folder import read_summary
from railspread.results.run_layout import ROWS
from railspread.storage.locations import reporting
from railspread.storage.outages import Patience
from railspread_cluster.batch.events import Advanced, Ended, Event, Notice, Started, Tell
from railspread_cluster.batch.narration import timestamp
from railspread_cluster.batch.results_table import Row, rows_table
from railspread_cluster.batch.solving import run_batch
from railspread_cluster.batch.stopping import StopRequest
from railspread_cluster.batch.task import Task
from railspread_cluster.nightly import edition
from railspread_cluster.nightly.archive import CURRENT, Archive, locked
from railspread_cluster.nightly.edition import Edition, HeldBackError
from railspread_cluster.nightly.outcomes import Night, Outcome
from railspread_cluster.nightly.plan import Nightly, read_nightly, read_tasks
from railspread_cluster.nightly.status import StatusFiles
from railspread_cluster.nightly.timing import NightDeadline, shortfall
from railspread_cluster.runtime.errors import one_line

STOPPED, TOO_LATE = "the night was stopped", "the deadline came before its turn"


def run_night(
    config: str | Path,
    *,
    address: str | None = None,
    accept: Collection[str] = (),
    on_event: Tell | None = None,
) -> Night:
    """`accept` names the instances that are meant to be gone, or to have lost trains."""
    started, stop = time.time(), StopRequest()
    nightly, folder = read_nightly(config)
    with locked(folder), stop.listening():
        status = StatusFiles(folder)
        try:
            status.begin(started)
            work = _Work(nightly, Archive(folder), started, stop, on_event or (lambda event: None))
            work.prepare(config, accept)
            work.solve(address)
            night = Night(folder / CURRENT, work.publish(), work.listed())
        except BaseException as error:
            status.fail(error)
            raise
        status.end(night)
        return night


class _Work:
    def __init__(self, nightly: Nightly, archive: Archive, started: float, stop: StopRequest, tell: Tell):
        self._nightly, self._archive, self._started = nightly, archive, started
        self._stop, self._tell = stop, tell
        self._end = nightly.ends_at(started)
        self._deadline: NightDeadline | None = None
        self._names: list[str] = []
        self._inputs: dict[str, str] = {}
        self._editions: dict[str, Edition] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._searches: dict[str, tuple[Started, Advanced | None]] = {}

    def prepare(self, config: str | Path, accept: Collection[str]) -> None:
        with Patience(lambda text: self._tell(Notice(text)), self._is_closed).in_force():
            tasks = {task.name: task for task in read_tasks(config)}
            self._names = list(dict.fromkeys([*tasks, *self._archive.inputs]))
            if not self._names:
                raise InputError(f"{config}: there is no instance to solve")
            if unknown := set(accept) - set(self._names):
                raise InputError(f"--accept {min(unknown)}: no instance of that name is planned or published")
            for name in self._names:
                most = 1.0 if name in accept else self._nightly.max_loss
                try:
                    self._prepare(tasks[name], most) if name in tasks else self._drop(name, most)
                except HeldBackError as error:
                    advice = f"if that is meant, run the night once with --accept {shlex.quote(name)}"
                    self._settle(Outcome(name, "held", error=f"{error}; {advice}"))
                except Exception as error:  # As in a batch, no instance's fault may cost the others.
                    self._fail(name, one_line(error))

    def solve(self, address: str | None) -> None:
        if not self._editions:
            return
        if self._end is not None:
            reading = {name: one.reading_seconds for name, one in self._editions.items()}
            self._deadline = NightDeadline(self._end, reading)
        # If time runs out, it does so for those whose published result still fits their input.
        names = sorted(self._editions, key=lambda name: self._inputs[name] == self._archive.inputs.get(name))
        if not self._is_closed():
            tasks = [self._editions[name].search for name in names]
            run_batch(tasks, self._archive.work / "run", address, self._stop, self._deadline, self._hear)
        for name in (name for name in names if name not in self._outcomes):
            self._fail(name, STOPPED if self._stop else TOO_LATE)

    def publish(self) -> Path | None:
        """A night is added only if it has a new result or drops an instance."""
        archive, news = self._archive, [one for one in self.listed() if one.is_new or one.status == "removed"]
        if self._stop:
            for outcome in news:
                self._fail(outcome.name, STOPPED)
        if self._stop or not news:
            return None
        inputs = {}
        for outcome in self.listed():
            if outcome.is_new:
                # No input has an empty digest, so a rushed result is never skipped.
                inputs[outcome.name] = self._inputs[outcome.name] if outcome.status == "published" else ""
                archive.remember(outcome.name, self._editions[outcome.name].other_days)
            elif outcome.name in archive.inputs and outcome.status != "removed":
                inputs[outcome.name] = archive.inputs[outcome.name]
                archive.carry_over(outcome.name)
                edition.mark_unchanged(archive.draft / outcome.name)
        documents.write_table(archive.draft / ROWS, self._rows(inputs))
        record = {
            "railspread": railspread.__version__,
            "started": timestamp(self._started),
            "outcomes": [dataclasses.asdict(outcome) for outcome in self.listed()],
            "inputs": inputs,
        }
        return archive.publish(record, self._nightly.keep)

    def listed(self) -> list[Outcome]:
        return [self._outcomes[name] for name in self._names]

    def _is_closed(self) -> bool:
        return bool(self._stop or (self._end is not None and time.time() > self._end))

    def _prepare(self, task: Task, max_loss: float) -> None:
        archive, name = self._archive, task.name
        self._inputs[name] = edition.digest(task)
        if self._nightly.skip_unchanged and self._inputs[name] == archive.inputs.get(name):
            self._settle(Outcome(name, "skipped"))
        elif self._is_closed():
            self._fail(name, STOPPED if self._stop else TOO_LATE)
        else:
            snapshot = archive.work / "instances" / name
            self._editions[name] = edition.prepared(task, archive.days(name), snapshot, max_loss, self._tell)

    def _drop(self, name: str, max_loss: float) -> None:
        if max_loss < 1:
            raise HeldBackError("it is no longer among the inputs")
        self._settle(Outcome(name, "removed"))

    def _hear(self, event: Event) -> None:
        """Each result is checked and exported while the other instances are searched."""
        self._tell(event)
        if isinstance(event, Started):
            self._searches[event.name] = event, None
        elif isinstance(event, Advanced):
            self._searches[event.name] = self._searches[event.name][0], event
        elif isinstance(event, Ended):
            if self._stop or event.row.error:
                self._fail(event.row.name, STOPPED if self._stop else str(event.row.error))
            else:
                self._take(event.row)
            if self._deadline:
                self._deadline.release(event.row.name)

    def _take(self, row: Row) -> None:
        archive, result, tonight = self._archive, Path(row.folder), self._editions[row.name]
        try:
            changes = edition.complete(result, tonight, allow_conflicts=self._nightly.allow_conflicts)
        except InputError as error:
            self._fail(row.name, f"{error}; it is set aside in {archive.set_aside(result)}")
            return
        rushed = shortfall(tonight.task.settings, tonight.trains_to_search, *self._searches[row.name])
        edition.note_search(result, tonight, was_rushed=bool(rushed))
        with reporting("write", archive.folder):
            result.rename(archive.draft / row.name)
        night = tonight.compared_with.night if tonight.compared_with else None
        self._settle(
            Outcome(row.name, "rushed" if rushed else "published", changes, rushed, row.seconds, night)
        )

    def _rows(self, published: Collection[str]) -> pa.Table:
        """The figures are those of what is published, and the status is tonight's."""
        outcomes, rows = [outcome for outcome in self.listed() if outcome.status != "removed"], []
        for outcome in outcomes:
            name = outcome.name
            row = Row(name=name, folder=name)
            if name in published:
                row = Row.of(name, name, read_summary(self._archive.draft / name))
            status = "failed" if outcome.status in ("failed", "held") else row.status
            rows.append(dataclasses.replace(row, status=status, error=outcome.error))
        return rows_table(rows, {"outcome": pa.array([outcome.status for outcome in outcomes], pa.string())})

    def _fail(self, name: str, cause: str) -> None:
        self._settle(Outcome(name, "failed", error=cause))

    def _settle(self, outcome: Outcome) -> None:
        self._outcomes[outcome.name] = outcome
        self._tell(Notice(outcome.sentence))
