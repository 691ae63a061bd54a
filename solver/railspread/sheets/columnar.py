"""Sheets in single Parquet files."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.sheets.sheet import Cell, Changes, Layout, Row, Sheet, empty_sheet, text_of
from railspread.sheets.times import Notation, as_text
from railspread.storage.parquet import table_bytes, table_in

_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def titles_in(data: bytes, place: str) -> list[str]:
    return _table(data, place).column_names


def read_columnar(data: bytes, place: str, layout: Layout) -> Sheet:
    """Rows count from 1, as there is no row for the header."""
    table = _table(data, place)
    input_limits.require_count(
        place, "cells", table.num_rows * table.num_columns, input_limits.WORKBOOK_CELLS
    )
    sheet, columns, offset = empty_sheet(place, table.column_names, None, layout), [], None
    for title, column in zip(table.column_names, table.columns, strict=True):
        try:
            offset = _offset(column) if offset is None else offset
            columns.append(_cells(column.combine_chunks(), offset))
        except (ValueError, OverflowError, LookupError, pa.ArrowException) as error:
            cause = f"its values, of type {quoted(str(column.type))}, are out of range or cannot be read"
            raise InputError(f"{place}, column {quoted(title)}: {cause}") from error
    sheet.fill(enumerate(zip(*columns, strict=True), start=1))
    return sheet


def _table(data: bytes, place: str, *, packed_text: bool = True) -> pa.Table:
    return table_in(data, place, most_rows=input_limits.ROWS, packed_text=packed_text)


def _offset(column: pa.ChunkedArray) -> dt.timedelta | None:
    """Times with a zone all count on the clock of the earliest, so that a clock change alters no gap."""
    if not (pa.types.is_timestamp(column.type) and column.type.tz) or column.null_count == len(column):
        return None
    return pc.min(column.cast(pa.timestamp("us", column.type.tz), safe=False)).as_py().utcoffset()


def _cells(column: pa.Array, offset: dt.timedelta | None) -> list[Cell]:
    """As a workbook would give them."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        values = _cells(column.dictionary, offset)
        return [None if at is None else values[at] for at in column.indices.to_pylist()]
    if pa.types.is_timestamp(kind):
        times = column.cast(pa.timestamp("us"), safe=False).to_pylist()
        return [time and time + offset for time in times] if kind.tz and offset else times
    if pa.types.is_duration(kind) or pa.types.is_time(kind):
        return column.cast(
            (pa.time64 if pa.types.is_time(kind) else pa.duration)("us"), safe=False
        ).to_pylist()
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return [None if cell is None or math.isnan(cell) else float(cell) for cell in column.to_pylist()]
    return [_plain(cell) for cell in column.to_pylist()]


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return cell if cell is None or isinstance(cell, str | int | dt.date) else str(cell)


def new_columnar(header: Row, rows: Sequence[Row]) -> bytes:
    """A column whose cells are of several kinds becomes text."""
    columns = [_column([row[at] if text_of(row[at]) else None for row in rows]) for at in range(len(header))]
    return table_bytes(pa.table(columns, names=list(map(text_of, header))))


def _column(cells: list[Cell]) -> pa.Array:
    kinds = {type(cell) for cell in cells if cell is not None}
    if len(kinds) == 1 or kinds == {int, float}:
        return pa.array(cells)
    if kinds == {dt.time, dt.timedelta}:
        seconds = Notation((), None).seconds
        return pa.array([None if cell is None else dt.timedelta(0, float(seconds(cell))) for cell in cells])
    return pa.array(
        [cell if cell is None or isinstance(cell, str) else as_text(cell) for cell in cells], pa.string()
    )


def changed_columnar(data: bytes, sheet: Sheet, changes: Changes) -> bytes:
    """A column keeps its type unless a new value does not fit it, as 24:05 does not fit a time of day."""
    table = _table(data, sheet.place, packed_text=False)
    for at in sorted({at for cells in changes.values() for at in cells}):
        new = {sheet.numbers[row] - 1: cells[at] for row, cells in changes.items() if at in cells}
        old = {sheet.numbers[row] - 1: sheet.rows[row][at] for row in changes}
        column = _changed(table[at].combine_chunks(), old, new)
        if column.type != table[at].type:
            table = table.replace_schema_metadata()  # pandas would force the old type on it
        table = table.set_column(at, table.field(at).with_type(column.type), column)
    return table_bytes(table)


def _changed(column: pa.Array, old: Mapping[int, Cell], new: Mapping[int, Cell]) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        ticks = column.cast(pa.int64()).to_pylist()
        for row, cell in new.items():
            ticks[row] += round((cell - old[row]).total_seconds()) * _TICKS[column.type.unit]
        return pa.array(ticks, pa.int64()).cast(column.type)
    changed = _column([new.get(row, cell) for row, cell in enumerate(_cells(column, None))])
    try:
        kept = changed.cast(column.type)
    except pa.ArrowException:
        return changed
    is_faithful = all(
        text_of(cell) == text_of(new.get(row, cell)) for row, cell in enumerate(_cells(kept, None))
    )
    return kept if is_faithful else changed
