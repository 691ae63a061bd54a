"""A document that may come plain, in gzip or in a zip file, and goes out as its new name asks."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

import pyarrow as pa

from railspread import input_limits, storage
from railspread.errors import InputError, quoted
from railspread.formats.format import Glimpse
from railspread.model import Source
from railspread.storage.decoding import decode_text, encoding_of, open_zip, packed, unpack_zip

HEAD = 2**16
"""The bytes by which a document is recognised."""
_GZIP, _ZIP = b"\x1f\x8b", b"PK\3\4"
_STORED = "timetable.zst"
_PIECE = 2**24


@dataclass(frozen=True)
class Packing:
    what: str
    suffixes: tuple[str, ...]
    """Of the plain document. In a zip file, an earlier one beats a later one, and those beat any other."""
    begins_well: Callable[[bytes], bool]
    """Is shown the head of a document."""

    def recognises(self, seen: Glimpse) -> bool:
        if seen.kind == "zip":
            try:
                return bool(self._members(seen.data, ""))
            except InputError:  # reading it then names the damage
                return any(name.endswith(self.suffixes) for name in seen.names)
        if seen.kind == "gzip":
            return self._fits(_gzip_head(seen.data))
        return seen.kind == "sheet" and self._fits(seen.data[:HEAD])

    def name_of(self, path: PurePath) -> str:
        """For an instance: plan of plan.cif.gz."""
        inner = PurePath(path.stem)
        return inner.stem if inner.suffix.lower() in self.suffixes else path.stem

    def unpack(self, file: bytes, place: object) -> bytes:
        """The document, in an encoding that has ASCII as it is."""
        document = self._document(file, place)
        return decode_text(document, place, wide).encode() if (wide := _wide(document)) else document

    def write(self, file: bytes, changed: bytes | None, path: storage.Location) -> None:
        """`file` is the source, and `changed` what became of its unpacked document, if anything did."""
        name = PurePath(storage.name_of(path))
        own = ".zip" if file.startswith(_ZIP) else ".gz" if file.startswith(_GZIP) else ""
        suffix = name.suffix.lower().replace(".railmlx", ".zip")
        wanted = suffix if suffix in (".zip", ".gz") else "" if suffix in (*self.suffixes, ".txt") else own
        if changed is None and wanted == own:
            storage.write_bytes(path, file)
            return
        document = self._document(file, path)
        if changed is not None and (wide := _wide(document)):
            mark = "\ufeff".encode(wide)
            changed = mark * document.startswith(mark) + changed.decode().encode(wide)
        document = document if changed is None else changed
        if wanted == ".gz":
            document = gzip.compress(document, 6, mtime=0)
        elif wanted == ".zip":
            files = unpack_zip(file, path) if own == wanted else {}
            member = self._member(file, path) if files else name.stem + self.suffixes[0]
            document = packed((files | {member: document}).items(), level=6)
        storage.write_bytes(path, document)

    def _document(self, file: bytes, place: object) -> bytes:
        if file.startswith(_GZIP):
            return _gunzip(file, place)
        if not file.startswith(_ZIP):
            return file
        with open_zip(file, place) as archive:
            member = archive.getinfo(self._member(file, place))
            input_limits.require_count(place, "unpacked bytes", member.file_size, input_limits.FILE_BYTES)
            return archive.read(member)

    def _member(self, file: bytes, place: object) -> str:
        members = self._members(file, place)
        if len(members) != 1:
            found = ", ".join(map(quoted, members[:3])) or "none"
            raise InputError(
                f"{place}: it must hold one {self.what}, but has {found}; unpack the one to read"
            )
        return members[0]

    def _members(self, file: bytes, place: object) -> list[str]:
        found = []
        with open_zip(file, place) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    found += [name] * self._fits(member.read(HEAD))
        by_suffix = ([name for name in found if name.lower().endswith(end)] for end in self.suffixes)
        return next(filter(None, by_suffix), found)

    def _fits(self, head: bytes) -> bool:
        text = head.decode(wide, "ignore").encode() if (wide := _wide(head)) else head
        return self.begins_well(text.removeprefix("\ufeff".encode()))


def kept(file: bytes) -> dict[str, bytes]:
    """The files of a source. Packed, a national timetable takes a small part of the memory."""
    return {_STORED: pa.compress(file, "zstd", asbytes=True)}


def file_of(source: Source) -> bytes:
    """What was `kept`."""
    try:
        return bytes(pa.input_stream(pa.py_buffer(source.files[_STORED]), "zstd").read())
    except (KeyError, OSError):
        raise InputError(
            "the imported file is not kept with the instance, or is damaged; import it again"
        ) from None


def _wide(document: bytes) -> str | None:
    encoding = encoding_of(document[:200])
    return encoding if encoding.startswith(("utf-16", "utf-32")) else None


def _gzip_head(file: bytes) -> bytes:
    try:
        return zlib.decompressobj(31).decompress(file[: 2 * HEAD], HEAD)
    except zlib.error:
        return b""


def _gunzip(file: bytes, place: object) -> bytes:
    """gzip does not declare its size, so it is counted on the way."""
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(file)) as stream:
            while unpacked.write(stream.read(_PIECE)):
                input_limits.require_count(place, "unpacked bytes", unpacked.tell(), input_limits.FILE_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{place}: the gzip file is cut short or damaged") from error
    return unpacked.getvalue()
