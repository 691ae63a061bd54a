"""Blocking-time tables: a row for each occupation, in a CSV or TSV file or a workbook."""

from railspread.formats.blocking.exporting import export
from railspread.formats.blocking.importing import read

__all__ = ["export", "read"]
