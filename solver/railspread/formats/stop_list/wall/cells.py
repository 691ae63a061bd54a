"""What a single cell of a wall timetable says."""

from __future__ import annotations

import re
from collections.abc import Collection
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from railspread.formats.stop_list.timing import is_pass
from railspread.sheets.numbers import is_number
from railspread.sheets.sheet import UNSAVED, Cell, says_nothing, text_of
from railspread.sheets.times import is_clock_cell
from railspread.sheets.titles import is_among, means
from railspread.sheets.trains import is_ditto
from railspread.sheets.words import BESIDE_TRAINS, NUMBER, TIME

ARRIVAL, DEPARTURE, PASSING, PLATFORM = MARKS = ("arrival", "departure", "passing", "platform")
_ELSEWHERE = set("<>(){}/\\~*=_ \u00a6\u2240\u2307\u2039\u203a\u27e8\u27e9\u2506\u250a\u22ee\u2190")
"""A train that takes another way, or none."""
_LAST_WORD = re.compile(r"(?P<name>.*?\S)[\s,]+(?P<bracket>[(\[])?(?P<word>[^\W\d]{1,12})\.?[)\]]?")
_FIRST_WORD = re.compile(r"(?P<word>[a-z]{2,3}|[A-Za-z]{2,3}\.) +(?P<name>.+)")


class Kind(Enum):
    EMPTY = auto()
    SYMBOL = auto()
    CLOCK = auto()
    NUMBER = auto()
    MARK = auto()
    TEXT = auto()


def kind_of(cell: Cell) -> Kind:
    return Kind.CLOCK if cell is UNSAVED else _kind_of(cell)


@lru_cache(maxsize=2**16, typed=True)
def _kind_of(cell: Cell) -> Kind:
    text = text_of(cell)
    if not text or is_ditto(text):
        return Kind.EMPTY
    if re.fullmatch(r"\d{1,3}[\u00bc-\u00be]", text):  # often miles
        return Kind.NUMBER
    if is_clock_cell(cell):
        return Kind.CLOCK
    if is_number(cell) or re.fullmatch(r"\d{1,2} ?[a-zA-Z]{1,3}|\d{1,2}[/-]\d", text):
        return Kind.NUMBER
    if mark_of(text):
        return Kind.MARK
    is_symbol = says_nothing(cell) or (is_pass(cell) and text != "L") or set(text) <= _ELSEWHERE
    return Kind.SYMBOL if is_symbol else Kind.TEXT


def mark_of(text: str) -> str | None:
    """`Time` may head a column of departures, but it marks none."""
    is_short = 0 < len(text) < 30 and not any(map(str.isdigit, text)) and not is_among(text, TIME)
    return next((mark for mark in MARKS if is_short and means(text, mark)), None)


class Label(NamedTuple):
    name: str
    mark: str | None = None


def labels_of(texts: Collection[str]) -> dict[str, Label]:
    """Takes `an` off `Zug an`. A capital letter is part of the name, as in `Halt A`, unless all have one."""
    names = {
        text: re.sub(r"[ .\u2026]{3,}", " ", text[:2000]).strip() if len(text) > 2 else text for text in texts
    }
    with_capitals = {text: _label(name, capitals=True) for text, name in names.items()}
    marks = {label.mark for text, label in with_capitals.items() if text}
    all_marked = None not in marks and len(marks) > 1 and any(label.name for label in with_capitals.values())
    labels = (
        with_capitals if all_marked else {text: _label(name, capitals=False) for text, name in names.items()}
    )
    known = {label.name for label in labels.values() if label.mark != PLATFORM}
    alone = {label.mark for label in labels.values() if not label.name}
    has_marks = any(label.name and label.mark in (ARRIVAL, DEPARTURE) for label in labels.values())

    def is_a_name(text: str, label: Label) -> bool:
        """Such as Race Track, or a station's code such as DEP."""
        if label.name:
            return label.mark == PLATFORM and label.name not in known
        is_code = len(text) <= 3 and text.isalpha() and not text.islower() and not has_marks
        return is_code and (text.isupper() or not alone >= {ARRIVAL, DEPARTURE})

    return {
        text: Label(names[text]) if label.mark and is_a_name(text, label) else label
        for text, label in labels.items()
    }


def _label(text: str, *, capitals: bool) -> Label:
    if is_ditto(text):
        return Label("")
    if (mark := mark_of(text)) and (capitals or len(text) > 1 or text.islower()):
        return Label("", mark)
    for pattern in (_LAST_WORD, _FIRST_WORD):
        if (found := pattern.fullmatch(" ".join(text.split()))) and (mark := mark_of(found["word"])):
            is_plain = found["word"].islower() or found.groupdict().get("bracket")
            if is_plain or (mark != PASSING and (capitals or len(found["word"]) > 1)):
                return Label(found["name"], mark)
    return Label(text)


def heads(text: str, *titles: str) -> bool:
    """Whether the text, or a part of it as in `Station / Train`, is a word for one of these columns."""
    if "train" in titles and is_among(text, NUMBER):
        return True
    return any(
        means(part, title) for part in re.split(r"[/\\]", text[:100]) for title in titles if part.strip()
    )


def is_beside_trains(text: str) -> bool:
    return bool(text) and is_among(text, BESIDE_TRAINS)


def share_with_digits(names: Collection[str]) -> float:
    """Trains have numbers, and stations rarely do."""
    return sum(any(map(str.isdigit, name)) for name in names) / max(len(names), 1)
