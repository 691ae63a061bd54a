"""Settles what the bare numbers among a table's times are, and when its clock starts again."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railspread.clock import DAY, clock
from railspread.errors import InputError, quoted
from railspread.sheets.clocks import HOUR
from railspread.sheets.sheet import Cell, Sheet, text_of
from railspread.sheets.times import DOTTED, HHMM, HHMMSS, MINUTES, SECONDS, Notation, bare_clock

ENOUGH = 6
"""So many odd numbers all end in less than 60 by chance once in twenty times."""
NEXT_DAY = (
    "this train starts the day, and does not meet those that end it. If it follows them, keep counting, "
    "as in 24:05; if the day repeats, give --period 24h."
)
DAILY = "trains that start after midnight follow those of the evening, so it is read with --period 24h."
_DATE_NUMBERS = range(36_526, 73_051)
"""A spreadsheet's days of this century."""


class _DoubtError(ValueError):
    """The numbers have two readings, and neither is much likelier."""


def notation_in(
    sheet: Sheet,
    titles: Sequence[str],
    unit: str | None = None,
    *,
    day: dt.date | None = None,
    period: int | None = None,
    prefers_seconds: bool = False,
) -> Notation:
    """Of these columns. What is guessed goes to the sheet's guesses, and a doubt is refused.

    Tables that tools write have seconds more often than those that people type.
    """
    cells = [cell for title in titles for cell in sheet.cells(title)]
    notation = Notation(cells, sheet.style and sheet.style.delimiter, day)
    notation.unit = unit or next(filter(None, map(sheet.unit_of, titles)), None)
    if notation.unit is None:
        try:
            notation.unit = _guess(notation, period, prefers_seconds)
        except _DoubtError as doubt:
            cell = _telling(notation)
            title, row = divmod(cells.index(cell), len(sheet.rows))
            raise sheet.fault(row, titles[title], f"{quoted(text_of(cell))} {doubt}") from None
        sheet.guesses += (f"{sheet.name}: {text}" for text in _on_numbers(notation, period, prefers_seconds))
    sheet.guesses += (f"{sheet.name}: {text}" for text in _on_clocks(notation))
    return notation


def _telling(notation: Notation) -> Cell:
    """A number to show as an example."""
    return next((cell for cell in notation.numbers if text_of(cell).strip("0.,")), notation.numbers[0])


def _guess(notation: Notation, period: int | None, prefers_seconds: bool) -> str | None:
    """A time that loses its half minute becomes a bare number, so its form counts even where none is yet."""
    marks = {
        each["mark"] if each.has_hour else None for each in notation.clocks.values() if not each["seconds"]
    }
    if None in marks:
        return MINUTES
    if marks & {".", ","}:
        return DOTTED
    if marks - {":"} and not any("h" in mark.lower() or mark == "u" for mark in marks if mark):
        return HHMM
    if not notation.numbers:
        return None
    amounts = notation.amounts()
    has_fractions = any(amount % 1 for amount in amounts if abs(amount) < 10**9)
    if (has_fractions or not prefers_seconds) and (unit := _with_fractions(notation)):
        return unit
    if unit := _as_clock(notation, period, prefers_seconds):
        return unit
    if notation.is_clock and not prefers_seconds:
        raise _DoubtError(f"may be seconds or a time of day; write it as in 8:05, or give --times {HHMM}")
    return SECONDS if notation.is_clock else _as_minutes(notation, period, prefers_seconds) or SECONDS


def _with_fractions(notation: Notation) -> str | None:
    amounts = notation.amounts()
    texts = (text_of(round(cell, 6) if isinstance(cell, float) else cell) for cell in notation.numbers)
    fractions = {found[1] for text in texts if (found := re.search(r"[.,](\d+)$", text))}
    if not fractions:
        return None
    if (
        int(min(amounts)) in _DATE_NUMBERS
        and max(amounts) - min(amounts) < 3
        and max(map(len, fractions)) > 3
    ):
        raise _DoubtError("looks like a spreadsheet's number for a date; format the cells as times")
    if not all(abs(amount) < 48 for amount in amounts):
        return None
    if all(0 <= amount < 2 for amount in amounts) and max(map(len, fractions)) > 4:
        return "days"
    may_be_decimal = "5" in fractions and fractions <= {"0", "5", "25"}
    if 2 in map(len, fractions) and not may_be_decimal and _all_are(notation, DOTTED):
        _require_hours(amounts)
        return DOTTED
    raise _DoubtError(
        f"may be a clock time, hours, minutes or seconds; say which with --times, as in --times {DOTTED}"
    )


