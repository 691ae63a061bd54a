"""Where an exported feed does what its source never does, on any date. It uses nothing of railspread.

Evidence is taken from every date of the source. A time at a skipped station is a guess, so a gap that
rests on one has the benefit of the doubt.
"""

from collections import defaultdict
from itertools import chain, pairwise
from typing import NamedTuple

from tests.solver.formats.gtfs_files import METRO, NEW, OLD, RAIL, Feeds, Visit, files_of, rows_of
from tests.solver.formats.gtfs_promises import (
    Transfers,
    broken_connections,
    broken_duties,
    broken_meet,
    duties_of,
)

DOUBT = 15
LARGE = 3
TIMES = {"stop_times.txt": ("arrival_time", "departure_time"), "frequencies.txt": ("start_time", "end_time")}


class Breach(NamedTuple):
    rule: str
    place: str
    trips: tuple
    found: float
    needed: float
    date: str


def verify_export(source, exported, **options):
    found = breaches(source, exported, **options)
    assert not found, f"{len(found)} breaches:\n" + "\n".join(map(str, found[:20]))


def breaches(
    source, exported, *, date=None, headway=90, max_shift=180, supplement=0.0, step=1, double_track=False
):
    """Each breach once, with a date on which it happens."""
    before, after = files_of(source), files_of(exported)
    _assert_only_times_differ(before, after)
    feeds, transfers = Feeds(before, after), Transfers(before)
    duties = duties_of(feeds, transfers)
    tracks = _Tracks(feeds, duties, headway, double_track)
    found = chain(
        *(_bad_moves(trip, max_shift, supplement, step) for trip in feeds.trips),
        _moved_on_other_dates(feeds, date),
        broken_duties(duties),
        broken_connections(feeds, transfers),
        tracks.broken_meets(transfers),
        tracks.parted(),
        tracks.too_close(),
        tracks.too_many(),
    )
    listed = (
        Breach(rule, place, tuple(trip.name for trip in trips), *values, feeds.date(dates))
        for rule, place, trips, *values, dates in found
    )
    return sorted({breach[:3]: breach for breach in listed}.values())


def _assert_only_times_differ(before, after):
    assert before | dict.fromkeys(TIMES) == after | dict.fromkeys(TIMES)
    for name, columns in TIMES.items():
        for old, new in zip(rows_of(before, name), rows_of(after, name), strict=True):
            for column in columns:
                assert bool(old.pop(column)) == bool(new.pop(column)), f"{column} of {new}"
            assert old == new


def _bad_moves(trip, max_shift, supplement, step):
    times = [time for call in trip.calls if not call.estimated for time in (call.arrival, call.departure)]
    if not any(shifts := [new - old for old, new in times]):
        return
    faults = {
        "moved too far": max(map(abs, shifts)) > max_shift,
        "off the step": any(shift % step for shift in shifts),
        "no train": trip.mode not in RAIL,
        "too quick": any(
            b[NEW] - a[NEW] < (1 - supplement) * (b[OLD] - a[OLD]) - 1e-6 for a, b in pairwise(times)
        ),
        "takes longer": shifts[-1] > shifts[0],
    }
    for rule in filter(faults.get, faults):
        yield rule, "", (trip,), max(shifts, key=abs), 0, trip.dates


def _moved_on_other_dates(feeds, date):
    """Without a date, all trips that move must have one in common."""
    common = feeds.bit(date) if date else -1
    for trip in feeds.trips:
        if any(len(set(time)) > 1 for call in trip.calls for time in (call.arrival, call.departure)):
            if common & trip.dates:
                common &= trip.dates
            else:
                yield "not of the date", "", (trip,), 1, 0, trip.dates


class Span(NamedTuple):
    """A train at a place, from one visit to the same or another."""

    start: float
    end: float
    lag: int
    dates: int
    first: Visit
    last: Visit


def _close(spans, reach):
    """Each two spans of one date, where the second starts less than `reach` after the first ends."""
    spans.sort(key=lambda span: span[:2])
    for place, one in enumerate(spans):
        for later in range(place + 1, len(spans)):
            other = spans[later]
            if other.start >= one.end + reach:
                break
            if one.dates & other.dates and (one.first.trip is not other.first.trip or one.lag != other.lag):
                yield one, other


