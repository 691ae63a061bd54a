"""Finds rows by the user's names, in linear time."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.errors import quoted
from railspread.model import NONE, Flags, Rows
from railspread.model.tables.columns import Columns


def find(names: pa.Array, among: pa.Array) -> Rows:
    """The first row of each name among the others, or NONE."""
    return pc.index_in(names, among, skip_nulls=True).fill_null(NONE).to_numpy().copy()  # writable, for numba


def find_known(table: Columns, title: str, among: pa.Array, where: str) -> Rows:
    rows = find(table[title], among)
    table.refuse(rows == NONE, f"{title} is unknown: it is not in {where}")
    return rows


def repeats(names: pa.Array) -> Flags:
    """Whether each name has come before."""
    return find(names, names) != np.arange(len(names))


class TrainNames:
    """Names that are unique only within a train: those of sections, nodes and points."""

    def __init__(self, train: Rows, names: pa.Array) -> None:
        encoded = names.dictionary_encode()
        self._words = encoded.dictionary
        self._keys = self._key(train, encoded.indices.to_numpy())

    def _key(self, train: Rows, word: Rows) -> pa.Array:
        return pa.array(train.astype(np.int64) * (len(self._words) + 1) + word + 1)

    def find(self, train: Rows, names: pa.Array) -> Rows:
        return find(self._key(train, find(names, self._words)), self._keys)

    def find_known(self, table: Columns, train: Rows, title: str) -> Rows:
        rows = self.find(train, table[title])
        table.refuse(rows == NONE, lambda row: f"the train has no {title} {quoted(table[title][row])}")
        return rows

    def repeats(self) -> Flags:
        return repeats(self._keys)

    def numbered(self) -> tuple[Rows, Rows]:
        """Numbers the names as they appear. Gives the number of each row and the first row of each."""
        number = self._keys.dictionary_encode().indices.to_numpy()
        is_new = np.diff(np.maximum.accumulate(number), prepend=NONE) > 0
        return number, np.flatnonzero(is_new).astype(np.int32)
