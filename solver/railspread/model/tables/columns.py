"""Turns a table from any tool into the columns that its schema declares."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.model import NO_LIMIT, Flags, Reals
from railspread.model.tables.schema import SCHEMAS, Column, Kind

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_NO_NAME = pa.scalar(None, pa.string())


class Columns:
    """One table, with every column of its schema: names as Arrow arrays, the rest as NumPy arrays."""

    def __init__(self, name: str, table: Any, place: str | None = None, *, version: int = 2) -> None:
        """Columns of a later `version` are the user's own, and are ignored."""
        self.place = place or name
        self._schema = SCHEMAS[name]
        self._values: dict[str, Any] = {}
        given = self._match(_arrow_columns(table, self.place), version)
        self.rows = len(next(iter(given.values()), ()))
        input_limits.require_count(self.place, "rows", self.rows, self._schema.most_rows)
        for title, column in self._schema.columns.items():
            self._values[title] = self._convert(title, column, given.get(title, pa.nulls(self.rows)))

    def __getitem__(self, title: str) -> Any:
        return self._values[title]

    def refuse(self, wrong: Flags, cause: str | Callable[[int], str]) -> None:
        """Raises an error about the first row that is wrong, if there is one."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.fault(row, cause if isinstance(cause, str) else cause(row))

    def fault(self, row: int, cause: str) -> InputError:
        known = [title for title in self._schema.named_by if title in self._values]
        names = ", ".join(f"{title} {quoted(self[title][row])}" for title in known)
        return InputError(f"{self.place}, row {row + 1}{f' ({names})' if names else ''}: {cause}")

    def _match(self, given: list[tuple[str, Any]], version: int) -> dict[str, Any]:
        """Other columns are ignored, unless one looks like a misspelling that would lose a rule."""
        columns = {title: column for title, column in self._schema.columns.items() if column.since <= version}
        matched, others = {}, []
        for title, values in given:
            plain = title.strip().lower()
            if plain in matched:
                raise InputError(f"{self.place}: there are two columns {plain!r}")
            if plain in columns:
                matched[plain] = values
            else:
                others.append(plain)
        for title in (title for title in columns if title not in matched):
            if columns[title].since == 1 and (alike := difflib.get_close_matches(title, others, 1, 0.88)):
                raise InputError(f"{self.place}: column {alike[0]!r} is unknown; did you mean {title!r}?")
            if columns[title].required and given:
                raise InputError(f"{self.place}: column {title!r} is missing")
        return matched

    def _convert(self, title: str, column: Column, values: Any) -> Any:
        convert = {Kind.NAME: self._names, Kind.NAMES: self._name_lists, Kind.CHOICE: self._choices}
        try:
            if pa.types.is_dictionary(values.type):
                values = self._unpacked(title, values)
            if values.null_count == len(values):
                values = pa.nulls(len(values))
            return convert.get(column.kind, self._numbers)(title, column, values)
        except (pa.ArrowException, TypeError) as error:
            wanted = {Kind.NAME: "names", Kind.NAMES: "lists of names", Kind.CHOICE: "words"}
            wanted |= {Kind.FLAG: "true or false", Kind.SECONDS: "seconds"}
            raise InputError(
                f"{self.place}: column {title!r} must hold {wanted.get(column.kind, 'numbers')}, "
                f"but its {values.type} values cannot be read so"
            ) from error

    def _unpacked(self, title: str, values: Any) -> pa.ChunkedArray:
        """A small dictionary can stand for a huge column, so it is measured first."""
        chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
        kind = values.type.value_type
        kind = pa.string() if pa.types.is_string_view(kind) else kind
        packed = [(chunk.dictionary.cast(kind), chunk.indices) for chunk in chunks]
        if kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
            size = sum(pc.sum(pc.binary_length(words).take(rows)).as_py() or 0 for words, rows in packed)
            input_limits.require_count(
                self.place, f"bytes in column {title!r}", size, input_limits.TEXT_BYTES
            )
        return pa.chunked_array([words.take(rows) for words, rows in packed], kind)

    def _names(self, title: str, column: Column, values: Any) -> pa.StringArray:
        names = _as_text(values)
        lengths = pc.utf8_length(names).fill_null(0).to_numpy()
        self.refuse((lengths == 0) & column.required, f"{title} is empty")
        most = input_limits.NAME_LENGTH
        self.refuse(lengths > most, f"{title} is longer than the limit of {most:,} characters")
        return names if lengths.all() else pc.if_else(lengths > 0, names, _NO_NAME)

    def _name_lists(self, title: str, column: Column, values: Any) -> pa.ListArray:
        if not pa.types.is_nested(values.type):
            values = pc.split_pattern(self._names(title, column, values), "\0")  # a list of one
        lengths = pc.list_value_length(values).fill_null(0).to_numpy()
        offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        names = pc.list_flatten(values)
        if pa.types.is_dictionary(names.type):
            names = self._unpacked(title, names)
        return pa.ListArray.from_arrays(offsets, _as_text(names))

    def _choices(self, title: str, column: Column, values: Any) -> np.ndarray:
        words = pc.utf8_lower(pc.utf8_trim_whitespace(self._names(title, column, values)))
        found = pc.index_in(words.fill_null(column.choices[0]), pa.array(column.choices))
        choice = found.fill_null(-1).to_numpy()
        listed = ", ".join(column.choices)
        self.refuse(choice < 0, lambda row: f"{title} {quoted(words[row])} is not one of {listed}")
        return choice.astype(np.int8)

    def _numbers(self, title: str, column: Column, values: Any) -> np.ndarray:
        numbers = _as_reals(values, column.kind)
        absent = np.isnan(numbers)
        if abs(column.default) == NO_LIMIT:
            absent |= (numbers == column.default) | (numbers == column.default * np.inf)
        self.refuse(absent & column.required, f"{title} is empty")
        numbers = np.where(absent, column.default, numbers)

        def refuse(wrong: Flags, cause: str) -> None:
            self.refuse(wrong & ~absent, lambda row: f"{title} {numbers[row]:.15g} {cause}")

        if column.kind is Kind.FLAG:
            refuse((numbers != 0) & (numbers != 1), "is neither true nor false")
            return numbers == 1
        outside = (numbers < column.least) | (numbers > column.most)
        refuse(outside, f"is outside the range from {column.least:,} to {column.most:,}")
        if column.kind is Kind.REAL:
            return numbers
        whole = np.rint(numbers)
        refuse(np.abs(numbers - whole) > 1e-6, "is not a whole number")
        return whole.astype(np.int64)


def _as_text(values: Any) -> pa.StringArray:
    if pa.types.is_floating(values.type):  # pandas turns whole numbers with a gap into floats
        values = pc.if_else(pc.is_nan(values), pa.scalar(None, values.type), values).cast(pa.int64())
    text = values.cast(pa.string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    text.validate(full=True)
    return text


def _as_reals(values: Any, kind: Kind) -> Reals:
    """Nulls become NaN."""
    ticks, given = 1, values.type
    if kind is Kind.SECONDS and (pa.types.is_duration(given) or pa.types.is_time(given)):
        ticks = _TICKS_A_SECOND[given.unit]
        values = values.cast(pa.int32() if pa.types.is_time32(given) else pa.int64())
    elif kind is Kind.FLAG and given in (pa.string(), pa.large_string(), pa.string_view()):
        values = values.cast(pa.string()).cast(pa.bool_())
    return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False) / ticks


def _arrow_columns(table: Any, place: str) -> list[tuple[str, Any]]:
    if table is None:
        return []
    if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        titles = dict.fromkeys(title for row in table for title in row)
        table = {title: [row.get(title) for row in table] for title in titles}
    elif type(table).__module__.partition(".")[0] == "pandas" and hasattr(table, "columns"):
        in_index = [name for name in table.index.names if name is not None and name not in table.columns]
        frame = table.reset_index(in_index) if in_index else table
        return [(str(title), _arrow_column(values, place, title)) for title, values in frame.items()]
    if isinstance(table, Mapping):
        columns = [(str(title), _arrow_column(values, place, title)) for title, values in table.items()]
        if len({len(values) for _, values in columns}) > 1:
            lengths = ", ".join(f"{title} has {len(values)}" for title, values in columns)
            raise InputError(f"{place}: the columns differ in length: {lengths}")
        return columns
    if not hasattr(table, "__arrow_c_stream__"):
        raise InputError(
            f"{place}: a {type(table).__name__} is not a table; "
            "give an Arrow, pandas or Polars table, a dict of columns or a list of dicts"
        )
    arrow = table if isinstance(table, pa.Table) else pa.table(table)
    return list(zip(arrow.column_names, arrow.columns, strict=True))


def _arrow_column(values: Any, place: str, title: object) -> Any:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, str | bytes) or not (isinstance(values, Sequence) or hasattr(values, "__array__")):
        raise InputError(f"{place}: column {quoted(title)} must be a list or an array")
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # mixed types: names such as 7 and "7a"
        absent = [value is None or (isinstance(value, float) and np.isnan(value)) for value in values]
        return pa.array([str(value) for value in values], pa.string(), mask=np.array(absent))
