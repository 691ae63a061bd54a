"""Periodic event-activity networks, as TimPassLib publishes them and LinTim writes them."""

from railspread.formats.format import Format
from railspread.formats.timpasslib.exporting import TIMETABLE_SUFFIXES, export, remarks
from railspread.formats.timpasslib.files import recognises
from railspread.formats.timpasslib.reading import NAME, read

FORMAT = Format(
    name=NAME,
    description="a TimPassLib or LinTim network",
    suffixes=(".zip",),
    recognises=recognises,
    read=read,
    export=export,
    also_writes=TIMETABLE_SUFFIXES,
    remarks=remarks,
)
