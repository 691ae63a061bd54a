"""Stop lists: a row for each call, in a CSV, TSV or Parquet file or a workbook."""

from functools import partial

from railspread.formats.format import Format
from railspread.formats.stop_list.exporting import export
from railspread.formats.stop_list.reading import LIST, SUFFIXES, calls, distances, read
from railspread.formats.stop_list.table import LAYOUT

FORMAT = Format(
    name=LIST.name,
    description="a stop list",
    suffixes=SUFFIXES,
    recognises=lambda seen: seen.kind in ("sheet", "parquet"),
    layout=LAYOUT,
    read=partial(read, LIST),
    export=partial(export, LIST),
    calls=partial(calls, LIST),
    distances=distances,
)
