"""How full each stretch and platform is, by compressing the timetable as UIC Code 406 does."""

from railspread.capacity.table import notes_on, occupancy

__all__ = ["notes_on", "occupancy"]