def _require_hours(amounts: list[Decimal]) -> None:
    """Beside 8.05, a 9 is 9.00 that has lost its zeros, but a 31 is minutes that have lost their hour."""
    hours = {int(amount) for amount in amounts if amount % 1}
    if hours and any(min(abs(amount - hour) % 24 for hour in hours) > 3 for amount in amounts if amount):
        raise _DoubtError(
            "and other whole numbers may be hours or minutes; write all as in 8.05, or give --times"
        )


def _as_clock(notation: Notation, period: int | None, prefers_seconds: bool) -> str | None:
    """A zero in front shows a clock. So do many numbers of which none ends in 60 or more."""
    amounts, texts = notation.amounts(), list(map(text_of, notation.numbers))
    unit = HHMM if max(map(len, (text.partition(".")[0] for text in texts))) <= len(HHMM) else HHMMSS
    if not _all_are(notation, unit) or (
        prefers_seconds and unit == HHMM and _too_long_for_period(amounts, period)
    ):
        return None
    if any(len(text) == len(unit) and re.fullmatch(r"0\d+", text) for text in texts):
        return unit
    odd = [amount for amount in amounts if amount >= 100 and amount % 50]
    if notation.is_clock or (unit == HHMMSS and max(amounts) < 100_000):
        return None
    if not prefers_seconds and len(odd) >= ENOUGH and any(amount % 10 for amount in odd):
        return unit
    if min(amounts) >= 400 and (not prefers_seconds or _skips_to_hundreds(amounts)):
        raise _DoubtError(
            f"may be seconds or a time of day; say which with --times {SECONDS} or --times {unit}"
        )
    return None


