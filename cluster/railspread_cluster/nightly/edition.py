"""One instance's way through a night: made ready for the search, and then for publishing."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import railspread
from railspread import formats, storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.formats.registry import source_format
from railspread.model import Instance
from railspread.results import documents
from railspread.results.audit import audit
from railspread.results.change_list import as_csv
from railspread.results.folder import read_result, read_summary
from railspread.search.coordination.vicinity import vicinity
from railspread.settings import Settings
from railspread.settings.config import settings_from, to_table
from railspread_cluster.batch.events import Notice, Tell
from railspread_cluster.batch.narration import counted
from railspread_cluster.batch.task import SEARCHED_SUFFIXES, Task, source_files
from railspread_cluster.nightly.days import Day, recall, service_date
from railspread_cluster.nightly.losses import suspicious_loss
from railspread_cluster.nightly.matching import CHANGE_COLUMNS, changes, warm_start

CHANGES = "changes.csv"
FEW_TRAINS = 30
"""A rushed search of no more than these is not worth replanning all others for, the night after."""
_SEARCH, _SEARCH_KIND = ".search.json", "railspread search note"


class HeldBackError(Exception):
    """The input looks damaged, but may be meant."""


@dataclass(frozen=True)
class Edition:
    task: Task
    search: Task
    """It reads a snapshot, because the warm start fits only the instance as it was read."""
    compared_with: Day | None
    other_days: list[Day]
    trains_to_search: int
    reading_seconds: float


def digest(task: Task) -> str:
    """Of all that decides a result and its export: the input, the settings and railspread's version."""
    parts = [task.fingerprint(), to_table(task.settings), railspread.__version__, *_passed_through(task)]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def prepared(task: Task, days: list[Day], snapshot: Path, max_loss: float, tell: Tell) -> Edition:
    began = time.monotonic()
    instance = task.read()
    assert not isinstance(task.source, Instance)
    for guess in formats.guesses_in(task.source, instance):
        tell(Notice(f"{task.name}: {guess}"))
    parquet.write_instance(instance, snapshot)
    seconds, search = time.monotonic() - began, dataclasses.replace(task, source=snapshot, read_options={})
    if not days:
        return Edition(task, search, None, [], instance.train_count, seconds)
    memory = recall(days, instance)
    if loss := suspicious_loss(task, instance, memory, max_loss):
        raise HeldBackError(loss)
    warm, settings, trains = warm_start(*memory.closest.read(), instance), task.settings, instance.train_count
    if settings.replan == "nearby" and _is_settled(memory.closest, settings):
        trains = int(vicinity(instance, warm, settings).sum())
    else:
        settings = dataclasses.replace(settings, replan="all")
    search = dataclasses.replace(search, settings=settings, published=warm)
    # A timetable for the same date takes the place of the published one, so its readers need that difference.
    is_successor = service_date(memory.last.read()[0]) == service_date(instance)
    compared_with = memory.last if is_successor else memory.closest
    return Edition(task, search, compared_with, memory.kept, trains, seconds)


def note_search(folder: Path, edition: Edition, *, was_rushed: bool) -> None:
    """The summary's settings will not do for this, as the deadline and the cluster have changed them."""
    are_few = edition.search.published is not None and edition.trains_to_search <= FEW_TRAINS
    is_local = are_few and edition.search.settings.replan == "nearby"
    note = {"settings": to_table(edition.task.settings), "settled": is_local or not was_rushed}
    storage.write_bytes(folder / _SEARCH, documents.encode(note, _SEARCH_KIND))


def _is_settled(day: Day, settings: Settings) -> bool:
    """Whether the whole timetable has had its search, under tonight's settings."""
    if (file := day.folder / _SEARCH).exists():
        note = documents.decode(storage.read_bytes(file), str(file), _SEARCH_KIND)
        return (
            bool(note.get("settled")) and settings_from(note.get("settings", {}), where=str(file)) == settings
        )
    earlier = settings_from(read_summary(day.folder)["settings"], where=str(day.folder))
    unknown = {name: getattr(settings, name) for name in ("time_limit", "workers", "replan")}
    return dataclasses.replace(earlier, **unknown) == settings


def complete(folder: Path, edition: Edition, *, allow_conflicts: bool) -> dict[str, int]:
    """Checks the result as it is stored, and adds its export and its changes, which are also counted."""
    result = read_result(folder)
    if broken := audit(result):
        raise InputError(f"the result breaks a promise: {broken[0]}")
    if rules := result.after.broken_rules.num_rows:
        raise InputError(f"the result still has {counted(rules, 'broken rule')}")
    if (conflicts := result.after.conflict_count) and not allow_conflicts:
        raise InputError(f"the result still has {counted(conflicts, 'conflict')}, and allow_conflicts is off")
    if result.instance.source:
        formats.export(
            result.instance, result.timetable, folder / _export_name(result.instance, edition.task)
        )
    published = edition.compared_with.read() if edition.compared_with else None
    table = changes(published, result.instance, result.timetable)
    storage.write_bytes(folder / CHANGES, as_csv(table).encode())
    return dict(Counter(table["change"].to_pylist()))


def mark_unchanged(folder: Path) -> None:
    """For a result that is carried over: its list would tell of an earlier night."""
    storage.write_bytes(folder / CHANGES, as_csv(CHANGE_COLUMNS.empty_table()).encode())


def _passed_through(task: Task) -> Iterator[list[str]]:
    """A feed's files that do not bear on the search, and so are not in its fingerprint."""
    if not isinstance(task.source, Instance) and storage.is_folder(task.source):
        for name in (
            name for name in source_files(task.source) if not name.lower().endswith(SEARCHED_SUFFIXES)
        ):
            yield [name, hashlib.sha256(storage.read_bytes(storage.join(task.source, name))).hexdigest()]


def _export_name(instance: Instance, task: Task) -> str:
    format_ = source_format(instance)
    assert format_ and not isinstance(task.source, Instance)
    own = Path(storage.name_of(task.source)).suffix.lower()
    return "export" + (own if own in format_.suffixes else format_.suffixes[0])
