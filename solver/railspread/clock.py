"""Times of day and dates as text."""

import datetime

DAY = 86400


def clock(seconds: int, *, hour_digits: int = 1, with_seconds: bool = True) -> str:
    """H:MM:SS, counting on past 24:00. Seconds that are not zero are always shown."""
    minutes, rest = divmod(abs(int(seconds)), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60:0{hour_digits}}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if with_seconds or rest else text


def calendar_date(date: object) -> object:
    """The words today and tomorrow become dates in the local time zone. Anything else is left as it is."""
    days = {"today": 0, "tomorrow": 1}.get(str(date).strip().lower())
    return date if days is None else (datetime.date.today() + datetime.timedelta(days)).isoformat()
