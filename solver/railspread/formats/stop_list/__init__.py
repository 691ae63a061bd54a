"""Stop lists: a row for each call, in a CSV, TSV or Parquet file or a workbook."""

from railspread.formats.format import Format
from railspread.formats.stop_list.exporting import export
from railspread.formats.stop_list.reading import NAME, SUFFIXES, calls, read
from railspread.formats.stop_list.table import LAYOUT

FORMAT = Format(
    name=NAME,
    description="a stop list",
    suffixes=SUFFIXES,
    recognises=lambda seen: seen.kind in ("sheet", "parquet"),
    layout=LAYOUT,
    read=read,
    export=export,
    calls=calls,
)
