"""Sheets in CSV and TSV files."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import accumulate, chain, islice, takewhile
from pathlib import PurePath

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.sheets.sheet import TITLE_ROWS, Changes, Layout, Row, Sheet, TextStyle, empty_sheet, grid_of
from railspread.sheets.times import is_time_text
from railspread.storage.decoding import CODE_PAGES, NOT_UNICODE, decode_text, encoding_of

DELIMITERS = ",;\t|"
_LINE_END = re.compile(r"\r\n?|\n")
_NEEDS_QUOTES = re.compile(r'["\r\n]')
_LONGEST_HEADER = 8
"""Lines, where its cells have line breaks."""


def read_delimited(data: bytes, place: str, layout: Layout, encoding: str | None = None) -> Sheet:
    """The delimiter is the one that splits a line near the top into the layout's columns."""
    text, style, guesses = _decoded(data, place, encoding)
    top = _top_lines(text)
    at, lines, delimiter, header = max(_splits(top), key=lambda split: layout.fit(split[3]))
    sheet = empty_sheet(place, header, at + 1, layout)
    preamble, line = "".join(top[:at]), "".join(top[at : at + lines])
    sheet.style = style._replace(
        delimiter=delimiter, newline=_newline(line), preamble=style.preamble + preamble
    )
    sheet.above, sheet.guesses = [_split(line, delimiter) for line in top[:at]], guesses + sheet.guesses
    body = text[len(preamble) + len(line) :]
    if "train" in sheet.columns and max(body.count("\n"), body.count("\r")) >= input_limits.TRAINS:
        _refuse_too_many_trains(body, delimiter, sheet.columns["train"], place)
    sheet.fill(_rows(body, delimiter, at + lines, place))
    return sheet


def read_grid(data: bytes, place: str, encoding: str | None, most_rows: int | None) -> Sheet:
    """All rows, under no header. The delimiter is the one that sets most times apart."""
    text, style, guesses = _decoded(data, place, encoding)
    top = _top_lines(text)
    delimiter = max(
        DELIMITERS,
        key=lambda mark: sum(is_time_text(cell.strip()) for line in top for cell in _split(line, mark)),
    )
    titles = list(takewhile(lambda line: line.count(delimiter) < 2 and line.count('"') % 2 == 0, top))
    below = _rows(text[sum(map(len, titles)) :], delimiter, len(titles), place)
    rows = chain(enumerate((_split(line, delimiter) for line in titles), start=1), below)
    sheet = grid_of(place, islice(rows, most_rows))
    sheet.style, sheet.guesses = style._replace(delimiter=delimiter, newline=_newline(top[0])), guesses
    return sheet


def _decoded(data: bytes, place: str, encoding: str | None) -> tuple[str, TextStyle, list[str]]:
    found, guesses = encoding_of(data), []
    marked = data[:4].decode(found, "ignore").startswith("\ufeff")
    if encoding is None and found in CODE_PAGES:
        _refuse_mixed_encodings(data, place)
        guesses.append(f"{PurePath(place).name} {NOT_UNICODE}; if names look wrong, give --encoding.")
    encoding = found if marked or encoding is None else encoding
    return (
        decode_text(data, place, encoding),
        TextStyle(encoding=encoding, preamble="\ufeff" * marked),
        guesses,
    )


def _newline(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :] or "\n"


def top_rows(data: bytes, place: str) -> list[Row]:
    """Each line that may be the header, split by each delimiter."""
    return [split[3] for split in _splits(_top_lines(decode_text(data, place)))]


def _top_lines(text: str) -> list[str]:
    return list(islice(io.StringIO(text, newline=""), TITLE_ROWS)) or [""]


def _splits(top: list[str]) -> Iterator[tuple[int, int, str, Row]]:
    """The first line, the number of lines, the delimiter and the cells. An open quote may go on below."""
    for at, line in enumerate(top):
        quotes = accumulate(each.count('"') for each in top[at : at + _LONGEST_HEADER])
        lines = next((lines for lines, count in enumerate(quotes, start=1) if count % 2 == 0), 1)
        for delimiter in DELIMITERS:
            yield at, 1, delimiter, _split(line, delimiter)
            if lines > 1:
                yield at, lines, delimiter, _split("".join(top[at : at + lines]), delimiter)


