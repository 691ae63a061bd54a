"""A feed's files, and its tables as columns of text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from railspread import input_limits, storage
from railspread.errors import InputError
from railspread.model import NONE, Flags
from railspread.storage import read_bytes
from railspread.storage.decoding import CODE_PAGES, decode_text, encoding_of, packed, unpack_zip

Numbers = NDArray[np.int64]
BLANK = -1
"""An empty cell, in a column of numbers that are never negative."""
STORED_FEED = "feed.zip"

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)
QUOTED = r'"(?:[^"]|"")*+"(?=[,\r\n]|\Z)'
CARELESSLY_QUOTED = r'"(?:[^"\r\n]*+"[^"\r\n]*+"){1,9}?[^"\r\n]*+"(?=[,\r\n]|\Z)'
"""A cell with pairs of quotes inside that are not doubled."""


def seconds(text: str) -> int:
    if not text:
        return BLANK
    if not (found := _TIME.fullmatch(text)):
        raise ValueError("is not a time such as 25:05:00")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def whole_number(text: str) -> int:
    if not re.fullmatch(r"\d{1,15}(\.0+)?", text, re.ASCII):
        raise ValueError("is not a whole number")
    return int(text.partition(".")[0])


def optional_number(text: str) -> int:
    return whole_number(text) if text else BLANK


def column_name(title: str) -> str:
    return title.strip(' \t"\ufeff').lower()


def rows_of(names: pa.Array, among: pa.Array) -> Numbers:
    return pc.index_in(names, among).fill_null(NONE).to_numpy().astype(np.int64)


def flags(values: pa.BooleanArray) -> Flags:
    return values.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Table:
    place: str
    columns: dict[str, pa.StringArray]
    row_number: Numbers
    """As a spreadsheet shows it."""

    def __len__(self) -> int:
        return len(self.row_number)

    def __getitem__(self, name: str) -> pa.StringArray:
        return self.columns[name]

    def take(self, rows: Numbers) -> Table:
        taken = {name: column.take(rows) for name, column in self.columns.items()}
        return Table(self.place, taken, self.row_number[rows])

    def refuse(self, wrong: Flags, name: str, cause: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            value = self[name][row].as_py()[:60]
            raise InputError(f"{self.place}, row {self.row_number[row]}: {name} {value!r} {cause}")

    def require_unique(self, name: str) -> None:
        self.refuse(rows_of(self[name], self[name]) != np.arange(len(self)), name, "is listed twice")

    def numbers(self, name: str, parse: Callable[[str], int]) -> Numbers:
        """Parses each distinct value once. `parse` raises ValueError with the cause."""
        encoded = self[name].dictionary_encode()
        index, values = encoded.indices.to_numpy(), np.zeros(len(encoded.dictionary), np.int64)
        for place, text in enumerate(encoded.dictionary.to_pylist()):
            try:
                values[place] = parse(text)
            except ValueError as error:
                self.refuse(index == place, name, str(error))
        return values[index]

    def readable_numbers(self, name: str, parse: Callable[[str], int]) -> tuple[Numbers, Flags]:
        """A cell that cannot be parsed is BLANK. Also gives those cells."""

        def lenient(text: str) -> int:
            try:
                return parse(text)
            except ValueError:
                return BLANK - 1

        values = self.numbers(name, lenient)
        return np.maximum(values, BLANK), values < BLANK


class Feed:
    def __init__(self, archive: bytes, place: object) -> None:
        self.archive, self.place = archive, place
        self.not_unicode: list[str] = []
        """Of the tables read so far."""
        self.files = unpack_zip(archive, place)
        inner = [name for name in self.files if name.lower().endswith(".zip") and "/._" not in name]
        if inner and not _stop_times_files(self.files):
            if len(inner) > 1:
                raise InputError(f"{place}: it holds {len(inner)} zip files; unpack it and give one of them")
            self.archive = self.files[inner[0]]
            self.files = unpack_zip(self.archive, place)
        marked = _stop_times_files(self.files)
        if not marked:
            raise InputError(f"{place}: the feed has no stop_times.txt")
        self.stop_times_file = min(marked, key=len)
        self.folder = self.stop_times_file.removesuffix(self.stop_times_file.rpartition("/")[2])
        if len(marked) > 1 and self.folder:
            raise InputError(f"{place}: it holds {len(marked)} feeds; give one at a time")

    @staticmethod
    def at(path: Path) -> Feed:
        if not path.is_dir():
            return Feed(read_bytes(path), path)
        files = [path / name for name in sorted(storage.list_names(path)) if (path / name).is_file()]
        size = sum(file.stat().st_size for file in files)
        input_limits.require_count(path, "bytes", size, input_limits.UNPACKED_BYTES)
        return Feed(packed(((file.name, read_bytes(file)) for file in files), level=1), path)

    def file_named(self, name: str) -> str | None:
        return next((path for path in self.files if path.lower() == self.folder.lower() + name), None)

    def table(self, name: str, required: str, optional: str = "", *, needed: bool = False) -> Table:
        """The named columns, trimmed, without blank rows. An absent optional column is all empty."""
        place = f"{self.place}, {name}"
        found = self.file_named(name)
        encoding = encoding_of(self.files[found]) if found else None
        text = decode_text(self.files[found], place, encoding).rstrip() if found else ""
        self.not_unicode += [name] * (encoding in CODE_PAGES)
        if needed and not text:
            raise InputError(f"{self.place}: {name} is missing or empty")
        wanted = (required + " " + optional).split()
        columns = _columns(text or ",".join(wanted), place, required.split(), wanted)
        count = len(next(iter(columns.values())))
        filled = np.logical_or.reduce([flags(pc.not_equal(column, "")) for column in columns.values()])
        columns |= {title: pa.repeat("", count) for title in wanted if title not in columns}
        table = Table(place, columns, np.arange(count) + 2)
        return table if filled.all() else table.take(np.flatnonzero(filled))


def _stop_times_files(names: Iterable[str]) -> list[str]:
    return [name for name in names if name.rpartition("/")[2].lower() == "stop_times.txt"]


def _columns(text: str, place: str, required: list[str], wanted: list[str]) -> dict[str, pa.StringArray]:
    header = re.split(r"[\r\n]", text[:100_000], maxsplit=1)[0]
    titles = [column_name(title) for title in header.split(",")]
    input_limits.require_count(place, "columns", len(titles), input_limits.COLUMNS)
    for title in wanted:
        if title in required and title not in titles:
            hint = "; GTFS separates columns by commas" if set(header) & set(";\t|") else ""
            raise InputError(f"{place}: the first row has no column {title}{hint}")
        if titles.count(title) > 1:
            raise InputError(f"{place}: the first row has column {title} twice")
    if not (places := {title: titles.index(title) for title in wanted if title in titles}):
        return {wanted[0]: pa.array([], pa.string())}
    try:
        columns = _even_rows(text, len(titles), list(places.values()))
    except pa.ArrowInvalid:
        columns = _ragged_rows(text, place, len(titles), list(places.values()))
    return {title: pc.utf8_trim_whitespace(column) for title, column in zip(places, columns, strict=True)}


def _even_rows(text: str, width: int, places: list[int]) -> list[pa.StringArray]:
    if text.count('"') % 2 or ', "' in text:
        raise pa.ArrowInvalid("these quotes need the slower reader")
    names = [str(place) for place in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text.encode() + b"\n"),
        pyarrow.csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False),
        pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), include_columns=[names[at] for at in places]
        ),
    )
    return [column.combine_chunks() for column in table.columns]


def _well_quoted(cell: re.Match[str]) -> str:
    return '"{}"'.format(cell[1][1:-1].replace('"', '""')) if cell[1] else cell[0]


def _ragged_rows(text: str, place: str, width: int, places: list[int]) -> list[pa.StringArray]:
    """Many feeds leave out the commas before empty cells at the end of a row."""
    columns: list[list[str]] = [[] for _ in places]
    text = re.sub(rf"(?<![^,\r\n])(?:{QUOTED}|({CARELESSLY_QUOTED}))", _well_quoted, text)
    try:
        for cells in csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True):
            if any(cell.strip() for cell in cells[width:]):
                raise csv.Error(f"it has {len(cells)} cells, but the first row has {width}")
            for column, at in zip(columns, places, strict=True):
                column.append(cells[at] if at < len(cells) else "")
    except csv.Error as error:
        cause = f"{error}; check its commas and quotes"
        raise InputError(f"{place}, row {len(columns[0]) + 1}: {cause}") from error
    return [pa.array(column[1:], pa.string()) for column in columns]
