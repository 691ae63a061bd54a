"""GTFS feeds. They have no tracks, so the resources are inferred from the hops between stops."""

from railspread.formats.format import Format
from railspread.formats.gtfs.importer import read
from railspread.formats.gtfs.rewrite import export

_FILES = ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt")

FORMAT = Format(
    name="gtfs",
    description="a GTFS feed",
    suffixes=(".zip",),
    recognises=lambda seen: seen.has("folder", *_FILES) or seen.has("zip", *_FILES),
    read=read,
    export=export,
)
