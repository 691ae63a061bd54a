"""The distances in a stop list's `km` column. They only space diagrams, so no cell is a reason to refuse."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import numpy as np

from railspread.errors import quoted
from railspread.formats.stop_list.table import StopList
from railspread.sheets.numbers import readings, signed_text, value_of
from railspread.sheets.sheet import Cell, says_nothing, text_of

FURTHEST = 100_000


def metres_in(table: StopList) -> dict[tuple[str, str], float]:
    """Only differences within a train count, so each line, or each train, may count from its own origin."""
    cells, station = table.sheet.cells("km"), table.calls.station.tolist()
    known = {cell: _kilometres(cell) for cell in set(cells)}
    lengths = np.abs(np.diff([known[cells[row]] for row in table.rows.tolist()]))
    seen = defaultdict(list)
    for call in np.flatnonzero(~table.calls.is_last[:-1] & np.isfinite(lengths)).tolist():
        one, other = sorted(table.stations[at] for at in station[call : call + 2])
        seen[one, other].append(1000 * float(lengths[call]))
    return {hop: median(own) for hop, own in seen.items()}


def on_kilometres(table: StopList) -> Iterator[str]:
    cells = table.sheet.cells("km")
    for cell in dict.fromkeys(cells):
        if text_of(cell) and not says_nothing(cell) and math.isnan(_kilometres(cell)):
            text = f"{quoted(text_of(cell))} is no number of kilometres. Such cells count as empty."
            yield table.sheet.remark(cells.index(cell), "km", text)
            return


def _kilometres(cell: Cell) -> float:
    """NaN for any other cell. A lone mark, as in 12,345 or 12.345, is a decimal one."""
    found = sorted(readings(signed_text(cell)).values(), key=lambda parts: not parts["fraction"])
    return float(value) if found and abs(value := value_of(found[0])) < FURTHEST else math.nan
