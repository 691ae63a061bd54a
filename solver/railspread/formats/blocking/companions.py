"""The tables that may come with blocking times: rules for trains, links, and closures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from railspread.errors import quoted
from railspread.formats import companion_tables as tables
from railspread.formats.blocking.chains import EXIT, ORIGIN, current_routes
from railspread.formats.blocking.table import BlockingTimes
from railspread.formats.companion_tables import Plan, Table, one_of
from railspread.model import Flags
from railspread.sheets.sheet import Cell, Sheet, name_of


def _plan(times: BlockingTimes) -> Plan:
    return Plan(times.sheet.place, times.notation, current_routes(times), times.cycle, times.period)


def train_rules(sheet: Sheet, times: BlockingTimes) -> dict[str, dict[str, Any]]:
    """For each listed train, its cells by the titles of their columns."""
    columns = tables.trains(sheet, _plan(times))
    rules: dict[str, dict[str, Any]] = {}
    for row, train in enumerate(columns.pop("train")):
        if train in rules:
            raise sheet.fault(row, "train", f"{quoted(train)} is listed twice")
        rules[train] = {title: values[row] for title, values in columns.items()}
    return rules


def allowed_routes(sheet: Sheet, rules: Mapping[str, dict[str, Any]], times: BlockingTimes) -> Flags:
    """A train with a pinned resource keeps only the routes that hold it."""
    held, current = set(zip(times.route.tolist(), times.resource, strict=True)), current_routes(times)
    pins = {train: rule["pinned_resource"] for train, rule in rules.items()}
    for row, (train, resource) in enumerate(pins.items()):
        if resource and (current[train], resource) not in held:
            cause = f"{quoted(resource)} is not on the first listed route of train {quoted(train)}"
            raise sheet.fault(row, "pinned_resource", cause)
    wanted = (pins.get(train) for train, _ in times.routes)
    return np.array([not resource or (route, resource) in held for route, resource in enumerate(wanted)])


def links(sheet: Sheet, times: BlockingTimes) -> Table:
    known = set(times.resource)

    def resources(cell: Cell) -> list[str]:
        text = name_of(cell)
        return [text] if text in known else [name for name in map(name_of, re.split("[;,|]", text)) if name]

    return tables.links(sheet, _plan(times)) | {
        "from_point": [point or EXIT for point in sheet.values("from_point", one_of((ORIGIN, EXIT)))],
        "to_point": [point or ORIGIN for point in sheet.values("to_point", one_of((ORIGIN, EXIT)))],
        "shared_resources": [names or [] for names in sheet.values("shared_resources", resources)],
    }


def closures(sheet: Sheet, times: BlockingTimes) -> Table:
    return tables.closures(sheet, _plan(times))
