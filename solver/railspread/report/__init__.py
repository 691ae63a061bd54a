"""The report for planners: one page that works offline, and a batch's index."""

from railspread.report.page import write_index, write_report

__all__ = ["write_index", "write_report"]
