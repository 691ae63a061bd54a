"""One instance's way through a night: made ready for the search, and then for publishing."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections import Counter
from pathlib import Path

import railspread
from railspread import formats, storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.formats.registry import source_format
from railspread.model import Instance
from railspread.results.audit import audit
from railspread.results.change_list import as_csv
from railspread.results.folder import read_result, read_solution
from railspread.settings.config import to_table
from railspread_cluster.batch.narration import counted
from railspread_cluster.batch.task import Task
from railspread_cluster.nightly.matching import CHANGE_COLUMNS, changes, warm_start

CHANGES = "changes.csv"


def digest(task: Task) -> str:
    """Of all that decides a result: the input, the settings and railspread's version."""
    parts = [task.fingerprint(), to_table(task.settings), railspread.__version__]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def prepared(task: Task, published: Path | None, snapshot: Path) -> Task:
    """The search reads a snapshot, because the warm start fits only the instance as it is now."""
    instance = task.read()
    parquet.write_instance(instance, snapshot)
    warm = warm_start(*read_solution(published), instance) if published else None
    return dataclasses.replace(task, source=snapshot, read_options={}, published=warm)


def complete(folder: Path, task: Task, published: Path | None, *, allow_conflicts: bool) -> dict[str, int]:
    """Checks the result as it is stored, and adds its export and its changes, which are also counted."""
    result = read_result(folder)
    if broken := audit(result):
        raise InputError(f"the result breaks a promise: {broken[0]}")
    if rules := result.after.broken_rules.num_rows:
        raise InputError(f"the result still has {counted(rules, 'broken rule')}")
    if (conflicts := result.after.conflict_count) and not allow_conflicts:
        raise InputError(f"the result still has {counted(conflicts, 'conflict')}, and allow_conflicts is off")
    if result.instance.source:
        formats.export(result.instance, result.timetable, folder / _export_name(result.instance, task))
    table = changes(read_solution(published) if published else None, result.instance, result.timetable)
    storage.write_bytes(folder / CHANGES, as_csv(table).encode())
    return dict(Counter(table["change"].to_pylist()))


def mark_unchanged(folder: Path) -> None:
    """For a result that is carried over: its list would tell of an earlier night."""
    storage.write_bytes(folder / CHANGES, as_csv(CHANGE_COLUMNS.empty_table()).encode())


def _export_name(instance: Instance, task: Task) -> str:
    format_ = source_format(instance)
    assert format_ and not isinstance(task.source, Instance)
    own = Path(storage.name_of(task.source)).suffix.lower()
    return "export" + (own if own in format_.suffixes else format_.suffixes[0])
