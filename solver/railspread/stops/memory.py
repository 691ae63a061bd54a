"""Keeps the peak memory of a national day's import near what is in use at any one time."""

from __future__ import annotations

import ctypes
import sys

import pyarrow as pa

WORTHWHILE = 100_000
"""Calls, or rows of a table."""


def return_free_memory(size: int) -> None:
    """NumPy's and Arrow's allocators each keep what is freed, where the other cannot use it."""
    if size >= WORTHWHILE:
        pa.default_memory_pool().release_unused()
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)


class ReadOnce:
    """A table that is gone once it has been read, even if the reader keeps its argument."""

    def __init__(self, table: pa.Table) -> None:
        self._held = [table]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return_free_memory(self._held[0].num_rows)
        return self._held.pop().__arrow_c_stream__(requested_schema)
