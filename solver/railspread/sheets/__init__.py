"""Reads and writes any table as people save it: CSV, TSV or a workbook, with times in their notation."""
