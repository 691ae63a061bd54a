"""The lines of a CIF file, and their fields as columns. Columns count from 1, with both ends included."""

from __future__ import annotations

import codecs
import re

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from railspread import input_limits
from railspread.arrays import Index
from railspread.errors import InputError
from railspread.formats.packing import Packing
from railspread.model import NONE, Flags, Seconds

WIDTH, BLANK, HALF = 80, ord(" "), ord("H")
Field = tuple[int, int]
Letters = NDArray[np.uint8]
"""A row of bytes for each record."""

_SIGNS = re.compile(
    rb"\s*(?:/[^\r\n]*\s+)*+(?:"
    rb"HD.{20}\d{10}|HDTPS|TI[^\r\n]{7}[\d ]{8}[A-Z ]|BS[NRD].{6}\d{6}|AA[NRD].{12}\d{6}"
    rb"|L[OIT].{8}(?:\d{4}[H ]\d{4}| {10}\d{4})|CR[^,;\t\r\n]{20}\d{8}|BX {4})"
)
PACKING = Packing("CIF timetable", (".mca", ".cif"), lambda head: bool(_SIGNS.match(head)))


class Records:
    """An editor may have trimmed the blanks at the ends of lines, or changed the line ends."""

    def __init__(self, document: bytes) -> None:
        self._bytes = np.frombuffer(document + b" " * (WIDTH + 1), np.uint8)
        line_end = b"\n" if b"\n" in document else b"\r"
        input_limits.require_count("the file", "lines", document.count(line_end), input_limits.ROWS)
        end = np.append(np.flatnonzero(self._bytes == ord(line_end)), len(document))
        self.start = np.append(len(codecs.BOM_UTF8) * document.startswith(codecs.BOM_UTF8), end[:-1] + 1)
        self.length = np.maximum(end - (self._bytes[end - 1] == ord("\r")) - self.start, 0)
        self.kind = self.words(np.arange(len(end)), (1, 2))

    def of_kind(self, *kinds: bytes) -> Index:
        return np.flatnonzero(np.isin(self.kind.view(np.uint16), np.frombuffer(b"".join(kinds), np.uint16)))

    def letters(self, rows: Index, field: Field) -> Letters:
        first, last = field
        letters = sliding_window_view(self._bytes, last - first + 1)[self.start[rows] + first - 1]
        short = np.flatnonzero(self.length[rows] < last)
        is_beyond = np.arange(first, last + 1) > self.length[rows[short], None]
        letters[short] = np.where(is_beyond, BLANK, letters[short])
        return letters

    def words(self, rows: Index, field: Field) -> NDArray[np.bytes_]:
        return self.letters(rows, field).view(f"S{field[1] - field[0] + 1}").ravel()

    def texts(self, rows: Index, field: Field) -> list[str]:
        words = self.words(rows, field).tolist()
        texts = {word: word.decode("latin-1").strip() for word in set(words)}
        return [texts[word] for word in words]

    def line(self, row: int) -> bytes:
        return self._bytes[self.start[row] : self.start[row] + self.length[row]].tobytes()

    def refuse(self, rows: Index, wrong: Flags, field: Field, what: str) -> None:
        if wrong.any():
            row, (first, last) = rows[wrong][:1], field
            where = f"column {first}" if first == last else f"columns {first} to {last}"
            raise InputError(f"line {row[0] + 1}, {where}: {self.texts(row, field)[0]!r} is not {what}")


def coded(letters: Letters) -> tuple[Index, list[str]]:
    """Numbers the texts of a field of up to 8 columns. A blank one is NONE."""
    padded = np.full((len(letters), 8), BLANK, np.uint8)
    padded[:, : letters.shape[1]] = letters
    encoded = pa.array(padded.view(np.uint64).ravel()).dictionary_encode()
    key = encoded.indices.to_numpy()
    texts = [each.tobytes().decode("latin-1").strip() for each in encoded.dictionary.to_numpy()]
    number = {text: row for row, text in enumerate(dict.fromkeys(filter(None, texts)))}
    return np.array([number.get(text, NONE) for text in texts], np.int64)[key], list(number)


def numbers(letters: Letters) -> Index:
    """NONE where any is not a digit."""
    value, is_number = np.zeros(len(letters), np.int64), np.ones(len(letters), np.bool_)
    for column in letters.T:
        digit = column - np.uint8(ord("0"))
        value, is_number = 10 * value + digit, is_number & (digit < 10)
    return np.where(is_number, value, NONE)


def working_times(letters: Letters) -> Seconds:
    """HHMM, and H for half a minute more. NONE where there is no such time."""
    hours, minutes, is_half = numbers(letters[:, :2]), numbers(letters[:, 2:4]), letters[:, 4] == HALF
    is_time = (hours >= 0) & (hours < 24) & (minutes >= 0) & (minutes < 60)
    is_time &= is_half | (letters[:, 4] == BLANK)
    return np.where(is_time, 3600 * hours + 60 * minutes + 30 * is_half, NONE)


def allowance(field: bytes) -> int:
    """In seconds: `1 ` is a minute, ` H` half of one, and `1H` both."""
    found = re.fullmatch(rb" ?(\d*)(H?) *", field)
    return 60 * int(found[1] or 0) + 30 * len(found[2]) if found else 0
