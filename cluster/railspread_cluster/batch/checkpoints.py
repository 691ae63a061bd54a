"""The best timetable of an unfinished search, in one file so that it is replaced atomically anywhere.

The file is a zip of state.json, history.parquet, and start.parquet and best.parquet where they exist.
"""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from railspread import storage
from railspread.errors import InputError
from railspread.model import Instance
from railspread.model.tables import timetable_from_table, timetable_table
from railspread.results import documents
from railspread.storage import Location

if TYPE_CHECKING:
    from railspread.search.rounds import Progress

_KIND, _STATE = "railspread checkpoint", "state.json"
_FIGURES = ("spreading_cost", "conflicts", "elapsed", "iterations")
_TIMETABLES = ("start", "best")


def write_checkpoint(file: Location, instance: Instance, progress: Progress, fingerprint: str) -> None:
    state = {name: getattr(progress, name) for name in _FIGURES} | {"input": fingerprint}
    tables = {"history": progress.history}
    for name in _TIMETABLES:
        if (timetable := getattr(progress, name)) is not None:
            tables[name] = timetable_table(instance, timetable)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(_STATE, documents.encode(state, _KIND))
        for name, table in tables.items():
            sink = pa.BufferOutputStream()
            pq.write_table(table, sink, compression="zstd")
            archive.writestr(f"{name}.parquet", sink.getvalue().to_pybytes())
    storage.write_bytes(file, data.getvalue())


def read_checkpoint(file: Location, instance: Instance) -> Progress:
    from railspread.search.rounds import Progress

    with _opened(file) as archive:
        state = documents.decode(archive.read(_STATE), storage.shown(file), _KIND)

        def table(name: str) -> pa.Table:
            return pq.ParquetFile(pa.BufferReader(archive.read(f"{name}.parquet"))).read()

        start, best = (
            timetable_from_table(instance, table(name)) if f"{name}.parquet" in archive.namelist() else None
            for name in _TIMETABLES
        )
        figures = {name: state[name] for name in _FIGURES}
        return Progress(start=start, best=best, history=table("history"), **figures)


def checkpoint_fingerprint(file: Location) -> str:
    """The fingerprint of the input that the search was of."""
    with _opened(file) as archive:
        return documents.decode(archive.read(_STATE), storage.shown(file), _KIND)["input"]


@contextmanager
def _opened(file: Location) -> Iterator[zipfile.ZipFile]:
    data = storage.read_bytes(file)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except (zipfile.BadZipFile, KeyError, OSError, EOFError, NotImplementedError, pa.ArrowException):
        advice = "delete it to search this instance from its start"
        raise InputError(f"{storage.shown(file)}: this checkpoint is damaged; {advice}") from None
