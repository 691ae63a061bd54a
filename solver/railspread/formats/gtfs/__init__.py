"""GTFS feeds. Each is read as the stop timetable of one date, and written back with other times."""

from railspread.formats.format import Format
from railspread.formats.gtfs.hops.importer import read as read_hops
from railspread.formats.gtfs.reading import calls, read
from railspread.formats.gtfs.rewrite import export

_FILES = ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt")

FORMAT = Format(
    name="gtfs",
    description="a GTFS feed",
    suffixes=(".zip",),
    recognises=lambda seen: seen.has("folder", *_FILES) or seen.has("zip", *_FILES),
    read=read,
    export=export,
    calls=calls,
    read_as_version_1=read_hops,
)
