"""The period of a network, and how long its unit of time is, which most files do not say."""

from __future__ import annotations

from typing import NamedTuple

from railspread.clock import DAY
from railspread.errors import InputError
from railspread.formats.timpasslib.files import Files
from railspread.formats.timpasslib.rows import Row, rows_of
from railspread.model.tables.build import whole_seconds

IN_SECONDS = 1200
"""No timetable repeats after so many minutes, unless it is a whole day's."""


class Clock(NamedTuple):
    period: int
    """In units."""
    unit: int
    """In seconds."""
    change_penalty: float
    is_guess: bool


def clock_in(files: Files, seconds: int | None) -> Clock:
    """`seconds` is the length of the period, if the user gives it."""
    seconds = None if seconds is None else whole_seconds("period", seconds)
    config = {row.cells[0].lower(): row for row in rows_of(files.by_role.get("config"))}
    length, per_minute = (_positive(config.get(key)) for key in ("period_length", "time_units_per_minute"))
    if length and seconds:
        unit = seconds / length
    elif per_minute:
        unit = 60 / per_minute
    else:
        unit = 1 if length and length >= IN_SECONDS and 60 * length != DAY else 60
    if not (period := length or (seconds and seconds / unit)):
        raise InputError(f"{files.place}: no Config.csv gives its period_length; add one, or give --period")
    if unit % 1 or period % 1 or period * unit > DAY:
        cause = f"a period of {period:g} units of {unit:g} s is not whole units of whole seconds, up to a day"
        raise InputError(f"{files.place}: {cause}; --period says how long the period is, as in 60m")
    penalty = row.amount(1, "change penalty") if (row := config.get("ean_change_penalty")) else 0.0
    return Clock(int(period), int(unit), penalty, is_guess=not (per_minute or (length and seconds)))


def _positive(row: Row | None) -> int | None:
    if row is not None and row.whole(1, row.cells[0]) < 1:
        raise row.fault(f"the {row.cells[0]} must be 1 at least")
    return None if row is None else row.whole(1, row.cells[0])