def _too_long_for_period(amounts: list[Decimal], period: int | None) -> bool:
    """As hhmm they would fill over six hours, on whichever side of midnight, and the period is short."""
    hours = sorted({int(amount) // 100 % 24 for amount in amounts})
    longest_gap = max(late - early for early, late in pairwise([*hours, hours[0] + 24]))
    return period is not None and period <= HOUR and 24 - longest_gap > 6


def _skips_to_hundreds(amounts: list[Decimal]) -> bool:
    """Whether it is no chance that none ends in 60 or more.

    Seconds in round steps repeat a few endings, and those within one hundred say nothing.
    """
    endings = {amount % 100 for amount in amounts if amount % 50}
    passes_hour = any(
        early // 100 < late // 100 and late - early < 50 for early, late in pairwise(sorted(amounts))
    )
    return len(endings) >= 2 * ENOUGH or (len(endings) > 2 and passes_hour and _is_dense(amounts))


def _is_dense(amounts: list[Decimal]) -> bool:
    """Too close together for the seconds of a timetable."""
    return len(amounts) > 1 and median(late - early for early, late in pairwise(sorted(amounts))) < 10


def _are_tiny(amounts: list[Decimal], period: int | None) -> bool:
    """As minutes they would fit a long period, or last a little beyond it."""
    return period is not None and period >= HOUR // 4 and max(amounts) <= max(59, period / 40)


def _as_minutes(notation: Notation, period: int | None, prefers_seconds: bool) -> str | None:
    amounts = notation.amounts()
    most, is_long = max(amounts), period is not None and period >= HOUR // 4
    if min(amounts) < 0 or any(text_of(cell).endswith("s") for cell in notation.numbers):
        return None
    is_padded = any(re.fullmatch(r"0\d", text_of(cell)) for cell in notation.numbers)
    if most < 60 and (is_padded or (is_long and not prefers_seconds)) and (is_long or period is None):
        return MINUTES
    is_odd = _is_dense(amounts) if prefers_seconds else any(amount % 10 for amount in amounts)
    if (is_odd and _are_tiny(amounts, period)) or (most <= 60 and not prefers_seconds):
        cause = "and the other times are so small that they look like minutes"
        raise _DoubtError(f"{cause}; say which with --times {MINUTES} or --times {SECONDS}")
    return None


def _all_are(notation: Notation, unit: str) -> bool:
    return all(bare_clock(cell, unit) for cell in notation.numbers)


def _on_numbers(notation: Notation, period: int | None, prefers_seconds: bool) -> Iterator[str]:
    if not notation.numbers:
        return
    cell = _telling(notation)
    if notation.unit != SECONDS:
        if example := _example(notation, cell):
            yield f"{example} ({notation.unit}); if it is seconds or another unit, say so with --times."
    elif notation.is_clock and any(notation.amounts()):
        yield f"among the clock times, {quoted(text_of(cell))} is read as seconds; see --times."
    elif not notation.is_clock and (
        not prefers_seconds
        or max(amounts := notation.amounts()) <= 60
        or _are_tiny(amounts, period)
        or _all_are(notation, HHMM)
    ):
        yield "times are read as seconds. For 805 as 8:05 give --times hhmm, for minutes --times minutes."


def _on_clocks(notation: Notation) -> Iterator[str]:
    examples: dict[str, str] = {}
    for cell, parts in notation.clocks.items():
        if (shape := parts.shape) and (shape not in examples or parts["rest"].strip(".,0")):
            examples[shape] = cell
    for cell in list(examples.values())[:3]:
        if example := _example(notation, cell):
            yield f"{example}."


def _example(notation: Notation, cell: Cell) -> str | None:
    """A cell that cannot be read has its own message."""
    try:
        seconds = int(notation.seconds(cell))
        days = seconds // DAY if notation.day else 0
        date = f" on {notation.day + dt.timedelta(days)}" if notation.day else ""
    except (ValueError, OverflowError):
        return None
    time = f"minute {seconds / 60:g} of the hour" if notation.is_within_hour else clock(seconds - days * DAY)
    return f"times are read so that {quoted(text_of(cell))} is {time}{date}"


def period_of(sheet: Sheet, notation: Notation, period: int | None) -> int | None:
    """Times with no hour repeat each hour."""
    if not notation.is_hourless or (period and HOUR % period == 0):
        return period
    if period:
        raise InputError(f"{sheet.place}: its times have no hour, so --period must be 60m or a part of that")
    sheet.guesses.append(f"{sheet.name}: its times have no hour, so it is read with --period 60m.")
    return HOUR


def cycle_of(
    notation: Notation, period: int | None, least: int, most: int, *, goes_back: bool
) -> tuple[int, int]:
    """The time after which the table's clock starts again, or 0, and the time at which it starts.

    A plan starts again with its period only if it all fits one.
    """
    if goes_back and period and most - least <= period and not notation.day:
        origin = least - least % period
        return period, origin if most <= origin + period else least
    if notation.is_within_hour and period and HOUR % period == 0:
        return HOUR, 0
    return DAY * (goes_back and notation.is_clock and not notation.day), 0


def meets_next_day(earliest: int, latest: int) -> bool:
    """Whether the trains that end a day come within an hour of those that start it."""
    return latest + HOUR > earliest + DAY and latest > DAY - HOUR


def is_daily(start: NDArray[Any], end: NDArray[Any], *, starts_again: bool) -> bool:
    """Whether trains that start after midnight must follow those of the evening.

    They must if the table writes 24:05 as 0:05 elsewhere, or if it holds nothing for half the day.
    """
    if not meets_next_day(start.min(), end.max()) or not 0 <= start.min() < DAY // 4:
        return False
    order = start.argsort()
    gaps = start[order[1:]] - np.maximum.accumulate(end[order])[:-1]
    return starts_again or bool(gaps.max(initial=0) > DAY // 2 and end.max() < DAY + DAY // 4)
