"""GTFS feeds. Each is read as the stop timetable of one date, and written back with other times."""

from railspread.formats.format import Format, Glimpse
from railspread.formats.gtfs.hops.importer import read as read_hops
from railspread.formats.gtfs.reading import calls, distances, read
from railspread.formats.gtfs.rewrite import export, in_version_1

_FILES = ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt")


def _recognises(seen: Glimpse) -> bool:
    """Some agencies publish their feed inside another zip file."""
    is_wrapped = seen.kind == "zip" and any(name.endswith(".zip") for name in seen.names)
    return is_wrapped or seen.has("folder", *_FILES) or seen.has("zip", *_FILES)


FORMAT = Format(
    name="gtfs",
    description="a GTFS feed",
    suffixes=(".zip",),
    recognises=_recognises,
    read=read,
    export=export,
    calls=calls,
    distances=distances,
    read_as_version_1=read_hops,
    in_version_1=in_version_1,
)
