"""Says so when a bare number, which is seconds, is small enough to have been meant as minutes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from railspread.errors import InputError
from railspread.settings.config import read_toml

LIKELY_MINUTES = {
    "period": 180,
    "max_shift": 10,
    "max_extension": 10,
    "max_ride_extension": 10,
    "headway": 10,
}
"""The largest number of each that a planner would sooner mean as minutes than as seconds."""


def question_flags(given: Mapping[str, Any]) -> None:
    for name, value in _doubtful(given):
        _warn(f"--{name.replace('_', '-')} {value} is taken as seconds; for minutes write {value}m")


def question_file(path: object) -> None:
    """For settings, a manifest or a night. A fault in the file is left to its reader to report."""
    try:
        table = read_toml(str(path)) if str(path).lower().endswith(".toml") else {}
    except InputError:
        return
    for name, value in dict.fromkeys(_doubtful(table)):
        _warn(f'{path}: {name} = {value} is taken as seconds; for minutes write "{value}m"')


def _doubtful(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _doubtful(item, re.sub("[- ]", "_", key.strip().lower()))
    elif isinstance(value, list):
        for item in value:
            yield from _doubtful(item, name)
    elif re.fullmatch(r"\d{1,9}(\.\d+)?", text := str(value).strip()) and 0 < float(
        text
    ) <= LIKELY_MINUTES.get(name, 0):
        yield name, text


def _warn(text: str) -> None:
    from railspread_cli.terminal import tell

    tell(f"Warning: {text}", "yellow")
