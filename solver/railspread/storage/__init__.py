"""Files and folders at local paths or `pyarrow.fs` URIs. A write is whole or leaves no trace."""

from railspread.storage.files import (
    UNFINISHED,
    exists,
    is_folder,
    list_names,
    local_copy,
    new_folder,
    read_bytes,
    remove,
    write_bytes,
)
from railspread.storage.locations import Location, StorageError, is_remote, join, name_of, shown, sibling
from railspread.storage.parquet import read_table, write_table

__all__ = [
    "UNFINISHED",
    "Location",
    "StorageError",
    "exists",
    "is_folder",
    "is_remote",
    "join",
    "list_names",
    "local_copy",
    "name_of",
    "new_folder",
    "read_bytes",
    "read_table",
    "remove",
    "shown",
    "sibling",
    "write_bytes",
    "write_table",
]
