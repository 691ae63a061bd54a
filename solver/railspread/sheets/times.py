"""Reads times in the notations that people use, and moves them without changing the notation."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from railspread import input_limits
from railspread.clock import DAY, clock
from railspread.sheets.clocks import HOUR, Clock, Style
from railspread.sheets.numbers import is_number, readings, signed_text, value_of
from railspread.sheets.sheet import FORMULA_STARTS, Cell, text_of

SECONDS, MINUTES, DOTTED, HHMM, HHMMSS = "seconds", "minutes", "h.mm", "hhmm", "hhmmss"
_SCALES = {SECONDS: 1, MINUTES: 60, "hours": HOUR, "days": DAY}
UNITS = (*_SCALES, DOTTED, HHMM, HHMMSS)
"""What a time that is a bare number can be."""

_AMOUNT = r"(\d{1,9}(?:[.,]\d{1,2})?)\s?"
_DURATION = re.compile(
    rf"([+-]?)(?=\d)(?:{_AMOUNT}h\s?)?(?:{_AMOUNT}(?:min(?:s|ute[ns]?|ut[io]s?)?\.?|mn|m|')\s?)?"
    rf"(?:{_AMOUNT}(?:se[ck](?:s|onds)?\.?|s|\"|''))?",
    re.IGNORECASE,
)
_BARE = {
    DOTTED: re.compile(r"([0-3]?\d|4[0-7])(?:([.,])([0-5]\d?)0*)?"),
    HHMM: re.compile(r"([0-3]\d|4[0-7])()([0-5]\d)(?:\.0)?"),
    HHMMSS: re.compile(r"([0-3]\d|4[0-7])()([0-5]\d)([0-5]\d)(?:\.0)?"),
}


def is_time_text(text: str) -> bool:
    return bool(readings(text) or Clock.parse(text))


def is_clock_cell(cell: Cell) -> bool:
    """A time, whatever the rest of its table holds."""
    if isinstance(cell, str):
        return Clock.parse(signed_text(cell)) is not None
    return isinstance(cell, dt.time | dt.timedelta | dt.datetime)


def bare_clock(cell: Cell, unit: str) -> Clock | None:
    """A spreadsheet drops the zeros of 0805 and 8.10."""
    text = text_of(round(cell, 6) if isinstance(cell, float) else cell)
    if not (
        found := _BARE[unit].fullmatch(text if unit == DOTTED else text.zfill(len(unit) + 2 * ("." in text)))
    ):
        return None
    hours, mark, minutes, *seconds = found.groups("")
    return Clock.of(hours, mark or "." * (unit == DOTTED), minutes.ljust(2, "0"), *seconds)


class Notation:
    """How one table writes numbers and times. Some cells can only be read in the light of the others.

    `unit` is that of the times that are bare numbers. `units.notation_in` finds it.
    """

    def __init__(
        self,
        cells: Iterable[Cell],
        delimiter: str | None,
        day: dt.date | None = None,
        unit: str | None = None,
    ) -> None:
        distinct = dict.fromkeys(cells)
        texts = {cell: signed_text(cell) for cell in distinct if isinstance(cell, str)}
        self.clocks = {cell: parsed for cell, text in texts.items() if (parsed := Clock.parse(text))}
        self.numbers = [cell for cell in distinct if cell not in self.clocks and is_number(cell)]
        """The cells that are bare numbers."""
        self.unit = unit
        found = (readings(texts[cell]) for cell in self.numbers if cell in texts)
        points = {next(iter(each)) for each in found if len(each) == 1}
        self._point = points.pop() if len(points) == 1 else None
        self._comma_delimited = delimiter == ","
        self._style = Style.of(self.clocks.values(), day)
        self.day = day or min(filter(None, map(self._date_of, distinct)), default=None)
        """The date from whose midnight times count, if they have dates."""
        self._has_time_cells = any(isinstance(cell, dt.time | dt.timedelta) for cell in distinct)
        self._known: dict[Cell, Decimal] = {}

    @property
    def is_clock(self) -> bool:
        return bool(self.clocks) or self._has_time_cells or self.unit not in (None, SECONDS, MINUTES)

    @cached_property
    def is_hourless(self) -> bool:
        """It has the like of .05, and so it repeats each hour."""
        is_padded = self.unit == MINUTES and any(re.match(r"0\d", text_of(cell)) for cell in self.numbers)
        return self.is_within_hour and (is_padded or bool(self.clocks))

    @cached_property
    def is_within_hour(self) -> bool:
        """All times are minutes past the hour."""
        if self._has_time_cells or any(each.has_hour for each in self.clocks.values()):
            return False
        if not self.numbers:
            return bool(self.clocks)
        return self.unit == MINUTES and all(0 <= value < 60 for value in self.amounts())

    @property
    def step(self) -> int:
        """The least move that it can write. Where it has no place for seconds, that is more than one."""
        if self._style.tenths or self._style.half:
            return 6 if self._style.tenths else 30
        if any(each["seconds"] for each in self.clocks.values()):
            return 1
        is_coarse = any(each.lacks_seconds for each in self.clocks.values()) or self.unit in (DOTTED, HHMM)
        if self.unit == MINUTES and self.numbers:
            return next(
                step for step in (60, 30, 6, 1) if all(round(60 * at) % step == 0 for at in self.amounts())
            )
        return 60 if is_coarse else 1

    def amounts(self) -> list[Decimal]:
        """Of the bare numbers. One that may have either mark counts with the first."""
        return [
            value_of(next(iter(readings(signed_text(cell)).values())))
            if isinstance(cell, str)
            else _finite(cell)
            for cell in self.numbers
        ]

    def number(self, cell: Cell) -> Decimal:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            value = Decimal(str(cell))
        else:
            value = value_of(self._reading(signed_text(cell))[1])
        if not value.is_finite():
            raise ValueError("is not a number")
        return value

    def _reading(self, text: str) -> tuple[str, re.Match[str]]:
        """The decimal mark, and the parts of the number."""
        found = readings(text)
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
            value = self._bare_seconds(cell)
        elif cell in self.clocks and not self.clocks[cell].has_hour and not self.is_within_hour:
            raise ValueError("has no hour, but other times have one")
        if self.day and not self._date_of(cell):
            raise ValueError("has no date, but other times have one")
        return _in_range(value)

    def _bare_seconds(self, cell: Cell) -> Decimal:
        if not is_number(cell):
            raise ValueError("is neither seconds nor a time such as 8:05 or 8:05:30")
        if self.unit in _BARE:
            if not (parsed := bare_clock(cell, self.unit)):
                raise ValueError(f"is no time of the form {self.unit}, as others are; --times names the form")
            return parsed.seconds()
        if self.unit is None and self._has_only_small_numbers and self.number(cell) % 1:
            raise ValueError("looks like hours or a fraction of a day; write seconds or H:MM:SS")
        return self.amount(cell, self.unit)

    @cached_property
    def _has_only_small_numbers(self) -> bool:
        return all(abs(amount) < 48 for amount in self.amounts())

    def amount(self, cell: Cell, unit: str | None) -> Decimal:
        """A number of that unit, in seconds. Only seconds themselves keep a fraction."""
        scale = 1 if text_of(cell).endswith("s") else _SCALES.get(unit or SECONDS, 1)
        return self.number(cell) if scale == 1 else (self.number(cell) * scale).to_integral_value()

    def duration(self, cell: Cell, unit: str | None = None) -> int:
        """`unit` is that of a bare number."""
        text = signed_text(cell)
        if is_number(cell):
            value = self.amount(cell, unit)
        elif match := _DURATION.fullmatch(text):
            hours, minutes, seconds = (Decimal(part.replace(",", ".")) for part in match.groups("0")[1:])
            value = (hours * HOUR + minutes * 60 + seconds) * (-1 if match[1] == "-" else 1)
        elif (parts := Clock.parse(text := text.removeprefix("+"))) and not parts["seconds"]:
            raise ValueError("may be hours or minutes; write seconds, H:MM:SS or the like of 3m")
        elif (on_clock := self._clock_seconds(text if parts else cell)) is not None:
            value = on_clock
        else:
            raise ValueError("is not a number")
        if (value := _in_range(value)) != int(value):
            raise ValueError("is not whole seconds")
        return int(value)

    def _clock(self, cell: Cell) -> Clock | None:
        return (self.clocks.get(cell) or Clock.parse(signed_text(cell))) if isinstance(cell, str) else None

    def _date_of(self, cell: Cell) -> dt.date | None:
        """A spreadsheet shows a time past 24:00 as a day at the start of its calendar. That is no date."""
        if isinstance(cell, dt.datetime):
            return cell.date() if cell.year > 1904 else None
        return parts.date(self._style.month_first) if (parts := self._clock(cell)) else None

    @cached_property
    def _offset(self) -> int | None:
        """Times with a zone all count on the clock of the earliest, so that a clock change alters no gap."""
        zoned = [cell for cell, parts in self.clocks.items() if parts["zone"]]
        return self.clocks[min(zoned)].offset if zoned else None

    def _clock_seconds(self, cell: Cell) -> Decimal | None:
        if isinstance(cell, dt.time):
            cell = dt.datetime.combine(dt.date.min, cell, None) - dt.datetime.min
        if isinstance(cell, dt.timedelta):
            return Decimal(str(cell.total_seconds()))
        if isinstance(cell, dt.datetime):
            day = self.day if self._date_of(cell) and self.day else _day_zero(cell)
            return self._clock_seconds(cell - dt.datetime.combine(day, dt.time()))
        if not (parts := self._clock(cell)):
            return None
        value = parts.seconds()
        if parts["date"]:
            if not ((date := self._date_of(cell)) and self.day):
                raise ValueError("has a date that does not exist")
            value += (date - self.day).days * DAY
        return value + self._offset - parts.offset if parts["zone"] and self._offset is not None else value

    def moved(self, cell: Cell, by: int) -> Cell:
        if by == 0:
            return cell
        if cell not in self.clocks and is_number(cell):
            return self._moved_bare(cell, by) if self.unit in _BARE else self._moved_number(cell, by)
        if isinstance(cell, dt.datetime) and self._date_of(cell):
            return cell + dt.timedelta(seconds=by)
        if parts := self._clock(cell):
            return parts.moved(by, self._style)
        time = dt.timedelta(seconds=float(self.seconds(cell) + by))
        stays_in_day = isinstance(cell, dt.time) and time.days == 0
        return (dt.datetime.min + time).time() if stays_in_day else time

    @cached_property
    def _bare_style(self) -> Style:
        least = len(self.unit or "") if self.unit != DOTTED else 2
        is_short = any(len(re.split("[.,]", text_of(cell))[0]) < least for cell in self.numbers)
        return self._style._replace(hour_digits=1) if is_short else self._style

    def _moved_bare(self, cell: Cell, by: int) -> Cell:
        parts = bare_clock(cell, self.unit or "")
        assert parts
        text = parts.moved(by, self._bare_style)
        if isinstance(cell, str) or not is_number(text):
            return text
        return float(text) if self.unit == DOTTED else int(text)

    def _moved_number(self, cell: Cell, by: int) -> Cell:
        scale = 1 if text_of(cell).endswith("s") else _SCALES[self.unit or SECONDS]
        value = self.number(cell) + by
        if scale == 60 and self._style.half and isinstance(cell, str) and self.is_within_hour:
            return Clock.of("", "", "00").moved(int(self.seconds(cell)) + by, self._style)
        if scale > 1:  # So many places that the second comes back, and never three, which may be thousands.
            value = round((self.seconds(cell) + by) / scale, {60: 2, HOUR: 5, DAY: 9}[scale]).normalize()
            value = round(value, 4) if value.as_tuple().exponent == -3 else value
        if not isinstance(cell, str):
            return (
                cell + by
                if scale == 1
                else float(value)
                if value % 1 or isinstance(cell, float)
                else int(value)
            )
        point, parts = self._reading(signed_text(cell))
        point = (self._point or point) if not parts["fraction"] else point
        text = f"{value:,f}".translate(str.maketrans({",": parts["group"], ".": point}))
        is_padded = self.unit == MINUTES and self.is_hourless and 0 <= value < 10
        return "0" * is_padded + text + (parts["unit"] or "")


def as_text(cell: Cell) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(cell, str):
        is_formula = cell.lstrip().startswith(FORMULA_STARTS) and not is_time_text(cell) and cell.strip("- ")
        return f"'{cell}" if is_formula else cell
    if isinstance(cell, dt.timedelta) or (isinstance(cell, dt.datetime) and cell.year <= 1904):
        seconds = Notation((), None).seconds(cell)
        return clock(int(seconds)) + (f"{abs(seconds) % 1}"[1:] if seconds % 1 else "")
    return text_of(cell)


def _finite(number: float) -> Decimal:
    value = Decimal(str(number))
    return value if value.is_finite() else Decimal(input_limits.SECONDS)


def _in_range(seconds: Decimal) -> Decimal:
    if abs(seconds) > input_limits.SECONDS:
        raise ValueError(f"is beyond the limit of {input_limits.SECONDS:,} s")
    return round(seconds, 3)


def _day_zero(cell: dt.datetime) -> dt.date:
    return dt.date(1904, 1, 1) if cell.year == 1904 else dt.date(1899, 12, 31)
