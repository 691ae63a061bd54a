"""XML Schema's times, durations and dates."""

from __future__ import annotations

import datetime
import re

from railspread import input_limits
from railspread.clock import DAY

TIME = re.compile(r"\s*(\d\d?):([0-5]\d)(?::([0-5]\d)(\.\d*)?)?(Z|[+-]\d\d:\d\d)?\s*", re.ASCII)
_NUMBER = r"(\d{1,9}(?:\.\d*)?)"
_DURATION = re.compile(
    rf"P(?:0+Y)?(?:0+M)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?", re.ASCII
)
MOST_DAYS = 30


def time(text: str) -> int:
    """Whole seconds. A fraction stays as it is when the time moves."""
    if not (found := TIME.fullmatch(text)) or int(found[1]) > 47:
        raise ValueError("a time such as 07:15:20")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def zone(text: str) -> str | None:
    found = TIME.fullmatch(text)
    return found[5] if found else None


def time_like(text: str, seconds: int) -> str:
    """Another time of day, spelt as the text is."""
    found = TIME.fullmatch(text)
    assert found
    minutes, rest = divmod(seconds % DAY, 60)
    ending = f":{rest:02}" if found[3] or rest else ""
    return f"{minutes // 60:02}:{minutes % 60:02}{ending}{found[4] or ''}{found[5] or ''}"


def duration(text: str) -> float:
    if found := _DURATION.fullmatch(text.strip()):
        parts = zip(found.groups("0"), (DAY, 3600, 60, 1), strict=True)
        if (seconds := sum(float(part) * unit for part, unit in parts)) <= input_limits.SECONDS:
            return seconds
    raise ValueError("a duration such as PT1M30S")


def duration_text(seconds: float) -> str:
    return f"PT{seconds:.3f}".rstrip("0").rstrip(".") + "S"


def date(text: str) -> int:
    """As an ordinal."""
    try:
        return datetime.date.fromisoformat(text.strip()[:10]).toordinal()
    except ValueError:
        raise ValueError("a date such as 2026-05-01") from None


def whole_number(text: str) -> int:
    if not re.fullmatch(r"\s*[+-]?\d{1,9}\s*", text, re.ASCII):
        raise ValueError("a whole number")
    return int(text)


def days(text: str) -> int:
    if abs(count := whole_number(text)) > MOST_DAYS:
        raise ValueError(f"a number of days up to {MOST_DAYS}")
    return count


def week(text: str) -> str:
    if not re.fullmatch("[01]{7}", text := text.strip()):
        raise ValueError("seven days as 0 or 1")
    return text


def bit_mask(text: str) -> str:
    if not re.fullmatch("[01]*", text := "".join(text.split())):
        raise ValueError("a 0 or a 1 for each day")
    return text
