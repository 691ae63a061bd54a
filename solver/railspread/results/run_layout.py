"""What a run folder holds beside its results, and how to tell such a folder.

RUN/run.json             what the run was asked to do
RUN/results.parquet      a row for each instance
RUN/.checkpoints/        the searches that are unfinished
RUN/NAME/                an instance's result folder
"""

from __future__ import annotations

import pyarrow as pa

from railspread import storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.results.documents import require_known
from railspread.storage import Location
from railspread.storage.decoding import decode_json

PLAN, ROWS, CHECKPOINTS = "run.json", "results.parquet", ".checkpoints"
RESERVED_NAMES = (PLAN, ROWS, CHECKPOINTS)


def is_run(location: Location) -> bool:
    """Whether railspread made this folder: a file that only happens to be called run.json does not count."""
    if not (storage.is_folder(location) and PLAN in storage.list_names(location)):
        return False
    try:
        plan = decode_json(storage.read_bytes(storage.join(location, PLAN)), PLAN, dict)
    except InputError:
        return False
    return plan.get("format") == "railspread run"


def read_rows(location: Location) -> pa.Table:
    """A run's results.parquet."""
    file = storage.join(location, ROWS)
    table = storage.read_table(file)
    version = (table.schema.metadata or {}).get(parquet.VERSION_KEY, b"1")
    require_known(int(version) if version.isdigit() else None, storage.shown(file))
    return table
