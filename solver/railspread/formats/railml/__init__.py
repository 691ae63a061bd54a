"""railML 2 timetables. One is read for one date, and written back with other times."""

from railspread.formats.format import Format
from railspread.formats.railml.document import PACKING
from railspread.formats.railml.reading import NAME, calls, read
from railspread.formats.railml.rewrite import export

FORMAT = Format(
    name=NAME,
    description="a railML 2 timetable",
    suffixes=(".railml", ".xml", ".railmlx", ".zip", ".gz"),
    recognises=PACKING.recognises,
    read=read,
    export=export,
    calls=calls,
)
