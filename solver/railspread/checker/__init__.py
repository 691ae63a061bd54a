"""Judges timetables in plain NumPy. It shares no code with the search, whose results it confirms."""

from railspread.checker.figures import Check, check
from railspread.checker.promises import broken_promises

__all__ = ["Check", "broken_promises", "check"]
