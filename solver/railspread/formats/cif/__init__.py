"""CIF, the British working timetable. It is read for one date, and written back with other times."""

from railspread.formats.cif.reading import NAME, calls, read
from railspread.formats.cif.records import PACKING
from railspread.formats.cif.rewrite import export
from railspread.formats.format import Format

FORMAT = Format(
    name=NAME,
    description="a CIF timetable",
    suffixes=(".cif", ".mca", ".zip", ".gz"),
    recognises=PACKING.recognises,
    read=read,
    export=export,
    calls=calls,
)
