"""Widens the buffers in a railway timetable, so that a late train holds up fewer others."""

__version__ = "0.1.0"
