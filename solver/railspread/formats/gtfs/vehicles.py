"""How each vehicle goes on from one trip to the next, on every date."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from railspread.formats.gtfs.feed import BLANK
from railspread.formats.gtfs.running import LONGEST_WAIT, Lag, Running
from railspread.formats.gtfs.transfers import IN_SEAT, Transfer
from railspread.stops.handovers import Handovers
from railspread.stops.timetable import Tie

THROUGH_WAIT = 1200
"""Passengers may well stay on a vehicle that goes on within this time, and not back."""
_SAME_DAY = Lag(0, 0, -1)


class Vehicles:
    def __init__(self, running: Running) -> None:
        self._running, calls = running, running.calls
        station = running.stops.station[calls.stop]
        self._handovers = Handovers(calls.trip, station, calls.arrival, calls.departure)
        self._goes_on: dict[int, int] = defaultdict(int)
        self._comes_from: dict[int, int] = defaultdict(int)
        """The days on which transfers.txt says where a trip's vehicle goes, and where it comes from."""

    def ties(self, transfers: list[Transfer]) -> list[Tie]:
        """Linked trips beat blocks."""
        linked = [tie for row in transfers if row.kind >= IN_SEAT for tie in self._linked(row)]
        return list(dict.fromkeys([*linked, *self._blocks()]))

    def _linked(self, row: Transfer) -> Iterator[Tie]:
        running = self._running
        others = running.by_id.get(row.to_trip_id, [])
        for trip in running.by_id.get(row.from_trip_id, []):
            found = []
            for other in others:
                for lag in running.lags:
                    arriving, departing = self._junction(row, trip, other, lag.seconds)
                    wait = running.departure[departing] + lag.seconds - running.arrival[arriving]
                    if 0 <= wait <= LONGEST_WAIT or (lag.seconds == 0 and len(others) == 1):
                        found.append((wait < 0, abs(wait), arriving, departing, lag))
            open_days = running.days[trip]
            for _, _, arriving, departing, lag in sorted(found):
                if days := open_days & running.days_before(other := running.trip[departing], lag):
                    open_days &= ~days
                    self._goes_on[trip] |= days * (arriving == running.last[trip])
                    self._comes_from[other] |= days * (departing == running.first[other] and not lag.seconds)
                    yield from self._ties(arriving, departing, lag, days, stays_on=row.kind == IN_SEAT)

    def _junction(self, row: Transfer, trip: int, other: int, lag: int) -> tuple[int, int]:
        """Where one trip hands over to the other: at their ends, or midway for a split or a join."""
        running = self._running
        last, first = running.last[trip], running.first[other]
        pairs = [(call, first) for call in reversed(running.calls_of(trip)[1:])]
        pairs += [(last, call) for call in running.calls_of(other)[1:-1]]
        pairs = [
            (arriving, departing)
            for arriving, departing in pairs
            if running.station[arriving] == running.station[departing]
            and (
                running.arrival[arriving] <= running.departure[departing] + lag
                or (arriving, departing) == (last, first)
            )
        ]
        named = [pair for pair in pairs if running.stops.ids[running.stop[pair[0]]] == row.from_stop_id]
        return (named or pairs or [(last, first)])[0]

    def _blocks(self) -> Iterator[Tie]:
        running, blocks = self._running, defaultdict(list)
        for trip, block in enumerate(running.trips.block.to_pylist()):
            if block and running.trips.entry_start[trip] == BLANK:
                blocks[block].append((running.departure[running.first[trip]], trip))
        for block in blocks.values():
            trips = [trip for _, trip in sorted(block)]
            for place, trip in enumerate(trips):
                open_days = running.days[trip] & ~self._goes_on[trip]
                for later in range(place + 1, len(trips)):
                    other = trips[later]
                    if days := open_days & running.days[other] & ~self._comes_from[other]:
                        ends = running.last[trip], running.first[other]
                        yield from self._ties(*ends, _SAME_DAY, days, stays_on=self._runs_through(*ends))
                    if not (open_days := open_days & ~running.days[other]):
                        break

    def _runs_through(self, arriving: int, departing: int) -> bool:
        running = self._running
        came, goes = (
            [running.station[call] for call in running.calls_of(running.trip[end])]
            for end in (arriving, departing)
        )
        if (
            running.departure[departing] - running.arrival[arriving] > THROUGH_WAIT
            or min(len(came), len(goes)) < 2
        ):
            return False
        is_ring = came[:2] == goes[:2] and came[1] != came[-2]
        return came[-1] == goes[0] and (is_ring or (goes[1] not in came and came[-2] not in goes))

    def _ties(self, arriving: int, departing: int, lag: Lag, days: int, *, stays_on: bool) -> Iterator[Tie]:
        today = self._running.holds_today(days, lag)
        return self._handovers.ties(arriving, departing, lag.seconds, today, stays_on=stays_on)
