"""The data of the blocking-time diagrams. A page unpacks it only when one of them is opened."""

from __future__ import annotations

from typing import Any

import numpy as np

from railspread.model import NO_LIMIT, ResourceKind
from railspread.report.subject import Subject, Version
from railspread.results.calls import platform_flags

APART = 2
"""In `sharing`, for each cell of the grid. 0 is one track, and 1 a gap that is kept but is no buffer."""


def blocking_data(subject: Subject) -> dict[str, Any]:
    instance = subject.instance
    return {
        "resources": instance.resources.name.to_pylist(),
        "platforms": np.flatnonzero(platform_flags(instance)).tolist(),
        "ordered": np.flatnonzero(instance.resources.kind == ResourceKind.ORDERED).tolist(),
        "sharing": np.where(instance.grid.relief == NO_LIMIT, APART, instance.grid.plan_only).tolist(),
        "closures": {
            name: getattr(instance.closures, name).tolist() for name in ("resource", "start", "end")
        },
        "stays": [_stays(version) for version in subject.drawn],
    }


def _stays(version: Version) -> dict[str, list[int]]:
    """Columns of differences, which compress well. `readStays` in blocking.js adds them up again."""
    grid, stays = version.instance.grid, version.stays
    columns = {name: np.diff(getattr(stays, name), prepend=0) for name in ("train", "resource", "start")}
    columns["length"] = stays.end - stays.start
    if version.instance.exemptions:
        columns |= {"row": grid.row[stays.occupation], "column": grid.column[stays.occupation]}
    return {name: column.tolist() for name, column in columns.items()}
