"""The rows of transfers.txt, and which of them speaks for two calls."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import NamedTuple

from railspread.formats.gtfs.feed import BLANK, Feed, optional_number
from railspread.formats.gtfs.running import Running

RECOMMENDED, TIMED, NEEDS_TIME, FORBIDDEN, IN_SEAT, SAME_VEHICLE = range(6)
USUAL_TRANSFER = 180
"""A promised transfer with no time of its own may shrink to this, and a shorter one not at all."""

Side = tuple[str, str]
"""A trip_id, or else a route_id, or neither."""
ANY_TRIPS = ("", ""), ("", "")


class Transfer(NamedTuple):
    kind: int
    least: int
    from_stop_id: str
    to_stop_id: str
    from_route_id: str
    to_route_id: str
    from_trip_id: str
    to_trip_id: str

    @property
    def sides(self) -> tuple[Side, Side]:
        ids = (self.from_trip_id, self.from_route_id), (self.to_trip_id, self.to_route_id)
        one, other = ((trip, "" if trip else route) for trip, route in ids)
        return one, other

    @property
    def is_promised(self) -> bool:
        return self.kind == TIMED or (self.kind != FORBIDDEN and all(map(any, self.sides)))

    @property
    def rank(self) -> tuple[int, int]:
        """Is greater for a more specific row."""
        (trip, route), (other_trip, other_route) = self.sides
        return bool(trip) + bool(other_trip), bool(route) + bool(other_route)


def transfer_rows(feed: Feed, *, needs_type: bool) -> list[Transfer]:
    names = Transfer._fields[2:]
    others = " ".join(["min_transfer_time", *names])
    titles = ("transfer_type", others) if needs_type else ("", f"transfer_type {others}")
    table = feed.table("transfers.txt", *titles)
    kinds, times = (table.numbers(name, optional_number) for name in ("transfer_type", "min_transfer_time"))
    columns = kinds.clip(RECOMMENDED).tolist(), times.tolist(), *(table[name].to_pylist() for name in names)
    return list(map(Transfer._make, zip(*columns, strict=True)))


def read_transfers(feed: Feed, notes: list[str]) -> list[Transfer]:
    rows = transfer_rows(feed, needs_type=False)
    known = [row for row in rows if _can_be_read(row)]
    if len(known) < len(rows):
        notes.append(
            f"Transfers with no known type, stops or trips ({len(rows) - len(known):,}) are left out."
        )
    return known


def _can_be_read(row: Transfer) -> bool:
    if row.kind >= IN_SEAT:
        return row.kind <= SAME_VEHICLE and bool(row.from_trip_id and row.to_trip_id)
    return bool(row.from_stop_id or row.from_trip_id) and bool(row.to_stop_id or row.to_trip_id)


class Rules:
    """The rows between two stops. Of several that fit two trips, the most specific counts."""

    def __init__(self, running: Running) -> None:
        self._running = running
        self.rows: dict[tuple[Side, Side], Transfer] = {}

    def find(self, arriving: int, departing: int) -> tuple[Transfer, int] | None:
        """The row that counts, and the least time that it asks for, which is BLANK if no row gives one."""
        running = self._running
        if len(self.rows) == 1 and (row := self.rows.get(ANY_TRIPS)):
            return None if row.kind == FORBIDDEN else (row, row.least)
        sides = (
            ((running.trip_ids[trip], ""), ("", running.routes[trip]), ("", ""))
            for trip in (running.trip[arriving], running.trip[departing])
        )
        rows = [self.rows[key] for key in product(*sides) if key in self.rows]
        rows.sort(key=lambda row: (row.rank, row.is_promised, row.least), reverse=True)
        if not rows or rows[0].kind == FORBIDDEN:
            return None
        return rows[0], next(
            (row.least for row in rows if row.least != BLANK and row.kind != FORBIDDEN), BLANK
        )


def rules_by_stops(running: Running, transfers: list[Transfer]) -> dict[tuple[int, int], Rules]:
    """A row that names a platform beats an equal one that names its station. A trip alone means its end."""
    meant, used = running.stops.meant_by(), set(running.stops.ids)
    rules: dict[tuple[int, int], Rules] = defaultdict(lambda: Rules(running))

    def stops(stop_id: str, trip_id: str, ends: list[int]) -> list[int]:
        return (
            meant.get(stop_id, [])
            if stop_id
            else [running.stop[ends[trip]] for trip in running.by_id.get(trip_id, [])]
        )

    for row in sorted(
        transfers, key=lambda row: ((row.from_stop_id in used) + (row.to_stop_id in used), row.least)
    ):
        if row.kind < IN_SEAT:
            here = stops(row.from_stop_id, row.from_trip_id, running.last)
            for key in product(here, stops(row.to_stop_id, row.to_trip_id, running.first)):
                rules[key].rows[row.sides] = row
    return dict(rules)
