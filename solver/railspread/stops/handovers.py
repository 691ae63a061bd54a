"""The ties by which a vehicle goes on from one train to another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railspread.arrays import Index, numbered
from railspread.model import NO_LIMIT, NONE, Flags
from railspread.stops.timetable import ARRIVAL, DEPARTURE, Bond, StopTimetable, Tie, event

TURNAROUND = 300
"""A layover may shrink to this, and a shorter one not at all."""
LIKELY_TURN = (120, 3600)
"""The least and the most time from an arrival to a departure that is taken to be the same vehicle's."""


class Handovers:
    def __init__(self, train: Index, station: Index, arrival: Index, departure: Index) -> None:
        """The columns are those of calls."""
        self._train, self._station, self._arrival, self._departure = train, station, arrival, departure
        self._first = np.searchsorted(train, np.arange(train[-1] + 2))

    def ties(self, arriving: int, departing: int, lag: int, today: bool, *, stays_on: bool) -> Iterator[Tie]:
        """From one call to another. A split or a join has one of them in the middle of its train."""
        arrival, departure = self._arrival, self._departure
        wait = int(departure[departing] + lag - arrival[arriving])
        ends = event(arriving, ARRIVAL), event(departing, DEPARTURE)
        (origin, last), (first, end) = self._ends(arriving), self._ends(departing)
        if wait < 0:
            yield Tie(Bond.INTERVAL, *ends, wait, lag=lag, today=False)
        elif stays_on:
            yield Tie(Bond.THROUGH, *ends, wait, wait, lag, today)
            ride = int(arrival[end] + lag - departure[origin])
            yield Tie(Bond.RIDE, event(origin, DEPARTURE), event(end, ARRIVAL), 0, ride, lag, today)
        elif self._station[arriving] != self._station[departing]:
            yield Tie(Bond.EMPTY_RUN, *ends, wait, NO_LIMIT, lag, today)
        else:
            standing = sum(int(departure[call] - arrival[call]) for call in (arriving, departing))
            yield Tie(Bond.TURNAROUND, *ends, min(wait, max(TURNAROUND, standing)), NO_LIMIT, lag, today)
        # The parts of a split leave, and those of a join arrive, no closer together than they do.
        for side, times, is_inside in (
            (DEPARTURE, departure, arriving != last),
            (ARRIVAL, arrival, departing != first),
        ):
            if is_inside:
                gap = int(times[departing] + lag - times[arriving])
                yield Tie(Bond.INTERVAL, event(arriving, side), event(departing, side), gap, gap, lag, today)

    def _ends(self, call: int) -> tuple[int, int]:
        train = self._train[call]
        return int(self._first[train]), int(self._first[train + 1]) - 1


def likely_turnarounds(
    timetable: StopTimetable, fleet: Index, open_ends: Flags | None = None
) -> tuple[list[Tie], list[str]]:
    """For a source that leaves turnarounds out: a train ends, and the next one there begins. With a note.

    Both are of one `fleet`. Where no platform is known, they are also of one line, and the second goes back
    the way that the first came. A train that is cut off at one of the `open_ends` does not turn there.
    """
    calls = timetable.calls
    is_first, is_last = calls.is_first, calls.is_last
    free = (is_first != is_last) & ~_handed_over(timetable.ties, len(is_first))
    free &= True if open_ends is None else ~open_ends
    rows = np.flatnonzero(timetable.today[calls.train] & (free | (calls.platform != NONE)))
    is_unknown = calls.platform[rows] == NONE
    line = timetable.trains.line.dictionary_encode().indices.to_numpy()[calls.train[rows]]
    beyond = calls.station[np.where(is_last[rows], rows - 1, rows + 1)]
    place, _ = numbered(calls.station[rows], calls.platform[rows], line * is_unknown, beyond * is_unknown)
    order = np.lexsort((np.where(is_first, calls.departure, calls.arrival)[rows], place))
    arriving, departing = rows[order][:-1], rows[order][1:]
    wait = calls.departure[departing] - calls.arrival[arriving]
    turns = (np.diff(place[order]) == 0) & (LIKELY_TURN[0] <= wait) & (wait <= LIKELY_TURN[1])
    turns &= (free & is_last)[arriving] & (free & is_first)[departing]
    turns &= fleet[calls.train[arriving]] == fleet[calls.train[departing]]
    handovers = Handovers(calls.train, calls.station, calls.arrival, calls.departure)
    pairs = zip(arriving[turns].tolist(), departing[turns].tolist(), strict=True)
    ties = [tie for pair in pairs for tie in handovers.ties(*pair, 0, True, stays_on=False)]
    note = f"Where a train ends and the next one there begins, it is taken to turn ({len(ties):,} times)."
    return ties, [note] * bool(ties)


def _handed_over(ties: Sequence[Tie], count: int) -> Flags:
    bonds = (Bond.TURNAROUND, Bond.THROUGH, Bond.EMPTY_RUN)
    events = [end for tie in ties if tie.today and tie.bond in bonds for end in (tie.first, tie.second)]
    return np.bincount(np.array(events, np.int64) // 2, minlength=count) > 0
