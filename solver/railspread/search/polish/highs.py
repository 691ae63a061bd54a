"""A sparse linear programme, put together from whole blocks of columns and rows, and solved by HiGHS."""

from __future__ import annotations

import highspy
import numpy as np
from numpy.typing import ArrayLike

from railspread.arrays import Index
from railspread.model import Reals

# Presolve, scaling and steepest-edge pricing each cost more than they save on rows as plain as these.
OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


class Programme:
    def __init__(self) -> None:
        self._columns: list[list[Reals]] = []
        self._rows: list[list[Reals]] = []
        self._entries: list[list[Reals]] = []
        self.width = self.height = 0

    def add_columns(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike) -> Index:
        self._columns.append(block := _block(low, high, cost))
        self.width += len(block[0])
        return np.arange(self.width - len(block[0]), self.width)

    def add_rows(self, low: ArrayLike, high: ArrayLike) -> Index:
        self._rows.append(block := _block(low, high))
        self.height += len(block[0])
        return np.arange(self.height - len(block[0]), self.height)

    def add_entries(self, rows: Index, columns: Index, factor: ArrayLike) -> None:
        self._entries.append(_block(rows, columns, factor))

    def solve(self, seconds: float) -> Reals | None:
        """The columns of least cost, or None if the time runs out."""
        (low, high, cost), rows, (row, column, value) = (
            [np.concatenate(part) for part in zip(*blocks, strict=True)]
            for blocks in (self._columns, self._rows, self._entries)
        )
        order = np.argsort(column, kind="stable")
        first = np.searchsorted(column[order], np.arange(self.width)).astype(np.int32)
        solver = highspy.Highs()
        for name, setting in (OPTIONS | {"time_limit": seconds}).items():
            solver.setOptionValue(name, setting)
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        matrix = (first, row[order].astype(np.int32), value[order])
        continuous = np.zeros(self.width, np.int32)
        solver.passModel(  # type: ignore[call-overload]
            self.width, self.height, len(order), *form, cost, low, high, *rows, *matrix, continuous
        )
        if solver.run() == highspy.HighsStatus.kError:
            # HiGHS refuses a thread count other than the one that this process first gave it.
            solver.setOptionValue("threads", 0)
            solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(solver.getSolution().col_value)


def _block(*parts: ArrayLike) -> list[Reals]:
    return list(np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, np.float64)) for part in parts)))
