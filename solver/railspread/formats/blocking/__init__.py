"""Blocking-time tables: a row for each occupation, in a CSV or TSV file or a workbook."""

from railspread.formats.blocking.chains import route_of
from railspread.formats.blocking.exporting import export
from railspread.formats.blocking.importing import in_version_1, read, read_as_version_1
from railspread.formats.blocking.table import LAYOUT
from railspread.formats.format import Format
from railspread.sheets.opening import SHEET_SUFFIXES

FORMAT = Format(
    name="blocking",
    description="a blocking-time table",
    suffixes=SHEET_SUFFIXES,
    recognises=lambda seen: seen.kind == "sheet",
    layout=LAYOUT,
    route_of=route_of,
    read=read,
    export=export,
    read_as_version_1=read_as_version_1,
    in_version_1=in_version_1,
)
