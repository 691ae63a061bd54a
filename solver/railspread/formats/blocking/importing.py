"""Imports a blocking-time table with its companions."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from railspread.errors import faults_in
from railspread.formats.blocking import companions
from railspread.formats.blocking.chains import ORIGIN, chain_tables, current_routes
from railspread.formats.blocking.notes import PLATFORM, notes_on
from railspread.formats.blocking.stands import Stands
from railspread.formats.blocking.table import LAYOUT, BlockingTimes, blocking_times
from railspread.formats.companion_tables import (
    LAYOUTS,
    VERSION_1_LAYOUTS,
    file_notes,
    files_beside,
    sheets_among,
    weights_of,
)
from railspread.model import Instance, Source
from railspread.model.tables import build_instance, instance_tables
from railspread.model.tables.build import whole_seconds
from railspread.sheets.opening import SHEET_SUFFIXES
from railspread.sheets.reading import Reading
from railspread.sheets.sheet import Sheet
from railspread.storage import read_bytes, write_bytes

TABLE = "table"
_TRAIN_COLUMNS = ("line", "weight", "pinned", "route_pinned", "max_shift")


def read(
    path: Path,
    *,
    period: int | None = None,
    step: int | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
) -> Instance:
    """By default `step` is the least that the table's notation can write."""
    return _read(path, period, step, Reading.of(encoding, columns, times))


def read_as_version_1(
    path: Path, *, period: int | None = None, step: int = 1, encoding: str | None = None
) -> Instance:
    """In format version 1, a turnaround holds nothing between its two trains, and a date is no way past
    midnight."""
    return _read(path, period, step, Reading(encoding, as_version_1=True))


def in_version_1(instance: Instance) -> Instance:
    """One that is no longer as `read` made it stays as it is."""
    assert instance.source
    source, reading = instance.source, Reading.stored_in(instance.source.options)
    if reading.as_version_1:
        return instance
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        path = Path(scratch, "plan.csv")
        for name, data in source.files.items():
            write_bytes(path if name == TABLE else path.with_name(f"plan.{name}"), data)
        period, step = source.options["period"], source.options["step"]
        if _model(_read(path, period, step, reading)) != _model(instance):
            return instance
        old = read_as_version_1(path, period=period, step=step or 1, encoding=reading.encoding)
    assert old.source
    options = {**old.source.options, "suffix": source.options["suffix"]}
    return replace(old, name=instance.name, source=replace(old.source, options=options))


def _model(instance: Instance) -> tuple[object, ...]:
    return instance.period, instance.step, instance_tables(instance)


def _read(path: Path, period: int | None, step: int | None, reading: Reading) -> Instance:
    period = None if period is None else whole_seconds("period", period)
    data, layouts = read_bytes(path), VERSION_1_LAYOUTS if reading.as_version_1 else LAYOUTS
    sheet, worksheets = reading.open(data, str(path), LAYOUT)
    times, files = (
        blocking_times(sheet, reading, period),
        files_beside(path, layouts, SHEET_SUFFIXES, reading),
    )
    sheets = sheets_among(str(path), worksheets, files, layouts, reading)
    reading.require_used([sheet, *sheets.values()])
    tables, named = _tables(times, sheets, reading)
    notes = (*file_notes(data, sheet, sheets, worksheets), *notes_on(times, named))
    kept = {TABLE: data} | {Path(file.place).name[len(path.stem) + 1 :]: file.data for file in files}
    options = reading.to_store(times.notation.unit) | {
        "suffix": path.suffix.lower(),
        "period": period,
        "step": step,
    }
    step = times.notation.step if step is None else step
    with faults_in(path):
        return build_instance(
            path.stem,
            **tables,
            period=times.period,
            step=step,
            source=Source("blocking", kept, options, notes),
        )


def _tables(
    times: BlockingTimes, sheets: Mapping[str, Sheet], reading: Reading
) -> tuple[dict[str, Any], list[str]]:
    """Also gives the resources that the companions name."""
    rules, allowed = {}, np.ones(len(times.routes), np.bool_)
    if "trains" in sheets:
        rules = companions.train_rules(sheets["trains"], times)
        allowed = companions.allowed_routes(sheets["trains"], rules, times)
    tables: dict[str, Any] = chain_tables(times, allowed) | _train_tables(times, rules, reading)
    named: list[str] = []
    if "links" in sheets:
        tables["links"] = companions.links(sheets["links"], times)
        named += [name for names in tables["links"]["shared_resources"] for name in names]
    if "closures" in sheets:
        tables["closures"] = companions.closures(sheets["closures"], times)
        named += tables["closures"]["resource"]
    tables["resources"] = [
        {"resource": name, "platform": bool(PLATFORM.search(name))}
        for name in dict.fromkeys(times.resource + named)
    ]
    if "links" in tables and not reading.as_version_1:
        Stands(times, allowed, tables["links"], times.period).add_to(tables)
    return tables, named


def _train_tables(times: BlockingTimes, rules: dict[str, dict[str, Any]], reading: Reading) -> dict[str, Any]:
    """Where times are on the clock with no date, no train moves to before 0:00: they cannot show it."""
    is_undated = times.notation.is_clock and (times.notation.day is None or reading.as_version_1)
    midnight = 0 if is_undated and times.period is None and times.start.min() >= 0 else None
    trains, points = [], []
    weights = weights_of({name: rule["passengers"] for name, rule in rules.items()})
    for name in current_routes(times):
        rule = rules.get(name, {})
        trains.append({"train": name} | {key: rule.get(key) for key in _TRAIN_COLUMNS})
        if rule.get("weight") is None:
            trains[-1]["weight"] = weights.get(name)
        earliest = midnight if rule.get("earliest") is None else rule["earliest"]
        points.append({"train": name, "point": ORIGIN, "earliest": earliest, "latest": rule.get("latest")})
    series = [{"train": name, "series": rule["series"]} for name, rule in rules.items() if rule["series"]]
    return {"trains": trains, "points": points, "series": series}
