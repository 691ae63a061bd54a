"""What became of each instance of a batch, and results.parquet."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pyarrow as pa

from railspread.settings import Settings
from railspread.settings.config import to_table

Status = Literal["improved", "unchanged", "conflicts", "failed", "pending"]
_FIGURES = {
    "spreading_cost": pa.float64(),
    "conflicts": pa.int64(),
    "tight_pairs": pa.int64(),
    "knock_on_delay": pa.float64(),
    "total_delay": pa.float64(),
}
_SIDES = ("before", "after")
_COLUMNS = {
    "name": pa.string(),
    "status": pa.string(),
    **{f"{figure}_{side}": kind for figure, kind in _FIGURES.items() for side in _SIDES},
    "seconds": pa.float64(),
    "interrupted": pa.bool_(),
    "error": pa.string(),
}


@dataclass(frozen=True, kw_only=True, slots=True)
class Row:
    """One instance of a batch. Its figures are None until it has a result, which is in `folder`."""

    name: str
    folder: str
    status: Status = "pending"
    """An instance is pending until it has a result or has failed."""
    error: str | None = None
    interrupted: bool = False
    seconds: float | None = None
    spreading_cost_before: float | None = None
    spreading_cost_after: float | None = None
    conflicts_before: int | None = None
    conflicts_after: int | None = None
    tight_pairs_before: int | None = None
    tight_pairs_after: int | None = None
    knock_on_delay_before: float | None = None
    knock_on_delay_after: float | None = None
    total_delay_before: float | None = None
    total_delay_after: float | None = None

    @staticmethod
    def of(name: str, folder: str, summary: Mapping[str, Any]) -> Row:
        figures = {f"{figure}_{side}": summary[side].get(figure) for figure in _FIGURES for side in _SIDES}
        facts = {key: summary[key] for key in ("status", "interrupted", "seconds")}
        return Row(name=name, folder=folder, **facts, **figures)


@dataclass(frozen=True)
class Batch:
    """What became of the tasks of one call of `solve_batch`."""

    out: str
    """The run folder."""
    rows: list[Row]
    """In the order of the tasks."""
    interrupted: bool
    """Whether a signal ended the searches early."""

    @property
    def exit_code(self) -> int:
        """0 if every instance has a result without conflicts, and else 1."""
        return int(any(row.status not in ("improved", "unchanged") for row in self.rows))


def rows_table(rows: Sequence[Row], settings_columns: Mapping[str, pa.Array]) -> pa.Table:
    columns = {name: pa.array([getattr(row, name) for row in rows], kind) for name, kind in _COLUMNS.items()}
    return pa.table({**columns, **settings_columns})


def varied_settings(settings: Sequence[Settings]) -> dict[str, pa.Array]:
    """A column for the seed and for each setting that is not the same in all rows, as in a sweep."""
    flat = {one: dict(flatten(to_table(one))) for one in set(settings)}
    names = [
        name for name in flat[settings[0]] if name == "seed" or len({row[name] for row in flat.values()}) > 1
    ]
    return {name: pa.array([flat[one][name] for one in settings]) for name in names}


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting by its dotted name. Lists become JSON text."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, list) else value
