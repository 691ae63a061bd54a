"""What every reader needs: text, JSON and zip files, within the stated limits."""

from __future__ import annotations

import codecs
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import msgspec
import numpy as np

from railspread import input_limits
from railspread.errors import InputError
from railspread.input_limits import require_count

CODE_PAGES = ("cp1252", "latin-1")
"""Tried on text that is not Unicode. The second reads any bytes, and both write them back unchanged."""
NOT_UNICODE = "is not Unicode, and is read as Western European"

_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError, OSError, ValueError)


def encoding_of(data: bytes) -> str:
    """Text that is decoded with this keeps its byte-order mark, as its first character."""
    for encoding in _MARKED:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    for encoding in ("utf-8", CODE_PAGES[0]):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return CODE_PAGES[1]


def decode_text(data: bytes, place: object, encoding: str | None = None) -> str:
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding {encoding!r} is unknown; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        where = f"byte {error.start + 1:,}" if isinstance(error, UnicodeDecodeError) else "it"
        raise InputError(f"{place}: {where} is not {encoding} text; is the file damaged?") from error
    if "\0" in text:
        raise InputError(f"{place}: it is not a text file, or is damaged")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def decode_json(data: bytes, place: object, type: Any = Any) -> Any:
    """The document as the given msgspec type. Where that wants a whole number, 60.0 is one."""
    data = codecs.encode(decode_text(data, place))
    require_count(place, "levels of nesting", _depth(data), input_limits.NESTING)
    try:
        return _typed(data, type)
    except msgspec.ValidationError as error:
        cause, _, where = " ".join(str(error).split()).replace("`", "").partition(" - at $")
        where = f", at {where.lstrip('.')}" if where else ""
        raise InputError(f"{place}{where}: {cause[0].lower()}{cause[1:200]}") from error
    except msgspec.DecodeError as error:
        if not (found := re.search(r"malformed: (.*) \(byte (\d+)\)", str(error))):
            raise InputError(f"{place}: the JSON ends too early; is the file cut short?") from error
        line = data.count(b"\n", 0, int(found[2])) + 1
        raise InputError(f"{place}, line {line}: it is not valid JSON: {found[1]}") from error


def _typed(data: bytes, type: Any) -> Any:
    try:
        return msgspec.json.decode(data, type=type)
    except msgspec.ValidationError as error:
        if "got `float`" not in str(error):
            raise
    document = msgspec.json.Decoder(float_hook=_whole_if_it_is).decode(data)
    return msgspec.json.decode(msgspec.json.encode(document), type=type)


def _whole_if_it_is(text: str) -> int | float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**63 else number


def _depth(data: bytes) -> int:
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opens.view(np.int8) - 1, dtype=np.int32).max(initial=0))


@contextmanager
def open_zip(data: bytes, place: object) -> Iterator[zipfile.ZipFile]:
    """zipfile reads no more than a member declares, so the declared sizes can be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            require_count(place, "files", len(members), input_limits.ARCHIVE_MEMBERS)
            size = sum(member.file_size for member in members)
            require_count(place, "unpacked bytes", size, input_limits.UNPACKED_BYTES)
            yield archive
    except InputError:
        raise
    except RuntimeError as error:
        cause = "it is encrypted, or packed by an unknown method; save it as a plain zip file"
        raise InputError(f"{place}: {cause}") from error
    except _ZIP_DAMAGE as error:
        raise InputError(f"{place}: it is not a zip file, or is cut short or damaged") from error


def unpack_zip(data: bytes, place: object) -> dict[str, bytes]:
    """The content of each file, by its name in the archive. Never use such a name as a path."""
    files = {}
    with open_zip(data, place) as archive:
        for member in archive.infolist():
            if not member.filename.endswith("/"):
                with archive.open(member) as file:
                    files[member.filename] = file.read(member.file_size + 1)
    return files


def packed(files: Iterable[tuple[str, bytes]], level: int) -> bytes:
    """A zip file that depends on nothing but the names and the content."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files:
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, level)
    return buffer.getvalue()
