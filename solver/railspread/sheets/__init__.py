"""Reads and writes any table as people save it: CSV, TSV, xlsx or Parquet, with times in their notation."""
