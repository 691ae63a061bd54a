"""Instances and timetables to and from tidy tables that are keyed by the user's own names."""

from railspread.model.tables.build import build_instance
from railspread.model.tables.tidy import instance_tables
from railspread.model.tables.timetables import timetable_from_table, timetable_table

__all__ = ["build_instance", "instance_tables", "timetable_from_table", "timetable_table"]
