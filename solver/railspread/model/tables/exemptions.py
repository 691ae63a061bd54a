"""The table of exemptions, with the ways and groups that it is about."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from railspread.model import NO_LIMIT, NONE, Exemptions, Flags, ResourceKind, Resources, Rows
from railspread.model.tables.columns import Columns
from railspread.model.tables.names import find, find_known


def read_exemptions(
    table: Columns, resources: Resources, ways: pa.StringArray, groups: pa.StringArray
) -> Exemptions | None:
    """`ways` has a name or a null for each occupation, and `groups` for each train."""
    if not table.rows:
        return None
    (way_name, occupation_way), (group_name, train_group) = _numbered(ways), _numbered(groups)
    resource = find_known(table, "resource", resources.name, "occupations or resources")
    sides: dict[str, Any] = {}
    for title in ("way", "other_way"):
        sides[title] = find(table[title].fill_null(""), way_name)
        table.refuse(sides[title] == NONE, f"{title} is unknown: no occupation has it")
    for title in ("group", "other_group"):
        sides[title] = find(table[title], group_name)
        table.refuse((sides[title] == NONE) & _given(table[title]), f"{title} is unknown: no train has it")
    table.refuse(_given(table["group"]) != _given(table["other_group"]), "name both groups, or neither")
    partial = (table["relief"] != 0) & (table["relief"] != NO_LIMIT)
    is_ordered = resources.kind[resource] == ResourceKind.ORDERED
    table.refuse(partial & is_ordered, "on an ordered resource, relief is 0 or empty")
    table.refuse(_repeats(resource, sides, len(group_name)), "these ways and groups are listed twice")
    rules = {title: table[title] for title in ("relief", "plan_only")}
    return Exemptions(way_name, group_name, occupation_way, train_group, resource, **sides, **rules)


def named(names: pa.StringArray, rows: Rows) -> pa.StringArray:
    """Null for NONE, and for the way or group without a name."""
    return names.take(pa.array(rows, mask=rows <= 0))


def _numbered(names: pa.StringArray) -> tuple[pa.StringArray, Rows]:
    encoded = pa.concat_arrays([pa.array([""]), names.fill_null("")]).dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy()[1:].copy()


def _given(names: pa.StringArray) -> Flags:
    return names.is_valid().to_numpy(zero_copy_only=False)


def _repeats(resource: Rows, sides: dict[str, Rows], groups: int) -> Flags:
    one = sides["way"].astype(np.int64) * (groups + 1) + sides["group"]
    other = sides["other_way"].astype(np.int64) * (groups + 1) + sides["other_group"]
    keys = np.stack([resource, np.minimum(one, other), np.maximum(one, other)])
    order, repeated = np.lexsort(keys), np.zeros(len(resource), np.bool_)
    repeated[order[1:]] = (np.diff(keys[:, order]) == 0).all(axis=0)
    return repeated
