"""What became of a feed's patterns, from the two feeds alone. It uses nothing of railspread."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from tests.solver.formats.gtfs_files import NEW, OLD, Feeds, files_of, ordinal, rows_of

FREQUENT = 1200


class Patterns(NamedTuple):
    even_intervals: int
    kept: int
    resolution: tuple
    longer_wait: float
    """Seconds, as a mean over all departures. Passengers come at random where a line is frequent."""


def patterns(source, export, date):
    files = files_of(source)
    feeds = Feeds(files, files_of(export))
    way = {row["trip_id"]: row["direction_id"] for row in rows_of(files, "trips.txt")}
    stops = defaultdict(list)
    for trip in feeds.trains:
        for call in trip.calls[:-1] if trip.dates >> (ordinal(date) - feeds.first_date) & 1 else ():
            stops[trip.line, way.get(trip.name), call.station].append(call.departure)
    even = kept = longer = 0
    for times in map(sorted, stops.values()):
        gaps = [(later[OLD] - time[OLD], later[NEW] - time[NEW]) for time, later in pairwise(times)]
        pairs = [(one, other) for one, other in pairwise(gaps) if one[OLD] == other[OLD] > 0]
        even, kept = even + len(pairs), kept + sum(one == other == (one[OLD],) * 2 for one, other in pairs)
        short = [gap for gap in gaps if gap[OLD] <= FREQUENT]
        longer += len(short) * (_mean_wait(short, NEW) - _mean_wait(short, OLD))
    times = [time for own in stops.values() for time in own]
    resolution = tuple(math.gcd(60, *(time[side] for time in times)) for side in (OLD, NEW))
    return Patterns(even, kept, resolution, longer / len(times))


def _mean_wait(gaps, side):
    return sum(gap[side] ** 2 for gap in gaps) / (2 * sum(abs(gap[side]) for gap in gaps) or 1)
