"""Turns TOML files and mappings into settings, and back, by reading the dataclasses' own declarations.

A field annotated `Annotated[int, "duration"]` (or float) also takes text such as "3m". A field of type
`Path` is relative to the folder of the file that sets it.
"""

from __future__ import annotations

import codecs
import dataclasses
import datetime
import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from railspread.errors import InputError
from railspread.settings.search import Settings

Declared = TypeVar("Declared")

LARGEST_FILE = 16 * 2**20
_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_WITH_UNITS = re.compile(
    rf"(?:{_NUMBER} *h *)?(?:{_NUMBER} *m(?:in)? *)?(?:{_NUMBER} *s(?:ec)?)?", re.IGNORECASE
)
_CLOCK = re.compile(r"(?:(\d{1,6}):(?=[0-5]\d:))?(\d{1,6}):([0-5]\d)")
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def parse_duration(value: object) -> int | float:
    """Seconds, from 90, "90", "90s", "3m", "1h30m", "1:30" (minutes and seconds) or "1:30:00"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    text = str(value).strip() if isinstance(value, str | datetime.time) else ""
    match = _CLOCK.fullmatch(text) or _WITH_UNITS.fullmatch(
        f"{text}s" if re.fullmatch(_NUMBER, text) else text
    )
    if not text or not match:
        raise InputError(f"{value!r} is not a duration; write it as 90, 90s, 3m or 1:30")
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    total = round(3600 * hours + 60 * minutes + seconds, 6)
    return int(total) if total.is_integer() else total


def read_settings(path: str | Path, base: Settings | None = None) -> Settings:
    """The settings in a TOML file. What it leaves out comes from `base`, or is the default."""
    return settings_from(read_toml(path), base, where=str(path), folder=Path(path).parent)


def settings_from(
    table: Mapping[str, Any], base: Settings | None = None, *, where: str = "", folder: Path = Path()
) -> Settings:
    """A nested table laid over `base`. `where` names the table's origin in messages."""
    return from_table(Settings, table, base, where=where, folder=folder)


def from_table(
    kind: type[Declared],
    table: Mapping[str, Any],
    base: Declared | None = None,
    *,
    where: str = "",
    folder: Path = Path(),
) -> Declared:
    try:
        return _dataclass(kind, table, base, "", folder)
    except InputError as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def to_table(value: Any) -> Any:
    """A dataclass as values that JSON can hold, and that `from_table` reads back."""
    if dataclasses.is_dataclass(value):
        return {field.name: to_table(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_table(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_table(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def read_toml(path: str | Path) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path}: larger than {LARGEST_FILE // 2**20} MiB, so it is no settings file")
    text = _decode(data, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_advice(text, str(error))}") from None


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown word."""
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]}?" if close else f"the choices are {', '.join(known)}"


def _decode(data: bytes, path: str | Path) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    lines = re.split(r"\r\n|\r|\n", data.decode(encoding, errors="replace").rstrip("\x1a"))
    for number, line in enumerate(lines, start=1):
        # Another code page does no harm in a comment. In a name it would have to be guessed.
        if "\ufffd" in re.sub(r"#[^\"']*$|^\s*#.*", "", line):
            raise InputError(f"{path}, line {number}: not UTF-8 text; save the file as UTF-8")
    return "\n".join(lines)


def _advice(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        return '; use straight quotes (")'
    if "\u00a0" in line:
        return "; the line has a non-breaking space"
    if "\\" in line:
        return "; put a path with backslashes in single quotes"
    if re.search(r"= *\d+,\d+", line):
        return "; write numbers with a decimal point"
    if re.search(r"= *(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in lower case"
    if re.search(r"= *(\d[\d.]* *[A-Za-z:]|[A-Za-z])", line):
        return '; put text and durations in quotes, as in "3m"'
    return ""


def _dataclass(kind: Any, table: Any, base: Any, place: str, folder: Path) -> Any:
    if not isinstance(table, Mapping):
        raise InputError(f"setting {place.rstrip('.')}: {table!r} is not a table of settings")
    fields = {field.name: field for field in dataclasses.fields(kind) if field.init}
    hints = get_type_hints(kind, include_extras=True)
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().lower().replace("-", "_").replace(" ", "_")
        if name not in fields:
            raise InputError(f"unknown setting {place}{key}; {_intended(name, kind)}")
        if name in values:
            raise InputError(f"setting {place}{name} is given twice")
        current = _default(fields[name]) if base is None else getattr(base, name)
        values[name] = _convert(hints[name], value, current, place + name, folder)
    if base is not None:
        return dataclasses.replace(base, **values)
    for name, field in fields.items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"setting {place}{name} is missing")
    return kind(**values)


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return None if field.default is dataclasses.MISSING else field.default


def _intended(name: str, kind: Any) -> str:
    hints = get_type_hints(kind)
    for table, inner in hints.items():
        if dataclasses.is_dataclass(inner) and name in get_type_hints(inner):
            return f"it belongs under [{table}]"
    if kind is not Settings and name in get_type_hints(Settings):
        return "it belongs with the general settings, above this [table]"
    return suggestion(name, hints)


def _convert(hint: Any, value: Any, current: Any, name: str, folder: Path) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        return _convert(next(one for one in arguments if one is not NoneType), value, current, name, folder)
    if origin is Annotated:
        if "duration" in arguments and value is not None:
            value = _duration(value, name)
        return _convert(arguments[0], value, current, name, folder)
    if dataclasses.is_dataclass(hint):
        return _dataclass(hint, value, current, f"{name}.", folder)
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_convert(arguments[0], item, None, name, folder) for item in items)
    if origin in (Mapping, dict):
        if not isinstance(value, Mapping):
            raise InputError(f"setting {name}: {value!r} is not a table")
        given = {
            key: _convert(arguments[1], item, None, f"{name}.{key}", folder) for key, item in value.items()
        }
        return {**(current or {}), **given}
    if origin is Literal:
        if (word := str(value).strip().lower()) not in arguments:
            raise InputError(f"setting {name}: {value!r} is not known; {suggestion(word, arguments)}")
        return word
    if hint is Path:
        return folder / Path(_scalar(str, value, name)).expanduser()
    return _scalar(hint, value, name) if hint in _EXPECTED else value


def _duration(value: object, name: str) -> int | float:
    try:
        return parse_duration(value)
    except InputError as error:
        raise InputError(f"setting {name}: {error}") from None


def _scalar(kind: type, value: Any, name: str) -> Any:
    if kind is str and type(value) in (int, datetime.date, datetime.time):
        return str(value)
    if kind in (int, float) and type(value) is str and re.fullmatch(rf" *-?{_NUMBER} *", value):
        value = float(value)
    if kind is float and type(value) is int and abs(value) < 2**63:
        return float(value)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not kind:
        raise InputError(f"setting {name}: {value!r} is not {_EXPECTED[kind]}")
    return value
