"""What "no conflicts" is worth where the tracks are not known."""

from __future__ import annotations

from railspread.model import Instance
from railspread.stops.fact_tables import is_inferred

INFERRED = (
    "The tracks are inferred from the start timetable, so a conflict on the real ones may go unseen: "
    "at a junction, in a depot, or with a train that the source does not list."
)
SEPARATE_HOPS = (
    "This instance was imported by railspread 0.1.0, whose model of separate hops misses much: "
    "an express at the stations that it skips, and opposing trains on single track. "
    "Import the feed again before you use a result."
)


def caveat(instance: Instance) -> str | None:
    if is_inferred(instance):
        return INFERRED
    return SEPARATE_HOPS if instance.source and instance.source.format == "gtfs" else None
