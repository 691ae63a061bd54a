"""Sheets in CSV and TSV files."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.sheets.sheet import TITLE_ROWS, Changes, Layout, Row, Sheet, TextStyle, empty_sheet
from railspread.storage.decoding import CODE_PAGES, decode_text, encoding_of

DELIMITERS = ",;\t|"


def read_delimited(data: bytes, place: str, layout: Layout, encoding: str | None = None) -> Sheet:
    """The delimiter is the one that splits a line near the top into the layout's columns."""
    found = encoding_of(data)
    marked = data[:4].decode(found, "ignore").startswith("\ufeff")
    if encoding is None and found in CODE_PAGES:
        _refuse_mixed_encodings(data, place)
    encoding = found if marked or encoding is None else encoding
    text = decode_text(data, place, encoding)
    top = _top_lines(text)
    splits = (
        (at, delimiter, _split(line, delimiter)) for at, line in enumerate(top) for delimiter in DELIMITERS
    )
    at, delimiter, header = max(splits, key=lambda split: layout.fit(split[2]))
    sheet = empty_sheet(place, header, at + 1, layout)
    preamble = "".join(top[:at])
    newline = top[at][len(top[at].rstrip("\r\n")) :] or "\n"
    sheet.style = TextStyle(delimiter, newline, encoding, "\ufeff" * marked + preamble)
    sheet.above = [_split(line, delimiter) for line in top[:at]]
    body = text[len(preamble) + len(top[at]) :]
    if "train" in sheet.columns and max(body.count("\n"), body.count("\r")) >= input_limits.TRAINS:
        _refuse_too_many_trains(body, delimiter, sheet.columns["train"], place)
    sheet.fill(_rows(body, delimiter, at + 1, place))
    return sheet


def top_rows(data: bytes, place: str) -> list[Row]:
    """Each line that may be the header, split by each delimiter."""
    lines = _top_lines(decode_text(data, place))
    return [_split(line, delimiter) for line in lines for delimiter in DELIMITERS]


def _top_lines(text: str) -> list[str]:
    return list(islice(io.StringIO(text, newline=""), TITLE_ROWS)) or [""]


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
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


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


def edited_delimited(data: bytes, sheet: Sheet, changes: Changes) -> bytes:
    """The file with other text in some cells that are not empty, and every other byte as it was."""
    assert sheet.style
    delimiter, text = sheet.style.delimiter, data.decode(sheet.style.encoding)
    lines = [0, *(end.end() for end in re.finditer(r"\r\n?|\n", text))]
    cell = re.compile(rf' *"(?:[^"]|"")*+" *|[^{delimiter}\r\n]*')
    parts, copied = list[str](), 0
    for row, cells in sorted(changes.items()):
        at = lines[sheet.numbers[row] - 1]
        for column in range(max(cells) + 1):
            found = cell.match(text, at)
            assert found
            if column in cells:
                parts += text[copied:at], _in_place_of(found[0], cells[column], delimiter)
                copied = found.end()
            at = found.end() + 1
    return _encoded("".join(parts) + text[copied:], sheet.style.encoding)


def _in_place_of(old: str, new: str, delimiter: str) -> str:
    """The quotes and spaces around a cell stay."""
    if old.lstrip(" ").startswith('"') or set(new) & set(f'{delimiter}"\r\n'):
        new = '"{}"'.format(new.replace('"', '""'))
    return old.replace(old.strip(" "), new)


def _encoded(text: str, encoding: str) -> bytes:
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        letters = quoted(text[error.start : error.end])
        raise InputError(
            f"{letters} cannot be written in {encoding}, as the source is; export .xlsx"
        ) from None
