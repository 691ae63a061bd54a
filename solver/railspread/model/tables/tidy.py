"""The model as tables that are keyed by names: the reverse of `build_instance`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.model import NO_LIMIT, NONE, Instance, Rows
from railspread.model.tables.exemptions import named
from railspread.model.tables.fit import fit_columns
from railspread.model.tables.schema import SCHEMAS, Column, Kind
from railspread.model.tables.timetables import timetable_table


def instance_tables(instance: Instance) -> dict[str, pa.Table]:
    """The tables from which `build_instance` builds this instance again, row for row."""
    trains, sections, points = instance.trains, instance.sections, instance.points
    occupations, resources, links = instance.occupations, instance.resources, instance.links

    def point_names(rows: Rows) -> pa.Array:
        return points.name.take(pa.array(rows, mask=rows == NONE))

    line = pc.if_else(pc.equal(trains.line, ""), pa.scalar(None, pa.string()), trains.line)
    shared_from = np.searchsorted(instance.sharing.link, np.arange(len(links.kind) + 1)).astype(np.int32)
    names = {
        "trains": {"train": trains.name, "line": line},
        "sections": {
            "train": trains.name.take(sections.train),
            "section": sections.name,
            "from_node": instance.node_name.take(sections.tail),
            "to_node": instance.node_name.take(sections.head),
            "entry_point": point_names(sections.entry_point),
            "exit_point": point_names(sections.exit_point),
        },
        "occupations": {
            "train": trains.name.take(sections.train[occupations.section]),
            "section": sections.name.take(occupations.section),
            "resource": resources.name.take(occupations.resource),
        },
        "points": {"train": trains.name.take(points.train), "point": points.name},
        "links": {
            "from_train": trains.name.take(points.train[links.from_point]),
            "from_point": point_names(links.from_point),
            "to_train": trains.name.take(points.train[links.to_point]),
            "to_point": point_names(links.to_point),
            "shared_resources": pa.ListArray.from_arrays(
                shared_from, resources.name.take(instance.sharing.resource)
            ),
        },
        "resources": {"resource": resources.name},
        "closures": {"resource": resources.name.take(instance.closures.resource)},
    }
    if links.reason is not None:
        names["links"]["reason"] = links.reason
    if queues := links.queues:
        row = np.full(len(links.kind), NONE)
        row[queues.link] = np.arange(len(queues.link))
        rows = pa.array(row, mask=row == NONE)
        names["links"]["queue"] = queues.name.take(queues.queue).take(rows)
        names["links"]["freed_after"] = pa.array(queues.freed_after).take(rows)
    if series := instance.series:
        names["series"] = {"train": trains.name.take(series.train), "series": series.series}
    if exempt := instance.exemptions:
        names["trains"]["group"] = named(exempt.group_name, exempt.train_group)
        names["occupations"]["way"] = named(exempt.way_name, exempt.occupation_way)
        names["exemptions"] = {
            "resource": resources.name.take(exempt.resource),
            **{title: named(exempt.way_name, getattr(exempt, title)) for title in ("way", "other_way")},
            **{title: named(exempt.group_name, getattr(exempt, title)) for title in ("group", "other_group")},
        }
    for table, columns in (fit_columns(instance.fit) if instance.fit else {}).items():
        names[table] = names.get(table, {}) | columns
    tables = {table: _table(table, getattr(instance, table, None), texts) for table, texts in names.items()}
    if instance.start is not None:
        tables["start"] = timetable_table(instance, instance.start)
    return tables


def _table(table: str, part: Any, texts: dict[str, pa.Array]) -> pa.Table:
    """Columns that hold no names are called the same in the model as in the schema."""
    return pa.table(
        {
            title: texts[title] if title in texts else _arrow(getattr(part, title), column)
            for title, column in SCHEMAS[table].columns.items()
            if title in texts or column.since == 1
        }
    )


def _arrow(values: np.ndarray, column: Column) -> pa.Array:
    if column.kind is Kind.CHOICE:
        return pa.array(column.choices).take(values)
    return pa.array(values, mask=abs(values) == NO_LIMIT if column.kind is Kind.SECONDS else None)
