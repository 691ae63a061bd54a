"""What a monitor reads: OUT/status.json, and the same facts in OUT/status.prom for Prometheus."""

from __future__ import annotations

import datetime
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import msgspec
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from railspread import storage
from railspread.errors import InputError
from railspread.results import documents
from railspread_cluster.batch.narration import printable, timestamp
from railspread_cluster.nightly.outcomes import Night, Status
from railspread_cluster.runtime.errors import one_line

JSON, PROMETHEUS, _KIND = "status.json", "status.prom", "railspread status"

_METRICS = {
    "running": "1 from the start of a night to its end, and after one that was killed.",
    "last_attempt_timestamp_seconds": "When the last night began.",
    "exit_code": "Of the last night that ended.",
    "last_success_timestamp_seconds": "When a night last ended with exit code 0, or 0 if none has.",
    "instance_status": "1 for what became of the instance in the last night that ended, and 0 for the rest.",
    "instance_last_success_timestamp_seconds": "When the instance was last published in full or skipped.",
    "instance_changed_trains": "The rows of the instance's list of changes in the last night that ended.",
    "instance_search_seconds": "How long the instance was searched in the last night that ended.",
}


class _Instance(msgspec.Struct):
    name: str
    status: str
    changes: dict[str, int] = {}
    error: str | None = None
    seconds: float | None = None
    compared_with: str | None = None
    last_success: datetime.datetime | None = None


class _Facts(msgspec.Struct):
    running: bool = False
    last_attempt: datetime.datetime | None = None
    last_end: datetime.datetime | None = None
    exit_code: int | None = None
    error: str | None = None
    last_success: datetime.datetime | None = None
    current: str | None = None
    instances: list[_Instance] = []


class StatusFiles:
    """Only the holder of the folder's lock may write them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._facts = folder, _Facts()
        with suppress(InputError, msgspec.ValidationError):  # A damaged report must not cost a night.
            stored = documents.decode(storage.read_bytes(folder / JSON), JSON, _KIND)
            self._facts = msgspec.convert(stored, _Facts)

    def begin(self, started: float) -> None:
        self._facts.running, self._facts.last_attempt = True, _moment(started)
        self._write()

    def end(self, night: Night) -> None:
        facts, now = self._facts, _moment(time.time())
        before = {instance.name: instance.last_success for instance in facts.instances}
        facts.instances = [
            _Instance(**asdict(one), last_success=before.get(one.name) if one.needs_attention else now)
            for one in night.outcomes
        ]
        facts.last_success = facts.last_success if night.exit_code else now
        facts.current = night.current.resolve().name if night.current.exists() else None
        self._close(night.exit_code, None)

    def fail(self, error: BaseException) -> None:
        """For a night that ended as a whole, so that no instance was published."""
        self._facts.instances = [
            _Instance(one.name, "failed", error="the whole night failed", last_success=one.last_success)
            for one in self._facts.instances
            if one.status != "removed"
        ]
        is_bad_input = isinstance(error, InputError | OSError)
        code = 130 if isinstance(error, KeyboardInterrupt) else 2 if is_bad_input else 1
        with suppress(InputError):  # The cause may be a full disk, and is the better thing to report.
            self._close(code, one_line(error))

    def _close(self, exit_code: int, error: str | None) -> None:
        facts = self._facts
        facts.running, facts.last_end = False, _moment(time.time())
        facts.exit_code, facts.error = exit_code, error
        self._write()

    def _write(self) -> None:
        storage.write_bytes(self._folder / JSON, documents.encode(msgspec.to_builtins(self._facts), _KIND))
        storage.write_bytes(self._folder / PROMETHEUS, self._exposition())

    def _exposition(self) -> bytes:
        registry, gauges = CollectorRegistry(), {}
        for name, own_labels, value in _samples(self._facts):
            labels = {"out": str(self._folder.resolve()), **own_labels}
            if name not in gauges:
                gauges[name] = Gauge(f"railspread_nightly_{name}", _METRICS[name], labels, registry=registry)
            gauges[name].labels(*map(printable, labels.values())).set(value)
        return generate_latest(registry)


def _samples(facts: _Facts) -> Iterator[tuple[str, dict[str, str], Any]]:
    yield "running", {}, facts.running
    yield "last_attempt_timestamp_seconds", {}, _seconds(facts.last_attempt)
    yield "last_success_timestamp_seconds", {}, _seconds(facts.last_success)
    if facts.exit_code is not None:
        yield "exit_code", {}, facts.exit_code
    for one in facts.instances:
        named = {"name": one.name}  # Prometheus keeps the label `instance` for the machine.
        for status in get_args(Status):
            yield "instance_status", named | {"status": status}, status == one.status
        yield "instance_last_success_timestamp_seconds", named, _seconds(one.last_success)
        yield "instance_changed_trains", named, sum(one.changes.values())
        yield "instance_search_seconds", named, one.seconds or 0


def _moment(seconds: float) -> datetime.datetime:
    return datetime.datetime.fromisoformat(timestamp(seconds))


def _seconds(moment: datetime.datetime | None) -> float:
    return moment.timestamp() if moment else 0.0
