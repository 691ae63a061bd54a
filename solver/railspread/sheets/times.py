"""Reads times in the notations that people use, and moves them without changing the notation."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Decimal

from railspread import input_limits
from railspread.clock import DAY, clock
from railspread.sheets.sheet import FORMULA_STARTS, Cell, text_of

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)(?P<gap>[T ])|(?P<days>\d{1,3}) days?,? )?(?P<minus>-)?"
    r"(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?P<fraction>[.,]\d{1,9})?)?"
    r"(?P<half>\s?[ap]\.?m\.?)?",
    re.IGNORECASE,
)
_NUMBERS = {
    point: re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>\d{{1,20}}|"
        rf"[1-9]\d{{0,2}}(?P<group>[{other}'\u2019\s])\d{{3}}(?:(?P=group)\d{{3}}){{0,4}})"
        rf"(?:[{point}](?P<fraction>\d{{1,20}}))?(?P<exponent>[eE][+-]?\d\d?)?(?P<unit>\s?s)?"
    )
    for point, other in (".,", ",.")
}
_DURATION = re.compile(r"(-?\d{1,9}(?:[.,]\d{1,2})?)\s?(min|m|h)", re.IGNORECASE)


def is_time_text(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text) or _readings(text))


def _text(cell: Cell) -> str:
    return text_of(cell).replace("\u2212", "-")


class Notation:
    """How one table writes numbers and times. Some cells can only be read in the light of the others."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, day: dt.date | None = None) -> None:
        distinct = set(cells)
        texts = {_text(cell) for cell in distinct if isinstance(cell, str)}
        clocks = [match for text in texts if (match := _CLOCK.fullmatch(text))]
        points = {next(iter(found)) for text in texts if len(found := _readings(text)) == 1}
        self._point = points.pop() if len(points) == 1 else None
        self._comma_delimited = delimiter == ","
        self._hour_digits = 1 if any(len(match["hours"]) == 1 for match in clocks) else 2
        self.day = day or min(filter(None, map(_date_of, distinct)), default=None)
        """The date from whose midnight times count, if they have dates."""
        self.is_clock = bool(clocks) or any(isinstance(cell, dt.time | dt.timedelta) for cell in distinct)
        self._known: dict[Cell, Decimal] = {}
        self._has_only_small_numbers = not any(_is_large_number(cell) for cell in distinct)

    def number(self, cell: Cell) -> Decimal:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            value = Decimal(str(cell))
        else:
            value = _value(self._reading(_text(cell))[1])
        if not value.is_finite():
            raise ValueError("is not a number")
        return value

    def _reading(self, text: str) -> tuple[str, re.Match[str]]:
        """The decimal mark, and the parts of the number."""
        found = _readings(text)
        if not found:
            raise ValueError("is not a number")
        if len(found) == 1 or not set(text) & set(".,"):
            return next(iter(found.items()))
        point = self._point or ("." if self._comma_delimited and "." in text else None)
        if point is None:
            raise ValueError(
                "may have a decimal mark or a thousands mark; write it without the thousands mark"
            )
        return point, found[point]

    def seconds(self, cell: Cell) -> Decimal:
        """A time, to the millisecond."""
        if cell not in self._known:
            self._known[cell] = self._seconds(cell)
        return self._known[cell]

    def _seconds(self, cell: Cell) -> Decimal:
        value = self._clock_seconds(cell)
        if value is None:
            if not (isinstance(cell, int | float) or _readings(_text(cell))):
                raise ValueError("is neither seconds nor a time such as 8:05 or 8:05:30")
            value = self.number(cell)
            if self._has_only_small_numbers and value != value.to_integral_value():
                raise ValueError("looks like hours or a fraction of a day; write seconds or H:MM:SS")
        if self.day and not _date_of(cell):
            raise ValueError("has no date, but other times have one")
        return _in_range(value)

    def duration(self, cell: Cell) -> int:
        text = _text(cell)
        if match := _DURATION.fullmatch(text):
            value = Decimal(match[1].replace(",", ".")) * (3600 if match[2] in "hH" else 60)
        elif (parts := _CLOCK.fullmatch(text)) and not parts["seconds"]:
            raise ValueError("may be hours or minutes; write seconds, H:MM:SS or the like of 3m")
        elif (on_clock := self._clock_seconds(cell)) is not None:
            value = on_clock
        else:
            value = self.number(cell)
        if (value := _in_range(value)) != int(value):
            raise ValueError("is not whole seconds")
        return int(value)

    def _clock_seconds(self, cell: Cell) -> Decimal | None:
        if isinstance(cell, dt.timedelta):
            return Decimal(str(cell.total_seconds()))
        if isinstance(cell, dt.datetime):
            day = self.day if _date_of(cell) and self.day else _day_zero(cell)
            return self._clock_seconds(cell - dt.datetime.combine(day, dt.time()))
        if not (parts := _CLOCK.fullmatch(_text(cell))):
            return None
        hours = int(parts["hours"])
        if parts["half"]:
            if not 1 <= hours <= 12:
                raise ValueError("is not a time on a 12-hour clock")
            hours = hours % 12 + 12 * ("p" in parts["half"].lower())
        days = int(parts["days"] or 0)
        if parts["date"]:
            if not ((date := _date_of(cell)) and self.day):
                raise ValueError("has a date that does not exist")
            days = (date - self.day).days
        fraction = (parts["fraction"] or "").replace(",", ".")
        value = (
            days * DAY
            + hours * 3600
            + int(parts["minutes"]) * 60
            + Decimal((parts["seconds"] or "0") + fraction)
        )
        return -value if parts["minus"] else value

    def moved(self, cell: Cell, by: int) -> Cell:
        if by == 0:
            return cell
        if isinstance(cell, int | float):
            return cell + by
        if isinstance(cell, dt.datetime) and _date_of(cell):
            return cell + dt.timedelta(seconds=by)
        if not isinstance(cell, str):
            time = dt.timedelta(seconds=float(self.seconds(cell) + by))
            stays_in_day = isinstance(cell, dt.time) and time.days == 0
            return (dt.datetime.min + time).time() if stays_in_day else time
        if parts := _CLOCK.fullmatch(_text(cell)):
            return self._moved_clock(parts, self.seconds(cell) + by)
        point, parts = self._reading(_text(cell))
        marks = str.maketrans({",": parts["group"], ".": point})
        return f"{_value(parts) + by:,f}".translate(marks) + (parts["unit"] or "")

    def _moved_clock(self, parts: re.Match[str], time: Decimal) -> str:
        days, rest = divmod(int(time // 1) - (time % 1 < 0), DAY)
        prefix = suffix = ""
        if parts["date"] and self.day:
            prefix, time = f"{self.day + dt.timedelta(days)}{parts['gap']}", time - days * DAY
        elif parts["days"] and days >= 0:
            prefix, time = f"{days} days ", time - days * DAY
        if parts["half"] and 0 <= time < DAY:
            letter = "ap"[rest >= DAY // 2]
            suffix = re.sub("[AP]", letter.upper(), re.sub("[ap]", letter, parts["half"]))
            time = (time + 11 * 3600) % (DAY // 2) + 3600
        text = clock(
            int(abs(time)),
            hour_digits=1 if suffix else self._hour_digits,
            with_seconds=bool(parts["seconds"]),
        )
        if fraction := parts["fraction"] or "":
            fraction = fraction[0] + f"{abs(time) % 1:.{len(fraction) - 1}f}"[2:]
        return f"{prefix}{'-' * (time < 0)}{text}{fraction}{suffix}"


def as_text(cell: Cell) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(cell, str):
        is_formula = cell.lstrip().startswith(FORMULA_STARTS) and not is_time_text(cell)
        return f"'{cell}" if is_formula else cell
    if isinstance(cell, dt.timedelta) or (isinstance(cell, dt.datetime) and cell.year <= 1904):
        seconds = Notation((), None).seconds(cell)
        return clock(int(seconds)) + (f"{abs(seconds) % 1}"[1:] if seconds % 1 else "")
    return text_of(cell)


def _readings(text: str) -> dict[str, re.Match[str]]:
    """The text as a number, for each decimal mark with which it is one."""
    return {point: match for point, pattern in _NUMBERS.items() if (match := pattern.fullmatch(text))}


def _value(parts: re.Match[str]) -> Decimal:
    whole, fraction = re.sub(r"\D", "", parts["whole"]), parts["fraction"]
    return Decimal(f"{parts['sign']}{whole}{f'.{fraction}' if fraction else ''}{parts['exponent'] or ''}")


def _is_large_number(cell: Cell) -> bool:
    """Too large to be hours or days."""
    if isinstance(cell, int | float):
        return abs(cell) >= 48
    found = _readings(_text(cell))
    return bool(found) and all(abs(_value(parts)) >= 48 for parts in found.values())


def _in_range(seconds: Decimal) -> Decimal:
    if abs(seconds) > input_limits.SECONDS:
        raise ValueError(f"is beyond the limit of {input_limits.SECONDS:,} s")
    return round(seconds, 3)


def _day_zero(cell: dt.datetime) -> dt.date:
    return dt.date(1904, 1, 1) if cell.year == 1904 else dt.date(1899, 12, 31)


def _date_of(cell: Cell) -> dt.date | None:
    """A spreadsheet shows a time past 24:00 as a day at the start of its calendar. That is no date."""
    if isinstance(cell, dt.datetime):
        return cell.date() if cell.year > 1904 else None
    try:
        parts = _CLOCK.fullmatch(_text(cell))
        return dt.date.fromisoformat(parts["date"]) if parts and parts["date"] else None
    except ValueError:
        return None
