"""railML 2 timetables. One is read for one date, and written back with other times."""

from railspread.formats.format import Format
from railspread.formats.railml.document import PACKING
from railspread.formats.railml.reading import READER
from railspread.formats.railml.rewrite import export

FORMAT = Format(
    name=READER.name,
    description="a railML 2 timetable",
    suffixes=(".railml", ".xml", ".railmlx", ".zip", ".gz"),
    recognises=PACKING.recognises,
    read=READER.read,
    export=export,
    calls=READER.calls,
)
