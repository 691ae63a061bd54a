"""Numbers as text, with either decimal mark and any thousands mark."""

from __future__ import annotations

import re
from decimal import Decimal

from railspread.sheets.sheet import Cell, text_of

_NUMBERS = {
    point: re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>\d{{1,20}}|"
        rf"[1-9]\d{{0,2}}(?P<group>[{other}'\u2019\s])\d{{3}}(?:(?P=group)\d{{3}}){{0,4}})"
        rf"(?:[{point}](?P<fraction>\d{{1,20}}))?(?P<exponent>[eE][+-]?\d\d?)?(?P<unit>\s?s)?"
    )
    for point, other in (".,", ",.")
}


def signed_text(cell: Cell) -> str:
    return text_of(cell).replace("\u2212", "-")


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(readings(signed_text(cell)))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def readings(text: str) -> dict[str, re.Match[str]]:
    """The text as a number, for each decimal mark with which it is one."""
    return {point: match for point, pattern in _NUMBERS.items() if (match := pattern.fullmatch(text))}


def value_of(parts: re.Match[str]) -> Decimal:
    whole, fraction = re.sub(r"\D", "", parts["whole"]), parts["fraction"]
    return Decimal(f"{parts['sign']}{whole}{f'.{fraction}' if fraction else ''}{parts['exponent'] or ''}")