def _apart(one, other):
    """From one's end to the other's start. Two that come at one instant overlap."""
    return other.start - one.end if other.start > one.start else min(other.start - one.end, -1)


def _one_way(one, other):
    return (one.came_from == other.came_from != "") or (one.goes_to == other.goes_to != "")


def _opposed(one, other):
    return (one.came_from == other.goes_to != "") or (one.goes_to == other.came_from != "")


class _Tracks:
    def __init__(self, feeds, duties, headway, double_track):
        self.feeds, self.headway, self.double_track = feeds, headway, double_track
        self.duties = [duty for duty in duties if {duty.end.trip.mode, duty.start.trip.mode} <= RAIL]
        self.stations, self.stretches = defaultdict(list), defaultdict(list)
        for visit in (visit for trip in feeds.trains for visit in trip.visits):
            self.stations[visit.station].append(visit)
            if visit.goes_to not in ("", visit.station):
                self.stretches[tuple(sorted((visit.station, visit.goes_to)))].append(visit)
        self.coupled = list(self._coupled())
        self.vehicle = {}  # the visits that are one stay of one train at a station, or one run from it
        self.run = {}
        for duty in self.duties:
            if duty.end.station == duty.start.station:
                _unite(self.vehicle, duty.end, duty.start)
        for (one, other), ends, *_ in self.coupled:
            while one is not ends[0]:
                _unite(self.run, one, other)
                _unite(self.vehicle, one, other)
                one, other = one.next, other.next
            _unite(self.vehicle, one, other)
        self.large = {
            station
            for station, visits in self.stations.items()
            if not any(visit.platform for visit in visits) and self._most_of_one_way(visits) >= LARGE
        }

    def _spans(self, first, last, start, end, dates):
        return [
            Span(start + lag, end + lag, lag, days, first, last)
            for lag, days in self.feeds.days(dates, start)
        ]

    def _stays(self, visits, age):
        return [
            span
            for visit in visits
            for span in self._spans(visit, visit, visit.arrival[age], visit.departure[age], visit.trip.dates)
        ]

    def _coupled(self):
        """The calls that two trips leave and reach at the same times, with their lag and dates."""
        runs = defaultdict(list)
        for trip in self.feeds.trains:
            for one, other in pairwise(call for call in trip.calls if not call.estimated):
                for span in self._spans(one, other, one.departure[OLD], other.arrival[OLD], trip.dates):
                    runs[one.stop, other.stop, span.start, span.end].append(span)
        for one, other in (pair for spans in runs.values() if len(spans) > 1 for pair in _close(spans, 1)):
            yield (
                (one.first, other.first),
                (one.last, other.last),
                other.lag - one.lag,
                one.dates & other.dates,
            )

    def parted(self):
        for (one, other), (end, other_end), lag, dates in self.coupled:
            for a, b in (one.departure, other.departure), (end.arrival, other_end.arrival):
                if apart := b[NEW] + lag - a[NEW]:
                    yield "coupled", one.station, (one.trip, other.trip), apart, 0, dates

    def broken_meets(self, transfers):
        for visits in self.stations.values() if transfers.between else ():
            for one, other in _close(self._stays(visits, OLD), 0.5):
                for broken in broken_meet(transfers, one.first, other.first, other.lag - one.lag):
                    yield *broken, one.dates & other.dates

    def too_close(self):
        """Each gap stays at least the smaller of the usual one and the least of its kind in the source."""
        least = {}
        for kind, usual, gap, one, other in self._gaps(OLD):
            least[kind] = min(least.get(kind, usual), gap - _doubt(one, other))
        for kind, usual, gap, one, other in self._gaps(NEW):
            needed = least.get(kind, usual)
            if needed >= 0 and gap + _doubt(one, other) < needed - 1e-6:
                yield *kind[:2], (one.first.trip, other.first.trip), gap, needed, one.dates & other.dates

    def _gaps(self, age):
        """(kind, usual gap, gap, span, span) for trains that are close. A negative gap is an overlap."""
        stands = defaultdict(list)
        for end, start, dates, lag, _ in self.duties:
            if end.platform and end.platform == start.platform:
                stands[end.station] += self._spans(
                    end, start, end.arrival[age], start.departure[age] + lag, dates
                )
        for ends, visits in self.stretches.items():
            yield from self._on_the_line(" and ".join(ends), visits, age)
        for station, visits in self.stations.items():
            stays = self._stays(visits, age)
            if station not in self.large:
                yield from self._in_station(station, stays)
            yield from self._at_platforms([stay for stay in stays if stay.first.platform] + stands[station])

    def _on_the_line(self, stretch, visits, age):
        runs = [
            span
            for at in visits
            for span in self._spans(at, at.next, at.departure[age], at.next.arrival[age], at.trip.dates)
        ]
        for one, other in _close(runs, self.headway + DOUBT):
            if _are_one(self.run, one.first, other.first):
                continue
            if one.first.station == other.first.station:
                gap = min(other.start - one.start, other.end - one.end) or -1
                if gap < self.headway + DOUBT:
                    place = f"{one.first.station} to {one.last.station}"
                    yield ("following", place, _lines(one, other)), self.headway, gap, one, other
            elif self._may_be_single(one, other):
                gap = max(other.start - one.end, one.start - other.end)
                yield ("meet on the line", stretch), 0, gap, one, other

    def _in_station(self, station, stays):
        for one, other in _close(stays, self.headway + DOUBT):
            a, b = one.first, other.first
            if _are_one(self.vehicle, a, b):
                continue
            for word, side in ("from", "came_from"), ("for", "goes_to"):
                if (neighbour := getattr(a, side)) and neighbour == getattr(b, side):
                    kind = "station", f"{station} {word} {neighbour}", _lines(one, other)
                    yield kind, self.headway, _apart(one, other), one, other
            if _opposed(a, b) and not _one_way(a, b) and self._may_be_single(one, other):
                yield ("meet in a station", station), 0, other.start - one.end - 1, one, other

    def _at_platforms(self, stays):
        """A platform is held over a turnaround, but the headway counts from the calls at its ends."""
        for one, other in _close(stays, self.headway):
            a, b = one.first, other.first
            if a.platform == b.platform and not _are_one(self.vehicle, a, b):
                if a is one.last and b is other.last:
                    yield (
                        ("platform", a.platform, _lines(one, other)),
                        self.headway,
                        _apart(one, other),
                        one,
                        other,
                    )
                else:
                    yield ("platform in a turnaround", a.platform), 0, other.start - one.end, one, other

    def _may_be_single(self, one, other):
        return not self.double_track and not {one.first.trip.mode, other.first.trip.mode} <= METRO

    def _most_of_one_way(self, visits):
        ways = defaultdict(list)
        for visit in visits:
            for way in ("from", visit.came_from), ("for", visit.goes_to):
                if way[1]:
                    ways[way].append(visit)
        return max((len(self._crowds(own, OLD)) for own in ways.values()), default=0)

    def _crowds(self, visits, age):
        """The dates on which there are at least one, two, three ... trains at once."""
        crowds, present = [], []
        for stay in sorted(self._stays([at for at in visits if at.stop], age), key=lambda span: span[:2]):
            present = [other for other in present if other.end >= stay.start] + [stay]
            if len(present) <= len(crowds):
                continue
            trains, counts = defaultdict(int), []
            for other in present:
                trains[id(self.vehicle.get(other.first, other.first)), other.lag] |= other.dates
            for dates in trains.values():
                counts = [
                    same | fewer & dates for same, fewer in zip([*counts, 0], [-1, *counts], strict=True)
                ]
            crowds += filter(None, counts[len(crowds) :])
        return crowds

    def too_many(self):
        for station in self.large:
            old, new = (self._crowds(self.stations[station], age) for age in (OLD, NEW))
            if len(new) > len(old):
                yield "count", station, (), len(new), len(old), new[-1]


def _doubt(one, other):
    return DOUBT * (
        one.first.estimated or one.last.estimated or other.first.estimated or other.last.estimated
    )


def _lines(one, other):
    return frozenset((one.first.trip.line, other.first.trip.line))


def _unite(groups, one, other):
    group = groups.get(one, {one}) | groups.get(other, {other})
    groups.update(dict.fromkeys(group, group))


def _are_one(groups, one, other):
    return other in groups.get(one, ())
