"""Single Parquet files."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.parquet as pq

from railspread import input_limits
from railspread.errors import InputError
from railspread.input_limits import require_count
from railspread.storage.files import read_bytes, write_bytes
from railspread.storage.locations import Location, shown


def write_table(location: Location, table: pa.Table) -> None:
    write_bytes(location, table_bytes(table))


def table_bytes(table: pa.Table) -> bytes:
    """Pages carry checksums, so that damage is refused and not read as other times."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def read_table(
    location: Location, *, most_rows: int = input_limits.OCCUPATIONS, packed_text: bool = False
) -> pa.Table:
    return table_in(read_bytes(location), shown(location), most_rows=most_rows, packed_text=packed_text)


def table_in(content: bytes, place: str, *, most_rows: int, packed_text: bool) -> pa.Table:
    """With `packed_text`, text stays in dictionaries: one long name in many rows cannot fill the memory."""
    data = pa.py_buffer(content)
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
        require_count(place, "rows", rows, most_rows)
        require_count(place, "columns", metadata.num_columns, input_limits.COLUMNS)
        size = max(sum(group.total_byte_size for group in groups), 4 * rows * metadata.num_columns)
        require_count(place, "unpacked bytes", size, input_limits.UNPACKED_BYTES)
        packed = [column.path for column in metadata.schema] if packed_text else None
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=packed, page_checksum_verification=True)
        table = file.read(use_threads=False)
        table.validate(full=True)
        if table.num_rows != rows or len(table.column_names) != table.num_columns:
            raise OSError("it holds other rows than it declares")
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{place}: it is not a Parquet file, or is cut short or damaged") from error
    return table
