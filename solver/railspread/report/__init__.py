"""The report for planners: one page that works offline, the list of changes, and a batch's index."""

from railspread.report.change_list import changes, write_changes
from railspread.report.page import write_index, write_report

__all__ = ["changes", "write_changes", "write_index", "write_report"]
