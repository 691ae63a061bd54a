"""GTFS feeds. They have no tracks, so the resources are inferred from the hops between stops."""

from railspread.formats.gtfs.importer import read
from railspread.formats.gtfs.rewrite import export

__all__ = ["export", "read"]