def _refuse_too_many_trains(body: str, delimiter: str, column: int, place: str) -> None:
    """Arrow counts them in a fraction of the time and memory that reading the rows takes."""
    title = f"f{column}"
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            arrow_csv.ReadOptions(autogenerate_column_names=True),
            arrow_csv.ParseOptions(delimiter=delimiter, invalid_row_handler=lambda row: "skip"),
            arrow_csv.ConvertOptions(include_columns=[title], column_types={title: pa.string()}),
        )
    except pa.ArrowException:  # The careful reader will say what is wrong.
        return
    names = pc.utf8_trim_whitespace(table[title])
    count = len(pc.unique(names.filter(pc.not_equal(names, ""))))
    input_limits.require_count(place, "trains", count, input_limits.TRAINS)


def _refuse_mixed_encodings(data: bytes, place: str) -> None:
    """In UTF-8 with a few lines from a code page, one name would be read as two."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * bad:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        cause = "it is not UTF-8, though other text is; save the file in one encoding, or give --encoding"
        raise InputError(f"{place}, row {line}: {cause}")


def _split(line: str, delimiter: str) -> list[str]:
    return next(
        csv.reader(io.StringIO(line[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True), []
    )


def _rows(text: str, delimiter: str, before: int, place: str) -> Iterator[tuple[int, Row]]:
    """Quotes are read strictly, as a stray one would swallow the rows after it."""
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = before + 1
    try:
        for row in reader:
            yield number, row
            number = before + reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed, or is followed by more text, or a cell is far too long"
        raise InputError(f"{place}, row {number}: {cause}") from error


def write_delimited(rows: Iterable[Row], style: TextStyle) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=style.delimiter, lineterminator=style.newline).writerows(rows)
    return _encoded(style.preamble + text.getvalue(), style.encoding)


def edited_delimited(data: bytes, sheet: Sheet, changes: Changes, dropped: Collection[int] = ()) -> bytes:
    """The file with other text in some cells and without some rows, and every other byte as it was."""
    assert sheet.style
    delimiter, text = sheet.style.delimiter, data.decode(sheet.style.encoding)
    lines = [0, *(end.end() for end in _LINE_END.finditer(text))]
    cell = rf' *"(?:[^"]|"")*+" *|[^{delimiter}\r\n]*'
    every_cell = re.compile(rf"[{delimiter}]({cell})")
    whole_row = re.compile(rf"((?>{cell})(?:[{delimiter}](?>{cell}))*+)(?:\r\n?|\n)?")
    parts, copied = list[str](), 0
    for row in sorted({*changes, *dropped}):
        at, cells = lines[sheet.numbers[row] - 1], changes.get(row)
        found = whole_row.match(text, at)
        assert found
        parts.append(text[copied:at])
        copied, line = found.end(0 if cells is None else 1), found[1]
        if cells is None:
            continue
        old = every_cell.findall(delimiter + line) if '"' in line else line.split(delimiter)
        old += [""] * (max(cells) + 1 - len(old))
        for column, new in cells.items():
            old[column] = _in_place_of(old[column], new, delimiter)
        parts.append(delimiter.join(old))
    return _encoded("".join(parts) + text[copied:], sheet.style.encoding)


def _in_place_of(old: str, new: str, delimiter: str) -> str:
    """The quotes and spaces around a cell stay."""
    if old.lstrip(" ").startswith('"') or delimiter in new or _NEEDS_QUOTES.search(new):
        new = '"{}"'.format(new.replace('"', '""'))
    return old.replace(old.strip(" "), new) if old.strip(" ") else old + new


def _encoded(text: str, encoding: str) -> bytes:
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        letters = quoted(text[error.start : error.end])
        raise InputError(
            f"{letters} cannot be written in {encoding}, as the source is; export .xlsx"
        ) from None
