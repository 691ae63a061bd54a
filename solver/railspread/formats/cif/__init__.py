"""CIF, the British working timetable. It is read for one date, and written back with other times."""

from railspread.formats.cif.reading import READER
from railspread.formats.cif.records import PACKING
from railspread.formats.cif.rewrite import export
from railspread.formats.format import Format

FORMAT = Format(
    name=READER.name,
    description="a CIF timetable",
    suffixes=(".cif", ".mca", ".zip", ".gz"),
    recognises=PACKING.recognises,
    read=READER.read,
    export=export,
    calls=READER.calls,
)
