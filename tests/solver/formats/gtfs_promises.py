"""The vehicles and connections of a feed, and which of them an export breaks. It uses nothing of railspread.

A broken promise is (rule, place, trips, found, needed, dates).
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import product
from typing import NamedTuple

from tests.solver.formats.gtfs_files import DAY, NEW, OLD, Visit, rows_of

TURNAROUND = 300
LONG_WAIT = 20 * 60
REACH = 1800  # no transfer with more time to spare is lost by shifts of 15 minutes


class Transfers:
    def __init__(self, files):
        rows = list(rows_of(files, "transfers.txt"))
        self.linked = [row for row in rows if row["transfer_type"] in ("4", "5")]
        self.between = defaultdict(list)
        for row in rows:
            if row["transfer_type"] not in ("4", "5"):
                self.between[row["from_stop_id"], row["to_stop_id"]].append(row)
        self.trips = {row[f"{side}_trip_id"] for row in rows for side in ("from", "to")}

    def row_for(self, feeder, onward):
        """The most specific row that fits two calls, unless it forbids, or the change is pointless."""
        fitting = [
            row
            for stops in product((feeder.stop, feeder.station), (onward.stop, onward.station))
            for row in self.between.get(stops, ())
            if all(
                row[f"{side}_route_id"] in ("", trip.line) and row[f"{side}_trip_id"] in ("", trip.name)
                for side, trip in (("from", feeder.trip), ("to", onward.trip))
            )
        ]
        row = max(fitting, key=_detail, default=None)
        pointless = feeder.trip.line == onward.trip.line and onward.goes_to in (
            feeder.came_from,
            feeder.goes_to,
        )
        if row and row["transfer_type"] != "3" and (not pointless or _detail(row)[0] == 2):
            return row
        return None


def _detail(row):
    """How many trips a row names, and how many routes beside them."""
    trips = [bool(row[f"{side}_trip_id"]) for side in ("from", "to")]
    routes = [bool(row[f"{side}_route_id"]) and not row[f"{side}_trip_id"] for side in ("from", "to")]
    return sum(trips), sum(routes)


def _is_promised(row):
    return row["transfer_type"] == "1" or sum(_detail(row)) == 2


def _least(row):
    return int(row["min_transfer_time"] or 0)


def _wait(arriving, leaving, lag, age):
    return leaving.departure[age] + lag - arriving.arrival[age]


class Duty(NamedTuple):
    """A vehicle goes from a call of one trip to a call of another."""

    end: Visit
    start: Visit
    dates: int
    lag: int = 0
    through: bool = False


def duties_of(feeds, transfers):
    """Linked trips beat blocks."""
    named, blocks, duties = {trip.name: trip for trip in feeds.trips}, defaultdict(list), []
    goes_on, taken_over = defaultdict(int), defaultdict(int)
    for row in transfers.linked:
        one, other = named[row["from_trip_id"]], named[row["to_trip_id"]]
        for lag, dates in feeds.days(other.dates, 0):
            ends = _junction(one, other, lag)
            if abs(_wait(*ends, lag, OLD)) <= DAY / 2 and (dates := dates & one.dates):
                duties.append(Duty(*ends, dates, lag, row["transfer_type"] == "4"))
                goes_on[one] |= dates
                taken_over[other] |= dates << bool(lag)
                break
    for trip in sorted(feeds.trips, key=lambda trip: trip.calls[0].departure[OLD]):
        if trip.block:
            blocks[trip.block].append(trip)
    for block in blocks.values():
        for place, one in enumerate(block):
            left = one.dates & ~goes_on[one]
            for other in block[place + 1 :]:
                duty = Duty(one.calls[-1], other.calls[0], left & other.dates & ~taken_over[other])
                if duty.dates and _wait(duty.end, duty.start, 0, OLD) >= 0:
                    duties.append(duty)
                left &= ~other.dates
    return duties


def _junction(one, other, lag):
    """A portion may split from the middle of a trip, or join there."""
    ends = one.calls[-1], other.calls[0]
    pairs = [ends, *product(one.calls[:0:-1], ends[1:]), *product(ends[:1], other.calls[:-1])]
    return next(
        (pair for pair in pairs if pair[0].station == pair[1].station and _wait(*pair, lag, OLD) >= 0), ends
    )


def broken_duties(duties):
    for end, start, dates, lag, through in duties:
        old, new = (_wait(end, start, lag, age) for age in (OLD, NEW))
        if end.station != start.station:
            rule, needed = "empty run", old
        else:
            rule, needed = ("through train", old) if through else ("turnaround", min(old, TURNAROUND))
        if new < needed:
            yield rule, end.station, (end.trip, start.trip), new, needed, dates
        old, new = (lag - _wait(start.trip.calls[-1], end.trip.calls[0], 0, age) for age in (OLD, NEW))
        if through and new > old:
            yield "through ride", end.station, (end.trip, start.trip), new, old, dates


class Timed(NamedTuple):
    time: float
    lag: int
    dates: int
    call: Visit


def broken_connections(feeds, transfers):
    """On each date a passenger takes the first train of each line that can be reached."""
    if not transfers.between:
        return
    arrivals, departures = _by_kind(feeds, transfers, "arrival"), _by_kind(feeds, transfers, "departure")
    rare, done = _rare_departures(departures), set()
    for here, there in transfers.between:
        for feeders, onward in product(arrivals[here], departures[there]):
            row = transfers.row_for(feeders[0].call, onward[0].call)
            if row and (pair := (id(feeders), id(onward))) not in done:
                done.add(pair)
                if _is_promised(row) or row["transfer_type"] == "2":
                    yield from _lost(feeders, onward, _least(row), None if _is_promised(row) else rare)


def _lost(feeders, onward, needed, rare):
    for place, leaving in enumerate(onward):
        if not (binding := leaving.dates if rare is None else rare[leaving.call, leaving.lag]):
            continue
        latest = leaving.time - needed
        for feeder in feeders[_after(feeders, latest - REACH) : _after(feeders, latest)]:
            wait = _wait(feeder.call, leaving.call, leaving.lag - feeder.lag, NEW)
            if wait < needed and feeder.call.trip is not leaving.call.trip:
                dates = binding & feeder.dates
                for earlier in onward[bisect_left(onward, feeder.time + needed, key=_time) : place]:
                    dates &= ~earlier.dates
                if dates:
                    trips = feeder.call.trip, leaving.call.trip
                    yield "connection", feeder.call.station, trips, wait, needed, dates


def _time(timed):
    return timed.time


def _after(calls, time):
    return bisect_right(calls, time, key=_time)


def _by_kind(feeds, transfers, end):
    """By stop and by station: lists of the arrivals, or departures, that no row can tell apart."""
    kinds, found = defaultdict(list), defaultdict(list)
    for trip in feeds.trips:
        named = trip.name in transfers.trips and trip.name
        for call in trip.calls[1:] if end == "arrival" else trip.calls[:-1]:
            time = getattr(call, end)[OLD]
            kind = (
                call.stop,
                call.station,
                trip.line,
                named,
                call.goes_to,
                end == "arrival" and call.came_from,
            )
            kinds[kind] += [
                Timed(time + lag, lag, dates, call) for lag, dates in feeds.days(trip.dates, time)
            ]
    for kind, calls in kinds.items():
        calls.sort(key=_time)
        for stop in set(kind[:2]):
            found[stop].append(calls)
    return found


def _rare_departures(departures):
    """{(call, lag): the dates on which its line has no other train soon}. The day itself must say so."""
    lines, rare = defaultdict(list), {}
    for stop, kinds in departures.items():
        for calls in kinds:
            if (call := calls[0].call).station == stop:
                lines[stop, call.trip.line, call.goes_to] += calls
    for calls in lines.values():
        calls.sort(key=_time)
        for place, (time, lag, dates, call) in enumerate(calls):
            for later in calls[place + 1 : _after(calls, time + LONG_WAIT)]:
                dates &= ~later.dates
            rare[call, lag] = 0 if lag else dates
    return rare


def broken_meet(transfers, one, other, lag):
    """Two calls at once are a planned meet if both transfers are promised, or both work while they stand."""
    if not all(call.previous and call.next and call.stop for call in (one, other)):
        return
    ways = (one, other, lag), (other, one, -lag)
    if all(rows := [transfers.row_for(*way[:2]) for way in ways]):
        waits = [_wait(*way, OLD) for way in ways]
        works = all(wait >= max(_least(row), 1) for wait, row in zip(waits, rows, strict=True))
        stand = all(call.departure[OLD] > call.arrival[OLD] for call in (one, other))
        if (works and stand) or all(map(_is_promised, rows)):
            for way, wait, row in zip(ways, waits, rows, strict=True):
                if (new := _wait(*way, NEW)) < (needed := min(wait, _least(row))):
                    yield "planned meet", one.station, (way[0].trip, way[1].trip), new, needed
