"""A run folder while a batch writes to it: who may start it, resume it or overwrite it."""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

import railspread
from railspread import storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.model import Instance
from railspread.results import documents
from railspread.results.folder import is_result, read_summary, write_result
from railspread.results.run_layout import CHECKPOINTS, PLAN, ROWS, is_run, read_rows
from railspread.settings.config import settings_from, to_table
from railspread.storage import Location, StorageError
from railspread.storage.locations import local_path, reporting
from railspread.storage.outages import OutageError, without_patience
from railspread_cluster.batch import checkpoints
from railspread_cluster.batch.narration import counted
from railspread_cluster.batch.outbox import Outbox
from railspread_cluster.batch.results_table import Row, flatten, rows_table, varied_settings
from railspread_cluster.batch.task import Task, VersionOneTask

if TYPE_CHECKING:
    from railspread.results.result import Result
    from railspread.search.rounds import Progress

_KIND = "railspread run"
_AFRESH = "use --overwrite or another --out to start afresh"


class RunFolder:
    """Entering it refuses what must be refused. Nothing is written or removed before `begin`."""

    def __init__(self, location: Location, tasks: Sequence[Task], *, resume: bool, overwrite: bool) -> None:
        if resume and overwrite:
            raise InputError("--resume keeps a run and --overwrite removes it; give only one of them")
        self.location, self.tasks = location, tasks
        self.rows = {task.name: Row(name=task.name, folder=str(self._folder(task.name))) for task in tasks}
        self._resume, self._overwrite = resume, overwrite
        self._shown = storage.shown(location)
        self._settings_columns = varied_settings([task.settings for task in tasks])
        self._earlier: dict[str, Any] = {}
        self._model = parquet.FORMAT_VERSION
        """The format version of the instances that sources are read into."""
        self._lock: int | None = None
        self._outbox: Outbox | None = None
        if storage.is_remote(location):
            plan = {task.name: to_table(task.settings) for task in tasks}
            self._outbox = Outbox(location, json.dumps(plan, sort_keys=True))

    def __enter__(self) -> Self:
        try:
            self._inspect()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
        if self._outbox:
            self._outbox.close()

    def unfinished(self) -> list[Task]:
        rows = self.rows
        return [
            task for task in self.tasks if rows[task.name].status == "pending" or rows[task.name].interrupted
        ]

    def begin(self) -> None:
        if self._lock is None and not storage.is_remote(self.location):
            with reporting("write", self.location):
                local_path(self.location).mkdir(parents=True, exist_ok=True)
            self._inspect()  # Another run may have taken the folder while the cluster started.
        if self._earlier and self._overwrite:
            self._remove_earlier_run()
        if self._outbox:
            if not (self._resume and self._earlier):
                self._outbox.clear()
            self._outbox.open()
        storage.write_bytes(storage.join(self.location, PLAN), documents.encode(self._plan(), _KIND))
        if self._lock is not None:
            for folder in ("", f"{CHECKPOINTS}/"):
                for remnant in local_path(self.location).glob(f"{folder}{storage.UNFINISHED}*"):
                    storage.remove(remnant)
        for name in self.unsent():
            self.send(name)
        self.write_rows()

    def write_rows(self) -> None:
        table = rows_table(list(self.rows.values()), self._settings_columns)
        documents.write_table(storage.join(self.location, ROWS), table)

    def write_result(self, result: Result, fingerprint: str) -> Row:
        """For a remote run this writes to the outbox only. `send` completes it."""
        name = result.instance.name
        folder = self._outbox.folder / name if self._outbox else self._folder(name)
        summary = write_result(result, folder, replace=self._resume, fingerprint=fingerprint)
        if not self._outbox:
            self._retire_checkpoint(name, summary)
        return Row.of(name, self.rows[name].folder, summary)

    def unsent(self) -> list[str]:
        return self._outbox.results() if self._outbox else []

    def send(self, name: str) -> None:
        if self._outbox:
            summary = read_summary(self._outbox.folder / name)
            if summary["interrupted"]:
                self._outbox.send_checkpoint(f"{name}.zip")
            self._outbox.send_result(name)
            self._retire_checkpoint(name, summary)

    def explain(self, error: StorageError) -> StorageError:
        """The error, with where the results are that it kept from being sent."""
        if not (self._outbox and (count := len(self.unsent()))):
            return error
        kept = f"{counted(count, 'result')} in {self._outbox.folder}"
        return StorageError(f"{error}; this machine keeps {kept}, which the same command with --resume sends")

    def write_checkpoint(self, instance: Instance, progress: Progress, fingerprint: str) -> None:
        """It does not wait out an outage, as the next one will be better."""
        *kept, file = self._checkpoints(instance.name)
        try:
            with without_patience():
                checkpoints.write_checkpoint(file, instance, progress, fingerprint)
        except OutageError:
            checkpoints.write_checkpoint(kept[0], instance, progress, fingerprint)
        else:
            for outdated in kept:
                storage.remove(outdated)

    def read_checkpoint(self, instance: Instance) -> Progress | None:
        file = self._newest_checkpoint(instance.name) if self._earlier and self._resume else None
        return checkpoints.read_checkpoint(file, instance) if file else None

    def end(self) -> None:
        self.write_rows()
        if not storage.list_names(folder := storage.join(self.location, CHECKPOINTS)):
            storage.remove(folder)

    def _folder(self, name: str) -> Location:
        return storage.join(self.location, name)

    def _places(self) -> list[Location]:
        """What is in the outbox is newer than what is in the run folder."""
        return [self._outbox.folder, self.location] if self._outbox else [self.location]

    def _checkpoints(self, name: str) -> list[Location]:
        return [storage.join(place, CHECKPOINTS, f"{name}.zip") for place in self._places()]

    def _newest_checkpoint(self, name: str) -> Location | None:
        return next(filter(storage.exists, self._checkpoints(name)), None)

    def _retire_checkpoint(self, name: str, summary: Mapping[str, Any]) -> None:
        """An interrupted search keeps its checkpoint, from which it is resumed."""
        for file in () if summary["interrupted"] else self._checkpoints(name):
            storage.remove(file)

    def _inspect(self) -> None:
        if not storage.exists(self.location):
            return
        if not storage.is_folder(self.location):
            raise InputError(f"{self._shown}: it is a file; --out needs the name of a new folder")
        self._take_lock()
        if not (names := storage.list_names(self.location)):
            return
        if not is_run(self.location):
            raise InputError(
                f"{self._shown}: it exists and is no run folder, so it is left alone; choose another --out"
            )
        if not (self._resume or self._overwrite):
            raise InputError(
                f"{self._shown}: this run exists already; add --resume to go on with it, or {_AFRESH}"
            )
        file = storage.join(self.location, PLAN)
        plan = documents.decode(storage.read_bytes(file), storage.shown(file), _KIND)
        try:
            self._earlier = {
                name: entry | {"settings": plan["settings"][entry["settings"]]}
                for name, entry in plan["instances"].items()
            }
            if self._resume and plan.get("model", 1) == 1:
                self._model, self.tasks = 1, [VersionOneTask.of(task) for task in self.tasks]
            self._require_same_run() if self._resume else self._require_removable(names)
        except (LookupError, TypeError, AttributeError) as error:
            raise documents.damaged(self._shown, error) from None

    def _take_lock(self) -> None:
        """The lock is on the folder itself and goes with the process. An object store has none."""
        if self._lock is None and not storage.is_remote(self.location):
            with reporting("read", self.location):
                self._lock = os.open(local_path(self.location), os.O_RDONLY)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self._shown}: another run is writing to this folder") from None
            except OSError:  # Some network file systems cannot lock a folder.
                return

    def _plan(self) -> dict[str, Any]:
        settings = {
            one: number for number, one in enumerate(dict.fromkeys(task.settings for task in self.tasks))
        }
        instances = {task.name: _entry(task) | {"settings": settings[task.settings]} for task in self.tasks}
        tables = [to_table(one) for one in settings]
        return {
            "railspread": railspread.__version__,
            "model": self._model,
            "instances": instances,
            "settings": tables,
        }

    def _require_same_run(self) -> None:
        if odd := self._earlier.keys() ^ self.rows.keys():
            side = "now missing" if min(odd) in self._earlier else "not part of it"
            raise self._refusal(f"instance {min(odd)} is {side}")
        failed = self._failed_before()
        for task in self.tasks:
            earlier = settings_from(self._earlier[task.name]["settings"], where=self._shown)
            old, new = (dict(flatten(to_table(one))) for one in (earlier, task.settings))
            if key := next((key for key in new if old[key] != new[key]), None):
                raise self._refusal(f"{task.name} had {key} = {old[key]!s:.60}, and now has {new[key]!s:.60}")
            planned = None if task.name in failed else self._earlier[task.name]["input"]
            if (fingerprint := self._take_over(task.name) or planned) and fingerprint != task.fingerprint():
                raise self._refusal(f"the input of {task.name} has changed")

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._shown}: cannot resume, as {cause}; {_AFRESH}")

    def _failed_before(self) -> set[str]:
        """Those may have been mended since."""
        if not storage.exists(storage.join(self.location, ROWS)):
            return set()
        return {row["name"] for row in read_rows(self.location).to_pylist() if row["status"] == "failed"}

    def _take_over(self, name: str) -> str | None:
        """Takes up an instance's result, if it has one. Gives the fingerprint of what was searched."""
        if folder := next(filter(is_result, (storage.join(place, name) for place in self._places())), None):
            summary = read_summary(folder)
            self.rows[name] = Row.of(name, self.rows[name].folder, summary)
            return summary["input"]
        file = self._newest_checkpoint(name)
        return checkpoints.checkpoint_fingerprint(file) if file else None

    def _require_removable(self, names: list[str]) -> None:
        if foreign := (self.rows.keys() & set(names)) - self._earlier.keys():
            raise InputError(f"{self._shown}: {min(foreign)} is in the way and no part of the run; move it")
        doomed = {_resolved(self._folder(name)) for name in self._earlier if name in names}
        for location in (location for task in self.tasks for location in task.locations):
            parts = _resolved(location).split("/")
            if any("/".join(parts[: depth + 1]) in doomed for depth in range(len(parts))):
                raise InputError(
                    f"{storage.shown(location)}: --overwrite would remove this input; choose another --out"
                )

    def _remove_earlier_run(self) -> None:
        """What a user has put beside the results stays, and so does run.json until it is replaced."""
        for name in storage.list_names(self.location):
            if name in self._earlier or name in (ROWS, CHECKPOINTS):
                storage.remove(self._folder(name))


def _entry(task: Task) -> dict[str, Any]:
    """A remote input is not fetched for this: its fingerprint is stored with its checkpoint or result."""
    if isinstance(task.source, Instance):
        return {"source": None, "input": None}
    entry = {"source": storage.shown(task.source), "input": None}
    if not storage.is_remote(task.source):
        with suppress(InputError):  # It fails when its turn comes, and the others go on.
            entry["input"] = task.fingerprint()
    return entry


def _resolved(location: Location) -> str:
    return storage.shown(location) if storage.is_remote(location) else os.path.realpath(local_path(location))
