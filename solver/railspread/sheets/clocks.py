"""A time on the clock as text: its parts, and the same text with another time in it."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from railspread.clock import DAY
from railspread.sheets.numbers import readings

HOUR = 3600
_PARTS = {
    "before": r"[(\[]|[ox\u00d7] ?",
    "date": r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d))(?=(?:T|,? {1,2})\d)",
    "gap": r"(?<=\d)(?:T|,? {1,2})",
    "days": r"\d{1,3} days?,? ",
    "minus": "-",
    "hours": r"\d{3,5}(?=:)|\d\d??|xx?|hh?|\*\*?",
    "mark": r" ?[hu] ?|[:.,' /+*]|(?<=\d\d)(?-i:[a-df-ln-z])",
    "minutes": r"[0-5]\d|(?<=h)",
    "rest": r"(?P<point>[:.']|m(?:in)? ?)(?P<seconds>[0-5]\d)(?P<fraction>[.,]\d{1,9})?(?P<tail>s|\"|'')?"
    r"|[.,](?P<tenths>\d)|(?P<quarters> ?[\u00bc\u00bd\u00be]| 1/2|(?-i:H))",
    "noon": r"\s?[ap]\.?m\.?",
    "zone": r" ?(?:Z|UTC|[+-]\d\d:?[0-5]\d)",
    "later": r" ?(?:\+\d|\(\+\d\))",
    "after": r" ?(?:uhr|uur|hrs?|h|u)\.?|[)\]]|\*{1,3}| ?[x\u00d7]",
}
_CLOCK = re.compile(
    "".join(f"(?P<{name}>{part}){'?' * (name != 'minutes')}" for name, part in _PARTS.items()), re.IGNORECASE
)
_QUARTERS = {15: "\u00bc", 30: "\u00bd", 45: "\u00be"}
_LONGEST = 60


class Style(NamedTuple):
    """What only a whole table shows."""

    hour_digits: int = 2
    half: str = ""
    """The mark of a half minute, if the table has any."""
    tenths: str = ""
    """The mark before tenths of a minute."""
    month_first: bool = False

    @staticmethod
    def of(clocks: Collection[Clock], day: dt.date | None) -> Style:
        quarters = {clock["quarters"] for clock in clocks} - {""}
        return Style(
            1 if any(len(clock["hours"]) == 1 for clock in clocks) else 2,
            re.sub("[\u00bc\u00be]", _QUARTERS[30], min(quarters, default="")),
            min((clock["rest"][0] for clock in clocks if clock["tenths"]), default=""),
            _is_month_first({clock["date"]: clock for clock in clocks if "/" in clock["date"]}.values(), day),
        )


class Clock(dict[str, str]):
    """The text by its parts. One that is not there is empty."""

    __slots__ = ()

    def __missing__(self, part: str) -> str:
        return ""

    @staticmethod
    def parse(text: str) -> Clock | None:
        """A bare number is none: only its table can say what it is."""
        if (
            len(text) > _LONGEST
            or not (found := _CLOCK.fullmatch(text))
            or (":" not in text and readings(text))
        ):
            return None
        clock = Clock({part: text for part, text in found.groupdict().items() if text})
        return clock if clock._is_sound() else None

    @staticmethod
    def of(hours: str, mark: str, minutes: str, seconds: str = "") -> Clock:
        parts = {"hours": hours, "mark": mark, "minutes": minutes, "rest": seconds, "seconds": seconds}
        return Clock(parts)

    def _is_sound(self) -> bool:
        hours, mark = self["hours"], self["mark"]
        if bool(self["date"]) != bool(self["gap"]) or (self["zone"] and not self["date"]):
            return False
        if not self["minutes"]:
            return hours.isdigit() and mark.strip() == "h" and not self["rest"]
        if not hours.isdigit():
            is_marked = mark in (":", ".", "'", "h") if mark else not hours and bool(self["quarters"])
            return is_marked and not any(self[part] for part in ("date", "days", "noon", "later"))
        if mark != ":" or self["tenths"]:  # With tenths, 59:30.5 is a spreadsheet's minutes and seconds.
            return mark != "'" and int(hours) < 48 and (len(hours) == 2 or mark not in (" ", "/", "+", "*"))
        return True

    @property
    def has_hour(self) -> bool:
        return self["hours"].isdigit()

    @property
    def shape(self) -> str:
        """Is empty for the like of 8:05, 8:05:30 and 8:05 PM, with or without an ISO date."""
        is_iso = re.fullmatch(r"(\d{4}-\d\d-\d\d)?", self["date"])
        rest = "tenths" if self["tenths"] else "quarters" if self["quarters"] else self["point"].strip(":")
        parts = (
            "local" * (not is_iso),
            "hourless" * (not self.has_hour),
            "mark" * (self["mark"] != ":"),
            rest,
        )
        return "".join(parts) + "".join(part for part in ("before", "zone", "later", "after") if self[part])

    @property
    def lacks_seconds(self) -> bool:
        """Its notation has no place for them."""
        return not self["seconds"] and bool(self["mark"] != ":" or self["rest"] or not self.has_hour)

    def date(self, month_first: bool) -> dt.date | None:
        if not self["date"]:
            return None
        numbers = dict(
            zip(self._date_order(month_first), map(int, re.split("[-/.]", self["date"])), strict=True)
        )
        has_century = re.search(r"\d{4}", self["date"])
        try:
            return dt.date(numbers["year"] + 2000 * (not has_century), numbers["month"], numbers["day"])
        except ValueError:
            return None

    def _date_order(self, month_first: bool) -> tuple[str, str, str]:
        if self["date"][:4].isdigit():
            return "year", "month", "day"
        return ("month", "day", "year") if month_first and "/" in self["date"] else ("day", "month", "year")

    @property
    def offset(self) -> int:
        """From UTC."""
        digits = re.sub(r"\D", "", self["zone"]) or "0000"
        return (int(digits[:2]) * HOUR + int(digits[2:]) * 60) * (-1 if "-" in self["zone"] else 1)

    def seconds(self) -> Decimal:
        """From the midnight of its own date."""
        hours = int(self["hours"]) if self.has_hour else 0
        if self["noon"]:
            if not 1 <= hours <= 12:
                raise ValueError("is not a time on a 12-hour clock")
            hours = hours % 12 + 12 * ("p" in self["noon"].lower())
        days = sum(int(re.sub(r"\D", "", self[part])) for part in ("days", "later") if part in self)
        rest = Decimal((self["seconds"] or "0") + self["fraction"].replace(",", ".")) + 6 * int(
            self["tenths"] or 0
        )
        if self["quarters"]:
            rest += next((time for time, mark in _QUARTERS.items() if mark in self["quarters"]), 30)
        value = days * DAY + hours * HOUR + int(self["minutes"] or 0) * 60 + rest
        return -value if self["minus"] else value

    def moved(self, by: int, style: Style) -> str:
        new, time = Clock(self), self.seconds() + by
        days = int(time // DAY) - (time % DAY < 0)
        if not self.has_hour:
            time = (time % HOUR + HOUR) % HOUR
        elif date := self.date(style.month_first):
            new["date"], time = self._as_date(date + dt.timedelta(days), style), time - days * DAY
        elif self["days"] or self["later"]:
            days = max(days, 0)
            new["days"] = self["days"] and f"{days} days " * (time >= 0)
            new["later"] = re.sub(r"\d", str(days), self["later"]) * (days > 0)
            time -= days * DAY
        new["noon"] = self["noon"] and _noon(self["noon"], time)
        if new["noon"]:
            time = (time + 11 * HOUR) % (DAY // 2) + HOUR
        minutes, rest = divmod(abs(time), 60)
        if self.has_hour:
            digits = 2 if self["mark"] in (" ", "/", "+", "*") else 1 if new["noon"] else style.hour_digits
            new["hours"] = f"{int(minutes) // 60:0{digits}}"
        new["minus"], new["minutes"] = "-" * (time < 0), f"{int(minutes) % 60:02}"
        new["mark"], new["rest"] = self._with_rest(rest, style)
        return "".join(map(new.__getitem__, _PARTS))

    def _as_date(self, date: dt.date, style: Style) -> str:
        parts = re.split("([-/.])", self["date"])
        digits = min(2, *map(len, parts[::2]))
        for at, name in zip((0, 2, 4), self._date_order(style.month_first), strict=True):
            value = getattr(date, name)
            parts[at] = f"{value:04}"[-len(parts[at]) :] if name == "year" else f"{value:0{digits}}"
        return "".join(parts)

    def _with_rest(self, rest: Decimal, style: Style) -> tuple[str, str]:
        """The mark after the hours, and what follows the minutes. Seconds appear only if they must."""
        mark, whole = " h " if self["mark"] == " h" else self["mark"], int(rest)
        if self["seconds"]:
            fraction = (
                self["fraction"] and self["fraction"][0] + f"{rest % 1:.{len(self['fraction']) - 1}f}"[2:]
            )
            return mark, f"{self['point']}{whole:02}{fraction}{self['tail']}"
        if whole % 6 == 0 and (self["tenths"] or (whole and style.tenths)):
            return mark, f"{self['rest'][:1] if self['tenths'] else style.tenths}{whole // 6}"
        if whole == 0:
            return mark, ""
        is_letter = mark.strip().lower() in ("h", "u")
        if whole == 30 and (style.half or not (is_letter or (self.has_hour and mark in (":", ".")))):
            return mark, style.half or _QUARTERS[30]
        if whole in _QUARTERS and _QUARTERS[30] in style.half:
            return mark, style.half.replace(_QUARTERS[30], _QUARTERS[whole])
        if is_letter:
            return mark, f"m{whole:02}s"
        return (mark, f".{whole:02}") if mark == "." and self.has_hour else (mark or ":", f":{whole:02}")


def _noon(mark: str, time: Decimal) -> str:
    if not 0 <= time < DAY:
        return ""
    letter = "ap"[time >= DAY // 2]
    return re.sub("[AP]", letter.upper(), re.sub("[ap]", letter, mark))


def _is_month_first(clocks: Collection[Clock], day: dt.date | None) -> bool:
    """Of 01/05/2026, the order in which all dates exist and lie closest together."""

    def span(month_first: bool) -> float:
        dates = [clock.date(month_first) for clock in clocks]
        days = [date.toordinal() for date in (*dates, day) if date]
        return float("inf") if None in dates else max(days, default=0) - min(days, default=0)

    return (span(True), not any(clock["noon"] for clock in clocks)) < (span(False), True)
