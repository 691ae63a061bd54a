"""Replaces values in a JSON text, and leaves every other character as it is."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

Patch = Mapping[Any, Any]
"""By key or by position in a list: the text of a new value, or the patch of an inner object or list."""

_MARKS = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)


def patched(text: str, patch: Patch) -> str:
    """The text is a valid JSON object. What the patch names and the text lacks is not added."""
    parts, copied = list[str](), 0
    for start, end, new in _replacements(text, text.index("{"), patch):
        parts += text[copied:start], new
        copied = end
    return "".join(parts) + text[copied:]


def _replacements(text: str, at: int, patch: Patch) -> Iterator[tuple[int, int, str]]:
    for key, start, end in _members(text, at):
        if isinstance(new := patch.get(key), str):
            yield start, end, new
        elif new and text[start] in "{[":
            yield from _replacements(text, start, new)


def _members(text: str, at: int) -> Iterator[tuple[int | str, int, int]]:
    """The key or position of each value in the object or list that opens here, and where the value lies."""
    has_keys, at, position = text[at] == "{", _after_marks(text, at + 1), 0
    while text[at] not in "}]":
        key, start = _DECODER.raw_decode(text, at) if has_keys else (position, at)
        start = _after_marks(text, start)
        end = _DECODER.raw_decode(text, start)[1]
        yield key, start, end
        at, position = _after_marks(text, end), position + 1


def _after_marks(text: str, at: int) -> int:
    found = _MARKS.match(text, at)
    assert found
    return found.end()
