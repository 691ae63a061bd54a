"""Turns what a user names (instances, source files, folders of them, manifests) into tasks."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from railspread import formats, storage
from railspread.clock import calendar_date
from railspread.errors import InputError
from railspread.model import Instance
from railspread.results.folder import INSTANCE, is_result
from railspread.results.run_layout import RESERVED_NAMES, is_run
from railspread.settings import Settings
from railspread.storage import Location
from railspread.storage.locations import local_path
from railspread_cluster.batch.manifest import Listed, read_manifest
from railspread_cluster.batch.task import Task

Found = tuple[Location, str, dict[str, Any]]
"""A source, its name, and the options that its neighbours imply."""

LONGEST_NAME = 200
"""In bytes, which leaves room for an ending within what file systems allow."""


def plan_tasks(
    sources: Sequence[Location],
    settings: Settings | None = None,
    read_options: Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> list[Task]:
    """A task with a name of its own for each instance. No instance is read yet.

    A source is an instance folder, a file of any format that `railspread.read` takes, a folder of such,
    or a TOML manifest, at a path or a URI. `settings` and `read_options` (keyword arguments of
    `railspread.read`) hold for every instance, unless a manifest gives it others. `overrides` is a table
    of settings that beats those in a manifest, as flags do. A source that is missing raises InputError.
    """
    settings = settings or Settings()
    options = {key: value for key, value in (read_options or {}).items() if value is not None}
    tasks: list[Task] = []
    for source in sources:
        is_manifest = storage.name_of(source).lower().endswith(".toml")
        alone = Listed(source, None, {}, [("", settings)])
        for listed in read_manifest(source, settings, overrides or {}) if is_manifest else [alone]:
            tasks += _tasks_of(listed, options, _sources_in(listed.source))
    if not tasks:
        raise InputError("there is no instance to solve")
    if "start" in options and len({str(task.source) for task in tasks}) > 1:
        raise InputError("--start fits one instance only; give each its own start in a manifest")
    return _named_apart(tasks)


def plan_despite_gaps(manifest: Location, settings: Settings) -> list[Task]:
    """For a night: a source that is missing or cannot be listed becomes a task, which fails alone."""
    tasks: list[Task] = []
    for listed in read_manifest(manifest, settings, {}):
        try:
            found = list(_sources_in(listed.source))
        except InputError:
            found = [(listed.source, PurePath(storage.name_of(listed.source)).stem, {})]
        tasks += _tasks_of(listed, {}, found)
    return _named_apart(tasks)


def folder_name(text: str) -> str:
    """The text, less what would make it a path, a hidden file, or no name on some file system."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|\ud800-\udfff]', "_", text).strip(". ")
    return name.encode()[:LONGEST_NAME].decode(errors="ignore") or "instance"


def _tasks_of(listed: Listed, options: Mapping[str, Any], found: Iterable[Found]) -> Iterator[Task]:
    for source, name, found_options in found:
        if listed.name:
            name = listed.name if source == listed.source else f"{listed.name}-{name}"
        reading = {**found_options, **options, **listed.read_options}
        reading |= {"date": calendar_date(reading["date"])} if "date" in reading else {}
        for ending, settings in listed.variants:
            yield Task(name + ending, source, settings, reading)


def _sources_in(location: Location) -> Iterator[Found]:
    """In a folder of sources, NAME.solution.json is the start timetable of NAME.json."""
    if not storage.exists(location):
        raise InputError(f"{storage.shown(location)}: there is no such file or folder")
    if is_run(location) or is_result(location):
        inside = INSTANCE if is_result(location) else f"NAME/{INSTANCE}"
        raise InputError(
            f"{storage.shown(location)}: it holds results; to solve an instance again, name its {inside}"
        )
    if not (found := formats.find_sources(location)):
        raise InputError(f"{storage.shown(location)}: this folder holds no instance or source file")
    for source in found:
        name = storage.name_of(source)
        stem = name if storage.is_folder(source) else PurePath(name).stem
        start = storage.sibling(source, f"{stem}.solution.json")
        paired = source != location and name.lower().endswith(".json") and storage.exists(start)
        yield source, stem, {"start": start} if paired else {}


def _named_apart(tasks: list[Task]) -> list[Task]:
    """Namesakes take their parent folder's name too if that tells them apart, and else a number.

    Case does not count, as it does not on some file systems.
    """
    names = [folder_name(task.name) for task in tasks]
    longer = [folder_name(f"{_parent_name(task)}-{task.name}") for task in tasks]
    uses = Counter(name.casefold() for name in names + longer)
    taken = {name.casefold() for name in RESERVED_NAMES}
    named = []
    for task, name, long_name in zip(tasks, names, longer, strict=True):
        stem = long_name if uses[name.casefold()] > 1 and uses[long_name.casefold()] == 1 else name
        name, number = stem, 1
        while name.casefold() in taken or (number > 1 and name.casefold() in uses):
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        named.append(dataclasses.replace(task, name=name))
    return named


def _parent_name(task: Task) -> str:
    assert not isinstance(task.source, Instance)
    return local_path(task.source).absolute().parent.name
